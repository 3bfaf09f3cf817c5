package krylov

import (
	"math"
	"slices"
)

// A residual is measured against its own eigenvalue, however small that is beside the
// matrix's norm. But nothing can be measured against 0, so the divisor has a floor.

// exactShare returns the share of the norm that is that floor for Solve. A residual that
// meets the tolerance by the floor alone is float64's rounding error.
func (o *Options) exactShare() float64 { return min(roundingLevel/o.Tol, floorShare) }

// relative returns a residual norm relative to its eigenvalue, or to the floor.
func relative(residual, value, floor float64) float64 {
	if residual == 0 {
		return 0
	}
	return residual / max(math.Abs(value), floor)
}

// divisor returns what the residual of an eigenvalue is measured against.
func (e *engine[T]) divisor(value float64) float64 { return max(math.Abs(value), e.share*e.Norm) }

func (e *engine[T]) residual(p pair) float64 { return relative(p.Bound, p.Value, e.share*e.Norm) }

func (e *engine[T]) converged(p pair) bool { return p.locked || e.residual(p) <= e.Target }

// lockable pairs have converged with room to spare, as they will improve no more.
func (e *engine[T]) lockable(r *ritz, p pair) bool {
	return p.locked || e.residual(p) <= e.Target/3 && e.harmless(p.Estimate, r.least)
}

// harmless reports whether a pair may be locked while others are sought, of which the
// smallest has the divisor least. Locking (λ, r) moves the others by up to ‖r‖²/|λ|.
func (e *engine[T]) harmless(p Estimate, least float64) bool {
	return p.Bound*p.Bound <= e.Target*least*e.divisor(p.Value)/10
}

// belowFloor reports whether a wanted eigenvalue is known to lie below the floor.
func (e *engine[T]) belowFloor(r *ritz) bool {
	return slices.ContainsFunc(r.wanted(), func(p pair) bool { return math.Abs(p.Value)+p.Bound < e.share*e.Norm })
}

// spent reports whether more steps would do little for a pair.
func (p pair) spent() bool { return p.Bound < 1.1*p.floor }

// stalled reports whether rounding to 16 bits keeps all the open pairs from converging.
func (e *engine[T]) stalled(r *ritz) bool {
	open := slices.DeleteFunc(r.wanted(), e.converged)
	return len(open) > 0 && !slices.ContainsFunc(open, func(p pair) bool { return !p.spent() })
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
		hides := cut || relative(math.Abs(first-last), first, e.share*e.Norm) > e.opts.Tol/2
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
