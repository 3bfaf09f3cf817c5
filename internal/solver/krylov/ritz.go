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

// floorShare of the matrix's norm divides the residuals of eigenvalues near 0.
const floorShare = 1e-3

// relative returns a residual norm relative to its eigenvalue.
func relative(residual, value, norm float64) float64 {
	if residual == 0 {
		return 0
	}
	return residual / max(math.Abs(value), floorShare*norm)
}

func (e *engine[T]) residual(p pair) float64 { return relative(p.Bound, p.Value, e.Norm) }

func (e *engine[T]) converged(p pair) bool { return p.locked || e.residual(p) <= e.Target }

// lockable pairs have converged with room to spare, as they will improve no more.
func (e *engine[T]) lockable(p pair) bool { return p.locked || e.residual(p) <= e.Target/3 }

// spent reports whether more steps would do little for a pair.
func (p pair) spent() bool { return p.Bound < 1.1*p.floor }

// stalled reports whether rounding keeps all the open pairs from converging.
func (e *engine[T]) stalled(r *ritz) bool {
	open := slices.DeleteFunc(r.wanted(), e.converged)
	return len(open) > 0 && !slices.ContainsFunc(open, func(p pair) bool { return !p.spent() })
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

// swamped reports whether float32 keeps a wanted pair from converging. Rounding
// errors grow into ever more copies of a much repeated eigenvalue, whose Ritz
// vectors then mix with those that had converged.
func (e *engine[T]) swamped(r *ritz) bool {
	if e.eps() != singleEps {
		return false
	}
	noise := 30 * e.eps() * largest(r.values)
	return slices.ContainsFunc(r.wanted(), func(p pair) bool {
		if e.converged(p) {
			return false
		}
		lo, _ := slices.BinarySearch(r.values, r.values[p.column]-noise)
		hi, _ := slices.BinarySearch(r.values, r.values[p.column]+noise)
		return hi-lo > width
	})
}

// crowd says whether converged pairs may hide others.
type crowd int

const (
	complete crowd = iota
	// unresolved: a block's worth of values lie closer than their residuals can
	// tell apart. More steps separate them, and bring out any others there.
	unresolved
	// repeated: a block's worth of values are equal. A Krylov space holds no more
	// copies than its block is wide, so only a new random start can find others.
	repeated
)

// crowded examines the wanted pairs of both ends.
func (e *engine[T]) crowded(r *ritz) crowd {
	return max(e.crowding(r.top[:r.want.Top], r.want.Top < e.opts.Top),
		e.crowding(r.bottom[:r.want.Bottom], r.want.Bottom < e.opts.Bottom))
}

// crowding examines the converged pairs of one end. If cut is false, more copies
// of the last value do not matter, since enough pairs have been found.
func (e *engine[T]) crowding(end []pair, cut bool) crowd {
	if len(end) == 0 || e.opts.Hasty && !cut {
		return complete
	}
	last := end[len(end)-1].Value
	end = slices.DeleteFunc(slices.Clone(end), func(p pair) bool { return p.old })
	noise := 30 * min(e.eps(), singleEps) * e.Norm
	verdict := complete
	for i := 0; i+width <= len(end); i++ {
		first, bound, resolved := end[i].Value, 0.0, true
		for _, p := range end[i : i+width] {
			bound = max(bound, p.Bound)
			resolved = resolved && (p.locked || p.spent() || e.residual(p) <= 1e-5)
		}
		hides := cut || relative(math.Abs(first-last), first, e.Norm) > e.opts.Tol/2
		if !hides || math.Abs(first-end[i+width-1].Value) > e.caution*bound+noise {
			continue
		}
		if !resolved {
			return unresolved
		}
		verdict = repeated
	}
	return verdict
}
