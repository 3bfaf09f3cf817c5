package split

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// The screen asks whether a matrix M has an eigenvalue beyond 1, other than its leading
// one. It runs the Lanczos recurrence from one random vector and keeps no basis, since the
// recurrence's orthonormal polynomials pₖ hold the answer:
//
//   - a Ritz value, and so an eigenvalue, lies beyond 1 once pₖ(1) changes sign (Sturm);
//   - until then, the eigenvectors beyond any x > 1 hold at most 1/Σ pₖ(x)² of the start's
//     squared length (Chebyshev, Markov and Stieltjes), where each would hold about 1/n.

// screening is what the screen saw, by End: an eigenvalue beyond 1, or that there is none.
type screening struct {
	beyond, quiet [2]bool
	products      int
}

// screen looks at the ends that the test names, in a piece of so many nodes.
func screen(ctx context.Context, m *linop.Matrix, nodes float64, t Test) (seen screening, err error) {
	var pool pages.Pool
	defer pool.Release()
	r := newRecurrence(m, &pool)
	if t.End == Top && !t.deflated {
		r.excludeLeading()
	}
	r.start(t.Seed)
	at := [2]polynomials{{x: threshold, value: 1}, {x: threshold, value: 1}}
	past := [2]polynomials{{x: 1 + screenMargin, value: 1}, {x: 1 + screenMargin, value: 1}}
	open := func(end End) bool { return !seen.beyond[end] && !seen.quiet[end] }
	for (open(t.End) || t.BothEnds && seen.quiet[Top] && open(Bottom)) && r.products < t.MaxProducts {
		if err := comm.Err(ctx, m); err != nil {
			return seen, err
		}
		alpha, beta := r.step()
		for _, end := range []End{Top, Bottom} {
			if open(end) {
				at[end].advance(end.sign()*alpha, beta)
				past[end].advance(end.sign()*alpha, beta)
				seen.beyond[end] = !(at[end].value > 0)
				seen.quiet[end] = !seen.beyond[end] && past[end].squares > screenOdds*nodes
			}
		}
	}
	seen.products = r.products
	return seen, nil
}

// polynomials follows pₖ(x) and Σ pₖ(x)², by βₖ·pₖ = (x − αₖ)·pₖ₋₁ − βₖ₋₁·pₖ₋₂.
type polynomials struct{ x, value, behind, squares float64 }

func (p *polynomials) advance(alpha, beta float64) {
	p.value, p.behind = ((p.x-alpha)*p.value-p.behind)/beta, beta*p.value
	p.squares += p.value * p.value
}

// recurrence is the Lanczos recurrence on the vectors that are orthogonal to one.
type recurrence struct {
	m       *linop.Matrix
	reducer comm.Reducer
	// current and previous are Lanczos vectors times length and lastLength. staged is
	// current times the matrix's scale, with its ghosts, and narrow to fit more of the cache.
	current, previous  []float64
	length, lastLength float64
	staged             []float32
	// excluded is a unit vector, or zero.
	excluded []float64
	products int
}

func newRecurrence(m *linop.Matrix, pool *pages.Pool) *recurrence {
	vector := func() []float64 {
		v := pages.Get[float64](pool, m.Rows)
		clear(v)
		return v
	}
	return &recurrence{
		m: m, reducer: comm.Reducer{Span: m.Span, Cuts: m.Cuts()},
		current: vector(), previous: vector(), excluded: vector(), staged: pages.Get[float32](pool, m.Rows+m.Ghosts()),
	}
}

// set makes entry(i) the current vector's entries.
func (r *recurrence) set(entry func(i int) float64) {
	squares := r.reducer.Reduce(1, func(_, lo, hi int, sum []float64) {
		var squares float64
		for i := lo; i < hi; i++ {
			x := entry(i)
			r.current[i], r.staged[i] = x, float32(x*r.m.Scale[i])
			squares += x * x
		}
		sum[0] += squares
	})[0]
	if r.m.Halo != nil {
		r.m.Halo.Fill(pages.Bytes(r.staged), 4)
	}
	r.length, r.lastLength = max(math.Sqrt(squares), 1e-100), r.length
}

