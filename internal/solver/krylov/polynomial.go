package krylov

import (
	"context"
	"math"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// step returns the factors of the recurrence that gives the filter's term of degree
// d, for the matrix over unit: T(d) = a·A·T(d−1) + b·T(d−1) + c·T(d−2).
func (f filter) step(d int, unit float64) (a, b, c float64) {
	a, b = 1/(f.radius()*unit), -f.center()/f.radius()
	if d == 1 {
		return a, b, 0
	}
	return 2 * a, 2 * b, -1
}

// filtered returns the polynomial of the matrix times v, in a new panel. then may
// change its finished rows, and sums a block over them.
func (e *engine[T]) filtered(ctx context.Context, v *panel[T], then visit[T]) (*panel[T], []float64, error) {
	if e.halves != nil {
		return e.multiplyHalf(ctx, v, then)
	}
	f := e.Filter
	// The degree is odd, so the last term lands in the first of two panels.
	out := e.panels(min(f.Degree, 2))
	defer func() { e.recycle(out...) }()
	prev, cur := v, v
	period := e.deflationPeriod()
	for d := 1; ; d++ {
		if err := comm.Err(ctx, e.m); err != nil {
			return nil, nil, err
		}
		next := out[(d-1)%2]
		var r kernel.Recurrence[T]
		r.A, r.B, r.C = f.step(d, e.Unit)
		if f.Degree > 1 {
			r.Self, r.Prev = cur.full, prev.full
		}
		if d == f.Degree {
			out = out[1:]
			return next, e.product.Apply(next.full, cur.full, r, blockLen, func(_, lo, hi int, sum []float64) {
				then(kernel.Rows(next.full, lo, hi), lo, sum)
			}), nil
		}
		e.product.Apply(next.full, cur.full, r, 0, nil)
		prev, cur = cur, next
		if d%period == 0 {
			e.project(cur, e.locked)
			if period > 1 {
				e.project(prev, e.locked)
			}
		}
	}
}

// deflationPeriod returns how many degrees may pass before the traces of the
// locked vectors, which the polynomial magnifies most, must be removed.
func (e *engine[T]) deflationPeriod() int {
	growth := 0.0
	for _, l := range e.Locked {
		growth = max(growth, e.Filter.growth(l.Value))
	}
	allowed := math.Log(min(1e5, max(2, 0.1/e.opts.Tol)))
	return int(max(1, min(allowed/growth, maxDegree+1)))
}

// staging returns the input of a product in 16 bits, which has room for the ghosts.
func (s *space[T]) staging() []kernel.Half {
	if s.staged == nil {
		s.staged = pages.Get[kernel.Half](&s.stagePool, (s.m.Rows+s.m.Ghosts())*width)
	}
	return s.staged
}

// multiplyHalf is filtered in 16 bits, where the filter is always plain.
func (e *engine[T]) multiplyHalf(ctx context.Context, v *panel[T], then visit[T]) (*panel[T], []float64, error) {
	if err := comm.Err(ctx, e.m); err != nil {
		return nil, nil, err
	}
	x, w := e.staging(), e.panel()
	e.m.Each(func(worker, lo, hi int) {
		kernel.Pack(x[lo*width:], single(v.load(e.buffers[worker], lo, hi)), width, e.halves.Scale(lo, hi))
	})
	return w, e.halves.Apply(w.half, x, width, kernel.HalfRecurrence{A: 1 / e.Unit}, blockLen, func(worker, lo, hi int, sum []float64) {
		rows := kernel.Rows(e.buffers[worker], 0, hi-lo)
		kernel.Unpack(single(rows), w.half[lo*width:], width, e.halves.Scale(lo, hi))
		then(rows, lo, sum)
		w.store(rows, lo)
	}), nil
}
