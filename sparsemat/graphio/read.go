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
)

// ReadFile reads the graph in the file at path.
func ReadFile(ctx context.Context, path string, opts Options) (*Result, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fileError(path, err)
	}
	defer f.Close()
	var whole *io.SectionReader
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		whole = io.NewSectionReader(f, 0, info.Size())
	}
	return read(ctx, f, whole, path, opts)
}

// Read reads a graph from r. name appears in errors, and its extension tells
// the format where the content does not.
func Read(ctx context.Context, r io.Reader, name string, opts Options) (*Result, error) {
	return read(ctx, r, nil, name, opts)
}

// read takes the content as a stream and, if it has that form, as a whole file.
func read(ctx context.Context, r io.Reader, whole *io.SectionReader, name string, opts Options) (*Result, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	in := &input{ctx: ctx, name: name, opts: opts}
	f, err := in.open(textio.WithContext(ctx, r), whole)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fileError(name, err))
	}
	in.format = f.name
	g, err := f.read(in)
	if ctx.Err() != nil || err != nil {
		return nil, cmp.Or(ctx.Err(), fileError(name, err))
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
	line, cause := textio.Position(err)
	if e, ok := errors.AsType[*fs.PathError](cause); ok {
		line, cause = 0, e.Err // Error names the file already
	}
	return &Error{File: name, Line: line, Err: cause}
}

// open finds the format, and sets in.text or in.file as that format needs.
func (in *input) open(r io.Reader, whole *io.SectionReader) (*format, error) {
	raw := &recorder{r: r}
	content, compression, err := textio.Decompress(raw)
	if err != nil {
		return nil, err
	}
	head, _, content := textio.Peek(content, sniffSize)
	byName := formatOfPath(in.name)
	f := cmp.Or(formatNamed(in.opts.Format), formatOfContent(head, true))
	// Damage to the first bytes of a binary file is for its own reader to report.
	if f == nil && byName != nil && byName.binary && (len(head) == 0 || bytes.IndexByte(head, 0) >= 0) {
		f = byName
	}
	if f != nil && f.binary {
		if compression == "" || compression == textio.Zstd && f.ownZstd {
			if in.file = whole; whole != nil {
				return f, nil
			}
			content = raw.replay()
		}
		raw.stop()
		data, err := io.ReadAll(content)
		in.file = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
		return f, err
	}
	raw.stop()
	if err := textio.RefuseArchive(head); err != nil {
		return nil, err
	}
	if in.decoder, err = textio.NewDecoder(content, in.opts.Encoding); err != nil {
		return nil, err
	}
	head, _, in.text = textio.Peek(in.decoder, sniffSize)
	if byName != nil && byName.binary {
		byName = nil
	}
	return cmp.Or(f, formatOfContent(head, false), byName, formatNamed(EdgeList)), nil
}

// recorder keeps what is read while the format is unknown, so that a pipe can
// be read again from its start.
type recorder struct {
	r       io.Reader
	seen    []byte
	stopped bool
}

func (c *recorder) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	if !c.stopped {
		c.seen = append(c.seen, p[:n]...)
	}
	return n, err
}

func (c *recorder) replay() io.Reader { return io.MultiReader(bytes.NewReader(c.seen), c.r) }

func (c *recorder) stop() { c.seen, c.stopped = nil, true }