// multiply overwrites previous with M·q − carry·previous, where q is the current vector at
// unit length. It returns the result's products with q and with the excluded vector.
func (r *recurrence) multiply(carry float64) (along, outside float64) {
	r.products++
	inverse := 1 / r.length
	null := 0.0
	if r.m.Null != nil {
		null = inverse * r.reducer.Reduce(1, func(_, lo, hi int, sum []float64) { sum[0] += floats.Dot(r.m.Null[lo:hi], r.current[lo:hi]) })[0]
	}
	sums := r.reducer.Reduce(2, func(_, lo, hi int, sum []float64) {
		var along, outside float64
		for i := lo; i < hi; i++ {
			if scale := r.m.Scale[i]; scale > 0 {
				x := scale*inverse*rowProduct(r.m, i, r.staged) - carry*r.previous[i]
				if null != 0 {
					x -= null * r.m.Null[i]
				}
				r.previous[i] = x
				along, outside = along+x*r.current[i], outside+x*r.excluded[i]
			}
		}
		sum[0], sum[1] = sum[0]+along, sum[1]+outside
	})
	return sums[0] * inverse, sums[1]
}

// rowProduct returns the product of row i of the sparse matrix, unscaled, with x.
func rowProduct(m *linop.Matrix, i int, x []float32) (sum float64) {
	columns := m.Columns[m.Offsets[i]:m.Offsets[i+1]]
	if m.Values != nil {
		for k, w := range m.Values[m.Offsets[i]:][:len(columns)] {
			sum += w * float64(x[columns[k]])
		}
		return sum
	}
	for ; len(columns) >= 4; columns = columns[4:] {
		sum += float64(x[columns[0]] + x[columns[1]] + (x[columns[2]] + x[columns[3]]))
	}
	for _, j := range columns {
		sum += float64(x[j])
	}
	return sum
}

// excludeLeading excludes (M − I)·u, for a u with uᵀ·M·u > 1. That takes away exactly one
// eigenvalue above 1 (Sylvester's law of inertia), though u is no eigenvector.
func (r *recurrence) excludeLeading() {
	r.set(func(i int) float64 {
		if r.m.Scale[i] == 0 {
			return 0
		}
		return 1
	})
	for step := 0; ; step++ {
		quotient, _ := r.multiply(0)
		inverse := 1 / r.length
		if step > 0 && quotient > 1 || step == leadingSteps {
			r.set(func(i int) float64 { return r.previous[i] - inverse*r.current[i] })
			break
		}
		// The shift damps the mirror image that the vector has in a bipartite graph.
		r.set(func(i int) float64 { return r.previous[i] + quotient/2*inverse*r.current[i] })
	}
	for i, x := range r.current {
		r.excluded[i] = x / r.length
	}
}

// start draws the first vector, whose entries do not depend on how the rows are divided.
func (r *recurrence) start(seed uint64) {
	outside := r.reducer.Reduce(1, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			r.current[i], r.previous[i] = 0, 0
			if r.m.Scale[i] > 0 {
				var source rand.PCG
				source.Seed(uint64(r.m.First+i), seed)
				r.current[i] = float64(int64(source.Uint64())) / (1 << 63)
			}
			sum[0] += r.current[i] * r.excluded[i]
		}
	})[0]
	r.set(func(i int) float64 { return r.current[i] - outside*r.excluded[i] })
	r.lastLength = 1
}

// step moves to the next Lanczos vector, and returns the recurrence's coefficients.
func (r *recurrence) step() (alpha, beta float64) {
	alpha, outside := r.multiply(r.length / r.lastLength)
	r.current, r.previous = r.previous, r.current
	share := alpha / r.length
	r.set(func(i int) float64 { return r.current[i] - share*r.previous[i] - outside*r.excluded[i] })
	return alpha, r.length
}
