package partio

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// Column names, as textio.Key reduces them, the likelier first.
var (
	nodeNames  = []string{"node", "nodeid", "vertex", "vertexid", "id", "name", "nodename", "nodes"}
	labelNames = []string{
		"community", "communityid", "comm", "cluster", "clusterid", "modularityclass", "membership", "module", "partition",
		"group", "block", "class", "truth", "groundtruth", "category", "label",
	}
	strengthNames = []string{"strength", "weight", "probability"}
)

// columns holds the place of each column, or none.
type columns struct{ node, label, strength, role int }

func findColumns(keys []string) columns {
	return columns{textio.FindKey(keys, nodeNames), textio.FindKey(keys, labelNames), textio.FindKey(keys, strengthNames), slices.Index(keys, "role")}
}

func (c *collector) readTable(r io.Reader, name string, opts Options) error {
	t, err := textio.OpenTable(r, name, opts.text(), func(keys []string) bool {
		known := findColumns(keys)
		// A lone "name" or "id" makes a header too, unless a node is called that.
		return known.node != none && (known.label != none || !c.hasNodeLike(keys[known.node])) || textio.NamesColumns(keys, opts.Columns)
	})
	if err != nil {
		return err
	}
	c.notices = append(c.notices, t.Notices...)
	if t.Width == 1 && len(opts.Columns) == 0 && !slices.ContainsFunc(t.Sample, func(r textio.Row) bool { return len(r.Fields) > 1 }) {
		return c.readLabels(t)
	}
	col, err := c.chooseColumns(t, opts)
	if err != nil {
		return err
	}
	var strengths textio.Numbers
	if col.strength != none {
		strengths = t.Numbers(col.strength)
	}
	return t.Rows(func(s *textio.Scanner) error {
		// The last cell of a delimited row may be empty, for no community.
		if n := len(s.Fields); len(opts.Columns) == 0 && n > max(2, t.Width) || n < max(2, t.Width) && t.Delimiter == textio.Blanks {
			return t.WidthError(s)
		}
		m := membership{node: s.Field(col.node), label: s.Field(col.label), role: s.Field(col.role)}
		if field := s.Field(col.strength); len(field) > 0 {
			if m.strength, err = strengths.Parse(field); err != nil {
				return s.Errorf("the strength %w; --columns picks the node and the community", err)
			}
		}
		if len(m.node) == 0 && !c.areNodes([]string{""}) {
			return s.Errorf("the node, in column %d, is empty", col.node+1)
		}
		return textio.AtLine(s.Line, c.add(m))
	})
}

func (c *collector) chooseColumns(t *textio.Table, opts Options) (columns, error) {
	header := t.Header.Fields
	col := findColumns(textio.Keys(header))
	// A column of roles in another sense, such as "teacher", is not ours.
	if col.role != none && (len(t.Sample) == 0 || !slices.Contains([]string{"out", "in"}, strings.ToLower(t.Sample[0].Field(col.role)))) {
		col.role = none
	}
	switch {
	case len(opts.Columns) > 0:
		chosen, err := t.Columns(opts.Columns, header)
		if err != nil {
			return col, err
		}
		col.node, col.label, col.strength = chosen[0], chosen[1], append(chosen, col.strength)[2]
	case len(header) > 0:
		return c.fillColumns(t, col)
	case t.Width > 3:
		return col, textio.Errorf(t.Sample[0].Line, "the row has %d fields separated by %s and no header names them; pass --columns, or --format cmty for a community a line",
			t.Width, t.DelimiterName())
	case t.Width == 3:
		col = columns{0, 1, 2, none}
		if !slices.ContainsFunc(t.Sample, func(r textio.Row) bool { return !c.areNodes(r.Fields) }) {
			c.notef("the three columns were taken for node, community and strength; --columns picks others, and --format cmty reads a community a line")
		}
	default:
		col = columns{0, 1, none, none}
	}
	return col, nil
}

// fillColumns settles the columns that the header's names leave open.
func (c *collector) fillColumns(t *textio.Table, col columns) (columns, error) {
	matches := func(column int) (n int) {
		for _, row := range t.Sample {
			if c.areNodes([]string{row.Field(column)}) {
				n++
			}
		}
		return n
	}
	// Gephi has both Id and Label, and a data frame may have an id beside the names.
	keys := textio.Keys(t.Header.Fields)
	for i, key := range keys {
		if col.node != none && i != col.label && (key == "label" || slices.Contains(nodeNames, key)) && matches(i) > matches(col.node) {
			col.node = i
		}
	}
	var free []int
	for i := range keys {
		if !slices.Contains([]int{col.node, col.label, col.strength, col.role}, i) {
			free = append(free, i)
		}
	}
	open := slices.DeleteFunc([]*int{&col.node, &col.label}, func(column *int) bool { return *column != none })
	if len(free) > len(open) && free[0] == 0 && t.HasIndex() {
		free = free[1:]
	}
	if len(open) > 0 && len(free) != len(open) && (col.label == none || len(free) == 0) {
		return col, textio.Errorf(t.Header.Line, "cannot tell the node and the community among the columns %s; pass --columns",
			textio.Show(strings.Join(t.Header.Fields, ", ")))
	}
	for i, column := range open {
		*column = free[i]
	}
	return col, nil
}

// hasNodeLike reports whether a node is named key, in one of the usual cases.
func (c *collector) hasNodeLike(key string) bool {
	upper := strings.ToUpper(key)
	return c.areNodes([]string{key}) || c.areNodes([]string{upper}) || c.areNodes([]string{upper[:1] + key[1:]})
}

func (c *collector) areNodes(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		_, ok := c.find([]byte(name))
		return !ok
	})
}

// readLabels reads one community for each node in order, as METIS writes them.
func (c *collector) readLabels(t *textio.Table) error {
	rows, n := 0, len(c.listed)
	err := t.Rows(func(s *textio.Scanner) error {
		if len(s.Fields) > 1 {
			return t.WidthError(s)
		}
		if rows++; rows > n {
			return nil
		}
		return c.join(int32(rows-1), rows-1, s.Fields[0], 0)
	})
	if err == nil && rows != n {
		return fmt.Errorf("the file has one column and %s, but the graph has %s; a row needs a node and its community, or --delimiter",
			textio.Count(rows, "row"), textio.Count(n, "node"))
	}
	c.notef("the file has one column, which was taken for the communities of the nodes in the graph's order")
	return err
}
