package graphio

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"

	"golang.org/x/text/unicode/norm"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/storage/textio"
)

// grid is the start of a table of numbers, which may have labels above and beside.
type grid struct {
	// header holds the labels of the columns, and is nil if they have none.
	header []string
	// corner says that something is written above the labels of the rows.
	corner   bool
	labelled bool // each row starts with its label
	columns  int
	titles   int          // rows above it all
	rows     []textio.Row // below the header
	whole    bool         // there are no other rows
}

// isMissing reports whether a cell is empty, or what R, pandas or a spreadsheet
// writes for no value.
func isMissing(cell []byte) bool {
	return len(cell) == 0 || len(cell) <= 4 && slices.ContainsFunc([]string{"na", "nan", "n/a", "#n/a", "<na>", "null", "-"},
		func(word string) bool { return matchOf(cell, word) != noMatch })
}

// parseTruth reads the cells of a matrix of booleans.
func parseTruth(cell []byte) (value float64, ok bool) {
	if bytes.EqualFold(cell, []byte("true")) {
		return 1, true
	}
	return 0, bytes.EqualFold(cell, []byte("false"))
}

func isCell(text string) bool {
	if textio.IsDigits(text) || isMissing([]byte(text)) {
		return true
	}
	_, isTruth := parseTruth([]byte(text))
	return isTruth || textio.IsNumber(text)
}

func allCells(fields []string) bool {
	return !slices.ContainsFunc(fields, func(f string) bool { return !isCell(f) })
}

var madeUpLabel = regexp.MustCompile(`^[VX]?(\d+)$`)

