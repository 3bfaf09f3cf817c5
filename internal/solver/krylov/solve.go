package krylov

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// errPrecision ends an engine whose work a finer precision must do again.
var errPrecision = errors.New("the precision is too coarse for this matrix")

// errSlow ends an iteration that the dense solver would beat.
var errSlow = errors.New("the dense solver is quicker")

// Solve returns eigenpairs in float64 with true residuals.
func Solve(ctx context.Context, m *linop.Matrix, opts Options) (*Result[float64], error) {
	if err := comm.Err(ctx, m); err != nil {
		return nil, err
	}
	if tiny(m, &opts) {
		return solveDense[float64](m, &opts, opts.exactShare())
	}
	s, err := newSolver(m, opts)
	if err != nil {
		return nil, err
	}
	if err = s.iterate(ctx); errors.Is(err, errSlow) {
		err = s.handOver()
	}
	if err != nil {
		return nil, err
	}
	s.best.Products, s.best.Restarts = s.Products, s.Restarts
	return s.best, s.saver.finish()
}

// iterate runs engines until one is done, or until a dense solve is the better way on.
func (s *solver) iterate(ctx context.Context) error {
	if s.single() {
		if err := attempt[float32](ctx, s); err != nil && !errors.Is(err, errPrecision) {
			return err
		}
	}
	for !s.done {
		if err := attempt[float64](ctx, s); err != nil {
			return err
		}
	}
	if !s.best.Converged && s.Products+s.m.Dim <= s.opts.MaxProducts && s.opts.Tol > doubleEps && patience(s.m, s.opts) < math.Inf(1) {
		return errSlow
	}
	return nil
}

// handOver ends the solve with the dense solver.
func (s *solver) handOver() (err error) {
	s.Products += s.m.Dim
	s.best, err = solveDense[float64](s.m, s.opts, s.opts.exactShare())
	return err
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
	e, err := newEngine[T](s, bestPanels(s.opts.total()), verifyBytes(s.opts.total(), kernel.Size[T]()))
	if err != nil {
		return err
	}
	defer e.release(s)
	e.verified, e.entries, e.patience = true, meanEntries(s.m), patience(s.m, s.opts)
	if e.eps() == doubleEps {
		e.share = s.opts.exactShare()
	}
	if s.best == nil {
		err = e.startOrRestore(ctx)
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
			if worst < 10*r.status.Residual && !e.atLimit(r, res) && (e.Tested == 0 || worst < 0.7*e.Tested) {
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

// atLimit reports whether float32 has left a pair short of the tolerance although its estimate
// is far below, so that more steps and another test would be wasted.
func (e *engine[T]) atLimit(r *ritz, res *Result[float64]) bool {
	if e.size != 4 {
		return false
	}
	for j, p := range r.wanted() {
		if res.Residuals[j] > max(e.opts.Tol, 100*e.residual(p)) {
			return true
		}
	}
	return false
}

// single reports whether to begin in float32.
func (s *solver) single() bool {
	return s.opts.Tol >= singleTol && s.m.FitsSingle() && s.saver.holds(4)
}
