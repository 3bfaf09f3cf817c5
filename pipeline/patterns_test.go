package pipeline_test

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/testkit/shareddata"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// signs makes edges positive inside groups and negative between, with a share flipped.
func signs(flipped float64) func(r, s int, u float64) float64 {
	return func(r, s int, u float64) float64 {
		if (r == s) != (u < flipped) {
			return 1
		}
		return -1
	}
}

func TestSignsAloneShowTheGroups(t *testing.T) {
	for _, sizes := range [][]int{{1000, 1000}, {1800, 200}, {700, 700, 700}, slices.Repeat([]int{400}, 6)} {
		g, truth := testgraph.Blocks{Sizes: sizes, Degree: 30, Rate: testgraph.Assortative(1), Weight: signs(0.1)}.Draw(t)
		res := find(t, g, pipeline.Options{Signed: true})
		expectAMI(t, res.Community, truth, 0.9)
		if res.Communities != len(sizes) || math.Abs(res.Frustration-0.1) > 0.01 {
			t.Errorf("%v: %d communities, frustration %.3f", sizes, res.Communities, res.Frustration)
		}
		given := find(t, g, pipeline.Options{Signed: true, Communities: len(sizes)})
		if expectAMI(t, given.Community, truth, 0.85); given.Communities != len(sizes) {
			t.Errorf("%v: %d communities when asked", sizes, given.Communities)
		}
		if _, err := pipeline.Run(t.Context(), g, pipeline.Options{}); err == nil || !strings.Contains(err.Error(), "--signed") {
			t.Errorf("without Signed: %v", err)
		}
	}
}

func TestRandomSignsAreNoStructure(t *testing.T) {
	passed := 0
	for seed := range uint64(60) {
		nodes, positive := []int{20, 60, 300, 1500}[seed%4], []float64{0.2, 0.5, 0.6, 0.7, 0.9}[seed%5]
		g, _ := testgraph.Blocks{Sizes: []int{nodes}, Degree: []float64{8, 16, 40}[seed%3], Rate: testgraph.Assortative(1), Weight: signs(1 - positive), Seed: seed}.Draw(t)
		if res := find(t, g, pipeline.Options{Signed: true, Seed: seed}); res.Structured {
			passed++
		}
	}
	if passed > 2 {
		t.Errorf("%d of 60 random graphs have structure", passed)
	}
}

// Two triangles of friends, at odds across a matching, and a complete matrix of correlations.
func TestSmallSignedGraphs(t *testing.T) {
	var feud, correlations sketchpad
	feud.clique(3)
	feud.clique(3)
	for k := range 3 {
		feud.link(k, k+3, -1)
	}
	// Q⁺ = 1/2 and Q⁻ = −1/2, so the signed modularity is (6/2 + 3/2)/9.
	if res := find(t, feud.graph(t), pipeline.Options{Signed: true, AlwaysSplit: true}); math.Abs(res.Modularity-0.5) > 1e-12 || res.Frustration != 0 {
		t.Errorf("modularity %g, frustration %g", res.Modularity, res.Frustration)
	}
	rng, truth := testgraph.Rand(3), make([]int32, 20)
	for u := range truth {
		truth[u] = int32(u / 5)
		for v := range u {
			correlations.link(u, v, map[bool]float64{true: 0.5, false: -0.1}[u/5 == v/5]+0.08*rng.NormFloat64())
		}
	}
	expectAMI(t, find(t, correlations.graph(t), pipeline.Options{Signed: true}).Community, truth, 0.999)
}

func TestMixedModeFindsAnyPattern(t *testing.T) {
	table := func(rows ...string) func(r, s int) float64 {
		return func(r, s int) float64 { return map[byte]float64{'.': 1, '#': 12}[rows[r][s]] }
	}
	for name, rows := range map[string][]string{
		"opposed": {".##", "#.#", "##."}, "chain": {".#...", "#.#..", ".#.#.", "..#.#", "...#."},
		"cohesive and opposed": {"#...", ".#..", "...#", "..#."}, "core and periphery": {"##.", "#..", "..#"},
	} {
		g, truth := testgraph.Blocks{Sizes: slices.Repeat([]int{600}, len(rows)), Degree: 30, Rate: table(rows...)}.Draw(t)
		res := find(t, g, pipeline.Options{Mode: pipeline.Mixed})
		if ami := metrics.AMI(res.Community, truth); ami < 0.85 || res.Communities != len(rows) || res.Chosen != "mixed" || !res.Structured {
			t.Errorf("%s: %d groups at AMI %.3f: %s", name, res.Communities, ami, res.Verdict)
		}
		if name == "opposed" && (math.Abs(res.Linkage[0][0]-3.0/25) > 0.04 || math.Abs(res.Linkage[0][2]-36.0/25) > 0.06) {
			t.Errorf("the linkage is %.2f", res.Linkage)
		}
		if verdict := find(t, g, pipeline.Options{}).Verdict; name != "chain" && !strings.Contains(verdict, "--mode mixed") {
			t.Errorf("%s: the default says %q", name, verdict)
		}
	}
	g, _ := testgraph.Blocks{Sizes: slices.Repeat([]int{40}, 50), Degree: 12, Rate: testgraph.Assortative(100)}.Draw(t)
	if !slices.Equal(find(t, g, pipeline.Options{Mode: pipeline.Mixed}).Community, find(t, g, pipeline.Options{}).Community) {
		t.Error("with nothing at the bottom, mixed mode differs from the default")
	}
}

