package graphio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// WriteOptions configures Write. The zero value works.
type WriteOptions struct {
	// Plain makes the CSR format a .csr instead of a .csr.zst.
	Plain bool
	// Attributes are attached to the nodes. Only GraphML takes them.
	Attributes []Attribute
	// Notice, if not nil, is told in a line each of whatever the format cannot hold.
	Notice func(string)
	// Threads limits the threads used; 0 means every core.
	Threads int
}

// Attribute gives each node a value. Exactly one of its slices is set, with an
// element for each node.
type Attribute struct {
	Name    string
	Ints    []int32
	Floats  []float64
	Strings []string
}

// writers holds the formats other than CSR that Write can make.
var writers = map[Format]func(*output) error{
	EdgeList: writeEdgeList, CSV: writeCSV, TSV: writeTSV, MatrixMarket: writeMatrixMarket, GraphML: writeGraphML,
	Parquet: writeParquet,
}

// FormatOf returns the format that a file's name stands for, looking past the
// extension of a compression: CSR for "web.csr.zst". It returns "" for a name
// that stands for none.
func FormatOf(name string) Format {
	if f := formatOfPath(name); f != nil {
		return f.name
	}
	return ""
}

// Writable reports whether Write can make the format: CSR, MatrixMarket,
// EdgeList, CSV, TSV, Parquet and GraphML.
func (f Format) Writable() bool { return f == CSR || writers[f] != nil }

// Write writes g to w. CSR holds all that a graph has; what another format must
// leave out is reported to opts.Notice. Text is UTF-8 and is not compressed.
// Weights read back exactly, and the bytes do not depend on the threads.
func Write(w io.Writer, g *sparsemat.Graph, format Format, opts WriteOptions) error {
	switch {
	case !format.Writable():
		return fmt.Errorf("cannot write the format %q; those written are csr, mtx, edgelist, csv, tsv, parquet and graphml", format)
	case len(opts.Attributes) > 0 && format != GraphML:
		return errors.New("only GraphML can hold node attributes")
	case format == CSR:
		return sparsemat.WriteCSR(w, g, sparsemat.WriteOptions{Plain: opts.Plain, Threads: opts.Threads})
	}
	if err := g.Validate(); err != nil {
		return err
	}
	out := &output{w: w, g: g, opts: opts}
	if err := writers[format](out); err != nil {
		return err
	}
	return out.err
}

// output is what the writer of a text format works with. It keeps the first
// write error, and writes nothing after it.
type output struct {
	w    io.Writer
	g    *sparsemat.Graph
	opts WriteOptions
	err  error
}

func (o *output) notef(format string, args ...any) {
	if o.opts.Notice != nil {
		o.opts.Notice(fmt.Sprintf(format, args...))
	}
}

func (o *output) printf(format string, args ...any) { o.write(fmt.Appendf(nil, format, args...)) }

func (o *output) write(b []byte) {
	if o.err == nil && len(b) > 0 {
		_, o.err = o.w.Write(b)
	}
}

// eachNode writes what render appends for each node, in order. Runs of nodes are
// rendered in parallel.
func (o *output) eachNode(render func(dst []byte, u int) []byte) {
	bounds := rawcsr.Cut(o.g.Offsets, rawcsr.Grain/4)
	bufs := make([][]byte, 2*par.Threads(o.opts.Threads))
	for ; len(bounds) > 1 && o.err == nil; bounds = bounds[len(bufs):] {
		bufs = bufs[:min(len(bufs), len(bounds)-1)]
		par.For(o.opts.Threads, len(bufs), func(_, t int) {
			buf := bufs[t][:0]
			for u := bounds[t]; u < bounds[t+1]; u++ {
				buf = render(buf, u)
			}
			bufs[t] = buf
		})
		for _, buf := range bufs {
			o.write(buf)
		}
	}
}

// edgeSyntax is the text around the parts of an edge.
type edgeSyntax struct {
	open, beforeTarget, beforeWeight, close string
	source, target                          sparsemat.Names
	// swap writes the target first.
	swap bool
}

// edges writes each arc, or each undirected edge once, from its lower end.
func (o *output) edges(s edgeSyntax) {
	o.eachNode(func(dst []byte, u int) []byte {
		var space [24]byte
		own := s.source.Append(space[:0], u)
		columns, values := o.g.Row(u)
		for k, v := range columns {
			switch {
			case int(v) < u && !o.g.Directed:
				continue
			case s.swap:
				dst = append(append(s.target.Append(append(dst, s.open...), int(v)), s.beforeTarget...), own...)
			default:
				dst = s.target.Append(append(append(append(dst, s.open...), own...), s.beforeTarget...), int(v))
			}
			if values != nil {
				dst = appendWeight(append(dst, s.beforeWeight...), values[k])
			}
			dst = append(dst, s.close...)
		}
		return dst
	})
}

// appendWeight appends the shortest text that reads back as w.
func appendWeight(dst []byte, w float64) []byte {
	if w == math.Trunc(w) && math.Abs(w) < 1e15 {
		return strconv.AppendInt(dst, int64(w), 10)
	}
	return strconv.AppendFloat(dst, w, 'g', -1, 64)
}

// escapedNames returns the names as escape writes them, unless it is nil. Numbers
// need no escape.
func (o *output) escapedNames(escape func(dst, name []byte) []byte) sparsemat.Names {
	if _, numbered := o.g.Names.Numbered(); numbered || escape == nil {
		return o.g.Names
	}
	var name, buf []byte
	names := make([]string, o.g.Nodes())
	for u := range names {
		name = o.g.Names.Append(name[:0], u)
		buf = escape(buf[:0], name)
		names[u] = string(buf)
	}
	return sparsemat.NamesOf(names)
}

// sharedName returns a name that two of the nodes have, if any.
func sharedName(names sparsemat.Names, nodes int) (name []byte, found bool) {
	if _, numbered := names.Numbered(); numbered {
		return nil, false
	}
	var seen textio.Interner
	for u := range nodes {
		if name = names.Append(name[:0], u); int(seen.Add(name)) != u {
			return name, true
		}
	}
	return nil, false
}

// findName returns the first name that is not ok, if any.
func (o *output) findName(ok func(name []byte) bool) (name []byte, found bool) {
	if _, numbered := o.g.Names.Numbered(); numbered {
		return nil, false
	}
	for u := range o.g.Nodes() {
		if name = o.g.Names.Append(name[:0], u); !ok(name) {
			return name, true
		}
	}
	return nil, false
}
