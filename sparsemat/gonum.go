package sparsemat

import (
	"fmt"
	"slices"
	"strconv"
	"sync"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
)

// FromGonum copies a graph of gonum. Nodes are put in the order of their IDs,
// which become their names. The result is directed if src is a [graph.Directed],
// and weighted if src is a [graph.Weighted] with a weight other than 1.
func FromGonum(src graph.Graph) (*Graph, error) {
	var ids []int64
	for nodes := src.Nodes(); nodes.Next(); {
		ids = append(ids, nodes.Node().ID())
	}
	slices.Sort(ids)
	_, directed := src.(graph.Directed)
	weighted, _ := src.(graph.Weighted)
	var e Edges
	for u, from := range ids {
		for nodes := src.From(from); nodes.Next(); {
			to := nodes.Node().ID()
			v, ok := slices.BinarySearch(ids, to)
			if !ok {
				return nil, fmt.Errorf("node %d has an edge to %d, which is not among the nodes", from, to)
			}
			if v < u && !directed {
				continue
			}
			e.From, e.To = append(e.From, uint32(u)), append(e.To, uint32(v))
			if weighted != nil {
				// For a self-loop, Weight would give the graph's constant instead.
				e.Weights = append(e.Weights, weighted.WeightedEdge(from, to).Weight())
			}
		}
	}
	g, _, err := Build(len(ids), []Edges{e}, BuildOptions{Directed: directed})
	if err != nil {
		return nil, err
	}
	g.dropUnitWeights()
	g.Names = namesOfIDs(ids)
	return g, nil
}

// namesOfIDs names nodes by their IDs, which rise strictly.
func namesOfIDs(ids []int64) Names {
	if len(ids) == 0 {
		return Names{}
	}
	if ids[len(ids)-1]-ids[0] == int64(len(ids)-1) {
		return NumberedFrom(ids[0])
	}
	n := Names{ends: make([]int64, len(ids))}
	for i, id := range ids {
		n.text = strconv.AppendInt(n.text, id, 10)
		n.ends[i] = int64(len(n.text))
	}
	return n
}

// Gonum returns a read-only view of g for gonum's graph algorithms, in which node
// i has the ID i. The view is a [graph.WeightedDirected] if g is directed, and a
// [graph.WeightedUndirected] if not. It shares the arrays of g.
func (g *Graph) Gonum() graph.Weighted {
	if !g.Directed {
		return undirectedView{view{&g.CSR}}
	}
	return directedView{view{&g.CSR}, sync.OnceValue(func() view {
		return view{(*CSR)(rawcsr.Transpose((*rawcsr.Matrix)(&g.CSR), 0))}
	})}
}

type view struct{ m *CSR }

func (v view) has(id int64) bool { return uint64(id) < uint64(v.m.Rows()) }

func (v view) entry(from, to int64) (float64, bool) {
	if !v.has(from) || !v.has(to) {
		return 0, false
	}
	return v.m.entry(int(from), int(to))
}

func (v view) Node(id int64) graph.Node {
	if !v.has(id) {
		return nil
	}
	return simple.Node(id)
}

func (v view) Nodes() graph.Nodes {
	if v.m.Rows() == 0 {
		return graph.Empty
	}
	return iterator.NewImplicitNodes(0, v.m.Rows(), func(id int) graph.Node { return simple.Node(id) })
}

func (v view) From(id int64) graph.Nodes {
	if !v.has(id) || v.m.Offsets[id] == v.m.Offsets[id+1] {
		return graph.Empty
	}
	row, _ := v.m.Row(int(id))
	return iterator.NewImplicitNodes(0, len(row), func(k int) graph.Node { return simple.Node(row[k]) })
}

func (v view) HasEdgeBetween(x, y int64) bool { return v.Edge(x, y) != nil || v.Edge(y, x) != nil }

func (v view) Edge(from, to int64) graph.Edge { return v.WeightedEdge(from, to) }

func (v view) WeightedEdge(from, to int64) graph.WeightedEdge {
	w, ok := v.entry(from, to)
	if !ok {
		return nil
	}
	return simple.WeightedEdge{F: simple.Node(from), T: simple.Node(to), W: w}
}

// Weight follows gonum in reporting true for any node and itself.
func (v view) Weight(from, to int64) (float64, bool) {
	w, ok := v.entry(from, to)
	return w, ok || from == to
}

type undirectedView struct{ view }

func (v undirectedView) EdgeBetween(x, y int64) graph.Edge { return v.Edge(x, y) }

func (v undirectedView) WeightedEdgeBetween(x, y int64) graph.WeightedEdge {
	return v.WeightedEdge(x, y)
}

type directedView struct {
	view
	reversed func() view // built on first use
}

func (v directedView) HasEdgeFromTo(from, to int64) bool { return v.Edge(from, to) != nil }

func (v directedView) To(id int64) graph.Nodes { return v.reversed().From(id) }
