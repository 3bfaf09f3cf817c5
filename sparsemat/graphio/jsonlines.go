package graphio

import (
	"errors"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// jsonLinesReader reads records as the rows of a table, whose columns are their keys
// in the order of first appearance. The first rows wait until they have shown these.
type jsonLinesReader struct {
	in *input
	sample
	places  map[string]int // of the keys among the names
	waiting []record
	held    int // bytes of waiting

	c      *collector // nil until the columns are chosen
	layout columns
	fields [][]byte
}

const (
	mostKeys    = 1 << 10
	mostWaiting = 1 << 20
)

func (r *jsonLinesReader) isEmpty() bool { return r.c == nil && len(r.rows) == 0 }

func (r *jsonLinesReader) add(rec *record, line int64) error {
	if r.c != nil {
		return textio.AtLine(line, r.addEdge(rec))
	}
	if len(rec.members) > mostKeys {
		return textio.AtLine(line, errNoEdges)
	}
	row, kept := textio.Row{Line: line}, record{}
	for _, m := range rec.members {
		column := r.place(m.key)
		if column < 0 {
			continue
		}
		row.Fields = append(row.Fields, make([]string, max(0, column+1-len(row.Fields)))...)
		row.Fields[column] = string(m.text)
		kept.members = append(kept.members, member{key: slices.Clone(m.key), text: slices.Clone(m.text), kind: m.kind})
	}
	r.rows, r.waiting = append(r.rows, row), append(r.waiting, kept)
	r.held += len(rec.text)
	if len(r.rows) == recordSample || r.held > mostWaiting {
		return r.start()
	}
	return nil
}

var errNoEdges = errors.New(`the JSON holds neither "nodes" and "links", nor an object with a source and a target for each edge`)

// place returns the column of a key, or -1 if there are too many.
func (r *jsonLinesReader) place(key []byte) int {
	if column, ok := r.places[string(key)]; ok {
		return column
	}
	if r.width == mostKeys {
		return -1
	}
	if r.places == nil {
		r.places = map[string]int{}
	}
	r.places[string(key)], r.names = r.width, append(r.names, string(key))
	r.width++
	// Spark leaves out what is null, so the weights may start late.
	if r.c != nil && r.layout.weight < 0 && r.c.edges.weighable && len(r.in.opts.Columns) == 0 && slices.Contains(weightNames, textio.Key(string(key))) {
		r.layout.weight = r.width - 1
	}
	return r.width - 1
}

// start chooses the columns, and reads the rows that have waited.
func (r *jsonLinesReader) start() (err error) {
	source, _ := findEnds(textio.Keys(r.names))
	if len(r.rows) > 0 && source < 0 && len(r.in.opts.Columns) == 0 && (len(r.rows) == 1 || r.width < 2) {
		return textio.AtLine(r.rows[0].Line, errNoEdges)
	}
	if len(r.rows) > 0 {
		if r.layout, err = r.in.chooseRecordColumns(r.sample); err != nil {
			return err
		}
	}
	r.c = r.in.newCollector(true, konectHeader{})
	r.c.stacked = r.layout.stacked
	for i := range r.waiting {
		if err := r.add(&r.waiting[i], r.rows[i].Line); err != nil {
			return err
		}
	}
	r.waiting, r.rows = nil, nil
	return nil
}

func (r *jsonLinesReader) addEdge(rec *record) error {
	clear(r.fields)
	for k, m := range rec.members {
		column := k // as a rule, each record has its keys in one order
		if k >= r.width || r.names[k] != string(m.key) {
			column = r.place(m.key)
		}
		if (column == r.layout.source || column == r.layout.target) && (m.kind == '[' || m.kind == '{') {
			return errNotName(m)
		}
		for len(r.fields) < r.width {
			r.fields = append(r.fields, nil)
		}
		if column >= 0 && r.fields[column] == nil {
			r.fields[column] = m.text
		}
	}
	return r.c.addRecord(r.names, r.layout, func(column int) []byte {
		if column >= len(r.fields) {
			return nil
		}
		return r.fields[column]
	})
}

func (r *jsonLinesReader) finish() (*sparsemat.Graph, error) {
	if r.c == nil {
		if err := r.start(); err != nil {
			return nil, err
		}
	}
	return r.c.finish()
}
