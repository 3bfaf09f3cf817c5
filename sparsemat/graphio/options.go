// Package graphio reads and writes graphs in the formats that people have: edge
// and adjacency lists, CSV, TSV, Parquet, JSON, dense and Matrix Market matrices,
// METIS, Pajek, GML, GraphML, GEXF, SIF, SciPy's .npz, and the .csr and .csr.zst
// of package sparsemat.
//
// [Read] and [ReadFile] tell the format, the compression (gzip, zstd, bzip2, xz)
// and the text encoding from the content and the name. What they had to assume
// is listed in [Result.Notices]. What they cannot settle is an [*Error] that
// names the line and the flag that settles it; each flag is the field of
// [Options] with the same name.
package graphio

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// Options configures reading. The zero value detects everything.
type Options struct {
	// Format overrides the detected format.
	Format Format
	// Directed keeps the direction of edges in a file that does not state it.
	// In a file that states it has none, each edge becomes two arcs.
	Directed bool
	// Bipartite says that the two columns of an edge list, or the rows and
	// columns of a matrix, name different things.
	Bipartite bool
	// Unweighted ignores the weights.
	Unweighted bool
	// Threads limits the threads used; 0 means every core.
	Threads int
	// MaxMemory, if positive, refuses a graph whose reading would take more bytes.
	// A reader counts its memory as it goes, and stops when it reaches the limit.
	MaxMemory int64
	// Encoding names the encoding of text without a byte-order mark, such as
	// "utf-8", "utf-16le", "windows-1250" or "shift_jis".
	Encoding string
	// Columns picks the source, the target and optionally the weight, each by
	// its name in the header or by its number, counting from 1. Where edges have
	// attributes, as in GraphML, the third names the one that holds the weight.
	Columns []string

	// The remaining fields apply to tables of text.

	// Delimiter is "tab", "space" (any run of blanks), "comma", "semicolon",
	// "pipe" or punctuation such as ":" or "::".
	Delimiter string
	// Header is "yes" or "no": whether the first row names the columns.
	Header string
	// Decimal is "point" or "comma": the decimal mark of the weights.
	Decimal string
	// Comment lists the characters that start a comment line, or is "none".
	Comment string
}

// Validate reports the first option whose value is not understood. Reading
// checks this too; a command calls it to tell bad usage from bad input.
func (o Options) Validate() error {
	if o.Format != "" && o.Format != Parts && formatNamed(o.Format) == nil {
		return fmt.Errorf("unknown --format %q; the formats are %s", o.Format, formatNames())
	}
	if n := len(o.Columns); n == 1 || n > 3 || slices.Contains(o.Columns, "") {
		return errors.New("--columns takes SOURCE,TARGET or SOURCE,TARGET,WEIGHT")
	}
	return o.text().Validate()
}

func (o Options) text() textio.Options {
	return textio.Options{Encoding: o.Encoding, Delimiter: o.Delimiter, Header: o.Header, Decimal: o.Decimal, Comment: o.Comment}
}

// Result is a graph and how it was read.
type Result struct {
	// Graph is directed if the file or Options.Directed says so.
	Graph *sparsemat.Graph
	// Format is the format that was read.
	Format Format
	// Notices says, in a line each, what was assumed, merged or left out.
	Notices []string
	// UnusedWeight is empty unless the graph is unweighted although its edges have
	// a numeric column or attribute. It is then the one of Notices that names it,
	// and the flag that takes it for the weight.
	UnusedWeight string
}

// Error is a failure to read a file.
type Error struct {
	// File is the name given to Read or ReadFile.
	File string
	// Line counts from 1. It is 0 when the fault is not at one line.
	Line int64
	// Err is the cause.
	Err error
}

// Error returns "FILE: line N: cause".
func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s: line %d: %v", e.File, e.Line, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }
