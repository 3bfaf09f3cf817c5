package krylov

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// held lists the panels that pairs are combinations of.
func (e *engine[T]) held() []*panel[T] { return slices.Concat(e.locked, e.basis[:len(e.basis)-1]) }

// coefficients returns the matrix that combines the held panels into the vectors
// of pairs, with cols columns in all.
func (e *engine[T]) coefficients(r *ritz, pairs []pair, cols int) *mat.Dense {
	first := len(e.locked) * width
	y := mat.NewDense(first+len(r.values), cols, nil)
	for j, p := range pairs {
		if p.locked {
			y.Set(p.column, j, 1)
			continue
		}
		for i := range r.values {
			y.Set(first+i, j, r.vectors.At(i, p.column))
		}
	}
	return y
}

// keptColumns picks the Ritz pairs that survive a restart: the wanted ones, and
// their next neighbours at the ends that have not converged.
func (e *engine[T]) keptColumns(r *ritz) []int {
	active := func(end []pair) (count int, open bool) {
		for _, p := range end {
			if !p.locked {
				count++
				open = open || !e.converged(p)
			}
		}
		return count, open
	}
	top, topOpen := active(r.top[:r.want.Top])
	bottom, bottomOpen := active(r.bottom[:r.want.Bottom])
	size := len(r.values)
	spare := min(keptPanels(top+bottom, size/width)*width, size-width) - top - bottom
	low, high := e.outliers(r, spare/2)
	top, bottom, spare = top+high, bottom+low, spare-low-high
	switch {
	case e.opts.Bottom == 0 || e.opts.Top > 0 && topOpen && !bottomOpen:
		top += spare
	case e.opts.Top == 0 || bottomOpen && !topOpen:
		bottom += spare
	default:
		top, bottom = top+spare/2, bottom+spare-spare/2
	}
	var columns []int
	for j := range size {
		if j < bottom || j >= size-top {
			columns = append(columns, j)
		}
	}
	return columns
}

// outliers counts the Ritz values, up to most, that lie far beyond all others at an end
// that is not wanted. A heavy edge or a penalty term makes such values.
func (e *engine[T]) outliers(r *ritz, most int) (low, high int) {
	v, last := r.values, len(r.values)-1
	for count := 1; count <= min(most, last/2) && e.Filter == plain; count++ {
		if e.opts.Bottom == 0 && v[count]-v[count-1] > outlying*(v[last]-v[count]) {
			low = count
		}
		if e.opts.Top == 0 && v[last-count+1]-v[last-count] > outlying*(v[last-count]-v[0]) {
			high = count
		}
	}
	return low, high
}

// compress is the thick restart (Wu and Simon, 2000): the basis becomes its best
// Ritz vectors and its newest panel, and the iteration goes on where it was.
func (e *engine[T]) compress(r *ritz) {
	columns := e.keptColumns(r)
	y := mat.NewDense(len(r.values), len(columns), nil)
	clear(e.H)
	h := e.h()
	for k, j := range columns {
		y.SetCol(k, mat.Col(nil, j, r.vectors))
		h.Set(k, k, r.values[j])
		for i, v := range r.coupling.RawRowView(j) {
			h.Set(k, len(columns)+i, v)
			h.Set(len(columns)+i, k, v)
		}
	}
	// Pairs that converged long ago hardly mix with the rest, and zeros cost the rotation nothing.
	y.Apply(func(_, _ int, v float64) float64 {
		if math.Abs(v) < unmixed*e.eps() {
			return 0
		}
		return v
	}, y)
	if len(e.Leak) > 0 {
		e.Leak = e.leakOf(y).RawMatrix().Data
	}
	newest := e.basis[len(e.basis)-1]
	e.basis = append(e.rotate(e.basis[:len(e.basis)-1], y), newest)
	e.Restarts++
}

