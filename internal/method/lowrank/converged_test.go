package lowrank

import (
	"errors"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/lanczos"
)

func TestAnUnfinishedSolveKeepsTheValuesThatConverged(t *testing.T) {
	res := &krylov.Result[float32]{Values: []float64{3, 2, 1}, Residuals: []float64{1e-6, 1e-5, 0.5}}
	stall, ok := errors.AsType[*lanczos.NotConvergedError](NotConverged(res, 1e-4))
	if !ok || !slices.Equal(stall.Converged.Values, []float64{3, 2}) || stall.Wanted != 3 || stall.Residual != 0.5 {
		t.Errorf("got %+v", stall)
	}
}
