package split

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// The test of significance counts the negative eigenvalues of a weighted Bethe
// Hessian (Saade, Krzakala and Zdeborová, 2014). With L the normalised matrix and
// x = β·L_ij on each edge, its diagonal is 1 + Σ x², and the rest is −x·√(1 + x²).
//
// It counts the real eigenvalues above 1 of the non-backtracking matrix with weights
// t = x/√(1 + x²). β is chosen so that, in a random graph, all but the first of
// those stay just below 1. Hubs, heavy edges and dangling trees, which all throw
// eigenvalues out of L's bulk, then do not count.

// branching sums, over the nodes of each side, what is needed for the mean growth of
// non-backtracking walks that are weighted by t².
type branching []float64

const branchingLen = 4

// add takes a node's sums of t² and t⁴.
func (b branching) add(side int, squares, fourths float64) {
	b[2*side] += squares*squares - fourths
	b[2*side+1] += squares
}

func (b branching) growth() float64 {
	if b[3] == 0 {
		return b[0] / b[1]
	}
	return math.Sqrt(b[0] / b[1] * b[2] / b[3])
}

// safeGrowth is the growth that β is set to give. At 1 the bulk would touch the
// threshold. The allowance leaves under one random graph in a hundred beyond it.
func (p *profile) safeGrowth() float64 {
	const allowance = 1.3
	return math.Pow(1+allowance/math.Cbrt(p.nodes), -2)
}

// scales returns the normalised matrix's scaling of every column, ghosts included,
// times the root of the mean strength. That fits a float32, and so more of the cache.
func (p *profile) scales() []float32 {
	m := p.normalized
	scales, factor := pages.Make[float32](m.Rows+m.Ghosts()), math.Sqrt(p.total/p.nodes)
	m.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			scales[i] = float32(m.Scale[i] * factor)
		}
	})
	if m.Halo != nil {
		m.Halo.Fill(pages.Bytes(scales), 4)
	}
	return scales
}

// entries returns row i of the normalised matrix, in buffer if it fits.
func (p *profile) entries(buffer []float64, scales []float32, i int) []float64 {
	m := p.normalized
	lo, hi := m.Offsets[i], m.Offsets[i+1]
	if int(hi-lo) > cap(buffer) {
		buffer = make([]float64, hi-lo)
	}
	buffer = buffer[:hi-lo]
	own := float64(scales[i]) * (p.nodes / p.total)
	for k, j := range m.Columns[lo:hi] {
		buffer[k] = own * float64(scales[j])
	}
	if m.Values != nil {
		for k, w := range m.Values[lo:hi] {
			buffer[k] *= w
		}
	}
	return buffer
}

// certain reports whether the leading eigenvectors in hand already prove structure,
// which costs one pass over the edges. To second order, which errs towards noise,
// the Bethe Hessian is I + β²·diag(Σ L_ij²) − β·L; and it has at least as many
// negative eigenvalues as its projection on any vectors.
func (s *Spectrum) certain() bool {
	if s.opts.Matrix != Normalized {
		return false
	}
	p, k := s.piece, min(len(s.Values), 3)
	scales, buffers := p.scales(), make([][]float64, p.Graph.Workers())
	sums := p.Graph.Reduce(branchingLen+k*k, func(worker, lo, hi int, sum []float64) {
		row := buffers[worker]
		for i := lo; i < hi; i++ {
			row = p.entries(row, scales, i)
			var squares, fourths float64
			for _, x := range row {
				squares, fourths = squares+x*x, fourths+x*x*x*x
			}
			branching(sum).add(p.side(i), squares, fourths)
			u := s.vectors[i*len(s.Values):][:k]
			for a, ua := range u {
				for b, ub := range u {
					sum[branchingLen+a*k+b] += squares * float64(ua) * float64(ub)
				}
			}
		}
		buffers[worker] = row
	})
	beta := math.Sqrt(p.safeGrowth() / branching(sums).growth())
	if !(beta < 1e6) {
		return false
	}
	h := mat.NewSymDense(k, sums[branchingLen:])
	h.ScaleSym(beta*beta, h)
	for j := range k {
		h.SetSym(j, j, h.At(j, j)+1-beta*s.sign()*s.Values[j])
	}
	var es mat.EigenSym
	return k > s.trivial() && es.Factorize(h, true) && es.RawValues()[s.trivial()] < 0
}

