package result

import (
	"context"
	"slices"

	"github.com/ssbig/ssbig/affinity"
	"github.com/ssbig/ssbig/internal/storage/table"
	"github.com/ssbig/ssbig/sparsemat"
)

// Affinity lays out the answers of an expansion. A row of its matrix is a node or, if
// Directed, one of a node's two roles.
type Affinity struct {
	Graph     *sparsemat.Graph
	Directed  bool
	Expansion *affinity.Expansion
	// Community labels the matrix's rows for gateways, and Names may name the labels.
	Community []int32
	Names     []string
}

// Importance ranks the first top nodes, or with 0 all.
func (a Affinity) Importance(top int) table.Table {
	s := a.Expansion.Important(top)
	t := table.Table{Rows: len(s), Columns: a.node("node", "role", func(i int) int { return s[i].Row })}
	t.Add(entry("importance", func(i int) float64 { return s[i].Value }))
	t.Add(table.Column{Name: "row", Int: func(i int) int { return s[i].Row + 1 }})
	return t
}

// Partners lists those that rank picks for each node.
func (a Affinity) Partners(ctx context.Context, nodes []int, rank func(row, count int) []affinity.Score, top int) (table.Table, error) {
	var links []affinity.Link
	for k := 0; k < len(nodes) && ctx.Err() == nil; k++ {
		for _, i := range a.rows(nodes[k]) {
			for _, s := range rank(i, top) {
				links = append(links, affinity.Link{From: i, To: s.Row, Value: s.Value})
			}
		}
	}
	return a.links(links), ctx.Err()
}

// Pairs lists the entries of nodes that are given two by two.
func (a Affinity) Pairs(nodes []int) table.Table {
	var links []affinity.Link
	for pair := range slices.Chunk(nodes, 2) {
		for _, i := range a.rows(pair[0]) {
			for _, j := range a.rows(pair[1]) {
				links = append(links, affinity.Link{From: i, To: j, Value: a.Expansion.At(i, j)})
			}
		}
	}
	return a.links(links)
}

// GatewayLinks ranks the links between communities.
func (a Affinity) GatewayLinks(ctx context.Context, top int) (table.Table, error) {
	links, err := a.Expansion.GatewayLinks(ctx, a.Community, top)
	t := a.links(links)
	t.Add(a.community("community", func(i int) int32 { return a.Community[links[i].From] }))
	t.Add(a.community("other_community", func(i int) int32 { return a.Community[links[i].To] }))
	return t, err
}

// GatewayNodes ranks the nodes that tie communities together.
func (a Affinity) GatewayNodes(ctx context.Context, top int) (table.Table, error) {
	g, err := a.Expansion.GatewayNodes(ctx, a.Community, top)
	t := table.Table{Rows: len(g), Columns: a.node("node", "role", func(i int) int { return g[i].Row })}
	t.Add(a.community("community", func(i int) int32 { return a.Community[g[i].Row] }))
	t.Add(a.community("other_community", func(i int) int32 { return g[i].Toward }))
	t.Add(table.Column{Name: "links", Int: func(i int) int { return g[i].Links }})
	t.Add(entry("affinity", func(i int) float64 { return g[i].Value }))
	t.Add(entry("share", func(i int) float64 { return g[i].Share }))
	return t, err
}

func (a Affinity) links(links []affinity.Link) table.Table {
	t := table.Table{Rows: len(links), Columns: a.node("node", "role", func(i int) int { return links[i].From })}
	t.Add(a.node("other", "other_role", func(i int) int { return links[i].To })...)
	t.Add(entry("affinity", func(i int) float64 { return links[i].Value }))
	return t
}

// rows returns a node's rows of the matrix.
func (a Affinity) rows(node int) []int {
	if a.Directed {
		return []int{node, a.Graph.Nodes() + node}
	}
	return []int{node}
}

// node returns the columns that name a row of the matrix.
func (a Affinity) node(name, roleName string, row func(int) int) []table.Column {
	n := a.Graph.Nodes()
	node := table.Column{Name: name, Text: a.Graph.Names.Append}.At(func(i int) int { return row(i) % n })
	if !a.Directed {
		return []table.Column{node}
	}
	return []table.Column{node, role(roleName, n).At(row)}
}

func (a Affinity) community(name string, label func(int) int32) table.Column {
	if a.Names == nil {
		return table.Column{Name: name, Int: func(i int) int { return int(label(i)) }}
	}
	return table.Strings(name, func(i int) string { return a.Names[label(i)] })
}

// entry is a column with no more digits than a solve gives.
func entry(name string, value func(int) float64) table.Column {
	return table.Column{Name: name, Float: value, Single: true}
}
