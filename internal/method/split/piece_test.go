package split

import (
	"math"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

func TestNoiseEdgeIsWhereARandomSpectrumEnds(t *testing.T) {
	for _, weighted := range []bool{false, true} {
		b, err := datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 5000, Groups: 1, MeanDegree: 30, MaxDegree: 80, Weighted: weighted})
		if err != nil {
			t.Fatal(err)
		}
		g := b.Graph
		p := NewPiece(&linop.Matrix{Span: comm.Whole(g.Nodes(), 0), Offsets: g.Offsets, Columns: g.Columns, Values: g.Values}, nil, nil)
		for _, kind := range []Matrix{Normalized, Adjacency, Modularity} {
			m := p.Operator(kind)
			res, err := krylov.Solve(t.Context(), m, krylov.Options{Want: krylov.Want{Bottom: 1}, Tol: 1e-3})
			if err != nil {
				t.Fatal(err)
			}
			if edge := p.NoiseEdge(kind); math.Abs(-res.Values[0]/edge-1) > 0.04 {
				t.Errorf("matrix %d, weighted %t: the spectrum ends at %g, the noise edge is %g", kind, weighted, res.Values[0], edge)
			}
		}
	}
}
