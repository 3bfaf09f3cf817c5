package pipeline_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

var (
	randomGraphs = flag.Int("random-graphs", 40, "the number of random graphs of each kind whose verdicts are counted")
	randomNodes  = flag.Int("random-nodes", 60, "the most nodes in one of them")
)

// randomKinds gives the weight of a pair of nodes, or 0, in random graphs of n nodes.
var randomKinds = []struct {
	name   string
	weight func(rng *rand.Rand, n float64, u, v int) float64
}{
	{"sparse", func(rng *rand.Rand, n float64, _, _ int) float64 { return coin(rng, 3.5/n) }},
	{"dense", func(rng *rand.Rand, _ float64, _, _ int) float64 { return coin(rng, 0.5) }},
	{"heavy-tailed", func(rng *rand.Rand, _ float64, u, v int) float64 {
		odds := 2 / math.Sqrt(float64((u+1)*(v+1)))
		return coin(rng, odds/(1+odds))
	}},
	{"weighted", func(rng *rand.Rand, n float64, _, _ int) float64 {
		return coin(rng, 5/n) * math.Exp(1.5*rng.NormFloat64())
	}},
	{"counts", func(rng *rand.Rand, _ float64, _, _ int) float64 { return math.Floor(rng.ExpFloat64()) }},
	{"bipartite", func(rng *rand.Rand, n float64, u, v int) float64 {
		if (u%3 == 0) == (v%3 == 0) {
			return 0
		}
		return coin(rng, min(0.6, 10/n))
	}},
	{"complete", func(rng *rand.Rand, _ float64, _, _ int) float64 { return rng.Float64() }},
	{"complete and even", func(rng *rand.Rand, _ float64, _, _ int) float64 { return 10 + rng.Float64() }},
	{"complete and uneven", func(rng *rand.Rand, _ float64, _, _ int) float64 { return math.Exp(rng.NormFloat64()) }},
}

func coin(rng *rand.Rand, chance float64) float64 {
	if rng.Float64() < chance {
		return 1
	}
	return 0
}

// pairwise returns the graph in which each pair has the given weight.
func pairwise(t *testing.T, nodes int, weight func(u, v int) float64) *sparsemat.Graph {
	s := sketchpad{nodes: nodes}
	for u := range nodes {
		for v := range u {
			if w := weight(u, v); w > 0 {
				s.link(u, v, w)
			}
		}
	}
	return s.graph(t)
}

func largestComponent(g *sparsemat.Graph) *sparsemat.Graph {
	component, sizes := graphops.Components(g, 1)
	component, _ = graphops.BySize(component)
	return graphops.Subgraphs(g, component, len(sizes)).Graph(0, 1)
}

func TestFewRandomGraphsPass(t *testing.T) {
	passed, opposed := 0, 0
	for k, kind := range randomKinds {
		before, opposedBefore := passed, opposed
		for seed := range uint64(*randomGraphs) {
			rng := rand.New(rand.NewPCG(seed, uint64(k)))
			n := int(6 * math.Pow(float64(*randomNodes)/6, rng.Float64()))
			g := pairwise(t, n, func(u, v int) float64 { return kind.weight(rng, float64(n), u, v) })
			res := find(t, largestComponent(g), pipeline.Options{Seed: seed, Threads: 1})
			if res.Structured {
				passed++
			}
			if strings.Contains(res.Verdict, "multipartite") {
				opposed++
			}
		}
		t.Logf("of %d %s graphs, %d pass, and %d at the bottom", *randomGraphs, kind.name, passed-before, opposed-opposedBefore)
	}
	if all := len(randomKinds) * *randomGraphs; 50*max(passed, opposed) > all {
		t.Errorf("of %d random graphs, %d pass, and %d at the bottom", all, passed, opposed)
	}
}

// blocks labels runs of so many nodes.
func blocks(nodes, size int) []int32 {
	labels := make([]int32, nodes)
	for i := range labels {
		labels[i] = int32(i / size)
	}
	return labels
}

