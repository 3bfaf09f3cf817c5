package datasets

import (
	"maps"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// Benchmark is a graph with known communities.
type Benchmark struct {
	Graph *sparsemat.Graph
	// Labels holds each node's group, counted from 0.
	Labels []int32
	// Further lists the other groups of the nodes that have several, by node.
	Further map[int32][]int32
	// Groups is the number of groups.
	Groups int
	// Mixing is the share of Graph's edges that run against the groups. It differs
	// from the share asked for by chance, or where groups are too small to hold
	// their members' edges.
	Mixing float64

	left int // the size of a bipartite model's first side
}

// SameParty returns the same graph from [Bipartite] with each group cut in two:
// group g keeps its number on the first side, and is Groups+g on the second.
// Mixing stays as it is. For any other model it returns b.
func (b *Benchmark) SameParty() *Benchmark {
	if b.left == 0 {
		return b
	}
	halves := &Benchmark{Graph: b.Graph, Labels: slices.Clone(b.Labels), Further: maps.Clone(b.Further), Groups: 2 * b.Groups, Mixing: b.Mixing}
	for u := int32(b.left); int(u) < len(b.Labels); u++ {
		halves.Labels[u] += int32(b.Groups)
		if second := b.Further[u]; second != nil {
			halves.Further[u] = []int32{second[0] + int32(b.Groups)}
		}
	}
	return halves
}

// cover holds the groups of every node in a table of fixed width, padded with -1.
type cover struct {
	groups int
	width  int
	table  []int32
	// shift is the step from a group to the one that its edges lead to.
	shift int32
}

func newCover(nodes, groups, width int) *cover {
	return &cover{groups: groups, width: width, table: slices.Repeat([]int32{-1}, nodes*width)}
}

// of returns the groups of node u.
func (c *cover) of(u int) []int32 {
	row := c.table[u*c.width : (u+1)*c.width]
	for len(row) > 0 && row[len(row)-1] < 0 {
		row = row[:len(row)-1]
	}
	return row
}

// join adds node u to group g.
func (c *cover) join(u int, g int32) { c.table[u*c.width+len(c.of(u))] = g }

// target returns the group that the edges of group g lead to.
func (c *cover) target(g int32) int32 {
	if g += c.shift; int(g) < c.groups {
		return g
	}
	return 0
}

// agrees says whether an edge from u to v follows the groups.
func (c *cover) agrees(u, v uint32) bool {
	if c.width == 1 {
		return c.target(c.table[u]) == c.table[v]
	}
	to := c.of(int(v))
	return slices.ContainsFunc(c.of(int(u)), func(g int32) bool { return slices.Contains(to, c.target(g)) })
}

// benchmark pairs a graph with the groups, and measures its mixing.
func (c *cover) benchmark(g *sparsemat.Graph, threads int) *Benchmark {
	n := g.Nodes()
	b := &Benchmark{Graph: g, Labels: make([]int32, n), Groups: c.groups}
	for u := range n {
		groups := c.of(u)
		b.Labels[u] = groups[0]
		if len(groups) > 1 {
			if b.Further == nil {
				b.Further = map[int32][]int32{}
			}
			b.Further[int32(u)] = slices.Clip(groups[1:])
		}
	}
	against := make([]int, par.Count(n, nodeGrain))
	par.Ranges(threads, n, nodeGrain, func(_, lo, hi int) {
		count := 0
		for u := lo; u < hi; u++ {
			columns, _ := g.Row(u)
			count += c.against(uint32(u), columns)
		}
		against[lo/nodeGrain] = count
	})
	b.Mixing = float64(sum(against)) / float64(max(len(g.Columns), 1))
	return b
}

// against counts the edges from u that do not follow the groups.
func (c *cover) against(u uint32, neighbours []uint32) (count int) {
	if c.width > 1 {
		for _, v := range neighbours {
			if !c.agrees(u, v) {
				count++
			}
		}
		return count
	}
	// This loop compiles without a branch, so its cache misses overlap.
	target := c.target(c.table[u])
	for _, v := range neighbours {
		if c.table[v] != target {
			count++
		}
	}
	return count
}

func sum[T int | float64](values []T) (total T) {
	for _, v := range values {
		total += v
	}
	return total
}
