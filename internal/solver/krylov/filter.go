package krylov

import "math"

// filter is the Chebyshev polynomial that stays within ±1 on [Lo, Hi]. Its degree
// is odd, so it keeps the order of the eigenvalues on both sides of the interval.
//
// Lanczos on the polynomial of a matrix needs about as many products as on the
// matrix, in Degree times fewer steps. That saves orthogonalisation and restarts.
type filter struct {
	Lo, Hi float64
	Degree int
}

// plain leaves the matrix as it is.
var plain = filter{Lo: -1, Hi: 1, Degree: 1}

func (f filter) center() float64 { return (f.Hi + f.Lo) / 2 }
func (f filter) radius() float64 { return (f.Hi - f.Lo) / 2 }

// growth returns the logarithm of the factor by which each degree magnifies an
// eigenvalue's component.
func (f filter) growth(value float64) float64 {
	return math.Acosh(max(1, math.Abs(value-f.center())/f.radius()))
}

// invert turns a Ritz value and residual of the polynomial into the matrix's.
func (f filter) invert(theta, residual float64) Estimate {
	if f.Degree == 1 {
		return Estimate{theta, residual}
	}
	if math.Abs(theta) <= 1 {
		// Some eigenvalue inside the interval, which is all that can be said.
		return Estimate{f.center() + theta*f.radius(), 2 * f.radius()}
	}
	d := float64(f.Degree)
	t := math.Acosh(math.Abs(theta))
	x := math.Cosh(t / d)
	// An error along an eigenvector at μ adds λ−μ to one residual where it adds
	// p(λ)−p(μ) to the other. Errors are spread over the interval, where p swings
	// about 0, or lie close to λ, where the ratio is 1/p′.
	spread := math.Sqrt(x*x+0.5) / math.Sqrt(theta*theta+0.5)
	near := math.Sinh(t/d) / (d * math.Sinh(t))
	return Estimate{f.center() + math.Copysign(x, theta)*f.radius(), residual * f.radius() * max(spread, near)}
}

// escaped reports whether an eigenvalue that the filter was not made for has
// outgrown the wanted ones.
func (e *engine[T]) escaped(r *ritz) bool {
	least, most := r.values[0], r.values[len(r.values)-1]
	return e.Filter.Degree > 1 && (max(-least, most) > math.Cosh(runaway) ||
		e.opts.Bottom == 0 && least < -2 || e.opts.Top == 0 && most > 2)
}

// proposeFilter returns the polynomial that suits the pairs still to converge.
// Ritz values never overshoot eigenvalues, so the interval holds no wanted one.
func (e *engine[T]) proposeFilter(r *ritz) filter {
	f := filter{Lo: e.Least, Hi: e.Most}
	edge := func(end []pair, want int, outward float64) float64 {
		for _, p := range end[:want] {
			if !e.lockable(r, p) {
				return end[min(want+width/2, len(end)/2+want/2)].Value
			}
		}
		// This end is done, and the interval need only cover what is left of it.
		last, next := end[want-1].Value*outward, end[want].Value*outward+end[want].Bound
		if e.Filter.Degree > 1 && e.Filter.growth(end[want].Value) == 0 {
			next = e.Filter.center()*outward + e.Filter.radius()
		}
		return min(last, next) * outward
	}
	if r.want.Top > 0 {
		f.Hi = edge(r.top, r.want.Top, 1)
	}
	if r.want.Bottom > 0 {
		f.Lo = edge(r.bottom, r.want.Bottom, -1)
	}
	if !(f.Lo < f.Hi) {
		return plain
	}
	growth := 0.0
	for _, p := range r.wanted() {
		if !e.lockable(r, p) {
			growth = max(growth, f.growth(p.Value))
		}
	}
	extreme := max(f.growth(r.top[0].Value), f.growth(r.bottom[0].Value))
	f.Degree = (int(min(maxGrowth/growth, overflow/extreme, maxDegree)) - 1) | 1
	if f.Degree < 3 {
		return plain
	}
	// The last wanted value must stand above the ripples, even if it is repeated.
	margin := f.radius() * (math.Cosh(0.5/float64(f.Degree)) - 1)
	if r.want.Top > 0 {
		f.Hi = min(f.Hi, r.top[r.want.Top-1].Value-margin)
	}
	if r.want.Bottom > 0 {
		f.Lo = max(f.Lo, r.bottom[r.want.Bottom-1].Value+margin)
	}
	if !(f.Lo < f.Hi) {
		return plain
	}
	return f
}
