// Package lanczos finds the extremal eigenpairs of a large real symmetric matrix.
//
// [Solve] is a thick-restart block Lanczos method. It takes the top of the
// spectrum, the bottom, or both in one Krylov space, in memory proportional to the
// number of pairs. It returns every copy of a repeated eigenvalue, and residuals
// that are measured, not estimated. Slowly converging problems are sped up by a
// Chebyshev filter, and small ones go to a dense solver once that is the cheaper way on.
//
// The matrix is any [Operator]. Those of package sparsemat take a faster path,
// in float32 for as long as that can meet the tolerance.
package lanczos

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// Solve returns the eigenpairs of op that opts asks for. If some miss the
// tolerance, the error is a [*NotConvergedError] that holds the others.
func Solve(ctx context.Context, op Operator, opts Options) (*Result, error) {
	inner, err := opts.translate(op.Dim())
	if err != nil {
		return nil, err
	}
	res, err := krylov.Solve(ctx, matrix(op, opts.Threads), inner)
	if err != nil {
		return nil, err
	}
	out := &Result{Values: res.Values, Vectors: res.Vectors, Residuals: res.Residuals, Products: res.Products, Restarts: res.Restarts}
	if !res.Converged {
		return nil, notConverged(out, inner.Tol)
	}
	return out, nil
}

func matrix(op Operator, threads int) *linop.Matrix {
	if own, ok := op.(linop.Operator); ok {
		m := *own.Matrix
		m.Threads = threads
		return &m
	}
	return &linop.Matrix{
		Span: comm.Whole(op.Dim(), threads),
		Func: func(dst, src []float64) { op.Apply(dst, src, kernel.Width) },
	}
}

// translate checks the options for a matrix of n rows and fills in the defaults.
func (o Options) translate(n int) (krylov.Options, error) {
	inner := krylov.Options{
		Tol: cmp.Or(o.Tol, 1e-6), MaxProducts: o.MaxProducts, MaxMemory: o.MaxMemory, Seed: o.Seed,
		Checkpoint: krylov.Checkpoint{Dir: o.Checkpoint},
	}
	switch {
	case n < 0:
		return inner, fmt.Errorf("the operator has %d rows", n)
	case o.Pairs < 0 || o.MaxProducts < 0 || o.MaxMemory < 0:
		return inner, fmt.Errorf("pairs (%d), products (%d) and memory (%d) must not be negative", o.Pairs, o.MaxProducts, o.MaxMemory)
	case !(inner.Tol > 0 && inner.Tol < 1):
		return inner, fmt.Errorf("the tolerance must lie between 0 and 1, not %g", o.Tol)
	case o.End < Top || o.End > Both:
		return inner, fmt.Errorf("unknown end %d", o.End)
	}
	pairs := min(cmp.Or(o.Pairs, 20), n)
	if o.End != Bottom {
		inner.Top = pairs
	}
	if o.End != Top {
		inner.Bottom = pairs
	}
	if o.Monitor != nil {
		inner.Monitor = func(s krylov.Status) krylov.Want {
			still := o.Monitor(Status{
				Top: estimates(s.Top), Bottom: estimates(s.Bottom),
				Converged: s.Converged, Wanted: s.Wanted, Residual: s.Residual, Products: s.Products,
			})
			if still <= 0 {
				still = pairs
			}
			return krylov.Want{Top: still, Bottom: still}
		}
	}
	return inner, nil
}

func estimates(in []krylov.Estimate) []Estimate {
	out := make([]Estimate, len(in))
	for i, e := range in {
		out[i] = Estimate(e)
	}
	return out
}

// notConverged keeps the pairs of all that meet the tolerance.
func notConverged(all *Result, tol float64) error {
	good := &Result{Products: all.Products, Restarts: all.Restarts}
	err := &NotConvergedError{Converged: good, Wanted: len(all.Values)}
	for j, residual := range all.Residuals {
		err.Residual = math.Max(err.Residual, residual)
		if residual <= tol {
			good.Values, good.Residuals = append(good.Values, all.Values[j]), append(good.Residuals, residual)
		}
	}
	good.Vectors = all.Vectors[:0]
	for i, v := range all.Vectors {
		if all.Residuals[i%len(all.Values)] <= tol {
			good.Vectors = append(good.Vectors, v)
		}
	}
	return err
}
