package graphops

import (
	"slices"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// Facts describes a graph as "ssbig info" does.
type Facts struct {
	Nodes int `json:"nodes"`
	// Edges counts distinct unordered pairs of different nodes.
	Edges     int64 `json:"edges"`
	SelfLoops int   `json:"self_loops"`
	Directed  bool  `json:"directed"`
	Weighted  bool  `json:"weighted"`
	// Bipartite says that the graph is declared so, or that it has edges and,
	// self-loops aside, no odd cycle.
	Bipartite bool `json:"bipartite"`
	// Components counts the connected components, ignoring direction. An isolated
	// node is one.
	Components int `json:"components"`
	// Isolated counts the nodes with no edge to another node.
	Isolated int `json:"isolated"`
}

// Info gathers the facts of g.
func Info(g *sparsemat.Graph, threads int) Facts {
	f := Facts{Nodes: g.Nodes(), SelfLoops: Loops(g, threads), Directed: g.Directed, Weighted: g.Values != nil}
	g = pattern(g).Undirected(threads)
	f.Edges = int64(len(g.Columns)-f.SelfLoops) / 2
	f.Bipartite = g.Left > 0 || f.Edges > 0 && TwoColor(g) != nil
	_, sizes := Components(g, threads)
	f.Components = len(sizes)
	for _, size := range sizes {
		if size == 1 {
			f.Isolated++
		}
	}
	return f
}

// Edges counts the distinct unordered pairs of different nodes, without copying g.
func Edges(g *sparsemat.Graph, threads int) int64 {
	arcs := int64(len(g.Columns) - Loops(g, threads))
	if !g.Directed {
		return arcs / 2
	}
	var mutual atomic.Int64
	bounds := rawcsr.Cut(g.Offsets, rawcsr.Grain)
	par.For(threads, len(bounds)-1, func(_, t int) {
		count := int64(0)
		for u := bounds[t]; u < bounds[t+1]; u++ {
			row, _ := g.Row(u)
			lower, _ := slices.BinarySearch(row, uint32(u))
			for _, v := range row[:lower] {
				back, _ := g.Row(int(v))
				if _, found := slices.BinarySearch(back, uint32(u)); found {
					count++
				}
			}
		}
		mutual.Add(count)
	})
	return arcs - mutual.Load()
}
