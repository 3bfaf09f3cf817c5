package krylov

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// pair is a Ritz pair or a locked one. Its estimate is in the engine's units.
type pair struct {
	Estimate
	// floor is the part of the bound that rounding leaves, however long the iteration.
	floor float64
	// column is the pair's column in ritz.vectors, or among the locked vectors.
	column int
	locked bool
	// old marks pairs that were locked before the latest random start.
	old bool
}

// ritz is what the basis says about the spectrum.
type ritz struct {
	// top and bottom list all pairs, from either end inwards.
	top, bottom []pair
	want        Want
	// least is the smallest divisor of a wanted pair's residual.
	least float64
	// The projected matrix's eigenpairs, and their coupling to the newest panel.
	values   []float64
	vectors  *mat.Dense
	coupling mat.Dense
	status   Status
}

// wanted lists the wanted pairs with values falling.
func (r *ritz) wanted() []pair {
	return slices.Concat(r.top[:r.want.Top], r.top[len(r.top)-r.want.Bottom:])
}

// ritz solves the projected problem and asks the monitor what is still wanted.
func (e *engine[T]) ritz() (*ritz, error) {
	size := (len(e.basis) - 1) * width
	r := &ritz{}
	var err error
	if r.values, r.vectors, err = eigen(e.h().Slice(0, size, 0, size).(*mat.Dense)); err != nil {
		return nil, err
	}
	e.Work += cubeCost * math.Pow(float64(size), 3)
	r.coupling.Mul(r.vectors.T(), e.h().Slice(0, size, size, size+width))
	// Beside an eigenvalue that has run away, rounding error drowns the small ones.
	noise := 0.0
	if most := largest(r.values); e.Filter.Degree > 1 && most > math.Cosh(runaway) {
		noise = e.eps() * most
	}
	for j, theta := range r.values {
		est := e.Filter.invert(theta, floats.Norm(r.coupling.RawRowView(j), 2)+noise)
		r.bottom = append(r.bottom, pair{Estimate: est, column: j})
	}
	if e.halves != nil {
		e.addFloors(r)
	}
	e.trackRange(r.bottom[0].Estimate, r.bottom[size-1].Estimate)
	for j, est := range e.Locked {
		r.bottom = append(r.bottom, pair{Estimate: est, column: j, locked: true, old: j < e.Old})
	}
	e.consult(r)
	return r, nil
}

// addFloors adds to the bounds what the Lanczos relation leaves out in 16 bits: the
// rounding of the products and of the vectors, and the leak.
func (e *engine[T]) addFloors(r *ritz) {
	rounding, leak := 2*halfEps*max(e.Norm, largest(r.values)), mat.NewDense(len(r.values), 1, nil)
	if e.valuesOnly() {
		rounding = 0
	}
	if len(e.Leak) > 0 {
		leak = e.leakOf(r.vectors)
	}
	for j := range r.bottom {
		p := &r.bottom[j]
		p.floor = math.Hypot(rounding, floats.Norm(leak.RawRowView(j), 2))
		p.Bound = math.Hypot(p.Bound, p.floor)
	}
}

// consult orders the pairs, and asks the monitor which are still wanted.
func (e *engine[T]) consult(r *ritz) {
	slices.SortStableFunc(r.bottom, func(a, b pair) int { return cmp.Compare(a.Value, b.Value) })
	r.top = slices.Clone(r.bottom)
	slices.Reverse(r.top)

	r.want = e.opts.Want
	r.status = e.status(r)
	if e.opts.Monitor != nil {
		r.want = r.want.limit(e.opts.Monitor(r.status))
		r.status = e.status(r)
	}
	r.least = math.Inf(1)
	for _, p := range slices.Concat(r.top[:min(r.want.Top, len(r.top))], r.bottom[:min(r.want.Bottom, len(r.top))]) {
		r.least = min(r.least, e.divisor(p.Value))
	}
}

// trackRange widens the known range of the spectrum by the extreme Ritz values.
func (e *engine[T]) trackRange(least, most Estimate) {
	e.Norm = max(e.Norm, -least.Value, most.Value)
	if e.Restarts == 0 {
		// Only the first basis is fair to both ends.
		e.Least, e.Most = least.Value-least.Bound, most.Value+most.Bound
		return
	}
	margin := (e.Most - e.Least) / 100
	if least.Value < e.Least {
		e.Least = least.Value - margin
	}
	if most.Value > e.Most {
		e.Most = most.Value + margin
	}
}

func (e *engine[T]) status(r *ritz) Status {
	s := Status{Wanted: r.want.total(), Products: e.Products}
	// While there are too few pairs, each end shows its share of them.
	shown := func(end []pair, most, want int) (out []Estimate) {
		if most == 0 {
			return nil
		}
		share := len(end) * most / e.opts.total()
		for i, p := range end[:min(most+1, share)] {
			out = append(out, Estimate{p.Value * e.Unit, p.Bound * e.Unit})
			if i < want {
				s.Residual = max(s.Residual, min(e.residual(p), 1))
				if e.converged(p) {
					s.Converged++
				}
			}
		}
		return out
	}
	s.Top, s.Bottom = shown(r.top, e.opts.Top, r.want.Top), shown(r.bottom, e.opts.Bottom, r.want.Bottom)
	return s
}
