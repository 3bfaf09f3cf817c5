// Package table writes tables of results. A table is a list of columns, each a name
// and a function from a row's number to its cell, so an optional column is one more
// element of the list, and a new format is one more function beside writeText.
package table

import (
	"io"
	"slices"
)

// Format is the layout of a file.
type Format string

// The formats.
const (
	TSV  Format = "tsv"  // under a header
	CSV  Format = "csv"  // under a header, with formulas guarded
	JSON Format = "json" // an array with an object for each row
	// Parquet cannot be written in parts.
	Parquet Format = "parquet"
)

// Formats lists the formats, the default first. Each is also its files' ending.
var Formats = []Format{TSV, CSV, JSON, Parquet}

// Column has exactly one of its three functions set. They are called from several
// goroutines, and in any order.
type Column struct {
	Name string
	// Text appends a row's cell to dst.
	Text  func(dst []byte, row int) []byte
	Int   func(row int) int
	Float func(row int) float64
	// Single says that Float has no more meaningful digits than a float32.
	Single bool
	// Optional says that an empty Text is a missing value, not an empty name.
	Optional bool
	// Numbered says that each Text is an integer, as a format with types then stores it.
	Numbered bool
}

// Ints returns a column with a row for each value.
func Ints(name string, values []int32) Column {
	return Column{Name: name, Int: func(row int) int { return int(values[row]) }}
}

// Floats returns a column with a row for each value, at the values' precision.
func Floats[T float32 | float64](name string, values []T) Column {
	_, single := any(values).([]float32)
	return Column{Name: name, Float: func(row int) float64 { return float64(values[row]) }, Single: single}
}

// Strings returns a column of text.
func Strings(name string, cell func(row int) string) Column {
	return Column{Name: name, Text: func(dst []byte, row int) []byte { return append(dst, cell(row)...) }}
}

// At returns the column whose row r is row source(r) of c.
func (c Column) At(source func(row int) int) Column {
	out := c
	switch {
	case c.Text != nil:
		out.Text = func(dst []byte, row int) []byte { return c.Text(dst, source(row)) }
	case c.Int != nil:
		out.Int = func(row int) int { return c.Int(source(row)) }
	default:
		out.Float = func(row int) float64 { return c.Float(source(row)) }
	}
	return out
}

// Table is rows of typed cells.
type Table struct {
	Rows    int
	Columns []Column
	// Part is set when several processes write one table in turn.
	Part Part
}

// Part places a process's rows among those of the others. The zero value is a whole table.
type Part struct {
	// Follows and Continues say that other processes write before and after this one.
	Follows, Continues bool
	// AfterRows says that those before it had rows.
	AfterRows bool
}

// Add appends columns.
func (t *Table) Add(columns ...Column) { t.Columns = slices.Concat(t.Columns, columns) }

// Write writes the table, in the same bytes for any number of threads.
func (t Table) Write(w io.Writer, format Format, threads int) error {
	if format == Parquet {
		return t.writeParquet(w)
	}
	return t.writeText(w, format, threads)
}
