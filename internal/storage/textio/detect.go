package textio

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// detector works out a table's layout from the start of its text.
type detector struct {
	opts     Options
	isHeader func(keys []string) bool
	csv      bool
	text     []byte
	skip     int // bytes before the table proper
}

// detect returns the table and the place in the text where its body starts.
func (d *detector) detect() (*Table, int, error) {
	dialect := d.opts.Dialect()
	// Excel takes a first line of "sep=;" as the delimiter.
	if line, rest := CutLine(d.text); len(line) >= 5 && bytes.EqualFold(line[:4], []byte("sep=")) && !plainByte[line[4]] && line[4] < 0x80 &&
		len(bytes.Trim(line[5:], string(line[4]))) == 0 {
		if d.skip = len(d.text) - len(rest); dialect.Delimiter == 0 {
			dialect.Delimiter = line[4]
		}
	}
	marks, stated := d.opts.comment()
	dialect.wary = !stated
	t, start, err := d.layOut(dialect)
	if err != nil || stated {
		return t, start, err
	}
	switch {
	case len(t.Sample) == 0 && len(t.Header.Fields) == 0, hasTags(t.Sample, marks), d.hasTaggedHeader(t, start):
		dialect.tagged, dialect.width = tagsAreNames, t.Width
		return d.layOut(dialect)
	case all(t.Sample, func(r Row) bool { return IsDigits(r.Fields[0]) && IsNumber(r.Field(1)) }) && len(t.Sample) > 0:
		t.wary = false
	case len(t.Header.Fields) > 0:
		t.tagged = tagsAreNames
	default:
		t.tagged, t.width = tagsAreNames, t.Width
		if above := d.rows(t.Dialect); len(above) > 0 && above[0].start < start && !d.isHeader(Keys(above[0].Fields)) {
			t.notef("line %d was taken for a comment; --comment none reads it as a row", above[0].Line)
		}
		t.tagged = tagsAreUnclear
	}
	return t, start, nil
}

// hasTags reports whether names in the second column start with a mark.
func hasTags(rows []Row, marks string) bool {
	return slices.ContainsFunc(rows, func(r Row) bool {
		return len(r.Field(1)) > 1 && Dialect{Marks: marks}.startsComment([]byte(r.Field(1)))
	})
}

// hasTaggedHeader recognises a header whose first column is named "#".
func (d *detector) hasTaggedHeader(t *Table, start int) bool {
	return t.Delimiter != Blanks && start > 0 && len(t.Header.Fields) == 0 && len(t.Comments) > 0 &&
		strings.HasPrefix(t.Comments[len(t.Comments)-1], "#"+string(t.Delimiter)) && t.Delimiter != '\t'
}

func (t *Table) notef(format string, args ...any) {
	t.Notices = append(t.Notices, fmt.Sprintf(format, args...))
}

// rows returns the first rows as a dialect splits them, up to any fault.
func (d *detector) rows(dialect Dialect) []Row {
	var rows []Row
	s := dialect.Scanner(Chunk{Text: d.text[d.skip:], Line: 1 + CountLines(d.text[:d.skip])})
	for len(rows) < sampleRows && s.Scan() {
		row := Row{Fields: make([]string, len(s.Fields)), Line: s.Line, written: s.written, start: len(d.text) - len(s.start), end: len(d.text) - len(s.Text)}
		for i, f := range s.Fields {
			row.Fields[i] = string(f)
		}
		rows = append(rows, row)
	}
	return rows
}

// layOut finds the delimiter, unless dialect has one, and then the header.
func (d *detector) layOut(dialect Dialect) (t *Table, start int, err error) {
	if dialect.Delimiter == 0 {
		if dialect.Delimiter, err = d.findDelimiter(dialect); err != nil {
			return nil, 0, err
		}
	}
	t = &Table{Dialect: dialect, opts: d.opts}
	rows := d.rows(dialect)
	above := d.text[d.skip:]
	if start = d.skip; len(rows) > 0 {
		above = d.text[d.skip:rows[0].start]
	}
	for len(above) > 0 {
		var line []byte
		if line, above = CutLine(above); len(trimField(line)) > 0 && strings.IndexByte(dialect.Marks, trimField(line)[0]) >= 0 {
			t.Comments = append(t.Comments, string(trimField(line)))
		}
	}
	t.Top = slices.Clone(rows)
	titles, hasHeader := d.findHeader(rows)
	if titles > 0 {
		t.notef("skipped %s above the table, starting with %s", Count(titles, "line"), Show(trimField(d.text[rows[0].start:rows[0].end])))
	}
	t.Sample = rows[titles:]
	switch {
	case hasHeader:
		t.takeHeader(d.isHeader)
		start = t.Header.end
	case len(t.Sample) > 0:
		start, t.Width = t.Sample[0].start, len(t.Sample[0].Fields)
	}
	t.full = t.Width
	return t, start, nil
}