// byConfidence returns, for so many equal shares of the nodes from the least confident up,
// the mean confidence and the share whose community's commonest label is their own.
func byConfidence(res *pipeline.Result, truth []int32, shares int) (confidence, right []float64) {
	counts, commonest := map[[2]int32]int{}, map[int32]int32{}
	for i, c := range res.Community {
		counts[[2]int32{c, truth[i]}]++
		if counts[[2]int32{c, truth[i]}] > counts[[2]int32{c, commonest[c]}] {
			commonest[c] = truth[i]
		}
	}
	order := testgraph.Rand(0).Perm(len(truth))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(res.Confidence[a], res.Confidence[b]) })
	confidence, right = make([]float64, shares), make([]float64, shares)
	for place, i := range order {
		share, weight := place*shares/len(order), float64(shares)/float64(len(order))
		confidence[share] += weight * float64(res.Confidence[i])
		if commonest[res.Community[i]] == truth[i] {
			right[share] += weight
		}
	}
	return confidence, right
}

func TestConfidenceIsCalibratedOnBlockModels(t *testing.T) {
	for name, c := range map[string]struct {
		model testgraph.Blocks
		opts  pipeline.Options
	}{
		"weak":   {testgraph.Blocks{Sizes: []int{3000, 3000, 3000}, Degree: 10, Rate: testgraph.Assortative(3.8)}, pipeline.Options{}},
		"many":   {testgraph.Blocks{Sizes: slices.Repeat([]int{60}, 100), Degree: 10, Rate: testgraph.Assortative(100)}, pipeline.Options{}},
		"signed": {testgraph.Blocks{Sizes: []int{2000, 2000, 2000}, Degree: 12, Rate: testgraph.Assortative(1), Weight: signs(0.15)}, pipeline.Options{Signed: true}},
		"mixed":  {testgraph.Blocks{Sizes: []int{2000, 2000, 2000}, Degree: 12, Rate: testgraph.Assortative(0.05)}, pipeline.Options{Mode: pipeline.Mixed}},
	} {
		g, truth := c.model.Draw(t)
		c.opts.Confidence = true
		res := find(t, g, c.opts)
		confidence, right := byConfidence(res, truth, 5)
		if res.ConfidenceKind != "posterior" || right[0] > 0.95 || !slices.EqualFunc(confidence, right, func(a, b float64) bool { return math.Abs(a-b) < 0.05 }) {
			t.Errorf("%s: %s %.3f, and right %.3f", name, res.ConfidenceKind, confidence, right)
		}
	}
}

func TestStabilityIsLowOnABorder(t *testing.T) {
	var s sketchpad
	s.clique(8)
	s.clique(8)
	for _, other := range []int{0, 1, 2, 8, 9, 10} {
		s.link(16, other, 1)
	}
	s.nodes++
	res := find(t, s.graph(t), pipeline.Options{Confidence: true})
	if res.ConfidenceKind != "stability" || res.Confidence[16] > 0.9 || slices.Min(res.Confidence[:16]) < 0.85 || res.Confidence[17] != 1 {
		t.Errorf("%s: %.2f", res.ConfidenceKind, res.Confidence)
	}
}

func TestRealGraphsGetStability(t *testing.T) {
	for _, name := range []string{"cora", "polblogs", "pbmc700-knn"} {
		in, err := graphio.ReadFile(t.Context(), shareddata.Path(t, "graphs/"+name+".edges"), graphio.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if res := find(t, in.Graph, pipeline.Options{Confidence: true}); res.ConfidenceKind != "stability" {
			t.Errorf("%s has a %s", name, res.ConfidenceKind)
		}
	}
}