// bethe returns the matrix whose eigenvalues beyond ±1 are the Bethe Hessian's
// negative ones, or nil if walks die out whatever β is.
func (p *profile) bethe(pool *pages.Pool) *linop.Matrix {
	m := *p.Graph
	m.Values, m.Scale = pages.Get[float64](pool, len(m.Columns)), make([]float64, m.Rows)
	row := func(i int) []float64 { return m.Values[m.Offsets[i]:m.Offsets[i+1]:m.Offsets[i+1]] }
	scales := p.scales()
	moments := m.Reduce(2, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			for _, x := range p.entries(row(i), scales, i) {
				sum[0], sum[1] = sum[0]+x, sum[1]+x*x
			}
		}
	})
	beta := solveBeta(p.safeGrowth(), math.Sqrt(p.nodes/moments[1]), func(beta float64) float64 {
		return branching(m.Reduce(branchingLen, func(_, lo, hi int, sum []float64) {
			for i := lo; i < hi; i++ {
				var squares, fourths float64
				for _, x := range row(i) {
					x *= beta
					t := x * x / (1 + x*x)
					squares, fourths = squares+t, fourths+t*t
				}
				branching(sum).add(p.side(i), squares, fourths)
			}
		})).growth()
	})
	if beta == 0 {
		return nil
	}
	// In a dense graph only the entries' spread is noise, which lifts the signal in
	// proportion. An edge that outweighs its neighbours gains nothing by that.
	lift := 1/p.spread(moments[0], moments[1]) - 1
	m.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			diagonal, entries := 1.0, row(i)
			for k, x := range entries {
				x *= beta
				diagonal += x * x
				entries[k] = x * math.Sqrt(1+x*x) * (1 + lift/((1+x*x)*(1+x*x)))
			}
			m.Scale[i] = 1 / math.Sqrt(diagonal)
		}
	})
	return &m
}

// solveBeta returns the β at which growth meets the target, or 0 if none does. It
// takes secant steps in 1/growth against 1/β², a straight line for equal weights.
func solveBeta(target, guess float64, growth func(beta float64) float64) float64 {
	x0, x1 := 4/(guess*guess), 1/(guess*guess)
	y0, best := 1/growth(guess/2), 0.0
	for range 12 {
		beta := 1 / math.Sqrt(x1)
		y1 := 1 / growth(beta)
		if !(y1 < math.Inf(1)) || y1 == y0 {
			break
		}
		if y1*target > 0.998 {
			best = max(best, beta)
		}
		if math.Abs(y1*target-1) < 0.002 {
			break
		}
		x0, y0, x1 = x1, y1, max(x1+(1/target-y1)*(x1-x0)/(y1-y0), x1/4)
	}
	return best
}

// test counts the significant eigenvalues, up to limit. Weights that have little to
// do with the groups only add noise, so the bare edges get a second chance.
func (s *Spectrum) test(ctx context.Context, limit int) error {
	err := s.count(ctx, s.piece, limit)
	if _, short := errors.AsType[*krylov.MemoryError](err); short && limit > 2 {
		return s.test(ctx, 2) // enough for the verdict
	}
	if err != nil || s.Finding == Structure || !comm.Any(s.piece.Graph, s.piece.Graph.Values != nil) {
		return err
	}
	bare := s.piece.Piece
	bare.Graph = new(*bare.Graph)
	bare.Graph.Values = nil
	return s.count(ctx, newProfile(bare), limit)
}

// count takes the test on one form of the piece. It needs no eigenvector, and since
// Ritz values never overshoot, each that passes 1 counts at once.
func (s *Spectrum) count(ctx context.Context, p *profile, limit int) error {
	var pool pages.Pool
	defer pool.Release()
	// The Bethe Hessian has the leading eigenvalue that the modularity matrix lacks.
	first, count := 1, 0
	if s.negative() {
		first = 0
	}
	shift := first - s.trivial()
	if m := p.bethe(&pool); m != nil {
		pairs, budget := max(limit+shift, first+1), s.opts.MaxMemory
		if budget != 0 {
			budget = max(1, budget-int64(8*len(m.Values)+4*len(s.vectors)))
		}
		res, err := krylov.Sketch(ctx, m, krylov.Options{
			Want: s.want(pairs), Tol: 1e-4, MaxProducts: 4000, Unfiltered: true, Seed: s.opts.Seed, MaxMemory: budget,
			Monitor: func(status krylov.Status) krylov.Want {
				end := s.end(status)
				for count = 0; count < min(pairs, len(end)) && end[count].Value*s.sign() > 1+1e-6; {
					count++
				}
				// The first value's lead over 1 shows how fine the scale is.
				lead := min(0.3, math.Abs(math.Abs(end[0].Value)-1))
				if count == pairs || count < len(end) && end[count].Bound < max(lead/20, (1-end[count].Value*s.sign())/10) {
					return krylov.Want{}
				}
				return s.want(pairs)
			},
		})
		if err != nil {
			return err
		}
		s.Products += res.Products
	}
	s.Significant = min(max(count, first)-shift, limit)
	if count > first {
		s.Finding = Structure
	}
	return nil
}
