package graphio

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// edgeLayout says how to read the rows of a table of edges.
type edgeLayout struct {
	*textio.Table
	columns
	// attribute is the key of the weights, if their column holds networkx's dictionaries.
	attribute string
	ragged    bool // rows may differ in width
	// suspect is the first row, if it could be a header that was not recognised.
	suspect []string
	numbers textio.Numbers
	konect  konectHeader
}

// placeholderHeader matches the keys that Spark, DuckDB and Polars make up.
var placeholderHeader = regexp.MustCompile(`^(c0 c1|column0+ column0*1|column1 column2|col1 col2)\b`)

func (in *input) isHeader(keys []string) bool {
	source, _ := findEnds(keys)
	_, stacked := findStacked(keys)
	return source >= 0 || stacked && !slices.Equal(keys[2:], []string{"0"}) || slices.Equal(keys, []string{"", "", "0"}) || textio.NamesColumns(keys, in.opts.Columns) || placeholderHeader.MatchString(strings.Join(keys, " "))
}

func (in *input) openTable(opts textio.Options, isHeader func(keys []string) bool) (*textio.Table, error) {
	if in.opts.Format != "" && in.format == TSV && opts.Delimiter == "" {
		opts.Delimiter = "tab"
	}
	name := in.name
	if in.format == CSV {
		name = ".csv"
	}
	return textio.OpenTable(in.text, name, opts, isHeader)
}

// layOut chooses the columns of a table that has been opened.
func (in *input) layOut(t *textio.Table) (l *edgeLayout, err error) {
	if in.opts.Header == "" && len(t.Header.Fields) == 0 && (hidesHeader(t) || isWordy(t) && standsApart(t.Sample) && in.parts.sharesFirstLine()) {
		opts := in.opts.text()
		in.text, opts.Header = t.Text(), "yes"
		if t, err = in.openTable(opts, in.isHeader); err != nil {
			return nil, err
		}
		in.notef("line %d was taken for a header; --header no reads it as a row", t.Header.Line)
	}
	in.notices = append(in.notices, t.Notices...)
	l = &edgeLayout{Table: t, columns: newColumns(), konect: parseKonect(t.Comments)}
	if len(t.Sample) == 0 {
		return l, nil
	}
	if err := in.chooseColumns(l); err != nil {
		return nil, err
	}
	if in.opts.Unweighted && !l.stacked {
		l.weight = -1
	}
	if l.weight >= 0 {
		l.numbers = t.Numbers(l.weight)
		if isDictionary(t.Sample[0].Field(l.weight)) {
			l.attribute = cmp.Or(l.attribute, "weight")
		}
	}
	return l, nil
}

// hidesHeader reports whether a first row that looks like an edge is a header. It is
// if it is the 0, 1, 2 that pandas writes, above words or floats. It is also if its
// words name no node, and either it comes again or it heads a stacked matrix.
func hidesHeader(t *textio.Table) bool {
	if len(t.Sample) < 4 {
		return false
	}
	first, second, third := t.Sample[0], t.Sample[1], t.Sample[2]
	if len(first.Fields) > 1 && countsFrom(first.Fields, 0) && textio.IsDigits(first.Fields[0]) && t.Delimiter != textio.Blanks {
		return !slices.ContainsFunc(t.Sample[1:], func(r textio.Row) bool {
			words := !textio.IsNumber(r.Fields[0]) && !textio.IsNumber(r.Field(1))
			floats := strings.Contains(r.Field(2), ".") && len(t.Sample) >= 10
			return !words && !floats && !slices.Equal(r.Fields, first.Fields)
		})
	}
	if !standsApart(t.Sample) || textio.IsNumber(first.Fields[0]) || textio.IsNumber(first.Fields[1]) {
		return false
	}
	_, stacked := findStacked(textio.Keys(first.Fields))
	again := slices.ContainsFunc(t.Sample[2:], func(r textio.Row) bool { return slices.Equal(r.Fields, first.Fields) })
	return stacked && second.Field(0) == third.Field(0) || again && !slices.Equal(second.Fields, first.Fields)
}

