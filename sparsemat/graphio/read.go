package graphio

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// ReadFile reads the graph in the file at path. If that is a folder of part files,
// as Spark and Hadoop write, it reads them all as one graph.
func ReadFile(ctx context.Context, path string, opts Options) (*Result, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	in := newInput(ctx, path, opts)
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return in.conclude(readFolder(in))
	}
	f, whole, err := openFile(path)
	if err != nil {
		return nil, fileError(path, err)
	}
	defer f.Close()
	return in.conclude(in.read(f, whole))
}

// openFile opens a file as a stream and, if it is a regular one, as a whole.
func openFile(path string) (f *os.File, whole *io.SectionReader, err error) {
	if f, err = os.Open(path); err != nil {
		return nil, nil, err
	}
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		whole = io.NewSectionReader(f, 0, info.Size())
	}
	return f, whole, nil
}

// Read reads a graph from r. name appears in errors, and its extension tells
// the format where the content does not.
func Read(ctx context.Context, r io.Reader, name string, opts Options) (*Result, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	in := newInput(ctx, name, opts)
	return in.conclude(in.read(r, nil))
}

func newInput(ctx context.Context, name string, opts Options) *input {
	return &input{ctx: ctx, name: name, opts: opts, memory: &budget{limit: opts.MaxMemory}}
}

// read takes the content as a stream and, if it has that form, as a whole file.
func (in *input) read(r io.Reader, whole *io.SectionReader) (*sparsemat.Graph, error) {
	if in.opts.Format == Parts {
		return nil, errors.New("--format parts reads a folder, and this is a file")
	}
	f, err := in.open(textio.WithContext(in.ctx, r), whole)
	if err != nil {
		return nil, err
	}
	in.format = f.name
	return f.read(in)
}

// conclude applies the options that mean the same in every format.
func (in *input) conclude(g *sparsemat.Graph, err error) (*Result, error) {
	if in.ctx.Err() != nil || err != nil {
		return nil, cmp.Or(in.ctx.Err(), fileError(in.name, err))
	}
	opts := in.opts
	if len(opts.Columns) > 0 && !formatNamed(in.format).columns {
		in.notef("--columns does not apply to this %s file, and was ignored", in.format)
	}
	if opts.Bipartite && g.Left == 0 && g.Nodes() > 0 {
		in.notef("--bipartite does not apply to this %s file, and was ignored", in.format)
	}
	if opts.Directed && g.Left == 0 {
		g.Directed = true
	}
	if opts.Unweighted {
		g.Values = nil
	}
	if in.decoder != nil {
		in.notices = append(in.decoder.Notices(), in.notices...)
	}
	return &Result{Graph: g, Format: in.format, Notices: in.notices, UnusedWeight: in.unusedWeight}, nil
}

func fileError(name string, err error) error {
	if placed, ok := errors.AsType[*Error](err); ok {
		return placed // in a part of a folder
	}
	line, cause := textio.Position(err)
	if e, ok := errors.AsType[*fs.PathError](cause); ok {
		line, cause = 0, e.Err // Error names the file already
	}
	return &Error{File: name, Line: line, Err: cause}
}

// open finds the format, and sets in.text or in.file as that format needs.
func (in *input) open(r io.Reader, whole *io.SectionReader) (*format, error) {
	if in.opts.Format == "" && whole != nil && isOwnFile(whole) {
		in.file = whole
		return formatNamed(CSR), nil
	}
	raw := &recorder{r: r}
	decompressor, err := textio.NewDecompressor(raw, in.opts.MaxMemory)
	if err != nil {
		return nil, err
	}
	head, _, content := textio.Peek(decompressor, sniffSize)
	byName := formatOfPath(in.name)
	f := cmp.Or(formatNamed(in.opts.Format), formatOfContent(head, true))
	// Damage to the first bytes of a binary file is for its own reader to report.
	if f == nil && byName != nil && byName.binary && (len(head) == 0 || bytes.IndexByte(head, 0) >= 0) {
		f = byName
	}
	if f != nil && f.binary {
		if decompressor.Kind == "" || decompressor.Kind == textio.Zstd && f.ownZstd {
			if in.file = whole; whole != nil {
				return f, nil
			}
			content = raw.replay()
		}
		raw.stop()
		return f, in.hold(content)
	}
	in.memory.watch(decompressor.Memory)
	raw.stop()
	if err := textio.RefuseArchive(head); err != nil {
		return nil, err
	}
	if in.decoder, err = textio.NewDecoder(content, in.opts.Encoding); err != nil {
		return nil, err
	}
	head, _, in.text = textio.Peek(in.memory.guard(in.decoder), sniffSize)
	// The name counts for nothing if the content cannot be what it says.
	if byName != nil && (byName.binary || byName.name == NodeLink && !jsonStart.Match(head)) {
		byName = nil
	}
	return cmp.Or(f, formatOfContent(head, false), byName, formatNamed(EdgeList)), nil
}

// hold keeps the content of a binary format in memory, as it is not read in order.
func (in *input) hold(content io.Reader) (err error) {
	if in.file, err = textio.ReadAll(content, in.memory.check); err != nil {
		return err
	}
	size := in.file.Size()
	in.memory.watch(func() int64 { return size })
	return nil
}

// mostRecorded is far more than it takes to decompress sniffSize bytes.
const mostRecorded = 64 << 20

// recorder keeps what is read while the format is unknown, so that a pipe can
// be read again from its start.
type recorder struct {
	r       io.Reader
	seen    []byte
	stopped bool
}

func (c *recorder) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	if len(c.seen) > mostRecorded {
		return 0, errors.New("the compressed data starts with too much that is empty")
	}
	if !c.stopped {
		c.seen = append(c.seen, p[:n]...)
	}
	return n, err
}

func (c *recorder) replay() io.Reader { return io.MultiReader(bytes.NewReader(c.seen), c.r) }

func (c *recorder) stop() { c.seen, c.stopped = nil, true }