// relaunch locks some pairs, in place of those locked so far, and begins a new
// Krylov space of f from random mixtures of others, or from noise if there are none.
func (e *engine[T]) relaunch(r *ritz, f filter, lock, carry []pair) error {
	lock = slices.Clone(lock)
	slices.SortStableFunc(lock, func(a, b pair) int { return count(b.old) - count(a.old) })
	y, held := e.launchCoefficients(r, lock, carry), e.held()
	e.recycle(e.basis[len(e.basis)-1])
	e.Filter = f
	e.Restarts++
	return e.launch(lock, e.rotate(held, y))
}

// launchCoefficients returns those of the panels that launch takes.
func (e *engine[T]) launchCoefficients(r *ritz, lock, carry []pair) *mat.Dense {
	first := panelsFor(len(lock)) * width
	y := e.coefficients(r, lock, first+width)
	if len(carry) > 0 {
		rows, _ := y.Dims()
		y.Slice(0, rows, first, first+width).(*mat.Dense).Mul(e.coefficients(r, carry, len(carry)), e.mixture(len(carry)))
	}
	return y
}

// launch begins a basis from the last panel. The others hold the pairs to lock.
func (e *engine[T]) launch(lock []pair, panels []*panel[T]) error {
	last := len(panels) - 1
	e.locked, e.basis, e.Locked, e.Old = panels[:last], nil, nil, 0
	for _, p := range lock {
		e.Locked = append(e.Locked, p.Estimate)
		e.Old += count(p.old)
	}
	return e.begin(panels[last])
}

// mixture returns the coefficients of a panel of random mixtures of n vectors.
// Fewer than a panel's worth stay as they are, and leave zero columns.
func (e *engine[T]) mixture(n int) *mat.Dense {
	y := mat.NewDense(n, width, nil)
	rng := rand.New(rand.NewPCG(e.draw(), 0))
	y.Apply(func(i, j int, _ float64) float64 {
		if n <= width {
			return float64(count(i == j))
		}
		return rng.NormFloat64() / math.Sqrt(float64(n))
	}, y)
	return y
}

// begin makes w the first panel of the basis. Zero columns become random.
func (e *engine[T]) begin(w *panel[T]) error {
	_, _, err := e.orthonormalize(w, slices.Concat(e.locked, e.basis), 1, nil)
	e.basis = []*panel[T]{w}
	clear(e.H)
	e.Pace, e.Leak, e.Beta = pace{}, nil, 0
	return err
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// pace remembers the state at the previous restart.
type pace struct {
	Products int
	// Distance sums, over the wanted pairs, the logarithm of the factor by which
	// the residual must still fall.
	Distance float64
}

// restart makes room in a full basis. It moves to a better filter if enough work
// is left to repay the loss of the Krylov space.
func (e *engine[T]) restart(r *ritz) error {
	before, now := e.Pace, pace{Products: e.Products}
	for _, p := range r.wanted() {
		now.Distance += math.Log(max(1, min(e.residual(p), 1)/e.Target))
	}
	e.Pace = now
	steps := math.Inf(1)
	if gain := before.Distance - now.Distance; gain > 0 {
		steps = now.Distance / gain * float64(now.Products-before.Products) / float64(width*e.Filter.Degree)
	}
	f := e.proposeFilter(r)
	// A filter would have to cover outliers, which the basis itself keeps at bay. Early on
	// the pace says little, and a low degree would save little.
	low, high := e.outliers(r, width)
	worthwhile := low+high == 0 && e.halves == nil && !e.opts.Unfiltered && (f.Degree >= 7 || e.Restarts >= 5)
	if worthwhile && f.Degree >= 2*e.Filter.Degree && steps > 2*float64(e.Panels) && before.Products > 0 {
		return e.refilter(r, f)
	}
	e.compress(r)
	return nil
}

// refilter locks what has converged and carries the other Ritz vectors over to f.
func (e *engine[T]) refilter(r *ritz, f filter) error {
	var lock, carry []pair
	taken := make([]bool, len(r.values))
	for _, p := range r.wanted() {
		if e.lockable(r, p) {
			lock = append(lock, p)
			if !p.locked {
				taken[p.column] = true
			}
		}
	}
	for _, j := range e.keptColumns(r) {
		if !taken[j] {
			carry = append(carry, pair{column: j})
		}
	}
	return e.relaunch(r, f, lock, carry)
}
