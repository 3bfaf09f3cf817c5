package sparsemat

import (
	"cmp"
	"fmt"
	"slices"
)

// Edges is a batch of edges: edge i runs from From[i] to To[i].
type Edges struct {
	From, To []uint32
	// Weights is nil when the edges have none.
	Weights []float64
}

// BuildOptions configures Build. The zero value builds an undirected graph on
// every core.
type BuildOptions struct {
	// Directed keeps each edge's direction.
	Directed bool
	// Threads limits the threads used; 0 means every core.
	Threads int
}

// Merges counts the input edges that were folded into another.
type Merges struct {
	// Repeats counts edges that repeat an earlier one in the same direction.
	Repeats int64
	// Reverses counts pairs that were given in both directions.
	Reverses int64
}

// Build makes a graph with the given number of nodes from batches of edges.
// Unweighted repeats count once. Weighted repeats in one direction add up, and
// in an undirected graph the two directions merge by the larger.
func Build(nodes int, batches []Edges, opts BuildOptions) (*Graph, Merges, error) {
	type entry struct {
		u, v uint32
		w    float64
	}
	var all []entry
	weighted := false
	for _, b := range batches {
		for i, u := range b.From {
			e := entry{u, b.To[i], 1}
			if int(max(e.u, e.v)) >= nodes {
				return nil, Merges{}, fmt.Errorf("edge %d-%d lies outside %d nodes", e.u, e.v, nodes)
			}
			if b.Weights != nil {
				e.w, weighted = b.Weights[i], true
			}
			all = append(all, e)
		}
	}
	fold := func(join func(a, b float64) float64) (merged int64) {
		slices.SortStableFunc(all, func(a, b entry) int { return cmp.Or(cmp.Compare(a.u, b.u), cmp.Compare(a.v, b.v)) })
		out := all[:0]
		for _, e := range all {
			if k := len(out) - 1; k >= 0 && out[k].u == e.u && out[k].v == e.v {
				out[k].w = join(out[k].w, e.w)
				merged++
				continue
			}
			out = append(out, e)
		}
		all = out
		return merged
	}
	merges := Merges{Repeats: fold(func(a, b float64) float64 { return a + b })}
	if !opts.Directed {
		for _, e := range all {
			if e.u != e.v {
				all = append(all, entry{e.v, e.u, e.w})
			}
		}
		merges.Reverses = fold(func(a, b float64) float64 { return max(a, b) }) / 2
	}
	g := &Graph{CSR: CSR{Cols: nodes, Offsets: make([]int64, nodes+1)}, Directed: opts.Directed}
	for _, e := range all {
		g.Offsets[e.u+1]++
		g.Columns = append(g.Columns, e.v)
		if weighted {
			g.Values = append(g.Values, e.w)
		}
	}
	for i := range nodes {
		g.Offsets[i+1] += g.Offsets[i]
	}
	return g, merges, nil
}
