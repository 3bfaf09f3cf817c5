package textio

import (
	"slices"
	"strings"
)

// split is the sample as one delimiter splits it.
type split struct {
	delimiter byte
	rows      []Row
	wide      int // rows of two fields or more
	lines     int // the most rows that any delimiter gives
}

func (s split) fits() bool { return 2*s.wide > s.lines }

// most reports whether something holds for over half of the rows.
func (s split) most(holds func(Row) bool) bool { return 2*count(s.rows, holds) > s.lines }

// width returns the number of fields if all rows agree on it, and otherwise 0.
func (s split) width() int {
	if s.wide < max(1, s.lines) || !all(s.rows, func(r Row) bool { return len(r.Fields) == len(s.rows[0].Fields) }) {
		return 0
	}
	return len(s.rows[0].Fields)
}

func count(rows []Row, holds func(Row) bool) (n int) {
	for _, r := range rows {
		if holds(r) {
			n++
		}
	}
	return n
}

// findDelimiter prefers a delimiter that reveals a known header, and then tabs,
// semicolons, commas, pipes and blanks, in that order.
func (d *detector) findDelimiter(dialect Dialect) (byte, error) {
	splits := []split{{delimiter: '\t'}, {delimiter: ';'}, {delimiter: ','}, {delimiter: '|'}, {delimiter: Blanks}}
	lines := 0
	for i := range splits {
		s := &splits[i]
		if dialect.Delimiter = s.delimiter; s.delimiter == Blanks || slices.Contains(d.text, s.delimiter) {
			s.rows = d.rows(dialect)
		}
		s.wide = count(s.rows, func(r Row) bool { return len(r.Fields) > 1 })
		// Rows of bare delimiters are empty under the true delimiter.
		lines = max(lines, count(s.rows, func(r Row) bool { return len(r.Fields) > 1 || strings.Trim(r.Fields[0], ",;|") != "" }))
	}
	for i := range splits {
		splits[i].lines = lines
	}
	tabs, semicolons, commas, blanks := splits[0], splits[1], splits[2], splits[4]
	for _, s := range splits {
		k := slices.IndexFunc(s.rows[:min(len(s.rows), maxTitles+1)], func(r Row) bool { return len(r.Fields) > 1 && d.isHeader(Keys(r.Fields)) })
		if k < 0 || s.delimiter == Blanks && k > 0 {
			continue
		}
		if below := s.rows[k+1:]; 2*count(below, func(r Row) bool { return len(r.Fields) > 1 }) >= max(lines-k-1, len(below)) &&
			d.looksLikeHeader(s.rows[:k], s.rows[k], below) && (s.delimiter != Blanks || !tabs.fits() && !commas.fits() && !semicolons.fits()) {
			return s.delimiter, nil
		}
	}
	// Lists of numbers mix spaces and tabs freely; a header's names need the tabs.
	if blanks.most(isSpacedEdge) && (!tabs.fits() || isSpacedEdge(blanks.rows[0]) && !tabs.most(hasWords)) {
		return Blanks, nil
	}
	if tabs.fits() {
		return '\t', nil
	}
	if semicolons.fits() && commas.width() > 0 && !commas.most(d.hasCommaSpace) {
		switch {
		case semicolons.width() == commas.width():
			return 0, Errorf(commas.rows[0].Line, "both commas and semicolons may separate the fields; pass --delimiter")
		case semicolons.width() < commas.width() && !semicolons.most(func(r Row) bool { return IsNumber(r.Field(2)) }):
			return ',', nil
		}
	}
	for _, s := range splits[1:4] {
		if !s.fits() {
			continue
		}
		inside := func(f string) bool { return strings.IndexByte(strings.Trim(f, string(s.delimiter)), s.delimiter) >= 0 }
		if !d.csv && blanks.width() > 0 && lines > 1 && all(blanks.rows, func(r Row) bool { return inside(r.Fields[0]) && inside(r.Fields[1]) }) {
			return 0, Errorf(s.rows[0].Line, "both blanks and '%c' may separate the fields; pass --delimiter", s.delimiter)
		}
		return s.delimiter, nil
	}
	if blanks.fits() {
		return Blanks, nil
	}
	// Nothing fits, so a row is at fault; the best of them shows which.
	slices.Reverse(splits)
	return slices.MaxFunc(splits, func(a, b split) int { return a.wide - b.wide }).delimiter, nil
}

// isSpacedEdge reports whether a row split at blanks holds two numbers, or two
// names free of other delimiters and then numbers or networkx's attributes.
func isSpacedEdge(r Row) bool {
	switch {
	case len(r.Fields) < 2:
		return false
	case len(r.Fields) == 3 && strings.HasPrefix(r.Fields[2], "{"):
		return !strings.ContainsAny(r.Fields[1][max(0, len(r.Fields[1])-1):], ",;|")
	case len(r.Fields) == 2:
		return IsDigits(r.Fields[0]) && IsDigits(r.Fields[1])
	}
	return !strings.ContainsAny(r.Fields[0]+r.Fields[1], ",;|") && allNumbers(r.Fields[2:])
}

// hasWords reports whether a row split at tabs names a node by more than numbers.
func hasWords(r Row) bool {
	return slices.ContainsFunc(r.Fields[:min(2, len(r.Fields))], func(f string) bool { return !allNumbers(strings.Fields(f)) })
}

// hasCommaSpace reports whether a comma in the row reads as part of a name.
func (d *detector) hasCommaSpace(r Row) bool {
	return strings.Contains(string(d.text[r.start:r.end]), ", ")
}
