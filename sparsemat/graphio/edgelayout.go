package graphio

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// Column names, as textio.Key reduces them, the likelier first.
var (
	endNames = [][2]string{
		{"source", "target"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"src", "target"},
		{"source", "destination"}, {"source", "dest"}, {"origin", "destination"}, {"origin", "dest"}, {"from", "to"},
		{"sender", "receiver"}, {"sender", "recipient"}, {"start", "end"}, {"citing", "cited"},
	}
	endSuffixes = []string{"", "id", "node", "nodeid", "nid", "name", "vertex"}
	endStems    = []string{"node", "vertex", "id", "nodeid", "v", "n", "user", "name", "protein", "gene"}
	weightNames = []string{"weight", "weights", "edgeweight", "wt", "w", "value", "strength", "count"}
)

// findEnds returns the columns that a header calls source and target, or -1.
func findEnds(keys []string) (source, target int) {
	find := func(a, b string) bool {
		source, target = slices.Index(keys, a), slices.Index(keys, b)
		return source >= 0 && target >= 0
	}
	for _, suffix := range endSuffixes {
		for _, pair := range endNames {
			if find(pair[0]+suffix, pair[1]+suffix) {
				return source, target
			}
		}
	}
	if find("head", "tail") { // graph theory and knowledge graphs disagree on which is the source
		return min(source, target), max(source, target)
	}
	for _, stem := range endStems {
		if find(stem+"1", stem+"2") || len(stem) > 2 && find(stem+"a", stem+"b") {
			return source, target
		}
	}
	return -1, -1
}

// edgeLayout says what the columns of an edge table hold. An absent one is -1.
type edgeLayout struct {
	*textio.Table
	source, target, weight int
	kind                   int  // Gephi's column of "Directed" and "Undirected"
	attributes             bool // the weight column holds networkx's dictionaries
	ragged                 bool // rows may differ in width
	numbers                textio.Numbers
	konect                 konectHeader
}

// konectHeader is what the first two comments of a KONECT file state.
type konectHeader struct {
	present, directed, bipartite, unweighted bool
	edges, rows, columns                     int64
}

func parseKonect(comments []string) (k konectHeader) {
	if len(comments) == 0 || comments[0][0] != '%' {
		return k
	}
	words := strings.Fields(strings.ToLower(comments[0][1:]))
	if len(words) == 0 || len(words) > 2 || !slices.Contains([]string{"sym", "asym", "bip", "undirected", "directed", "bipartite"}, words[0]) ||
		len(words) == 2 && slices.Contains([]string{"graph", "network", "edges"}, words[1]) {
		return k
	}
	k.present = true
	k.directed = words[0] == "asym" || words[0] == "directed"
	k.bipartite = strings.HasPrefix(words[0], "bip")
	k.unweighted = len(words) == 2 && words[1] == "unweighted"
	if len(comments) > 1 {
		if sizes := parseSizes(comments[1][1:]); len(sizes) == 3 {
			k.edges, k.rows, k.columns = sizes[0], sizes[1], sizes[2]
		}
	}
	return k
}

func (in *input) openEdgeTable() (*edgeLayout, error) {
	opts := in.opts.text()
	if in.opts.Format != "" && in.format == TSV && opts.Delimiter == "" {
		opts.Delimiter = "tab"
	}
	name := in.name
	if in.format == CSV {
		name = ".csv"
	}
	t, err := textio.OpenTable(in.text, name, opts, func(keys []string) bool {
		source, _ := findEnds(keys)
		return source >= 0 || textio.NamesColumns(keys, in.opts.Columns)
	})
	if err != nil {
		return nil, err
	}
	in.notices = append(in.notices, t.Notices...)
	l := &edgeLayout{Table: t, source: 0, target: 1, weight: -1, kind: -1, konect: parseKonect(t.Comments)}
	if len(t.Sample) == 0 {
		return l, nil
	}
	if err := in.chooseColumns(l); err != nil {
		return nil, err
	}
	if in.opts.Unweighted {
		l.weight = -1
	}
	if l.weight >= 0 {
		l.attributes = strings.HasPrefix(t.Sample[0].Field(l.weight), "{")
		l.numbers = t.Numbers(l.weight)
	}
	return l, nil
}

