package split

import (
	"testing"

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