// countsFrom reports whether labels are the numbers from first, bare or as R makes
// them up.
func countsFrom(labels []string, first int) bool {
	for i, label := range labels {
		if m := madeUpLabel.FindStringSubmatch(label); m == nil || m[1] != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

func isMadeUp(labels []string) bool { return countsFrom(labels, 0) || countsFrom(labels, 1) }

// findGrid lays out a table as a matrix. ok is false unless nearly all rows are full
// of numbers; reading the matrix reports the few that are not.
// stated is the value of --header.
func findGrid(t *textio.Table, stated string) (g grid, ok bool) {
	rows := t.Top
	for len(rows) > 2 && len(rows[0].Fields) == 1 && !isCell(rows[0].Fields[0]) && len(rows[len(rows)-1].Fields) > 2 {
		g.titles++
		rows = rows[1:]
	}
	if len(rows) == 0 {
		return g, false
	}
	first, width := rows[0].Fields, len(rows[0].Fields)
	for _, r := range rows {
		width = max(width, len(r.Fields))
	}
	g.rows, g.whole = rows[1:], t.Whole
	heads := g.labels()
	if hasHeader, isStated := textio.StatedHeader(stated); hasHeader || !isStated && g.isHeader(first, width) {
		g.header = first
		g.labelled = !allCells(heads) || first[0] == "" || len(first) < width || sameSet(heads, first[1:], g.whole) ||
			!isCell(first[0]) && allCells(first[1:]) // a named corner beside numbers
		if g.labelled && len(first) == width {
			g.header, g.corner = first[1:], first[0] != ""
		}
	} else {
		g.rows = rows
		g.labelled = !allCells(g.labels()) || g.whole && len(rows) == width-1 && width > 4 && areIDs(g.labels()) && !areIDs(rows[0].Fields[1:])
	}
	g.columns = width
	if g.labelled {
		g.columns--
	}
	ok = len(g.rows) > 0 && g.columns > 0 && (g.header == nil || len(g.header) == g.columns)
	return g, ok && g.faults(width) <= len(g.rows)/10+rawcsr.Bit(len(g.rows) > 2 && g.columns > 3)
}

// faults counts the rows that are short, or have a cell that is no number.
func (g grid) faults(width int) (rows int) {
	for _, r := range g.rows {
		rows += rawcsr.Bit(!r.HasFields(width) || !allCells(g.cells(r)))
	}
	return rows
}

// namesItsRows reports whether one of the first rows holds most of the words that start
// the rows below it, above numbers. Only a matrix does, whatever else is wrong with it.
func namesItsRows(top []textio.Row) bool {
	for k, header := range top[:min(len(top), 3)] {
		labels, below := profileOfColumn(top[k+1:], 0), top[len(top)/2:]
		named := labels.share(func(label string) bool { return !textio.IsNumber(label) && slices.Contains(header.Fields, label) })
		numbers := min(profileOfColumn(below, 1).share(isCell), profileOfColumn(below, 2).share(isCell))
		if len(labels.values) > 2 && labels.isDistinct() && named > 0.5 && numbers >= 0.5 {
			return true
		}
	}
	return false
}

// isHeader judges the row above g.rows.
func (g grid) isHeader(first []string, width int) bool {
	heads := g.labels()
	switch {
	case len(heads) == 0:
		return false
	case !allCells(first[1:]), !isCell(first[0]) && allCells(heads):
		return true
	case first[0] == "": // unless the diagonal is empty
		return g.rows[0].Field(1) != "" || !allCells(heads) || sameSet(heads, first[1:], g.whole)
	case sameSet(heads, first[1:], g.whole) && !isCell(first[0]):
		return true
	case len(first) == width-1:
		return isMadeUp(first) || sameSet(heads, first, g.whole)
	}
	// The distances along a path look like labels too, but repeat down the first column.
	if slices.Equal(first[1:min(len(first), len(heads)+1)], heads[:min(len(first)-1, len(heads))]) {
		return false
	}
	return width > 2 && isMadeUp(first) || width > widestList && areIDs(first[1:]) && !slices.ContainsFunc(g.rows, func(r textio.Row) bool { return areIDs(r.Fields[1:]) })
}

// areIDs reports whether fields are whole numbers that all differ.
func areIDs(fields []string) bool {
	sorted := slices.Sorted(slices.Values(fields))
	return len(slices.Compact(sorted)) == len(fields) && !slices.ContainsFunc(fields, func(f string) bool { return !textio.IsDigits(f) })
}

func (g grid) labels() []string {
	labels := make([]string, len(g.rows))
	for i, r := range g.rows {
		labels[i] = r.Fields[0]
	}
	return labels
}

func (g grid) cells(r textio.Row) []string {
	if g.labelled {
		return r.Fields[1:]
	}
	return r.Fields
}

func (g grid) cell(i, j int) string { return textio.Row{Fields: g.cells(g.rows[i])}.Field(j) }

// labelKey undoes what R does to make a column's name of a label.
func labelKey(label string) string {
	if len(label) > 1 && (label[0] == 'X' || label[0] == 'V') && textio.IsDigits(label[1:2]) {
		label = label[1:]
	}
	return textio.Key(norm.NFC.String(label))
}

// matchLabels returns the column that bears the label of each row, or nil unless
// each has one of its own.
func matchLabels(rows, columns []string) []uint32 {
	for _, key := range []func(string) string{func(label string) string { return label }, labelKey} {
		place := make(map[string]uint32, len(columns))
		for j, label := range columns {
			place[key(label)] = uint32(j)
		}
		var matches []uint32
		for _, label := range rows {
			if j, ok := place[key(label)]; ok {
				matches = append(matches, j)
				delete(place, key(label))
			}
		}
		if len(matches) == len(rows) {
			return matches
		}
	}
	return nil
}

// sameSet reports whether the rows bear the labels of the columns: all of them if
// the rows are whole.
func sameSet(rows, columns []string, whole bool) bool {
	return (len(rows) == len(columns) || !whole) && len(rows) > 1 && matchLabels(rows, columns) != nil
}

func (g grid) isSquare() bool { return g.whole && len(g.rows) == g.columns }

func (g grid) hasSameLabels() bool {
	return g.labelled && sameSet(g.labels(), g.header, g.whole) && (g.columns > 2 || !allCells(g.header))
}

// every reports whether something holds of each cell in the sample.
func (g grid) every(holds func(i, j int) bool) bool {
	for i := range g.rows {
		for j := range g.columns {
			if !holds(i, j) {
				return false
			}
		}
	}
	return true
}

func (g grid) isBinary() bool {
	return g.every(func(i, j int) bool {
		cell := []byte(g.cell(i, j))
		x, err := textio.Numbers{}.Parse(cell)
		return err != nil || x == 0 || x == 1
	})
}

func (g grid) isSymmetric() bool {
	return g.isSquare() && g.every(func(i, j int) bool { return g.cell(i, j) == g.cell(j, i) })
}

func (g grid) hasDiagonal(value float64) bool {
	return g.isSquare() && g.every(func(i, j int) bool {
		x, err := textio.Numbers{}.Parse([]byte(g.cell(i, i)))
		return i != j || err == nil && x == value
	})
}

// couldBeEnds reports whether the first two columns of cells could name nodes. In a
// matrix they are fractions, or missing, or often equal.
func (g grid) couldBeEnds() (could, overlapping bool) {
	var sources, targets []string
	loops := 0
	for i := range g.rows {
		a, b := g.cell(i, 0), g.cell(i, 1)
		if !textio.IsNumber(a) || !textio.IsNumber(b) {
			return false, false
		}
		if a == b {
			loops++
		}
		sources, targets = append(sources, a), append(targets, b)
	}
	a, b := profileOf(sources), profileOf(targets)
	if a.isFractions() && b.isFractions() || 5*loops > len(g.rows) && loops > 1 || len(g.rows) > 2 && g.isBinary() {
		return false, false
	}
	return true, overlap(a, b) >= leastOverlap
}

// isMatrix reports whether the grid is a matrix beyond reasonable doubt. A narrow one
// is far more often a list of edges with numbers beside them.
func (g grid) isMatrix() bool {
	if g.columns < 2 || g.columns == 2 && (g.header == nil || !g.labelled) || len(g.rows) < 2 {
		return false
	}
	ends, overlapping := g.couldBeEnds()
	wide := g.columns > widestList
	if !g.labelled {
		square := g.isSquare() && (!ends || g.hasDiagonal(0) || g.isSymmetric() && (g.columns > 4 || g.hasDiagonal(1)) || wide)
		if g.header != nil || g.columns <= 4 {
			return square || len(g.rows) > 3 && g.isBinary() || wide && !ends
		}
		return square || !ends || g.columns > 4*widestList && !g.isSquare() && !hasDistinctHeads(g.rows)
	}
	labels := g.labels()
	switch {
	case !hasDistinctHeads(g.rows):
		return false
	case g.header == nil:
		return g.isSquare() && (g.columns > 4 || g.isSymmetric()) || g.columns > 3 && g.isBinary() || wide
	case g.corner:
		return wide || g.columns > 2 && len(g.rows) > 2 && g.isBinary()
	case allCells(labels): // the index that pandas puts beside any table
		return !ends && g.columns > 2 || wide
	}
	return !overlapping || g.columns > 4 || len(g.rows) < 5
}