// columnNames returns the header or, as SNAP writes it, a last comment that
// names a source and a target.
func (l *edgeLayout) columnNames() []string {
	if len(l.Header.Fields) > 0 || len(l.Comments) == 0 {
		return l.Header.Fields
	}
	s := l.Scanner(textio.Chunk{Text: []byte(l.Comments[len(l.Comments)-1][1:])})
	if !s.Scan() || len(s.Fields) != l.Width {
		return nil
	}
	var names []string
	for _, f := range s.Fields {
		names = append(names, string(f))
	}
	if source, _ := findEnds(textio.Keys(names)); source < 0 {
		return nil
	}
	return names
}

func (in *input) chooseColumns(l *edgeLayout) error {
	names := l.columnNames()
	keys := textio.Keys(names)
	if i := slices.Index(keys, "type"); i >= 0 && !slices.ContainsFunc(l.Sample, func(r textio.Row) bool { return edgeKindOf(r.Field(i)) == unknownKind }) {
		l.kind = i
	}
	switch {
	case len(in.opts.Columns) > 0:
		columns, err := l.Columns(in.opts.Columns, names)
		if err != nil {
			return err
		}
		columns = append(columns, -1)
		l.source, l.target, l.weight, l.ragged = columns[0], columns[1], columns[2], len(names) == 0
		return nil
	case len(names) > 0:
		return in.chooseByName(l, names)
	}
	return in.chooseByPosition(l)
}

func (in *input) chooseByName(l *edgeLayout, names []string) error {
	keys := textio.Keys(names)
	l.weight = textio.FindKey(keys, weightNames)
	if l.source, l.target = findEnds(keys); l.source < 0 {
		if isAdjacencyTable(l.Table) {
			return textio.Errorf(l.Header.Line, "this is an adjacency matrix, not a list of edges; save it as Matrix Market, or pass --columns")
		}
		others := slices.DeleteFunc(indices(len(names)), func(i int) bool { return i == 0 && l.HasIndex() || i == l.weight && len(names) > 2 })
		if len(others) < 2 {
			others = indices(2)
		}
		l.source, l.target = others[0], others[1]
		if l.weight == l.source || l.weight == l.target {
			l.weight = -1
		}
		if len(others) > 2 {
			in.notef("took columns %s and %s for the source and the target; --columns picks others", textio.Show(names[l.source]), textio.Show(names[l.target]))
		}
	}
	for i, name := range names {
		if l.weight < 0 && !in.opts.Unweighted && i != l.source && i != l.target && (i > 0 || !l.HasIndex()) && keys[i] != "id" && textio.IsNumber(l.Sample[0].Field(i)) {
			in.noteUnused("column "+textio.Show(name), fmt.Sprintf("%d,%d,%d", l.source+1, l.target+1, i+1))
			break
		}
	}
	return nil
}

