package refine

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/sparsemat"
)

// entryPoint is the signature that the entry points share.
type entryPoint func(context.Context, *sparsemat.Graph, []int32, Options) ([]int32, error)

func mergeTo(communities int) entryPoint {
	return func(ctx context.Context, g *sparsemat.Graph, labels []int32, opts Options) ([]int32, error) {
		return MergeTo(ctx, g, labels, communities, opts)
	}
}

func joinSmall(least int) entryPoint {
	return func(ctx context.Context, g *sparsemat.Graph, labels []int32, opts Options) ([]int32, error) {
		return JoinSmall(ctx, g, labels, least, opts)
	}
}

var stages = map[string]entryPoint{
	"Moves": Moves, "Full": Full, "Connect": Connect, "MergeTo": mergeTo(3), "Roles": Roles,
	"Update": Update, "Perturbed": Perturbed, "JoinSmall": joinSmall(4),
}

func identity(n int) []int32 { return graphops.NewForest(n) }

func run(tb testing.TB, f entryPoint, g *sparsemat.Graph, start []int32, opts Options) []int32 {
	tb.Helper()
	kept := slices.Clone(start)
	labels, err := f(tb.Context(), g, start, opts)
	if err != nil {
		tb.Fatal(err)
	}
	if !slices.Equal(start, kept) {
		tb.Fatal("the start was changed")
	}
	next := int32(0)
	for i, c := range labels {
		if c > next {
			tb.Fatalf("node %d has label %d before any has %d", i, c, next)
		}
		next = max(next, c+1)
	}
	return labels
}

func count(labels []int32) int { return int(slices.Max(labels)) + 1 }

func build(tb testing.TB, n int, edges sparsemat.Edges) *sparsemat.Graph {
	tb.Helper()
	g, _, err := sparsemat.Build(n, []sparsemat.Edges{edges}, sparsemat.BuildOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func planted(tb testing.TB, opts datasets.PlantedOptions) *datasets.Benchmark {
	tb.Helper()
	b, err := datasets.Planted(tb.Context(), opts)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

// spoil gives a share of the nodes the label of a random node.
func spoil(labels []int32, share float64) []int32 {
	rng := rand.New(rand.NewPCG(1, 2))
	out := slices.Clone(labels)
	for i := range out {
		if rng.Float64() < share {
			out[i] = labels[rng.IntN(len(labels))]
		}
	}
	return out
}

// problem is a small random graph with options and a start.
type problem struct {
	g     *sparsemat.Graph
	start []int32
	opts  Options
}

// randomProblem covers sparse and dense graphs, isolated nodes, sides,
// resolutions and weights from 1e-12 to 1e12.
func randomProblem(tb testing.TB, seed uint64, maxNodes int) problem {
	rng := rand.New(rand.NewPCG(seed, 7))
	n := 2 + rng.IntN(maxNodes-1)
	p := problem{start: make([]int32, n), opts: Options{Seed: seed, Threads: 1, Resolution: []float64{1, 1, 1, 0.3, 2.5, 0.01, 1000}[rng.IntN(7)]}}
	if rng.IntN(3) == 0 {
		p.opts.Side = make([]uint8, n)
		for i := range n {
			p.opts.Side[i] = uint8(i % 2)
		}
	}
	var edges sparsemat.Edges
	decades := []float64{0, 1, 12}[rng.IntN(3)]
	for size := 1 + rng.IntN(4*n); len(edges.From) < size; {
		u, v := rng.IntN(n), rng.IntN(n)
		if u == v || p.opts.Side != nil && u%2 == v%2 {
			continue
		}
		edges.From, edges.To = append(edges.From, uint32(u)), append(edges.To, uint32(v))
		if decades > 0 {
			edges.Weights = append(edges.Weights, math.Pow(10, decades*(2*rng.Float64()-1)))
		}
	}
	groups := 1 + rng.IntN(n)
	for i := range p.start {
		p.start[i] = int32(rng.IntN(groups)) * 1000
	}
	p.g = build(tb, n, edges)
	return p
}

func (p problem) modularity(labels []int32) float64 {
	if p.opts.Side == nil {
		return metrics.Modularity(p.g, labels, p.opts.Resolution, 1)
	}
	side := make([]bool, len(labels))
	for i, s := range p.opts.Side {
		side[i] = s == 1
	}
	return metrics.Barber(p.g, labels, side, p.opts.Resolution, 1)
}

// parts labels the connected parts of the groups by flooding.
func parts(g *sparsemat.Graph, labels []int32) []int32 {
	out := slices.Repeat([]int32{-1}, len(labels))
	next := int32(0)
	for root := range out {
		if out[root] >= 0 {
			continue
		}
		out[root] = next
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
			columns, _ := g.Row(queue[0])
			for _, u := range columns {
				if out[u] < 0 && labels[u] == labels[root] {
					out[u], queue = next, append(queue, int(u))
				}
			}
		}
		next++
	}
	return out
}

func distinct(labels []int32) int {
	return len(slices.Compact(slices.Sorted(slices.Values(labels))))
}

func eachEntry(g *sparsemat.Graph, visit func(u, v int, x float64)) {
	for u := range g.Nodes() {
		columns, weights := g.Row(u)
		for k, v := range columns {
			x := 1.0
			if weights != nil {
				x = weights[k]
			}
			visit(u, int(v), x)
		}
	}
}
