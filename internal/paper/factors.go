package paper

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssbig/ssbig/internal/comm"
	"github.com/ssbig/ssbig/internal/kernel"
	"github.com/ssbig/ssbig/internal/krylov"
	"github.com/ssbig/ssbig/internal/linop"
	"github.com/ssbig/ssbig/internal/par"
)

const (
	width = kernel.Width
	// A large matrix keeps anchorsPerTerm columns for each term, and at least leastAnchors.
	anchorsPerTerm, leastAnchors = 48, 768
)

// thresholded is the positive part of a low-rank matrix.
//
// Up to ExactLimit rows every row is an anchor, and the matrix is exact. Past that
// only the columns of a weighted sample are kept. The eigenvectors are then taken on
// the anchors and extended to each other row by its own entries (Nyström's method),
// which tends to the exact answer as the sample grows. The entries are neither
// normalised nor pruned: either would level the eigenvalues, and the published
// algorithm has no rotation with which to unmix their vectors.
type thresholded struct {
	*lowRank
	anchors []Anchor
	// x holds the anchors' rows of X, each times the root of its weight, and among is
	// the positive part of x·xᵀ.
	x     []float64
	among *linop.Matrix
}

func anchorCount(rows, terms int) int {
	if rows <= ExactLimit {
		return rows
	}
	return min(max(leastAnchors, anchorsPerTerm*terms), ExactLimit)
}

func (l *lowRank) threshold(seed uint64, threads int) *thresholded {
	t, n, k := &thresholded{lowRank: l}, l.s.rows, len(l.scales)
	if n <= ExactLimit {
		for i := range n {
			t.anchors = append(t.anchors, Anchor{Row: i, Weight: 1})
		}
	} else {
		lengths := make([]float64, n)
		par.Ranges(threads, n, 1<<14, func(_, lo, hi int) {
			x := make([]float64, k)
			for i := lo; i < hi; i++ {
				l.row(x, i)
				lengths[i] = floats.Dot(x, x)
			}
		})
		t.anchors = Sample(lengths, anchorCount(n, k), seed)
	}
	s := len(t.anchors)
	t.x = make([]float64, s*k)
	for a, anchor := range t.anchors {
		l.row(t.x[a*k:], anchor.Row)
		floats.Scale(math.Sqrt(anchor.Weight), t.x[a*k:][:k])
	}
	m := &linop.Matrix{Span: comm.Whole(s, threads), Offsets: make([]int64, s+1)}
	eachPositive := func(fn func(a, b int, v float64)) {
		par.For(threads, s, func(_, a int) {
			for b, other := range t.anchors {
				if v := floats.Dot(t.x[a*k:][:k], t.x[b*k:][:k]); v > 0 && l.sideOf(t.anchors[a].Row) == l.sideOf(other.Row) {
					fn(a, b, v)
				}
			}
		})
	}
	eachPositive(func(a, _ int, _ float64) { m.Offsets[a+1]++ })
	for a := range s {
		m.Offsets[a+1] += m.Offsets[a]
	}
	m.Columns, m.Values = make([]uint32, m.Offsets[s]), make([]float64, m.Offsets[s])
	next := slices.Clone(m.Offsets)
	eachPositive(func(a, b int, v float64) {
		m.Columns[next[a]], m.Values[next[a]] = uint32(b), v
		next[a]++
	})
	t.among = m
	return t
}

// factors returns the leading eigenvectors, count of them or as many as have a
// positive eigenvalue. Each is turned so that its largest entry is positive.
func (t *thresholded) factors(ctx context.Context, count int, seed uint64) ([][]float32, error) {
	opts := krylov.Options{Want: krylov.Want{Top: min(count, len(t.anchors))}, Tol: exactTol, Seed: seed}
	res, err := krylov.Solve(ctx, t.among, opts)
	if err != nil {
		return nil, err
	}
	var factors [][]float32
	// The terms' vectors are in float32, which leaves eigenvalues of about 1e-7.
	for _, v := range res.Values {
		if v > 1e-5*res.Values[0] {
			factors = append(factors, make([]float32, t.s.rows))
		}
	}
	if t.s.rows > ExactLimit {
		t.extend(ctx, factors, res)
	} else {
		for c, f := range factors {
			for i := range f {
				f[i] = float32(res.Vectors[i*len(res.Values)+c])
			}
		}
	}
	for _, f := range factors {
		if -slices.Min(f) > slices.Max(f) {
			for i := range f {
				f[i] = -f[i]
			}
		}
	}
	return factors, ctx.Err()
}

// extend sets factor c of row i to Σ_a max(0, X_i·x_a)·v_ac/λ_c over the anchors.
func (t *thresholded) extend(ctx context.Context, factors [][]float32, res *krylov.Result[float64]) {
	const run = 128 // rows whose panels stay in the first-level cache
	k := len(t.scales)
	dim := k
	if t.side != nil {
		dim *= 2 // each side has coordinates of its own
	}
	ins, mids, outs := par.Count(dim, width), par.Count(len(t.anchors), width), par.Count(len(factors), width)
	toAnchors, toFactors := make([]kernel.Block[float32], mids*ins), make([]kernel.Block[float32], mids*outs)
	for a, anchor := range t.anchors {
		for d, v := range t.x[a*k:][:k] {
			d += k * int(t.sideOf(anchor.Row))
			toAnchors[a/width*ins+d/width][d%width*width+a%width] = flushed(v)
		}
		for c := range factors {
			toFactors[a/width*outs+c/width][a%width*width+c%width] = flushed(res.Vectors[a*len(res.Values)+c] / res.Values[c])
		}
	}
	par.Ranges(t.among.Threads, t.s.rows, 32*run, func(_, lo, hi int) {
		x, scratch := make([]float64, k), make([]float32, (ins+outs+1)*run*width)
		panels := slices.Collect(slices.Chunk(scratch, run*width))
		in, out, entries := panels[:ins], panels[ins:ins+outs], panels[ins+outs]
		for ; lo < hi && ctx.Err() == nil; lo += run {
			clear(scratch)
			rows := min(run, hi-lo)
			for i := range rows {
				t.row(x, lo+i)
				for d, v := range x {
					d += k * int(t.sideOf(lo+i))
					in[d/width][i*width+d%width] = flushed(v)
				}
			}
			for a := range mids {
				kernel.Rotate(entries, in, 0, toAnchors[a*ins:])
				zeroNegatives(entries)
				for q, panel := range out {
					kernel.Update(panel, entries, &toFactors[a*outs+q])
				}
			}
			for c, f := range factors {
				for i := range rows {
					f[lo+i] = out[c/width][i*width+c%width]
				}
			}
		}
	})
}

// flushed narrows v, and drops it if a product of three such would be subnormal,
// which processors are slow with.
func flushed(v float64) float32 {
	if math.Abs(v) < 1e-12 {
		return 0
	}
	return float32(v)
}

// zeroNegatives has no branch, since the signs are as good as random.
func zeroNegatives(v []float32) {
	for i, x := range v {
		bits := math.Float32bits(x)
		v[i] = math.Float32frombits(bits &^ uint32(int32(bits)>>31))
	}
}

// Bytes bounds the memory that Split takes, with its spectrum, for so many rows,
// terms and eigenvectors of the thresholded matrix.
func Bytes(rows, terms, factors int) int64 {
	anchors := int64(anchorCount(rows, terms))
	return int64(rows)*int64(4*terms+4*factors+48) + 16*anchors*anchors
}
