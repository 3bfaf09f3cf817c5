package overlap

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/sparsemat"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func matrix(g *sparsemat.Graph, threads int) *linop.Matrix {
	return &linop.Matrix{Span: comm.Whole(g.Nodes(), threads), Offsets: g.Offsets, Columns: g.Columns, Values: g.Values}
}

// find runs on a benchmark's own partition, and checks what every answer must satisfy.
func find(tb testing.TB, b *datasets.Benchmark, opts Options) []Membership {
	tb.Helper()
	opts.Communities, opts.Threshold = b.Groups, cmp.Or(opts.Threshold, DefaultThreshold)
	found := must(Find(tb.Context(), matrix(b.Graph, 0), b.Labels, opts))
	rest := found
	for node, label := range b.Labels {
		count, sum := 0, 0.0
		for ; count < len(rest) && int(rest[count].Node) == node; count++ {
			sum += float64(rest[count].Strength)
			if s := rest[count].Strength; count > 0 && (s > rest[count-1].Strength || float64(s) < 0.999*opts.Threshold*float64(rest[0].Strength)) {
				tb.Fatalf("node %d has the strengths %v", node, rest[:count+1])
			}
		}
		if label < 0 && count > 0 || label >= 0 && (count == 0 || rest[0].Community != label || !(math.Abs(sum-1) < 1e-6)) {
			tb.Fatalf("node %d of community %d has %v", node, label, rest[:count])
		}
		rest = rest[count:]
	}
	return found
}

// score returns the F1 of the further memberships, community and all, and their number.
func score(b *datasets.Benchmark, found []Membership) (f1 float64, further int) {
	right, known := 0, 0
	for _, groups := range b.Further {
		known += len(groups)
	}
	for _, m := range found {
		if m.Community != b.Labels[m.Node] {
			if further++; slices.Contains(b.Further[m.Node], m.Community) {
				right++
			}
		}
	}
	return 2 * float64(right) / float64(further+known), further
}

func TestEveryModelWithAndWithoutOverlaps(t *testing.T) {
	ctx := t.Context()
	for _, share := range []float64{0, 0.1} {
		p := datasets.PlantedOptions{Nodes: 6000, Groups: 6, Mixing: 0.2, MaxDegree: 25, Overlap: share}
		weighted, many := p, p
		weighted.Weighted, many.Groups = true, 60
		for name, c := range map[string]struct {
			b    *datasets.Benchmark
			opts Options
		}{
			"weighted":        {b: must(datasets.Planted(ctx, weighted))},
			"many groups":     {b: must(datasets.Planted(ctx, many))},
			"cross-party":     {b: must(datasets.Bipartite(ctx, datasets.BipartiteOptions{PlantedOptions: p}))},
			"same-party":      {must(datasets.Bipartite(ctx, datasets.BipartiteOptions{PlantedOptions: p})).SameParty(), Options{SameParty: true, Bipartite: true}},
			"many same-party": {must(datasets.Bipartite(ctx, datasets.BipartiteOptions{PlantedOptions: many})).SameParty(), Options{SameParty: true, Bipartite: true}},
			"near same-party": {must(datasets.Bipartite(ctx, datasets.BipartiteOptions{PlantedOptions: p, SameSide: 0.05})).SameParty(), Options{SameParty: true}},
			"LFR":             {b: must(datasets.LFR(ctx, datasets.LFROptions{Nodes: 3000, Mixing: 0.2, MinSize: 20, MaxSize: 100, Overlap: share, Memberships: 3}))},
		} {
			f1, further := score(c.b, find(t, c.b, c.opts))
			if share == 0 && further > len(c.b.Labels)/500 || share > 0 && f1 < 0.85 {
				t.Errorf("%s with a share of %g: %d further memberships, F1 %.3f", name, share, further, f1)
			}
		}
	}
}

func TestThreadsAndTheUnitOfWeightDoNotMatter(t *testing.T) {
	b := must(datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 9000, Groups: 12, Mixing: 0.2, Overlap: 0.2, Weighted: true}))
	for _, sameParty := range []bool{false, true} {
		opts := Options{Communities: b.Groups, SameParty: sameParty, Threshold: DefaultThreshold}
		want := must(Find(t.Context(), matrix(b.Graph, 1), b.Labels, opts))
		for k := range b.Graph.Values {
			b.Graph.Values[k] /= 1 << 40
		}
		if got := must(Find(t.Context(), matrix(b.Graph, 5), b.Labels, opts)); !slices.Equal(got, want) {
			t.Errorf("same-party %t: the memberships differ", sameParty)
		}
	}
}

func TestOddPartitions(t *testing.T) {
	g := must(datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 300, Groups: 3, Mixing: 0.2})).Graph
	edgeless := &sparsemat.Graph{CSR: sparsemat.CSR{Cols: 300, Offsets: make([]int64, 301)}}
	for _, label := range []func(int32) int32{
		func(int32) int32 { return 0 }, func(int32) int32 { return -1 },
		func(u int32) int32 { return u }, func(u int32) int32 { return u%7 - 1 },
	} {
		labels := make([]int32, 300)
		for u := range labels {
			labels[u] = label(int32(u))
		}
		for _, g := range []*sparsemat.Graph{g, edgeless} {
			b := &datasets.Benchmark{Graph: g, Labels: labels, Groups: int(slices.Max(labels)) + 1}
			find(t, b, Options{})
			find(t, b, Options{SameParty: true, Threshold: 1})
		}
	}
}

func TestCancel(t *testing.T) {
	b := must(datasets.Planted(t.Context(), datasets.PlantedOptions{}))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Find(ctx, matrix(b.Graph, 0), b.Labels, Options{Communities: b.Groups}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkFind(b *testing.B) {
	p := must(datasets.Planted(b.Context(), datasets.PlantedOptions{Nodes: 1_000_000, Mixing: 0.3, Overlap: 0.1}))
	for b.Loop() {
		must(Find(b.Context(), matrix(p.Graph, 0), p.Labels, Options{Communities: p.Groups, Threshold: DefaultThreshold}))
	}
}
