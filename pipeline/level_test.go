package pipeline_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/testkit/shareddata"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// equalMixing returns rates under which every group keeps the same share of its edges.
func equalMixing(sizes []int, inside float64) func(r, s int) float64 {
	nodes := 0
	for _, size := range sizes {
		nodes += size
	}
	return func(r, s int) float64 {
		if r == s {
			return 1 - inside + inside*float64(nodes)/float64(sizes[r])
		}
		return 1 - inside
	}
}

func TestTheDefaultFindsWhatModularityLoses(t *testing.T) {
	unequal, many, mixed := []int{3600, 400}, slices.Repeat([]int{25}, 160), append([]int{3000}, slices.Repeat([]int{60}, 30)...)
	noisy := func(_, _ int, u float64) float64 { return math.Exp(3 * u) }
	for name, c := range map[string]struct {
		model  testgraph.Blocks
		chosen string
		least  float64
	}{
		"weak":            {testgraph.Blocks{Sizes: []int{2000, 2000}, Degree: 10, Rate: testgraph.Assortative(3)}, "spectral", 0.5},
		"unequal":         {testgraph.Blocks{Sizes: unequal, Degree: 16, Rate: equalMixing(unequal, 0.7)}, "spectral", 0.95},
		"weighted":        {testgraph.Blocks{Sizes: unequal, Degree: 16, Rate: equalMixing(unequal, 0.7), Weight: noisy}, "spectral", 0.95},
		"many":            {testgraph.Blocks{Sizes: many, Degree: 12, Rate: equalMixing(many, 0.7)}, "small", 0.98},
		"many, weighted":  {testgraph.Blocks{Sizes: many, Degree: 12, Rate: equalMixing(many, 0.7), Weight: noisy}, "small", 0.97},
		"large and small": {testgraph.Blocks{Sizes: mixed, Degree: 14, Rate: equalMixing(mixed, 0.75)}, "", 0.96},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			g, truth := c.model.Draw(t)
			res, coarse := find(t, g, pipeline.Options{}), find(t, g, pipeline.Options{Level: pipeline.Coarse})
			expectAMI(t, res.Community, truth, max(c.least, metrics.AMI(coarse.Community, truth)+0.02))
			if c.chosen != "" && res.Chosen != c.chosen || res.ChosenReason == "" || coarse.Chosen != "modularity" || coarse.Modularity < res.Modularity {
				t.Errorf("chose %s at Q %.3f, and the coarse level %s at %.3f", res.Chosen, res.Modularity, coarse.Chosen, coarse.Modularity)
			}
			// The tree neither builds on splits of noise nor loses the groups.
			tree := find(t, g, pipeline.Options{Level: pipeline.AllLevels}).Levels
			expectAMI(t, tree[len(tree)-1], truth, c.least-0.02)
			for l := 1; l < len(tree); l++ {
				parent := map[int32]int32{}
				for i, child := range tree[l] {
					if above, seen := parent[child]; seen && above != tree[l-1][i] {
						t.Fatalf("level %d does not subdivide the one before", l)
					}
					parent[child] = tree[l-1][i]
				}
			}
		})
	}
}

func TestJoiningSplitsOfNoise(t *testing.T) {
	sizes := append([]int{5000}, slices.Repeat([]int{60}, 25)...)
	flat := equalMixing(sizes, 0.75)
	chained := func(r, s int) float64 {
		if min(r, s) > 0 && max(r-s, s-r) == 1 {
			return 60 * flat(r, s)
		}
		return flat(r, s)
	}
	// Modularity gives the small groups some nodes of the large one, which inference takes back.
	g, truth := testgraph.Blocks{Sizes: sizes, Degree: 12, Rate: flat}.Draw(t)
	for seed := range uint64(3) {
		expectAMI(t, find(t, g, pipeline.Options{Seed: seed}).Community, truth, 0.97)
	}
	// Small groups in a chain fit no flat model, so only the large one is mended.
	g, _ = testgraph.Blocks{Sizes: sizes, Degree: 12, Rate: chained}.Draw(t)
	res := find(t, g, pipeline.Options{})
	if largest := graphops.Count(res.Community, res.Communities, nil, 1)[0]; res.Chosen != "branches" || largest < 4700 {
		t.Errorf("chose %s, with %d nodes in the largest community", res.Chosen, largest)
	}
}

// The cliques fill the spectrum and add triangles, but the noise in the two groups is still noise.
func TestWeakGroupsAmongDanglingCliques(t *testing.T) {
	g, truth := testgraph.Blocks{Sizes: []int{9000, 9000}, Degree: 12, Rate: testgraph.Assortative(3.5)}.Draw(t)
	var s sketchpad
	s.add(g)
	for k := range 30 {
		s.clique(8)
		s.link(k, s.nodes-1, 1)
	}
	res := find(t, s.graph(t), pipeline.Options{Unweighted: true, Seed: 2})
	expectAMI(t, res.Community[:len(truth)], truth, 0.7)
}

