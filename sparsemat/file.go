package sparsemat

import (
	"context"
	"io"

	"github.com/ssbig/ssbig/internal/storage/csrfile"
	"github.com/ssbig/ssbig/internal/storage/rawcsr"
)

// WriteOptions configures WriteCSR. The zero value writes a .csr.zst on every core.
type WriteOptions struct {
	// Plain writes a .csr, which is what "zstd -d" makes of a .csr.zst.
	Plain bool
	// Threads limits the threads used; 0 means every core.
	Threads int
}

// WriteCSR writes g in the .csr.zst format, which keeps all that a Graph holds.
// It refuses a graph that is not valid. The bytes do not depend on the threads.
func WriteCSR(w io.Writer, g *Graph, opts WriteOptions) error {
	if err := g.validate(opts.Threads); err != nil {
		return err
	}
	return csrfile.Write(w, &csrfile.Graph{
		Matrix: rawcsr.Matrix(g.CSR), Directed: g.Directed, Left: g.Left,
		Names: csrfile.Names{Text: g.Names.text, Ends: g.Names.ends}, First: g.Names.first,
	}, csrfile.WriteOptions{Plain: opts.Plain, Threads: opts.Threads})
}

// ReadOptions configures ReadCSR. The zero value reads on every core.
type ReadOptions struct {
	// MaxMemory, if positive, refuses a graph that would take more memory.
	MaxMemory int64
	// Threads limits the threads used; 0 means every core.
	Threads int
}

// ReadCSR reads a .csr.zst or .csr of the given size, decoding it in parallel. It
// also reads a .csr that was compressed by plain zstd or gzip. The graph that it
// returns is valid: a damaged file is an error. To read from a stream, or any
// other format, use package graphio.
func ReadCSR(ctx context.Context, r io.ReaderAt, size int64, opts ReadOptions) (*Graph, error) {
	f, err := csrfile.OpenWithin(ctx, r, size, opts.MaxMemory)
	if err != nil {
		return nil, err
	}
	g, err := f.Read(ctx, opts.Threads)
	if err != nil {
		return nil, err
	}
	return &Graph{
		CSR: CSR(g.Matrix), Directed: g.Directed, Left: g.Left,
		Names: Names{first: g.First, text: g.Names.Text, ends: g.Names.Ends},
	}, nil
}