// takeHeader makes the first row of the sample the header.
func (t *Table) takeHeader(isHeader func([]string) bool) {
	header := t.Sample[0]
	t.Sample = slices.DeleteFunc(t.Sample[1:], func(r Row) bool { return slices.Equal(r.Fields, header.Fields) })
	if !allNumbers(header.Fields) || !numericColumn(t.Sample, 0) { // a line of counts may equal a true row
		t.repeatable = header.Fields
	}
	if stated, _ := t.opts.header(); stated == auto && !isHeader(Keys(header.Fields)) {
		t.notef("line %d was taken for a header; --header no reads it as a row", header.Line)
	}
	// R gives its column of row numbers no place in the header.
	if CountsUp(t.Sample) && all(t.Sample, func(r Row) bool { return len(r.Fields) == len(header.Fields)+1 }) {
		header.Fields = slices.Insert(header.Fields, 0, "")
	}
	t.Header, t.Width = header, len(header.Fields)
}

// findHeader returns how many rows are titles, and whether a header follows.
func (d *detector) findHeader(rows []Row) (titles int, found bool) {
	stated, _ := d.opts.header()
	if stated == no || len(rows) == 0 {
		return 0, false
	}
	for k := range min(len(rows), maxTitles+1) {
		if d.looksLikeHeader(rows[:k], rows[k], rows[k+1:]) {
			return k, true
		}
		if allNumbers(rows[k].Fields[:min(2, len(rows[k].Fields))]) && len(rows[k].Fields) > 1 {
			break
		}
	}
	// A title without a header shows only above numbers, or by having one field.
	for ; titles < min(len(rows)-1, maxTitles); titles++ {
		row, last := rows[titles], rows[len(rows)-1]
		lone := len(row.Fields) == 1 && stated == yes
		if IsNumber(row.Fields[0]) || len(row.Fields) == len(last.Fields) || !lone && !IsNumber(last.Fields[0]) {
			break
		}
	}
	if stated == auto && !numericColumn(rows[titles:], 0) {
		titles = 0
	}
	return titles, stated == yes
}

// looksLikeHeader judges a row by its words, by whether numbers stand below
// them, and by whether they come up again as names.
func (d *detector) looksLikeHeader(titles []Row, row Row, body []Row) bool {
	keys := Keys(row.Fields)
	known := d.isHeader(keys)
	if len(keys) < 2 || !known && len(body) == 0 {
		return false
	}
	indexed := keys[0] == "" && len(keys) > 2
	if !known && !indexed && slices.ContainsFunc(row.Fields, IsNumber) {
		return false
	}
	body = slices.DeleteFunc(slices.Clone(body), func(r Row) bool { return slices.Equal(r.Fields, row.Fields) })
	typed := false
	for column, name := range row.Fields {
		typed = typed || !IsNumber(name) && numericColumn(body, column)
	}
	for _, title := range titles {
		sentence := slices.ContainsFunc(title.Fields, func(f string) bool { return strings.ContainsAny(f, " :") })
		if recurs(title, body) && !typed || len(title.Fields) == len(keys) && (!known || !typed && !sentence) {
			return false
		}
	}
	switch {
	case known:
		return typed || len(titles) == 0 && isWords(keys) || !recurs(row, body)
	case len(body) == 0:
		return false
	case indexed:
		return row.Fields[0] == "" && body[0].Fields[0] != ""
	}
	extra := len(body[0].Fields) - len(keys)
	return typed && (extra == 0 || extra == 1 && CountsUp(body) && len(body) > 1) && !recurs(row, body) &&
		(len(body) >= 3 || len(keys) > 2 && numericColumn(body, 0) || isVariables(keys))
}

// isWords reports whether no key could be one of a series, as "node1" could.
func isWords(keys []string) bool {
	return !slices.ContainsFunc(keys, func(key string) bool { return len(key) == 1 || strings.ContainsAny(key, "0123456789") })
}

func isVariables(keys []string) bool {
	return slices.Contains([]string{"uv", "ij", "xy"}, keys[0]+keys[1])
}

// recurs reports whether a word of row, or another of its series, is a field of body.
func recurs(row Row, body []Row) bool {
	stem := func(name string) string { return strings.TrimRight(name, "0123456789") }
	stems := map[string]bool{}
	for _, f := range row.Fields {
		if !IsNumber(f) && f != "" {
			stems[stem(f)] = true
		}
	}
	return slices.ContainsFunc(body, func(r Row) bool {
		return slices.ContainsFunc(r.Fields, func(f string) bool { return stems[stem(f)] })
	})
}

func allNumbers(fields []string) bool {
	return !slices.ContainsFunc(fields, func(f string) bool { return !IsNumber(f) })
}

func numericColumn(rows []Row, column int) bool {
	return len(rows) > 0 && all(rows, func(r Row) bool { return IsNumber(r.Field(column)) })
}

func all(rows []Row, holds func(Row) bool) bool {
	return !slices.ContainsFunc(rows, func(r Row) bool { return !holds(r) })
}
