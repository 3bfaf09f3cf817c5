package paper

import (
	"math"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/sparsemat"
)

func TestTiesGoToTheLargerCommunity(t *testing.T) {
	small, large := []float32{0.9, 0, 0, 0.5}, []float32{0, 0.6, 0.6, 0.5}
	for want, factors := range [][][]float32{{large, small}, {small, large}} {
		c := newContest(4)
		c.add(factors[0])
		c.add(factors[1])
		if got, big := c.winners(), int32(want); !slices.Equal(got, []int32{1 - big, big, big, big}) {
			t.Errorf("got %v", got)
		}
	}
}

// Two squares: each side of each is a same-party community.
func TestSamePartyMerits(t *testing.T) {
	edges := sparsemat.Edges{From: []uint32{0, 1, 2, 3, 4, 5, 6, 7}, To: []uint32{1, 2, 3, 0, 5, 6, 7, 4}}
	g, _, err := sparsemat.Build(8, []sparsemat.Edges{edges}, sparsemat.BuildOptions{})
	if err != nil {
		t.Fatal(err)
	}
	sides, parties := []int32{0, 1, 0, 1, 0, 1, 0, 1}, []int32{0, 1, 0, 1, 2, 3, 2, 3}
	if none, half := twoStepModularity(g, sides, 1), twoStepModularity(g, parties, 1); none != 0 || half != 0.5 {
		t.Errorf("the two-step modularities are %g and %g, want 0 and 0.5", none, half)
	}
	// Eight edges gain ln 4 each, eight labels cost ln 4 each, and two links ½·ln 8.
	if got, want := blockFit(g, parties), -math.Log(8); math.Abs(got-want) > 1e-12 {
		t.Errorf("the fit is %g, want %g", got, want)
	}
}
