package graphio

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// writeEdgeList writes bare edges, which every tool reads. Only a directed graph
// gets a comment, the first line of a KONECT file.
func writeEdgeList(o *output) error {
	names, err := o.listedNames(textio.AppendSpaced)
	if err != nil {
		return err
	}
	if o.g.Directed && o.g.Values != nil {
		o.printf("%% asym weighted\n")
	} else if o.g.Directed {
		o.printf("%% asym unweighted\n")
	}
	s := edgeSyntax{source: names, target: names, beforeTarget: " ", beforeWeight: " ", close: "\n"}
	if _, numbered := names.Numbered(); !numbered {
		s.beforeTarget, s.beforeWeight = "\t", "\t"
	}
	if _, numbered := names.Numbered(); (!numbered || !o.g.Directed) && o.needsHeader(s) {
		o.printf("%s\n", o.header(s.beforeTarget))
	}
	o.edges(s)
	return nil
}

// needsHeader reports whether a reader would misjudge the bare edges, as it would
// if the first of them ran from a node named "from" to one named "to".
func (o *output) needsHeader(s edgeSyntax) bool {
	var sample sampler
	(&output{w: &sample, g: o.g, opts: WriteOptions{Threads: 1}}).edges(s)
	in := newInput(context.Background(), "", Options{})
	in.text = bytes.NewReader(sample)
	t, err := in.openTable(textio.Options{}, in.isHeader)
	if err != nil || in.kindOfTable(t) != "" || refuseForeign(sample[:min(len(sample), sniffSize)]) != nil || formatOfContent(sample, false) != nil {
		return true
	}
	layout, err := in.layOut(t)
	if err != nil || len(sample) == 0 {
		return err != nil
	}
	return len(layout.Sample) == 0 || layout.Sample[0].Line > 1 || layout.Delimiter != s.beforeTarget[0] || o.g.Values != nil && layout.weight < 0
}

// sampler takes the start of a file, and then fails.
type sampler []byte

func (s *sampler) Write(p []byte) (int, error) {
	if *s = append(*s, p...); len(*s) > 1<<20 {
		return len(p), io.ErrShortBuffer
	}
	return len(p), nil
}

// header names the columns. Readers skip a row that repeats the header, so its
// first word is not the name of a node.
func (o *output) header(delimiter string) string {
	source := "source"
	for {
		if _, taken := o.findName(func(name []byte) bool { return string(name) != source }); !taken {
			break
		}
		source += "_"
	}
	if o.g.Values != nil {
		return source + delimiter + "target" + delimiter + "weight"
	}
	return source + delimiter + "target"
}

func writeCSV(o *output) error { return o.table(",", textio.AppendCSV) }

func writeTSV(o *output) error { return o.table("\t", textio.AppendTSV) }

// table writes a header and an edge a row. Direction goes in Gephi's type column.
func (o *output) table(delimiter string, escape func(dst, name []byte) []byte) error {
	names, err := o.listedNames(escape)
	if err != nil {
		return err
	}
	header, end := o.header(delimiter), "\n"
	if o.g.Directed {
		header, end = header+delimiter+"type", delimiter+"Directed\n"
	}
	o.printf("%s\n", header)
	o.edges(edgeSyntax{source: names, target: names, beforeTarget: delimiter, beforeWeight: delimiter, close: end})
	return nil
}

// listedNames returns the escaped names for a format that lists only edges, and
// reports what such a list loses.
func (o *output) listedNames(escape func(dst, name []byte) []byte) (sparsemat.Names, error) {
	g := o.g
	if name, found := sharedName(g.Names, g.Nodes()); found {
		return g.Names, fmt.Errorf("two nodes are named %s, and a list of edges would make them one; write .csr.zst or .graphml", textio.Show(name))
	}
	if name, found := o.findName(func(b []byte) bool { return len(b) > 0 && utf8.Valid(b) && bytes.IndexByte(b, 0) < 0 }); found {
		return g.Names, fmt.Errorf("the name %s is empty or not text, and could not be read back; write .csr.zst or .graphml", textio.Show(name))
	}
	if count, first := unlisted(g); count > 0 {
		o.notef("left out %s, such as %s, since a list of edges cannot hold them; .csr.zst, .mtx and .graphml can",
			textio.Count(count, "isolated node"), textio.Show(g.Names.At(first)))
	}
	if g.Left > 0 && !g.Directed {
		o.notef("the file does not say that the graph is bipartite; each column holds one side, which --bipartite declares")
	} else if g.Left > 0 {
		o.notef("the file does not say that the graph is bipartite; .csr.zst and .graphml do")
	}
	return o.escapedNames(escape), nil
}

// unlisted counts the nodes that are in no edge or self-loop, and returns the first.
func unlisted(g *sparsemat.Graph) (count, first int) {
	var target []bool
	if g.Directed {
		target = make([]bool, g.Nodes())
		for _, v := range g.Columns {
			target[v] = true
		}
	}
	for u := g.Nodes() - 1; u >= 0; u-- {
		if g.Offsets[u] == g.Offsets[u+1] && (target == nil || !target[u]) {
			count, first = count+1, u
		}
	}
	return count, first
}

// writeMatrixMarket writes the lower triangle of an undirected graph, all of a
// directed one, and the rectangular matrix of a bipartite one.
func writeMatrixMarket(o *output) error {
	g := o.g
	rows, columns, entries, symmetry, field := g.Nodes(), g.Nodes(), len(g.Columns), "general", "pattern"
	s := edgeSyntax{source: sparsemat.NumberedFrom(1), target: sparsemat.NumberedFrom(1), beforeTarget: " ", beforeWeight: " ", close: "\n"}
	// Sides of equal size would make a square matrix, which reads as another graph.
	rectangular := !g.Directed && g.Left > 0 && g.Left < rows && 2*g.Left != rows
	switch {
	case rectangular:
		rows, columns, entries = g.Left, rows-g.Left, entries/2
		s.target = sparsemat.NumberedFrom(int64(1 - g.Left))
	case !g.Directed:
		entries, symmetry, s.swap = (entries+graphops.Loops(g, o.opts.Threads))/2, "symmetric", true
	}
	if first, numbered := g.Names.Numbered(); g.Nodes() > 0 && (!numbered || first != 1) {
		o.notef("Matrix Market holds no names: the nodes became 1 to %d in order, so %s is now 1; .csr.zst and .graphml keep names",
			g.Nodes(), textio.Show(g.Names.At(0)))
	}
	if !rectangular && g.Left > 0 {
		o.notef("the file does not say that the graph is bipartite; its first side is nodes 1 to %d", g.Left)
	}
	if g.Values != nil {
		field = "real"
	}
	o.printf("%%%%MatrixMarket matrix coordinate %s %s\n%d %d %d\n", field, symmetry, rows, columns, entries)
	o.edges(s)
	return nil
}
