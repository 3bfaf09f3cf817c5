package split

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

func planted(t *testing.T, opts datasets.PlantedOptions) *Piece {
	t.Helper()
	b, err := datasets.Planted(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	g := b.Graph
	return NewPiece(&linop.Matrix{Span: comm.Whole(g.Nodes(), 0), Offsets: g.Offsets, Columns: g.Columns, Values: g.Values}, nil, nil)
}

func TestATestCutShortIsNotNoise(t *testing.T) {
	p := planted(t, datasets.PlantedOptions{Nodes: 5000, Groups: 1})
	for products, want := range map[int]Finding{0: Noise, 8: Unfinished} {
		if e, err := p.Test(t.Context(), Test{Limit: 5, MaxProducts: products}); err != nil || e.Finding != want || e.Partial != (want == Unfinished) {
			t.Errorf("%d products: got %+v, %v", products, e, err)
		}
	}
}

func TestACountShortOfMemorySaysSo(t *testing.T) {
	p, partial := planted(t, datasets.PlantedOptions{Nodes: 5000, Groups: 12, Mixing: 0.2}), 0
	for memory := int64(1 << 20); memory < 1<<25; memory += memory / 4 {
		e, err := p.Test(t.Context(), Test{Limit: 60, MaxMemory: memory})
		switch {
		case err != nil:
		case e.Partial:
			partial++
		case e.Significant != 12:
			t.Errorf("%d bytes: %+v", memory, e)
		}
	}
	if partial == 0 {
		t.Error("no limit cut the count short")
	}
}

// spectrumOf returns the eigenvalues of an unweighted matrix, rising.
func spectrumOf(m *linop.Matrix) []float64 {
	dense := mat.NewSymDense(m.Rows, nil)
	for i := range m.Rows {
		for _, j := range m.Columns[m.Offsets[i]:m.Offsets[i+1]] {
			dense.SetSym(i, int(j), m.Scale[i]*m.Scale[j])
		}
	}
	if m.Null != nil {
		dense.SymRankOne(dense, -1, mat.NewVecDense(m.Rows, m.Null))
	}
	var es mat.EigenSym
	es.Factorize(dense, false)
	return es.Values(nil)
}

func TestTheScreenAgreesWithADenseSolve(t *testing.T) {
	for seed := range uint64(12) {
		p := planted(t, datasets.PlantedOptions{Nodes: 150, Groups: 1 + int(seed%3), MeanDegree: 4 + float64(seed), MaxDegree: 30, Mixing: 0.3, Seed: seed})
		values := spectrumOf(p.normalized)
		for end, value := range map[End]float64{Top: values[len(values)-2], Bottom: -values[0]} {
			for _, target := range []float64{0.9, 0.999, 1.01, 1.2} {
				m := *p.normalized
				m.Scale = slices.Clone(m.Scale)
				floats.Scale(math.Sqrt(target/value), m.Scale)
				seen, err := screen(t.Context(), &m, p.Nodes, Test{End: end, Seed: seed, MaxProducts: testProducts})
				if err != nil || seen.beyond[end] != (target > 1) || seen.quiet[end] != (target < 1) {
					t.Errorf("seed %d, end %d, eigenvalue %g: %+v, %v", seed, end, target, seen, err)
				}
			}
		}
	}
}

func TestTheScreenHeedsATermOfRankOne(t *testing.T) {
	for seed := range uint64(6) {
		p := planted(t, datasets.PlantedOptions{Nodes: 150, Groups: 1 + int(seed%3), MeanDegree: 8, MaxDegree: 30, Mixing: 0.3, Seed: seed})
		for _, target := range []float64{0.9, 1.05} {
			m := *p.normalized
			m.Scale, m.Null = slices.Clone(m.Scale), slices.Repeat([]float64{0.1}, m.Rows)
			factor := math.Sqrt(target / slices.Max(spectrumOf(&m)))
			floats.Scale(factor, m.Scale)
			floats.Scale(factor, m.Null)
			seen, err := screen(t.Context(), &m, p.Nodes, Test{Seed: seed, MaxProducts: testProducts, deflated: true})
			if err != nil || seen.beyond[Top] != (target > 1) || seen.quiet[Top] != (target < 1) {
				t.Errorf("seed %d, eigenvalue %g: %+v, %v", seed, target, seen, err)
			}
		}
	}
}