func TestEachComponentGetsItsOwnLevel(t *testing.T) {
	unequal, many := []int{2700, 300}, slices.Repeat([]int{20}, 100)
	var s sketchpad
	var truth []int32
	for _, sizes := range [][]int{unequal, many} {
		g, labels := testgraph.Blocks{Sizes: sizes, Degree: 16, Rate: equalMixing(sizes, 0.75)}.Draw(t)
		s.add(g)
		first := int32(graphops.Bound(truth))
		for _, label := range labels {
			truth = append(truth, first+label)
		}
	}
	res := find(t, s.graph(t), pipeline.Options{Unweighted: true})
	expectAMI(t, res.Community, truth, 0.98)
	if res.Chosen != "spectral" {
		t.Errorf("chose %s: %s", res.Chosen, res.ChosenReason)
	}
}

func TestARingOfCliquesIsItsCliques(t *testing.T) {
	var s sketchpad
	for range 40 {
		s.clique(5)
	}
	for k := range 40 {
		s.link(5*k, (5*k+6)%200, 1)
	}
	g := s.graph(t)
	if auto, coarse := find(t, g, pipeline.Options{}), find(t, g, pipeline.Options{Resolution: 1.001}); auto.Communities != 40 || coarse.Communities > 25 {
		t.Errorf("%d communities, and %d at a given resolution", auto.Communities, coarse.Communities)
	}
}

func TestLevelsOfBipartiteAndDirectedGraphs(t *testing.T) {
	for _, planted := range []datasets.PlantedOptions{
		{Nodes: 4000, Groups: 2, SizeRatio: 8, MeanDegree: 10, MaxDegree: 30, Mixing: 0.06}, {Nodes: 6000, Groups: 150, MeanDegree: 10, MaxDegree: 14, Mixing: 0.3},
	} {
		b, err := datasets.Bipartite(t.Context(), datasets.BipartiteOptions{PlantedOptions: planted})
		if err != nil {
			t.Fatal(err)
		}
		expectAMI(t, find(t, b.Graph, pipeline.Options{}).Community, b.Labels, 0.9)
		if b, err = datasets.Directed(t.Context(), datasets.DirectedOptions{PlantedOptions: planted}); err != nil {
			t.Fatal(err)
		}
		expectAMI(t, find(t, b.Graph, pipeline.Options{Directed: true}).Community, slices.Repeat(b.Labels, 2), 0.9)
	}
}

func TestTinyGroupsOfSparseLFRGraphs(t *testing.T) {
	mean := 0.0
	for seed := range uint64(5) {
		b, err := datasets.LFR(t.Context(), datasets.LFROptions{Nodes: 300, MeanDegree: 8, MaxDegree: 16, Mixing: 0.4, Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		mean += metrics.NMI(find(t, b.Graph, pipeline.Options{}).Community, b.Labels) / 5
	}
	if mean < 0.98 {
		t.Errorf("the mean NMI is %.3f", mean)
	}
}

func TestMeshesAndNearestNeighboursKeepModularity(t *testing.T) {
	for _, side := range []int{12, 40} {
		var grid, near sketchpad
		rng, points := testgraph.Rand(1), make([]complex128, side*side)
		for i := range points {
			grid.link(i, i-min(i%side, 1), 1)
			grid.link(i, i-side*min(i/side, 1), 1)
			points[i] = complex(rng.NormFloat64()+float64(i%3)*9, rng.NormFloat64())
		}
		for i, p := range points {
			distance, order := func(j int) float64 { d := points[j] - p; return real(d)*real(d) + imag(d)*imag(d) }, rng.Perm(len(points))
			slices.SortFunc(order, func(a, b int) int { return int(math.Copysign(1, distance(a)-distance(b))) })
			for _, j := range order[1:11] {
				near.link(i, j, 1)
			}
		}
		for _, s := range []sketchpad{grid, near} {
			auto, coarse := find(t, s.graph(t), pipeline.Options{Unweighted: true}), find(t, s.graph(t), pipeline.Options{Unweighted: true, Level: pipeline.Coarse})
			if !slices.Equal(auto.Community, coarse.Community) {
				t.Errorf("side %d: %d communities against %d: %s", side, auto.Communities, coarse.Communities, auto.ChosenReason)
			}
		}
	}
}

func TestRealGraphsKeepModularity(t *testing.T) {
	for _, name := range []string{"celegans", "cora", "football", "jazz", "pbmc700-knn", "polblogs", "power", "sp-primary"} {
		in, err := graphio.ReadFile(t.Context(), shareddata.Path(t, "graphs/"+name+".edges"), graphio.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if res := find(t, in.Graph, pipeline.Options{}); res.Chosen != "modularity" {
			t.Errorf("%s: %s", name, res.ChosenReason)
		}
	}
}