func indices(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

// isAdjacencyTable reports whether the rows bear the names of the columns.
func isAdjacencyTable(t *textio.Table) bool {
	names := t.Header.Fields
	if len(t.Sample[0].Fields) == len(names) {
		names = names[1:]
	}
	rows := t.Sample[:min(len(t.Sample), len(names)+1)]
	return len(names) > 2 && len(rows) <= len(names) && len(rows) > 2 &&
		slices.EqualFunc(rows, names[:len(rows)], func(r textio.Row, name string) bool { return r.Fields[0] == name })
}

func (in *input) chooseByPosition(l *edgeLayout) error {
	first := l.Sample[0]
	l.ragged = l.konect.present || in.opts.Unweighted && l.Width > 1 && textio.IsDigits(first.Fields[0]) && textio.IsDigits(first.Fields[1])
	if l.Width > 2 && !l.konect.unweighted {
		l.weight = 2
	}
	if l.konect.present {
		return nil
	}
	switch {
	case l.Width > 4 || l.Width == 4 && len(l.Sample) == 4 && !slices.ContainsFunc(l.Sample, hasNonBinary):
		return textio.Errorf(first.Line, "the row has %d fields separated by %s and no header names them; pass --columns 1,2 or --columns 1,2,3 for a list of edges, or --format for another format",
			l.Width, l.DelimiterName())
	case l.Width > 2 && in.opts.Unweighted && l.Delimiter == textio.Blanks && !textio.IsNumber(first.Fields[2]) && !l.ragged && !strings.HasPrefix(first.Fields[2], "{"):
		return textio.Errorf(first.Line, "the row has %d fields separated by blanks; quote names that hold spaces, or pass --columns 1,2", l.Width)
	case l.Width == 4:
		in.notef("column 4 was not used; --columns picks the source, the target and the weight")
	}
	if l.Width > 2 && len(l.Sample) >= 5 && textio.CountsUp(l.Sample) {
		in.notef("column 1 counts the rows and was taken for the source; if it is an index, pass --columns 2,3")
	}
	if l.Width == 3 && !in.opts.Unweighted && !slices.ContainsFunc(l.Sample, func(r textio.Row) bool { return !isTimestamp(r.Field(2)) }) {
		in.notef("column 3 was taken for the weight, but looks like a time; --unweighted leaves it out")
	}
	if l.Delimiter != textio.Blanks && in.opts.Header == "" && len(l.Sample) >= 5 && l.Width == 2 && standsApart(l.Sample) {
		in.notef("line %d was taken for an edge; if it is a header, pass --header yes", first.Line)
	}
	return nil
}

func hasNonBinary(r textio.Row) bool {
	return slices.ContainsFunc(r.Fields, func(f string) bool { return f != "0" && f != "1" })
}

// isTimestamp reports whether field could be a recent time in seconds or
// milliseconds since 1970.
func isTimestamp(field string) bool {
	return textio.IsDigits(field) && (len(field) == 10 || len(field) == 13) && field[0] == '1'
}

// standsApart reports whether the first row holds two words that no other row has.
func standsApart(rows []textio.Row) bool {
	first := rows[0].Fields
	return !textio.IsNumber(first[0]) && !textio.IsNumber(first[1]) && !slices.ContainsFunc(rows[1:], func(r textio.Row) bool {
		return slices.Contains(r.Fields, first[0]) || slices.Contains(r.Fields, first[1])
	})
}

// startsWithSizes reports whether the first of so many rows could be the counts
// of nodes and edges, with which many programs begin a list.
func (l *edgeLayout) startsWithSizes(rows int64) bool {
	if len(l.Header.Fields) > 0 || len(l.Sample) < 5 {
		return false
	}
	sizes := parseSizes(strings.Join(l.Sample[0].Fields, " "))
	return len(sizes) >= 2 && sizes[len(sizes)-1] == rows-1 && !slices.ContainsFunc(l.Sample[1:], func(r textio.Row) bool {
		ends := parseSizes(r.Field(0) + " " + r.Field(1))
		return len(ends) != 2 || slices.Max(ends) > slices.Max(sizes[:len(sizes)-1])
	})
}

// edgeKind is a value of Gephi's Type column.
type edgeKind int

const (
	unstatedKind edgeKind = iota
	directedKind
	undirectedKind
	unknownKind
)

func edgeKindOf(field string) edgeKind {
	switch {
	case field == "":
		return unstatedKind
	case strings.EqualFold(field, "directed"):
		return directedKind
	case strings.EqualFold(field, "undirected"), strings.EqualFold(field, "mutual"):
		return undirectedKind
	}
	return unknownKind
}
