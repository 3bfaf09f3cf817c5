package pipeline_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// cliqueChain returns cliques of these sizes, each tied to the next by an edge.
func cliqueChain(sizes ...int) *sketchpad {
	s := new(sketchpad)
	for _, size := range sizes {
		first := s.nodes
		s.clique(size)
		if first > 0 {
			s.link(first-1, first, 1)
		}
	}
	return s
}

// spell writes out labels from pairs of a label and a count.
func spell(pairs ...int32) (labels []int32) {
	for pair := range slices.Chunk(pairs, 2) {
		labels = append(labels, slices.Repeat(pair[:1], int(pair[1]))...)
	}
	return labels
}

// rewire gives a share of g's edges new ends at random.
func rewire(t *testing.T, g *sparsemat.Graph, share float64) *sparsemat.Graph {
	rng, s := rand.New(rand.NewPCG(1, 2)), &sketchpad{nodes: g.Nodes()}
	for u := range g.Nodes() {
		columns, _ := g.Row(u)
		for _, v := range columns {
			switch {
			case int(v) > u:
			case rng.Float64() < share:
				s.link(rng.IntN(s.nodes), rng.IntN(s.nodes), 1)
			default:
				s.link(u, int(v), 1)
			}
		}
	}
	return s.graph(t)
}

func TestInitTellsWhatChanged(t *testing.T) {
	// 7 splits, 3 and 4 merge, 20 stays, one clique is new, and 50 has gone with its nodes.
	g := cliqueChain(14, 13, 12, 11, 10).graph(t)
	init := spell(7, 27, 3, 8, 4, 4, 20, 11, -1, 10, 50, 1)
	want := pipeline.Changes{
		Numbers: []int32{7, 51, 3, 20, 52}, Kept: 33, Moved: 17, Added: 10, Born: []int32{51, 52}, Ended: []int32{4, 50},
		Split:  []pipeline.Regrouping{{Community: 7, Parts: []int32{7, 51}}},
		Merged: []pipeline.Regrouping{{Community: 3, Parts: []int32{3, 4}}},
	}
	for _, opts := range []pipeline.Options{{}, {Level: pipeline.AllLevels}, {Overlap: true}, {Communities: 5}, {Confidence: true}} {
		opts.Init = init
		res := find(t, g, opts)
		if want.Reason = res.Changes.Reason; !reflect.DeepEqual(*res.Changes, want) {
			t.Errorf("%+v: the changes are %+v", opts, *res.Changes)
		}
		if !slices.Equal(res.Community, spell(7, 14, 51, 13, 3, 12, 20, 11, 52, 10)) || res.Communities != 5 {
			t.Errorf("%+v: the communities are %v", opts, res.Community)
		}
		if len(res.Levels) > 0 && !slices.Equal(res.Levels[0], res.Community) {
			t.Errorf("the first level is %v", res.Levels[0])
		}
		for _, m := range res.Memberships {
			if m.Strength > 0.5 && m.Community != res.Community[m.Node] {
				t.Errorf("%+v is not under the node's number", m)
			}
		}
	}
}

func TestInitTakesAnyNumbers(t *testing.T) {
	g := cliqueChain(12, 11, 10).graph(t)
	res := find(t, g, pipeline.Options{Init: spell(math.MaxInt32, 12, 0, 11, -7, 10)})
	if !slices.Equal(res.Community, spell(math.MaxInt32, 12, 0, 11, 1, 10)) {
		t.Errorf("the communities are %v", res.Community)
	}
	if res = find(t, g, pipeline.Options{Init: spell(-1, 33)}); !slices.Equal(res.Changes.Born, []int32{0, 1, 2}) {
		t.Errorf("from nothing, the changes are %+v", res.Changes)
	}
	if _, err := pipeline.Run(t.Context(), g, pipeline.Options{Init: spell(0, 32)}); err == nil || !strings.Contains(err.Error(), "33 nodes") {
		t.Errorf("too few numbers give %v", err)
	}
}

func TestInitAfterAChange(t *testing.T) {
	for name, c := range map[string]struct {
		graph datasets.PlantedOptions
		opts  pipeline.Options
	}{
		"block model": {datasets.PlantedOptions{Nodes: 1200, Groups: 3, Mixing: 0.3, MeanDegree: 10}, pipeline.Options{}},
		"modularity":  {datasets.PlantedOptions{Nodes: 1200, Groups: 24, Mixing: 0.2}, pipeline.Options{Level: pipeline.Coarse}},
		"roles":       {datasets.PlantedOptions{Nodes: 750, Groups: 21, SizeRatio: 1.5, MeanDegree: 10, Mixing: 0.1}, pipeline.Options{Directed: true}},
	} {
		g := plant(t, c.graph).Graph
		warm := c.opts
		warm.Init = find(t, g, c.opts).Community
		for i := range warm.Init {
			warm.Init[i] = 1000 - 3*warm.Init[i]
		}
		warm.Init[0] = -1
		for _, share := range []float64{0.01, 0.4} {
			later := rewire(t, g, share)
			cold, res := find(t, later, c.opts), find(t, later, warm)
			if res.Modularity < cold.Modularity-0.003 || res.Structured != cold.Structured || res.Chosen != cold.Chosen {
				t.Errorf("%s, %g: %q at %.4f, and %q at %.4f from cold", name, share, res.Chosen, res.Modularity, cold.Chosen, cold.Modularity)
			}
			if got := res.Changes; share == 0.01 && (!got.Warm || got.Kept < len(warm.Init)*97/100 || res.Spectrum.Products > 0) {
				t.Errorf("%s: the changes are %+v", name, got)
			}
			single := warm
			single.Threads = 1
			if !slices.Equal(find(t, later, single).Community, res.Community) {
				t.Errorf("%s, %g: the result depends on the threads", name, share)
			}
		}
	}
}

func TestInitMakesNoStructureOfNoise(t *testing.T) {
	for _, degree := range []float64{4, 12} {
		g := plant(t, datasets.PlantedOptions{Nodes: 800, Groups: 1, MeanDegree: degree}).Graph
		for _, cut := range []pipeline.Options{{AlwaysSplit: true}, {Communities: 2}, {AlwaysSplit: true, Resolution: 10}} {
			res := find(t, g, pipeline.Options{Init: find(t, g, cut).Community})
			if res.Structured || res.Changes.Warm || metrics.AMI(res.Community, find(t, g, pipeline.Options{}).Community) < 1-1e-9 {
				t.Errorf("degree %g, from %+v: %d communities. %s", degree, cut, res.Communities, res.Verdict)
			}
		}
	}
}

func TestInitLeavesMinorNoiseWhole(t *testing.T) {
	s := new(sketchpad)
	s.add(plant(t, datasets.PlantedOptions{Nodes: 1500, Groups: 25, Mixing: 0.1}).Graph)
	s.add(plant(t, datasets.PlantedOptions{Nodes: 1000, Groups: 1}).Graph)
	g := s.graph(t)
	cold := find(t, g, pipeline.Options{})
	res := find(t, g, pipeline.Options{Init: cold.Community})
	if !res.Changes.Warm || !slices.Equal(res.Community, cold.Community) || !strings.Contains(res.Verdict, "1 left whole") {
		t.Errorf("%+v. %s", res.Changes, res.Verdict)
	}
}
