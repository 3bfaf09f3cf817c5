package overlap

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/comm"
	"github.com/ssbig/ssbig/internal/linop"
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

// oracle returns the best F1, on which nodes of a planted graph overlap, of the exact
// posterior given the true rates, every other node's true groups, and the best
// threshold. With told, it also knows one of the node's own groups. No method that sees
// only the graph can be expected to pass it.
func oracle(b *datasets.Benchmark, told bool) float64 {
	n, groups := len(b.Labels), b.Groups
	theta, volume, size, total := make([][]float64, n), make([]float64, groups), make([]float64, groups), float64(len(b.Graph.Columns))
	for u, label := range b.Labels {
		theta[u] = make([]float64, groups)
		own := append([]int32{label}, b.Further[int32(u)]...)
		for _, c := range own {
			theta[u][c] = 1 / float64(len(own))
			volume[c] += theta[u][c] * float64(b.Graph.Offsets[u+1]-b.Graph.Offsets[u])
		}
		size[label] += 1 / float64(n)
	}
	agree := func(u, v int) (sum float64) {
		for c := range groups {
			sum += theta[u][c] * theta[v][c]
		}
		return sum
	}
	against := 0.0
	for u := range n {
		if agree(u, (u+1)%n) == 0 {
			against += 1 / float64(n)
		}
	}
	free, share := b.Mixing/against, float64(len(b.Further))/float64(n)
	odds, order := make([]float64, n), make([]int, n)
	for u := range n {
		var one, two float64
		neighbours, _ := b.Graph.Row(u)
		for x := range groups {
			for y := range groups {
				if told && x != int(b.Labels[u]) {
					continue
				}
				p := size[x]
				for _, v := range neighbours {
					p *= free + (1-free)*total*(theta[v][x]/volume[x]+theta[v][y]/volume[y])/2
				}
				if x == y {
					one += p * (1 - share)
				} else {
					two += p * share * size[y] / (1 - size[x])
				}
			}
		}
		odds[u], order[u] = two/one, u
	}
	slices.SortFunc(order, func(u, v int) int { return cmp.Compare(odds[v], odds[u]) })
	right, best := 0, 0.0
	for k, u := range order {
		if b.Further[int32(u)] != nil {
			right++
		}
		best = max(best, 2*float64(right)/float64(k+1+len(b.Further)))
	}
	return best
}

func TestPlantedComesCloseToTheOracle(t *testing.T) {
	for _, opts := range []datasets.PlantedOptions{
		{Nodes: 60000, Overlap: 0.1},
		{Nodes: 10000, Overlap: 0.3, Seed: 1},
		{Nodes: 10000, Overlap: 0.1, MaxDegree: 40, Seed: 2},
		{Nodes: 10000, Overlap: 0.1, MaxDegree: 20, Seed: 3},
	} {
		opts.Groups, opts.Mixing = 6, 0.2
		b := must(datasets.Planted(t.Context(), opts))
		f1, _ := score(b, find(t, b, Options{}))
		bound := oracle(b, true)
		t.Logf("%+v: F1 %.3f; oracle %.3f, or %.3f if not told a group of the node", opts, f1, bound, oracle(b, false))
		if f1 < bound-0.07 {
			t.Errorf("%+v: F1 %.3f, and the oracle's is %.3f", opts, f1, bound)
		}
	}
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
