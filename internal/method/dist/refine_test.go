package dist

import (
	"math"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
)

// refined runs Moves if small is negative, and otherwise Full with that limit.
func refined(t *testing.T, path string, ranks, threads, small int, start []int32, opts refine.Options) []int32 {
	t.Helper()
	return joined(t, path, ranks, threads, func(s *Shard) (labels []int32) {
		s, opts := simple(s), opts
		opts.Frozen = own(s, opts.Frozen)
		var err error
		if small < 0 {
			labels, err = s.Moves(t.Context(), own(s, start), opts)
		} else {
			labels, err = s.full(t.Context(), own(s, start), opts, small)
		}
		if err != nil {
			t.Error(err)
		}
		return labels
	})
}

func TestRefinementMatchesOneProcess(t *testing.T) {
	b, err := datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 6000, Groups: 12, Mixing: 0.35, Weighted: true})
	if err != nil {
		t.Fatal(err)
	}
	path, rng := save(t, b.Graph), testgraph.Rand(1)
	// Moves repairs stray nodes, and only Full can part groups that were merged.
	noisy, merged := slices.Clone(b.Labels), slices.Clone(b.Labels)
	for i := range noisy {
		if merged[i] /= 3; i%3 == 0 {
			noisy[i] = rng.Int32N(12)
		}
	}
	one, err := refine.Full(t.Context(), b.Graph, b.Labels, refine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	want := metrics.Modularity(b.Graph, one, 1, 1)
	for small, start := range map[int][]int32{-1: noisy, 2000: merged, 0: merged, 5000: make([]int32, len(noisy))} {
		var labels []int32
		for _, ranks := range []int{1, 4} {
			labels = refined(t, path, ranks, 1, small, start, refine.Options{})
			if q := metrics.Modularity(b.Graph, labels, 1, 1); q < want-0.003 {
				t.Errorf("limit %d, %d ranks: modularity %.4f, against %.4f", small, ranks, q, want)
			}
		}
		if !slices.Equal(labels, refined(t, path, 4, 3, small, start, refine.Options{})) {
			t.Errorf("limit %d: the labels depend on the threads", small)
		}
	}
}

func TestOnlyCommunitiesWithoutASplitAreCores(t *testing.T) {
	b, err := datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 6000, Groups: 12, MaxDegree: 30, Mixing: 0.2})
	if err != nil {
		t.Fatal(err)
	}
	// Groups 0 and 1 are fused.
	labels := make([]int32, len(b.Labels))
	for i, c := range b.Labels {
		labels[i] = max(c-1, 0)
	}
	joined(t, save(t, b.Graph), 3, 1, func(s *Shard) []int {
		wrong := 0 // the test is random, and errs about once in a hundred
		for seed := range uint64(40) {
			misplaced := 0
			for i, core := range s.newLevel(refine.Options{}).cores(own(s, labels), seed) {
				if alone := int(core) == s.First+i; alone != (labels[s.First+i] == 0) {
					misplaced++
				}
			}
			if Total(s, misplaced) > len(labels)/50 {
				wrong++
			}
		}
		if wrong > 3 {
			t.Errorf("%d of 40 verdicts are wrong", wrong)
		}
		return nil
	})
}

func TestRefinementOfAnyGraph(t *testing.T) {
	for seed := range uint64(120) {
		rng := testgraph.Rand(seed)
		input := testgraph.Random(t, rng, testgraph.AnySpec(rng, 4+2*int(seed)))
		for k, w := range input.Values {
			input.Values[k] = math.Abs(w)
		}
		g, _ := graphops.WithoutLoops(input.Undirected(1), 1)
		component, sizes := graphops.Components(g, 1)
		// Odd components are frozen. The rest start at random, with labels of their own.
		start, opts := slices.Clone(component), refine.Options{Frozen: make([]bool, g.Nodes()), Resolution: float64(1 + seed%3), Seed: seed}
		for i, c := range component {
			if opts.Frozen[i] = c%2 == 1; !opts.Frozen[i] {
				start[i] = 2 * rng.Int32N(int32(min(4, (g.Nodes()+1)/2)))
			}
		}
		labels := refined(t, save(t, input), 1+rng.IntN(5), 1, []int{-1, 0, 20, 1000}[seed%4], start, opts)

		before, after := metrics.Modularity(g, start, opts.Resolution, 1), metrics.Modularity(g, labels, opts.Resolution, 1)
		if after < before-1e-12 {
			t.Errorf("seed %d: modularity fell from %g to %g", seed, before, after)
		}
		if parts, err := refine.Connect(t.Context(), g, labels, refine.Options{}); err != nil || !slices.Equal(parts, labels) {
			t.Errorf("seed %d: a community is not connected (%v)", seed, err)
		}
		members := make([]int, g.Nodes())
		for _, c := range labels {
			members[c]++
		}
		for i, c := range labels {
			if opts.Frozen[i] && members[c] != sizes[component[i]] {
				t.Fatalf("seed %d: a frozen component was split", seed)
			}
		}
	}
}
