package lowrank

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/lanczos"
)

// NotConverged returns the error of an unfinished solve, with the eigenvalues that met
// the tolerance.
func NotConverged[T kernel.Float](res *krylov.Result[T], tol float64) error {
	err := &lanczos.NotConvergedError{Converged: &lanczos.Result{Products: res.Products}, Wanted: max(len(res.Values), res.Last.Wanted)}
	for j, residual := range res.Residuals {
		err.Residual = max(err.Residual, residual)
		if residual <= tol {
			err.Converged.Values = append(err.Converged.Values, res.Values[j])
			err.Converged.Residuals = append(err.Converged.Residuals, residual)
		}
	}
	return err
}

// Factors holds the second decomposition: the leading singular vectors of the
// thresholded matrix Z, after each column is divided by the root of its sum. That
// scaling gives every community about the same singular value, whatever its size.
type Factors struct {
	t *Thresholded
	// Values holds the squared singular values, falling.
	Values []float64
	// right holds the right singular vectors. Z·loadings gives the left ones.
	right, loadings *mat.Dense
}

// Decompose returns the leading factors: count of them, or as many as are not zero.
func (t *Thresholded) Decompose(ctx context.Context, count int, seed uint64) (*Factors, error) {
	gram, scale := t.gram()
	res, err := krylov.Sketch(ctx, gram, krylov.Options{Want: krylov.Want{Top: min(count, t.anchors.Count())}, Tol: factorTol, Seed: seed})
	if comm.Any(t.span, err != nil) {
		if err == nil {
			err = context.Canceled
		}
		return nil, err
	}
	if comm.Any(t.span, !res.Converged) {
		return nil, fmt.Errorf("the second decomposition: %w", NotConverged(res, factorTol))
	}
	k := len(res.Values)
	count = 1
	for count < k && res.Values[count] > 1e-6*res.Values[0] {
		count++
	}
	// Ranks on different processors round differently, so all take the first one's.
	shared := make([]float64, (t.anchors.Count()+1)*count)
	if t.span.Rank() == 0 {
		copy(shared, res.Values[:count])
		for i := range t.anchors.Count() * count {
			shared[count+i] = float64(res.Vectors[i/count*k+i%count])
		}
	}
	t.span.Sum(shared)
	f := &Factors{t: t, Values: shared[:count:count], right: mat.NewDense(t.anchors.Count(), count, shared[count:]), loadings: new(mat.Dense)}
	f.loadings.Apply(func(i, j int, v float64) float64 { return v * scale[i] / math.Sqrt(max(f.Values[j], 1e-30)) }, f.right)
	return f, nil
}

// Count returns the number of factors.
func (f *Factors) Count() int {
	_, count := f.loadings.Dims()
	return count
}

// Leading returns a copy with only the first count factors.
func (f *Factors) Leading(count int) *Factors {
	count = min(count, f.Count())
	cut := func(m *mat.Dense) *mat.Dense { return mat.DenseCopyOf(m.Slice(0, f.t.anchors.Count(), 0, count)) }
	return &Factors{t: f.t, Values: f.Values[:count], right: cut(f.right), loadings: cut(f.loadings)}
}