// isWordy reports whether the first row has no number in it.
func isWordy(t *textio.Table) bool {
	return len(t.Sample) > 0 && !slices.ContainsFunc(t.Sample[0].Fields, textio.IsNumber)
}

// standsApart reports whether the first row starts with two names that no other
// row has, unless it is a copy.
func standsApart(rows []textio.Row) bool {
	first := rows[0].Fields
	return len(first) >= 2 && !slices.ContainsFunc(rows[1:], func(r textio.Row) bool {
		ends := r.Fields[:min(2, len(r.Fields))]
		return (slices.Contains(ends, first[0]) || slices.Contains(ends, first[1])) && !slices.Equal(r.Fields, first)
	})
}

// commentedNames returns the last comment above the rows if it has a field for each
// column, as the headers of SNAP and BioGRID do.
func (l *edgeLayout) commentedNames() (names []string) {
	if len(l.Comments) == 0 {
		return nil
	}
	s := l.Scanner(textio.Chunk{Text: []byte(l.Comments[len(l.Comments)-1][1:])})
	if !s.Scan() || len(s.Fields) != l.Width {
		return nil
	}
	for _, f := range s.Fields {
		names = append(names, string(f))
	}
	return names
}

func (in *input) chooseColumns(l *edgeLayout) (err error) {
	s := sample{names: l.Header.Fields, rows: l.Sample, width: l.Width, text: true}
	commented := l.commentedNames()
	if source, _ := findEnds(textio.Keys(commented)); s.names == nil && (source >= 0 || textio.NamesColumns(textio.Keys(commented), in.opts.Columns)) {
		s.names = commented
	}
	switch choices := in.opts.Columns; {
	case len(choices) > 0:
		if len(choices) == 3 && s.width == 3 && isDictionary(l.Sample[0].Field(2)) && !textio.IsDigits(choices[2]) && !slices.Contains(s.names, choices[2]) {
			l.attribute, choices = choices[2], []string{choices[0], choices[1], "3"}
		}
		l.ragged = s.names == nil
		l.columns, err = s.chooseStated(choices)
	case s.names != nil && s.width >= 2:
		l.columns, err = in.chooseByName(s)
	default:
		err = in.chooseByPosition(l, s)
	}
	return err
}

func isDictionary(field string) bool { return strings.HasPrefix(field, "{") }

func (in *input) chooseByPosition(l *edgeLayout, s sample) error {
	first := l.Sample[0]
	l.ragged = l.konect.present || in.opts.Unweighted && l.Width > 1 && textio.IsDigits(first.Fields[0]) && textio.IsDigits(first.Fields[1])
	if l.Width > 2 && !l.konect.unweighted {
		l.weight = 2
	}
	if l.konect.present {
		return nil
	}
	if err := checkRowWidths(l); err != nil {
		return err
	}
	l.guessed = true
	noticed := len(in.notices)
	if err := in.checkEnds(s, l.columns); err != nil {
		return err
	}
	if l.Width > 4 {
		return errManyColumns(l, s)
	}
	if l.Width > 2 && len(l.Sample) >= 5 && textio.CountsUp(l.Sample) && len(in.notices) == noticed {
		in.notef("column 1 counts the rows and was taken for the source; if it is an index, pass --columns 2,3")
	}
	if l.Width > 2 {
		return in.chooseWeight(l, s)
	}
	if in.opts.Header == "" && len(l.Sample) >= 5 && standsApart(l.Sample) && !textio.IsNumber(first.Fields[0]) && !textio.IsNumber(first.Fields[1]) {
		l.suspect = first.Fields
		if l.Delimiter != textio.Blanks {
			in.notef("line %d was taken for an edge; if it is a header, pass --header yes", first.Line)
		}
	}
	return nil
}

