package krylov

import (
	"context"
	"errors"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// singleTol is the least tolerance that float32 is tried for.
const singleTol = 5e-7

// errPrecision ends a float32 engine, whose work float64 must do again.
var errPrecision = errors.New("float32 is too coarse for this matrix")

// maxAttempts bounds the engines that one solve runs.
const maxAttempts = 4

// Solve returns eigenpairs in float64 with true residuals.
func Solve(ctx context.Context, m *linop.Matrix, opts Options) (*Result[float64], error) {
	if err := comm.Err(ctx, m); err != nil {
		return nil, err
	}
	if tiny(m, &opts) {
		return solveDense[float64](m, &opts)
	}
	s, err := newSolver(m, opts)
	if err != nil {
		return nil, err
	}
	if s.single() {
		if err = attempt[float32](ctx, s); errors.Is(err, errPrecision) {
			err = nil
		}
	}
	for err == nil && !s.done {
		err = attempt[float64](ctx, s)
	}
	if err != nil {
		return nil, err
	}
	s.best.Products, s.best.Restarts = s.Products, s.Restarts
	return s.best, s.saver.finish()
}

// solver runs engines, each from the answer of the one before, until the true
// residuals meet the tolerance.
type solver struct {
	tally
	m          *linop.Matrix
	opts       *Options
	saver      *saver
	best       *Result[float64]
	unit, norm float64
	done       bool
}

// newSolver fills in the defaults and looks for a solve to resume.
func newSolver(m *linop.Matrix, opts Options) (*solver, error) {
	if opts.MaxProducts == 0 {
		opts.MaxProducts = 400_000 + 4000*opts.total()
	}
	saver, err := openSaver(m, &opts)
	return &solver{m: m, opts: &opts, saver: saver}, err
}

// attempt runs one engine, until it succeeds or its residuals stop falling.
func attempt[T kernel.Float](ctx context.Context, s *solver) error {
	e, err := newEngine[T](s, bestPanels(s.opts.total()), verifyBytes(s.opts.total()))
	if err != nil {
		return err
	}
	defer e.release(s)
	if s.best == nil {
		err = e.startOrRestore()
	} else {
		e.Target /= float64(e.Attempt * e.Attempt)
		err = e.resumeFrom(s.best, s.unit, s.norm)
	}
	if err != nil {
		return err
	}
	s.best = nil
	return e.run(ctx, func(r *ritz, spent bool) (bool, error) {
		res, err := e.verify(r)
		if err != nil {
			return false, err
		}
		if !res.Converged && !spent {
			worst := slices.Max(res.Residuals)
			// Estimates that were too hopeful call for more steps; true residuals
			// that do not follow them have met the limit of the precision.
			if worst < 10*r.status.Residual && (e.Tested == 0 || worst < 0.7*e.Tested) {
				e.Tested, e.Target = worst, min(e.Target, r.status.Residual)*e.opts.Tol/worst/2
				return false, nil
			}
		}
		// Pairs that were cut short may yet hide copies of an eigenvalue.
		res.Converged = res.Converged && (!spent || e.searched(r) && e.crowded(r) == complete)
		e.Attempt++
		s.best, s.unit, s.norm = res, e.Unit, e.Norm
		s.done = res.Converged || spent || e.Attempt == maxAttempts
		return true, nil
	})
}

// Sketch returns eigenpairs in float32 with estimated residuals, which is all that
// an embedding needs. A tolerance beyond float32 is met in float64.
func Sketch(ctx context.Context, m *linop.Matrix, opts Options) (*Result[float32], error) {
	if err := comm.Err(ctx, m); err != nil {
		return nil, err
	}
	if tiny(m, &opts) {
		return solveDense[float32](m, &opts)
	}
	s, err := newSolver(m, opts)
	if err != nil {
		return nil, err
	}
	if s.single() {
		if res, err := sketch[float32](ctx, s); !errors.Is(err, errPrecision) {
			return res, err
		}
	}
	return sketch[float64](ctx, s)
}

// single reports whether to begin in float32.
func (s *solver) single() bool {
	return s.opts.Tol >= singleTol && s.m.FitsSingle() && s.saver.holds(4)
}

func sketch[T kernel.Float](ctx context.Context, s *solver) (res *Result[float32], err error) {
	e, err := newEngine[T](s, sketchPanels(s.opts.total()), 4*s.opts.total())
	if err != nil {
		return nil, err
	}
	defer e.release(s)
	e.Target, e.caution = s.opts.Tol, 3
	if err := e.startOrRestore(); err != nil {
		return nil, err
	}
	err = e.run(ctx, func(r *ritz, _ bool) (bool, error) {
		e.tilePool.Release() // no product follows, and the result can use the memory
		res = e.estimated(r)
		if s.saver != nil && s.saver.Keep {
			return true, save(e)
		}
		return true, nil
	})
	if err != nil {
		return nil, err
	}
	return res, s.saver.finish()
}
