// Package result lays out what the commands found as tables, or as attributes of the nodes.
package result

import (
	"math"
	"slices"
	"strconv"

	"github.com/ssbig/ssbig/internal/storage/table"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// furtherColumns returns the columns that follow a row's membership, by index in
// res.Community. A column added here appears in every format.
func furtherColumns(res *pipeline.Result) (columns []table.Column) {
	if res.Options.Confidence {
		columns = append(columns, table.Column{Name: "confidence", Float: func(i int) float64 {
			return math.Round(1e4*float64(res.Confidence[i])) / 1e4 // further digits would be noise
		}})
	}
	for i, level := range res.Levels {
		columns = append(columns, table.Ints("level_"+strconv.Itoa(i), level))
	}
	return columns
}

// role names the copy of a node at an index: of n nodes, the senders come first.
func role(name string, n int) table.Column {
	return table.Strings(name, func(index int) string { return [...]string{"out", "in"}[index/n] })
}

// Table has a row for each node, role and membership. Over ranks g holds the nodes
// from first on.
func Table(g *sparsemat.Graph, res *pipeline.Result, first int) table.Table {
	_, numbered := g.Names.Numbered()
	node := table.Column{Name: "node", Text: g.Names.Append, Numbered: numbered}
	n, o := g.Nodes(), res.Options
	if !o.Overlap && !o.Directed {
		return table.Table{Rows: n, Columns: append([]table.Column{node, table.Ints("community", res.Community)}, furtherColumns(res)...)}
	}
	var rows []pipeline.Membership
	memberships := membershipsOf(res, first)
	for u := range n {
		for i := u; i < len(res.Community); i += n {
			rows = append(rows, memberships(i)...)
		}
	}
	index := func(row int) int { return int(rows[row].Node) - first }
	t := table.Table{Rows: len(rows)}
	t.Add(node.At(func(row int) int { return index(row) % n }))
	t.Add(table.Column{Name: "community", Int: func(row int) int { return int(rows[row].Community) }})
	if o.Overlap {
		t.Add(table.Column{Name: "strength", Float: func(row int) float64 { return float64(rows[row].Strength) }, Single: true})
	}
	if o.Directed {
		t.Add(role("role", n).At(index))
	}
	for _, c := range furtherColumns(res) {
		t.Add(c.At(index))
	}
	return t
}

// Attributes returns the table's columns for a graph of n nodes. A directed result has
// each twice, ending in _out and _in.
func Attributes(n int, res *pipeline.Result) (attributes []graphio.Attribute) {
	columns := []table.Column{table.Ints("community", res.Community)}
	if res.Options.Overlap {
		memberships := membershipsOf(res, 0)
		columns = append(columns,
			table.Column{Name: "strength", Float: func(i int) float64 { return float64(memberships(i)[0].Strength) }},
			table.Strings("memberships", func(i int) string { return listMemberships(memberships(i)) }))
	}
	suffixes := []string{""}
	if res.Options.Directed {
		suffixes = []string{"_out", "_in"}
	}
	for r, suffix := range suffixes {
		for _, c := range slices.Concat(columns, furtherColumns(res)) {
			attributes = append(attributes, attribute(c.Name+suffix, c, r*n, r*n+n))
		}
	}
	return attributes
}

// attribute copies the rows from lo up to hi of a column.
func attribute(name string, c table.Column, lo, hi int) graphio.Attribute {
	a := graphio.Attribute{Name: name}
	switch {
	case c.Int != nil:
		a.Ints = cells(lo, hi, func(i int) int32 { return int32(c.Int(i)) })
	case c.Float != nil:
		a.Floats = cells(lo, hi, c.Float)
	default:
		a.Strings = cells(lo, hi, func(i int) string { return string(c.Text(nil, i)) })
	}
	return a
}

func cells[T int32 | float64 | string](lo, hi int, cell func(int) T) []T {
	values := make([]T, hi-lo)
	for i := range values {
		values[i] = cell(lo + i)
	}
	return values
}

// listMemberships writes "3:0.8 0:0.25".
func listMemberships(memberships []pipeline.Membership) string {
	var text []byte
	for _, m := range memberships {
		text = strconv.AppendInt(append(text, ' '), int64(m.Community), 10)
		text = strconv.AppendFloat(append(text, ':'), float64(m.Strength), 'g', -1, 32)
	}
	return string(text[1:])
}

// membershipsOf returns a function that lists the rows of index i, valid until
// its next call. No node goes without a row: one that has no membership gets its
// community, at strength 0. first is the node that index 0 stands for.
func membershipsOf(res *pipeline.Result, first int) func(i int) []pipeline.Membership {
	var starts []int
	if res.Options.Overlap {
		starts = make([]int, len(res.Community)+1)
		for _, m := range res.Memberships {
			starts[int(m.Node)-first+1]++
		}
		for i := range res.Community {
			starts[i+1] += starts[i]
		}
	}
	single := make([]pipeline.Membership, 1)
	return func(i int) []pipeline.Membership {
		if starts != nil && starts[i] < starts[i+1] {
			return res.Memberships[starts[i]:starts[i+1]]
		}
		single[0] = pipeline.Membership{Node: int32(first + i), Community: res.Community[i]}
		return single
	}
}