// checkRowWidths refuses rows that are lists, and those that no delimiter splits
// because it is a doubled mark.
func checkRowWidths(l *edgeLayout) error {
	first := l.Sample[0]
	if mark := doubledMark.FindString(first.Fields[0]); mark != "" && !slices.ContainsFunc(l.Sample, func(r textio.Row) bool { return !strings.Contains(r.Fields[0], mark) || len(r.Fields) > 1 }) {
		return textio.Errorf(first.Line, "the fields seem to be separated by %q; pass --delimiter '%s', with --bipartite if the first two name different things", mark, mark)
	}
	if countWidths(l.Top) < 3 || l.ragged && !hasDistinctHeads(l.Top) || isDictionary(first.Field(2)) {
		return nil
	}
	if h, err := parseMETISHeader([]byte(strings.Join(l.Top[0].Fields, " "))); err == nil && l.Delimiter == textio.Blanks && !hasDistinctHeads(l.Top) &&
		(h.nodes == int64(len(l.Top)-1) || h.nodes > int64(len(l.Top)) && h.edges > h.nodes/2) {
		return textio.Errorf(first.Line, "the rows differ in length, and the first could count the nodes and edges; pass --format metis if each row lists the neighbours of the next node")
	}
	if hasDistinctHeads(l.Top) && (l.Delimiter != textio.Blanks || textio.IsDigits(first.Fields[0]) || countWidths(l.Top) > 4) {
		return textio.Errorf(first.Line, "the rows differ in length, so this is no list of edges; pass --format adjlist if each is a node and its neighbours")
	}
	return nil // reading the rows reports the first that differs
}

var doubledMark = regexp.MustCompile(`::+|->|--|=>|~~`)

func errManyColumns(l *edgeLayout, s sample) error {
	problem := fmt.Sprintf("the row has %d fields separated by %s and no header names them", l.Width, l.DelimiterName())
	advice := "pass --columns 1,2 or --columns 1,2,3 for a list of edges"
	if !s.profile(2, l.columns).isNumeric() {
		advice = "pass --columns 1,2 for a list of edges"
	}
	if rival := s.rivalPair(l.columns, -1); rival.source > 0 && rival.overlap >= leastOverlap {
		advice = fmt.Sprintf("pass --columns %s for a list of edges", s.advise(rival, l.columns, -1))
	}
	if _, isGrid := findGrid(l.Table, ""); isGrid && hasDistinctHeads(l.Sample) {
		advice = "pass --format matrix for a matrix, or --format adjlist if each row is a node and its neighbours, or " + strings.TrimPrefix(advice, "pass ")
	} else if isGrid {
		advice += ", or --format matrix for a matrix"
	}
	return textio.AtLine(l.Sample[0].Line, errors.New(problem+"; "+advice))
}

// chooseWeight checks that the third column holds weights.
func (in *input) chooseWeight(l *edgeLayout, s sample) error {
	third, line := s.profile(2, l.columns), l.Sample[0].Line
	isText := func(value string) bool { return !textio.IsNumber(value) && !isDictionary(value) }
	switch {
	case third.all(isDate):
		l.weight, l.ragged = -1, true
		in.notef("column 3 holds dates, and was left out")
	case l.Delimiter == textio.Blanks && in.opts.Unweighted && isText(l.Sample[0].Fields[2]) && !l.ragged:
		return textio.Errorf(line, "the row has %d fields separated by blanks; quote names that hold spaces, or pass --columns 1,2", l.Width)
	case in.opts.Unweighted:
	case third.all(isText) && len(third.values) == len(l.Sample) && len(l.Sample) > 1:
		weight := -1
		if s.profile(3, l.columns).isNumeric() {
			weight = 3
		}
		return textio.Errorf(line, "column 3 holds text such as %s, and no weights; --columns %s leaves it out, but names that hold %s need quotes",
			textio.Show(third.values[0]), columnList(0, 1, weight), l.DelimiterName())
	case third.all(isTimestamp) && len(third.counts) > 1:
		l.weight = -1
		in.notef("column 3 looks like a time, and was left out; --columns 1,2,3 takes it for the weight")
	case third.all(isTimestamp), len(l.Sample) >= 20 && third.isSorted() && !third.isFractions() && !s.profile(0, l.columns).isSorted():
		in.notef("column 3 was taken for the weight, but looks like a time; --unweighted leaves it out")
	}
	if l.Width == 4 && !third.all(isDate) {
		in.notef("column 4 was not used; --columns picks the source, the target and the weight")
	}
	return nil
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
