package pipeline_test

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/pipeline"
)

// Stars, brooms, paths and all between: the verdict tells what became of the tree.
func TestTreesAreCutOrCalledWhole(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		var s sketchpad
		leaves, handle := 3+rng.IntN(400), rng.IntN(8)*rng.IntN(8)
		for v := 1; v <= leaves+handle; v++ {
			s.link(v, map[bool]int{true: 0, false: v - 1}[v <= leaves], 1)
		}
		res := find(t, s.graph(t), pipeline.Options{Seed: seed})
		if cut := res.Communities > 1; cut != (handle > 0) || cut == strings.Contains(res.Verdict, "left whole") {
			t.Errorf("%d leaves and a handle of %d: %d communities, and %q", leaves, handle, res.Communities, res.Verdict)
		}
	}
}

func TestThePapersMethodReportsItsResidual(t *testing.T) {
	for _, nodes := range []int{500, 4000} {
		g := plant(t, datasets.PlantedOptions{Nodes: nodes, Groups: 4, Mixing: 0.2}).Graph
		if r := find(t, g, pipeline.Options{Method: pipeline.Paper, Rank: 4, Tol: 1e-3}).Spectrum.Residual; !(r > 0 && r <= 1e-3) {
			t.Errorf("%d nodes: the residual is %g", nodes, r)
		}
	}
}

func TestAnUnfinishedRunTellsItsOptions(t *testing.T) {
	g := plant(t, datasets.PlantedOptions{Nodes: 300, Groups: 4, Mixing: 0.2}).Graph
	res, err := pipeline.Run(t.Context(), g, pipeline.Options{Tol: 1e-300, Extremal: 2, Method: pipeline.Paper})
	if _, stalled := errors.AsType[*lanczos.NotConvergedError](err); !stalled {
		t.Fatalf("got %v", err)
	}
	if res.Options.Matrix != pipeline.Adjacency || res.Options.Power != 1 || !(res.Spectrum.Residual > 0) || res.Spectrum.Products == 0 {
		t.Errorf("got %+v", res)
	}
}

func TestTinyWeightsAreDroppedWithANotice(t *testing.T) {
	var s sketchpad
	s.clique(4)
	s.link(3, 4, 1e-200)
	if res := find(t, s.graph(t), pipeline.Options{}); !hasNotice(res, "tiny weights") {
		t.Errorf("notices %q", res.Notices)
	}
}
