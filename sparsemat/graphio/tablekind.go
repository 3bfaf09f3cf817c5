package graphio

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// foreignFormats are the formats that are not read, but whose lines could pass for edges.
var foreignFormats = []struct {
	start  *regexp.Regexp
	advice string
}{
	{regexp.MustCompile(`(?i)^\s*((//.*|/\*.*\*/)\s*)*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{`), "this is Graphviz's DOT, which is not read; its gv2gml makes GML of it"},
	{regexp.MustCompile(`(?i)^\s*<(!doctype\s+html|html)[\s>]`), "this is a web page and no graph; download the file itself"},
	{regexp.MustCompile(`^version https://git-lfs`), "this only points to a file in Git LFS; fetch that with git lfs pull"},
	{regexp.MustCompile(`(?i)^\s*nodedef>`), "this is GDF, which is not read; export the graph from Gephi as GEXF or GraphML"},
	{regexp.MustCompile(`(?i)^\s*dl[\s,]+n[rc]?\s*=`), "this is UCINET's DL, which is not read; export the graph in Pajek's format"},
	{regexp.MustCompile(`^(c\b.*\s+)*p\s+(edge|edges|col|sp|max|min)\s+\d+\s+\d+`), "this is a DIMACS problem, which is not read; keep only its lines of edges, without their first letter"},
}

func refuseForeign(head []byte) error {
	for _, f := range foreignFormats {
		if f.start.Match(head) {
			return errors.New(f.advice)
		}
	}
	return nil
}

// kindOfTable returns the format that the rows of a table show, if that is no list of
// edges. Naming the columns, or the format edgelist, settles that it is one.
func (in *input) kindOfTable(t *textio.Table) Format {
	source, _ := findEnds(textio.Keys(t.Header.Fields))
	_, stacked := findStacked(textio.Keys(t.Header.Fields))
	if len(in.opts.Columns) > 0 || in.opts.Format == EdgeList || source >= 0 && t.Width <= widestList || stacked || parseKonect(t.Comments).present {
		return ""
	}
	if countWidths(t.Top) == 1 && t.Width == 2 {
		return ""
	}
	g, isGrid := findGrid(t, in.opts.Header)
	switch {
	case isGrid && (g.hasSameLabels() || source < 0 && g.isMatrix() && !isAdjacencyList(t)), source < 0 && namesItsRows(t.Top):
		return DenseMatrix
	case source >= 0:
		return ""
	case isAdjacencyList(t):
		return AdjList
	case isSIF(t):
		return SIF
	}
	return ""
}

// countWidths counts the different lengths of rows.
func countWidths(rows []textio.Row) int {
	widths := map[int]bool{}
	for _, r := range rows {
		widths[len(r.Fields)] = true
	}
	return len(widths)
}

func hasDistinctHeads(rows []textio.Row) bool {
	return profileOfColumn(rows, 0).isDistinct()
}

// networkxStamp is the second line of the files of networkx's write_adjlist.
var networkxStamp = regexp.MustCompile(`^# GMT \w{3} \w{3} `)

// isAdjacencyList reports whether each row starts with a node of its own, and goes
// on with nodes, each once, that start rows too.
func isAdjacencyList(t *textio.Table) bool {
	rows := t.Top
	heads := profileOfColumn(rows, 0)
	if !heads.isDistinct() || len(rows) == 0 {
		return false
	}
	var neighbours []string
	distinct := 0
	for _, r := range rows {
		distinct += len(slices.Compact(slices.Sorted(slices.Values(r.Fields[1:]))))
		neighbours = append(neighbours, r.Fields[1:]...)
	}
	others := profileOf(neighbours)
	if slices.ContainsFunc(others.values, isDictionary) {
		return false
	}
	if slices.ContainsFunc(t.Comments, networkxStamp.MatchString) {
		return true
	}
	repeatsNone := float64(distinct) > most*float64(len(others.values))
	if widths := countWidths(rows); !repeatsNone || len(rows) < 4 || widths < 3 && t.Width <= 4 {
		return false
	}
	if t.Whole {
		return others.share(func(name string) bool { return heads.has(name) || heads.has(name+":") }) >= most && len(rows) > t.Width
	}
	// Most of the nodes are still to come.
	return countWidths(rows) >= 3 && heads.isSorted() && others.all(textio.IsDigits[string]) && shared(heads, others) > 0
}

// isSIF reports whether the second column holds a few words for kinds of edges, and
// the others the names of nodes.
func isSIF(t *textio.Table) bool {
	sources, kinds, targets := profileOfColumn(t.Top, 0), profileOfColumn(t.Top, 1), profileOfColumn(t.Top, 2)
	if len(kinds.values) < 3 || len(targets.values) < len(kinds.values) || t.Delimiter != '\t' && t.Delimiter != textio.Blanks || len(t.Header.Fields) > 0 {
		return false
	}
	if 3*len(kinds.counts) > len(kinds.values) || kinds.share(textio.IsNumber) > 0 || shared(kinds, sources)+shared(kinds, targets) > 0 {
		return false
	}
	// Further fields are targets in SIF, so they must not be weights or remarks.
	if further := profileOfColumn(t.Top, 3); len(further.values) > 0 && (further.share(textio.IsNumber) > targets.share(textio.IsNumber) || countWidths(t.Top) == 1) {
		return false
	}
	// A number after two names is a weight.
	if targets.isNumeric() || targets.share(func(name string) bool { return strings.ContainsAny(name, "{;") || isDate(name) }) > 0 {
		return false
	}
	return overlap(sources, targets) >= leastOverlap/2 || len(kinds.values) >= manyRows && resemble(sources, targets)
}
