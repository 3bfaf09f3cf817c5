package pipeline_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// reweigh gives the edges of g random weights with a heavy tail.
func reweigh(t *testing.T, g *sparsemat.Graph, seed uint64) *sparsemat.Graph {
	s, rng := sketchpad{nodes: g.Nodes()}, rand.New(rand.NewPCG(seed, 2))
	for u := range g.Nodes() {
		columns, _ := g.Row(u)
		for _, v := range columns {
			if int(v) < u {
				s.link(u, int(v), math.Exp(2*rng.NormFloat64()))
			}
		}
	}
	return s.graph(t)
}

func TestRandomGraphsHaveNoStructure(t *testing.T) {
	for seed, c := range []struct {
		nodes  int
		degree float64
	}{{60, 6}, {400, 4}, {400, 20}, {4000, 3}, {4000, 6}, {4000, 20}} {
		opts := datasets.PlantedOptions{Nodes: c.nodes, Groups: 1, MeanDegree: c.degree, MaxDegree: min(c.nodes/5, 200), Seed: uint64(seed)}
		plain := plant(t, opts).Graph
		twoSided, err := datasets.Bipartite(t.Context(), datasets.BipartiteOptions{PlantedOptions: opts})
		if err != nil {
			t.Fatal(err)
		}
		for kind, g := range map[string]*sparsemat.Graph{"plain": plain, "weighted": reweigh(t, plain, opts.Seed), "bipartite": twoSided.Graph} {
			res := find(t, g, pipeline.Options{})
			_, sizes := graphops.Components(g, 1)
			whole := len(slices.DeleteFunc(res.Community, func(c int32) bool { return c != 0 }))
			if res.Structured || whole != slices.Max(sizes) || !strings.Contains(res.Verdict, "left whole") {
				t.Errorf("%s, %+v: %d nodes in the first community; %s", kind, c, whole, res.Verdict)
			}
		}
	}
}

func TestCommunitiesOverridesTheVerdict(t *testing.T) {
	res := find(t, plant(t, datasets.PlantedOptions{Groups: 1}).Graph, pipeline.Options{Communities: 3})
	if res.Communities != 3 || res.Structured || !strings.Contains(res.Verdict, "only because") {
		t.Errorf("%d communities; %s", res.Communities, res.Verdict)
	}
}

func TestStructureThatIsHardToSee(t *testing.T) {
	var mesh, road, hub, dense, path sketchpad
	rng := rand.New(rand.NewPCG(5, 5))
	const side = 50
	for u := range side * side {
		for _, v := range []int{u + 1, u + side} {
			if v < side*side && (v-u == side || v%side != 0) {
				mesh.link(u, v, 1)
				if rng.Float64() < 0.66 {
					road.link(u, v, 1)
				}
			}
		}
		path.link(u, u+1, 1)
	}
	hub.add(plant(t, datasets.PlantedOptions{Nodes: 5000, Groups: 4, MeanDegree: 8, Mixing: 0.1}).Graph)
	for u := range 5000 {
		hub.link(5000, u, 1)
	}
	for u := range 100 {
		for v := range u {
			dense.link(u, v, 1+0.2*rng.Float64()-0.3*float64((u+v)%2))
		}
	}
	for name, c := range map[string]struct {
		*sketchpad
		modularity float64
	}{"mesh": {&mesh, 0.85}, "road": {&road, 0.9}, "hub": {&hub, 0.45}, "dense": {&dense, 0.03}, "path": {&path, 0.95}} {
		res := find(t, c.graph(t), pipeline.Options{})
		if res.Modularity < c.modularity || res.Structured == (name == "path") {
			t.Errorf("%s: modularity %.3f; %s", name, res.Modularity, res.Verdict)
		}
	}
	for _, name := range datasets.Names() {
		g, err := datasets.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, g := range []*sparsemat.Graph{g, reweigh(t, g, 1)} {
			if res := find(t, g, pipeline.Options{}); !res.Structured {
				t.Errorf("%s: %s", name, res.Verdict)
			}
		}
	}
}

func TestCliquesAndStarsStayWhole(t *testing.T) {
	var clique, star, twoSided sketchpad
	clique.clique(150)
	for u := range 150 {
		star.link(150, u, 1)
		for v := range 9 {
			twoSided.link(150+v, u, 1)
		}
	}
	for name, s := range map[string]sketchpad{"clique": clique, "star": star, "complete bipartite": twoSided} {
		for _, opts := range []pipeline.Options{{Level: pipeline.Fine}, {Refine: pipeline.RefineNone}} {
			if res := find(t, s.graph(t), opts); res.Communities != 1 || res.Structured {
				t.Errorf("%s, %+v: %d communities; %s", name, opts, res.Communities, res.Verdict)
			}
		}
	}
}

func TestWarnsOfLocalisedVectors(t *testing.T) {
	var s sketchpad
	s.add(plant(t, datasets.PlantedOptions{Nodes: 20000, Groups: 1, MeanDegree: 6}).Graph)
	for c := range 4 {
		s.clique(25)
		s.link(c, s.nodes-1, 1)
	}
	if res := find(t, s.graph(t), pipeline.Options{Refine: pipeline.RefineNone}); !hasNotice(res, "few nodes") {
		t.Errorf("notices %q", res.Notices)
	}
}