// ringOfCliques joins each clique to the next by an edge of the given weight.
func ringOfCliques(t *testing.T, count, size int, bridge float64) *sparsemat.Graph {
	var s sketchpad
	for range count {
		s.clique(size)
	}
	for c := range count {
		if c > 0 || count > 2 {
			s.link(c*size, (c+count-1)%count*size+1, bridge)
		}
	}
	return s.graph(t)
}

func TestSmallGraphsShowTheirGroups(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	correlations := pairwise(t, 12, func(u, v int) float64 {
		if u/4 == v/4 {
			return 0.7 + 0.1*rng.Float64()
		}
		return 0.5 + 0.1*rng.Float64()
	})
	for name, c := range map[string]struct {
		graph *sparsemat.Graph
		size  int
	}{
		"two triangles": {ringOfCliques(t, 2, 3, 0.02), 3}, "two cliques": {ringOfCliques(t, 2, 5, 1), 5},
		"three cliques": {ringOfCliques(t, 3, 4, 1), 4}, "four cliques": {ringOfCliques(t, 4, 4, 1), 4},
		"six triangles": {ringOfCliques(t, 6, 3, 1), 3}, "correlations": {correlations, 4},
	} {
		for seed := range uint64(4) {
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				res := find(t, c.graph, pipeline.Options{Seed: seed, Refine: []pipeline.Refine{pipeline.RefineFull, pipeline.RefineNone}[seed%2]})
				if !res.Structured {
					t.Error(res.Verdict)
				}
				expectAMI(t, res.Community, blocks(c.graph.Nodes(), c.size), 0.999)
			})
		}
	}
}

func TestTheVerdictNamesTheModeThatFits(t *testing.T) {
	for _, c := range []struct {
		nodes  int
		chance float64
	}{{18, 0.9}, {900, 0.03}} {
		rng, size := rand.New(rand.NewPCG(2, 2)), c.nodes/3
		g := pairwise(t, c.nodes, func(u, v int) float64 {
			if u/size == v/size {
				return 0
			}
			return coin(rng, c.chance)
		})
		if res := find(t, g, pipeline.Options{}); res.Structured || !strings.Contains(res.Verdict, "--mode multipartite") {
			t.Errorf("%d nodes: %s", c.nodes, res.Verdict)
		}
		expectAMI(t, find(t, g, pipeline.Options{Mode: pipeline.Multipartite}).Community, blocks(c.nodes, size), 0.99)
	}
}

func TestAlwaysSplit(t *testing.T) {
	const hubs, size = 12, 40
	rng := rand.New(rand.NewPCG(3, 3))
	g := pairwise(t, hubs*size, func(u, v int) float64 {
		switch {
		case v%size != 0:
			return 0
		case u%size == 0:
			return coin(rng, 0.9)
		case u/size == v/size:
			return 1
		}
		return 0
	})
	if res := find(t, g, pipeline.Options{}); res.Communities != 1 || !strings.Contains(res.Verdict, "--always-split") {
		t.Errorf("%d communities; %s", res.Communities, res.Verdict)
	}
	expectAMI(t, find(t, g, pipeline.Options{AlwaysSplit: true}).Community, blocks(hubs*size, size), 0.999)

	random := pairwise(t, 300, func(_, _ int) float64 { return coin(rng, 0.04) })
	for _, opts := range []pipeline.Options{{}, {Refine: pipeline.RefineNone}, {Mode: pipeline.Multipartite}, {Matrix: pipeline.Modularity}, {Level: pipeline.Fine}} {
		opts.AlwaysSplit = true
		if res := find(t, random, opts); res.Communities < 2 || res.Structured || !strings.Contains(res.Verdict, "only because") {
			t.Errorf("%+v: %d communities; %s", opts, res.Communities, res.Verdict)
		}
	}
}
