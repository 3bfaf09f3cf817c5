package split

import (
	"math"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/solver/krylov"
)

func TestASampleOfRowsProvesOnlyStructure(t *testing.T) {
	for _, groups := range []int{1, 3} {
		p := planted(t, datasets.PlantedOptions{Nodes: 8 * proofRows, Groups: groups, MeanDegree: 8, MaxDegree: 40, Mixing: 0.1})
		s, err := Solve(t.Context(), p.normalized, Request{Pairs: proofVectors, Solver: krylov.Options{Tol: RoughTol, Hasty: true}})
		if err != nil {
			t.Fatal(err)
		}
		if got := p.Proves(s); got != (groups > 1) {
			t.Errorf("%d groups: proved is %t", groups, got)
		}
		// Every row's share of the last vector's term, by the definition.
		m, last, want := p.normalized, proofVectors-1, 0.0
		for i := range m.Rows {
			for _, j := range m.Columns[m.Offsets[i]:m.Offsets[i+1]] {
				x := m.Scale[i] * m.Scale[j] * float64(s.row(i)[last])
				want += x * x
			}
		}
		if _, diagonal := p.sampleSquares(s, proofVectors, proofRows); math.Abs(diagonal[len(diagonal)-1]/want-1) > proofDoubt/5 {
			t.Errorf("%d groups: the sample gives %g, and all rows %g", groups, diagonal[len(diagonal)-1], want)
		}
	}
}
