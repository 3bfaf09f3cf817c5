package pipeline_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/pipeline"
)

func TestMinSizeJoinsOrDrops(t *testing.T) {
	s := cliqueChain(12, 11, 6)
	s.clique(3)
	s.nodes++
	res := find(t, s.graph(t), pipeline.Options{MinSize: 7, Confidence: true})
	if !slices.Equal(res.Community, spell(1, 12, 0, 17, -1, 4)) || res.Communities != 2 {
		t.Errorf("the communities are %v", res.Community)
	}
	if !hasNotice(res, "1 community of fewer than 7") || !hasNotice(res, "4 nodes are in components") || hasNotice(res, "isolated") {
		t.Errorf("the notices are %q", res.Notices)
	}
	if res = find(t, s.graph(t), pipeline.Options{MinSize: 100, Overlap: true}); res.Communities != 0 || slices.Max(res.Community) != -1 {
		t.Errorf("with no component large enough, the communities are %v", res.Community)
	}
}

func TestMinSizeOnlyJoins(t *testing.T) {
	g := plant(t, datasets.PlantedOptions{Nodes: 2000, Groups: 40, SizeRatio: 6, Mixing: 0.1, MeanDegree: 8}).Graph
	for _, opts := range []pipeline.Options{{}, {Level: pipeline.Fine}, {Directed: true}, {Method: pipeline.Paper, Extremal: 5, Rank: 5}} {
		free := find(t, g, opts).Community
		opts.MinSize = 70
		sizes, home := map[int32]int{}, map[int32]int32{}
		for i, c := range find(t, g, opts).Community {
			if first, seen := home[free[i]]; seen && first != c {
				t.Fatalf("%+v: community %d was divided", opts, free[i])
			}
			home[free[i]] = c
			sizes[c]++
		}
		for c, size := range sizes {
			if c >= 0 && size < opts.MinSize {
				t.Errorf("%+v: community %d has %d nodes", opts, c, size)
			}
		}
	}
}

func TestMinSizeComesBeforeConfidence(t *testing.T) {
	s := new(sketchpad)
	for _, nodes := range []int{900, 600} {
		s.add(plant(t, datasets.PlantedOptions{Nodes: nodes, Groups: 2, Mixing: 0.3, MeanDegree: 12}).Graph)
	}
	for least, communities := range map[int]int{500: 2, 700: 1, 1000: 0} {
		res := find(t, s.graph(t), pipeline.Options{MinSize: least, Confidence: true})
		for i, c := range res.Community {
			// A component that is now one community leaves no doubt, and a node without one has no confidence.
			if sure := res.Confidence[i]; res.Communities != communities || c >= 0 && sure < 0.99 || c < 0 && sure != 0 {
				t.Fatalf("at %d: %d communities, and node %d is in %d at %g", least, res.Communities, i, c, sure)
			}
		}
	}
}

func TestMinSizeRefusesWhatHasNoMeaning(t *testing.T) {
	for _, opts := range []pipeline.Options{{Communities: 2}, {Mode: pipeline.Multipartite}, {Mode: pipeline.Mixed}, {Level: pipeline.AllLevels}} {
		opts.MinSize = 5
		if err := opts.Validate(); err == nil || !strings.Contains(err.Error(), "min-size") {
			t.Errorf("%+v: %v", opts, err)
		}
	}
}
