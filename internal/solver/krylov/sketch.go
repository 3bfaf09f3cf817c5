package krylov

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// Sketch returns eigenpairs in float32 with estimated residuals, which is all that
// an embedding needs. It stores its basis in the coarsest precision that can meet
// the tolerance: 16 bits, float32 or float64.
func Sketch(ctx context.Context, m *linop.Matrix, opts Options) (*Result[float32], error) {
	if err := comm.Err(ctx, m); err != nil {
		return nil, err
	}
	if tiny(m, &opts) {
		return solveDense[float32](m, &opts, floorShare)
	}
	s, err := newSolver(m, opts)
	if err != nil {
		return nil, err
	}
	if s.half() {
		// A number that overflows 16 bits may well fit float32.
		if res, err := sketch(ctx, s, newHalfEngine); !errors.Is(err, errPrecision) && !errors.Is(err, errNotFinite) {
			return res, err
		}
	}
	if s.single() {
		if res, err := sketch(ctx, s, newSketchEngine[float32]); !errors.Is(err, errPrecision) {
			return res, err
		}
	}
	return sketch(ctx, s, newSketchEngine[float64])
}

// half reports whether to begin in 16 bits.
func (s *solver) half() bool {
	return (s.opts.Tol >= halfTol || s.opts.Unfiltered) && s.saver.holds(2) && s.m.FitsHalf()
}

// valuesOnly reports whether 16 bits serve a tolerance that their vectors cannot meet, in
// the hope that the monitor will ask for none. Rounding errors, which mostly cancel in a
// Ritz value, are then left out of the bounds.
func (e *engine[T]) valuesOnly() bool { return e.halves != nil && e.opts.Tol < halfTol }

func newSketchEngine[T kernel.Float](s *solver) (*engine[T], error) {
	return newEngine[T](s, sketchPanels(s.opts.total()), 0)
}

func sketch[T kernel.Float](ctx context.Context, s *solver, build func(*solver) (*engine[T], error)) (res *Result[float32], err error) {
	e, err := build(s)
	if err != nil {
		return nil, err
	}
	defer e.release(s)
	e.Target, e.caution = s.opts.Tol, 3
	if err := e.startOrRestore(ctx); err != nil {
		return nil, err
	}
	err = e.run(ctx, func(r *ritz, spent bool) (bool, error) {
		if e.valuesOnly() && r.want.total() > 0 && !spent {
			return false, errPrecision
		}
		if s.saver != nil && s.saver.Keep {
			if err := e.save(); err != nil {
				return false, err
			}
		}
		res = e.estimated(r)
		return true, nil
	})
	if err != nil {
		return nil, err
	}
	return res, s.saver.finish()
}

// estimated returns the wanted pairs as they stand, in float32, and ends the engine.
func (e *engine[T]) estimated(r *ritz) *Result[float32] {
	k := r.want.total()
	res := &Result[float32]{Found: r.want, Last: r.status, Converged: r.status.Converged == k && (k == 0 || !e.valuesOnly()), Products: e.Products, Restarts: e.Restarts}
	if k == 0 {
		return res
	}
	for _, p := range r.wanted() {
		res.Values, res.Residuals = append(res.Values, p.Value*e.Unit), append(res.Residuals, e.residual(p))
	}
	if y := e.coefficients(r, r.wanted(), k); e.Broad != nil {
		res.Vectors = e.broadVectors(y)
	} else {
		res.Vectors = e.narrowVectors(y)
	}
	return res
}

// narrowVectors returns the combinations y of the held panels. They are formed in the basis's
// own memory, and the rest of it is freed before the result takes any.
func (e *engine[T]) narrowVectors(y *mat.Dense) []float32 {
	_, k := y.Dims()
	panels := e.made[:panelsFor(k)]
	e.rotateInto(panels, e.held(), y)
	e.tilePool.Release()
	e.freeAllBut(len(panels))
	vectors := pages.Make[float32](e.m.Rows * k)
	e.m.Each(func(worker, lo, hi int) {
		for q, v := range panels {
			interleave(vectors, k, v.load(e.buffers[worker], lo, hi), q, lo)
		}
	})
	return vectors
}

// broadVectors is narrowVectors for the broad block, whose product it frees first.
func (e *engine[T]) broadVectors(y *mat.Dense) []float32 {
	_, k := y.Dims()
	x, _ := e.broadBlocks()
	e.basis[broadPanels].pool.Release()
	e.stagePool.Release()
	vectors := pages.Make[float32](e.m.Rows * k)
	e.eachCombination(x, y, func(q int, rows []T, lo int) { interleave(vectors, k, rows, q, lo) })
	return vectors
}
