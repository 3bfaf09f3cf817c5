package main

import (
	"bufio"
	"encoding/json"
	"slices"
	"strconv"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// tableFormat is a format of results.
type tableFormat string

const (
	tsvTable     tableFormat = "tsv"
	csvTable     tableFormat = "csv"
	jsonTable    tableFormat = "json"
	graphMLTable tableFormat = "graphml" // not a table; only run writes it
)

// or returns f if the user chose it, and otherwise the format that path names.
func (f tableFormat) or(path string) tableFormat {
	if f != "" {
		return f
	}
	switch ext, _ := splitName(path); ext {
	case ".csv", ".json", ".graphml":
		return tableFormat(ext[1:])
	}
	return tsvTable
}

// table writes rows as TSV or CSV under a header, or as a JSON array with an
// object for each. Call a method for each cell of a row, in order, and close
// after the last. Write errors stay in the bufio.Writer.
type table struct {
	w      *bufio.Writer
	json   bool
	quote  func(dst, name []byte) []byte
	before []string // what comes before each cell
	after  string   // what comes after the last cell
	column int
	rows   int
	buf    []byte
}

func newTable(w *bufio.Writer, format tableFormat, columns ...string) *table {
	t := &table{w: w, json: format == jsonTable, quote: textio.AppendTSV, before: make([]string, len(columns)), after: "\n"}
	if t.json {
		for i, name := range columns {
			t.before[i] = `,"` + name + `":`
		}
		t.before[0], t.after, t.quote = "\n{"+t.before[0][1:], "}", appendJSON
		t.buf = append(t.buf, '[')
		return t
	}
	separator := "\t"
	if format == csvTable {
		separator, t.quote = ",", textio.AppendCSV
	}
	for i := 1; i < len(columns); i++ {
		t.before[i] = separator
	}
	for _, name := range columns {
		t.text([]byte(name))
	}
	return t
}

// resume makes a new table go on from one that another process began, and in which
// there may be rows.
func (t *table) resume(hasRows bool) {
	if t.buf, t.rows = t.buf[:0], 0; hasRows {
		t.rows = 1
	}
}

func (t *table) text(s []byte) { t.end(t.quote(t.begin(), s)) }

func (t *table) integer(n int) { t.end(strconv.AppendInt(t.begin(), int64(n), 10)) }

// number writes the shortest digits that read back as x at the given precision,
// 32 or 64 bits.
func (t *table) number(x float64, bits int) { t.end(strconv.AppendFloat(t.begin(), x, 'g', -1, bits)) }

func (t *table) begin() []byte {
	if t.json && t.column == 0 && t.rows > 0 {
		t.buf = append(t.buf, ',')
	}
	return append(t.buf, t.before[t.column]...)
}

func (t *table) end(buf []byte) {
	t.buf = buf
	if t.column++; t.column < len(t.before) {
		return
	}
	t.buf, t.column, t.rows = append(t.buf, t.after...), 0, t.rows+1
	if len(t.buf) >= 32<<10 {
		t.flush()
	}
}

func (t *table) flush() {
	_, _ = t.w.Write(t.buf)
	t.buf = t.buf[:0]
}

func (t *table) close() {
	if t.json {
		t.buf = append(t.buf, "\n]\n"...)
	}
	t.flush()
}

func appendJSON(dst, s []byte) []byte {
	if slices.ContainsFunc(s, func(c byte) bool { return c < ' ' || c > '~' || c == '"' || c == '\\' }) {
		quoted, _ := json.Marshal(string(s)) // never fails for a string
		return append(dst, quoted...)
	}
	return append(append(append(dst, '"'), s...), '"')
}
