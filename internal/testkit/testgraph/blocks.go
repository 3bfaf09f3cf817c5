package testgraph

import (
	"sort"
	"testing"

	"github.com/ssbig/ssbig/sparsemat"
)

// Blocks describes a stochastic block model.
type Blocks struct {
	Sizes  []int
	Degree float64
	// Rate is the relative chance of an edge between nodes of two groups.
	Rate func(r, s int) float64
	// Weight, if set, draws the weight of an edge from a number in [0, 1).
	Weight func(r, s int, u float64) float64
	Seed   uint64
}

// Assortative returns the rates of groups that link so many times as much inside as outside.
func Assortative(ratio float64) func(r, s int) float64 {
	return func(r, s int) float64 {
		if r == s {
			return ratio
		}
		return 1
	}
}

// Draw returns a graph of the model, and each node's group. The nodes come in random order.
func (b Blocks) Draw(t testing.TB) (*sparsemat.Graph, []int32) {
	t.Helper()
	rng, k := Rand(b.Seed), len(b.Sizes)
	first, reach := make([]int, k+1), make([]float64, k*k+1)
	for r, size := range b.Sizes {
		first[r+1] = first[r] + size
		for s, other := range b.Sizes {
			reach[r*k+s+1] = reach[r*k+s] + b.Rate(r, s)*float64(size*other)
		}
	}
	node, truth := rng.Perm(first[k]), make([]int32, first[k])
	for place, i := range node {
		truth[i] = int32(sort.SearchInts(first, place+1) - 1)
	}
	var edges sparsemat.Edges
	seen := map[[2]int]bool{}
	for range int(b.Degree * float64(len(node)) / 2) {
		cell := max(0, sort.SearchFloat64s(reach, rng.Float64()*reach[k*k])-1)
		r, s := cell/k, cell%k
		u, v := node[first[r]+rng.IntN(b.Sizes[r])], node[first[s]+rng.IntN(b.Sizes[s])]
		if pair := [2]int{min(u, v), max(u, v)}; u != v && !seen[pair] {
			seen[pair] = true
			edges.From, edges.To = append(edges.From, uint32(u)), append(edges.To, uint32(v))
			if b.Weight != nil {
				edges.Weights = append(edges.Weights, b.Weight(r, s, rng.Float64()))
			}
		}
	}
	g, _, err := sparsemat.Build(len(node), []sparsemat.Edges{edges}, sparsemat.BuildOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return g, truth
}
