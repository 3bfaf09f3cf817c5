package textio

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// A zstd window or an xz dictionary may always take usualWindow, twice what either
// tool uses at its highest level, and never more than longestWindow, which is
// that of "zstd --long=31".
const (
	usualWindow   = 256 << 20
	longestWindow = 2 << 30
)

// ErrWindow marks compressed data that may be sound, but needs too much memory.
var ErrWindow = errors.New("needs a window above the limit")

// Compression names a compression format; it is empty for none.
type Compression string

// The compression formats that Decompress recognises.
const (
	Gzip  Compression = "gzip"
	Zstd  Compression = "zstd"
	Bzip2 Compression = "bzip2"
	XZ    Compression = "xz"
)

// BaseName returns the last element of path in lower case, without the
// extension of a compression format: "web.mtx" for "data/Web.MTX.gz".
func BaseName(path string) string {
	name := strings.ToLower(filepath.Base(path))
	switch ext := filepath.Ext(name); ext {
	case ".gz", ".gzip", ".zst", ".zstd", ".bz2", ".xz":
		return strings.TrimSuffix(name, ext)
	}
	return name
}

// Decompress returns the content of r, whose compression it tells from the
// first bytes. It reads r only within calls, and holds nothing to be closed.
func Decompress(r io.Reader) (io.Reader, Compression, error) {
	d, err := NewDecompressor(r, usualWindow)
	return d, d.Kind, err
}

// Decompressor reads the content of a file that may be compressed, and words its
// errors. None of them wraps io.ErrUnexpectedEOF, which callers of io.ReadFull
// take for a normal end.
type Decompressor struct {
	Kind Compression

	content             io.Reader
	window, limit, read int64
}

// NewDecompressor is Decompress for a caller that may use so many bytes of memory,
// or any number if that is 0. Half of them may go to a long window.
func NewDecompressor(r io.Reader, memory int64) (*Decompressor, error) {
	br := bufio.NewReaderSize(r, 64<<10)
	d := &Decompressor{content: br, limit: longestWindow}
	if memory > 0 {
		d.limit = min(max(memory/2, usualWindow), longestWindow)
	}
	head, err := br.Peek(2048)
	if err != nil && !errors.Is(err, io.EOF) {
		return d, err
	}
	switch d.Kind = compressionOf(head); d.Kind {
	case Gzip:
		d.content, err = newGzipMembers(br)
	case Zstd:
		d.window = zstdWindow(head)
		d.content, err = zstd.NewReader(br, zstd.WithDecoderConcurrency(1),
			zstd.WithDecoderMaxWindow(uint64(d.limit)), zstd.WithDecoderMaxMemory(uint64(d.limit)))
	case Bzip2:
		d.content, err = bzip2.NewReader(br), nil
	case XZ:
		d.content, err = xz.NewReader(&xzSource{r: br, d: d})
	default:
		return d, nil
	}
	return d, d.explain(err)
}

func (d *Decompressor) Read(p []byte) (int, error) {
	n, err := d.content.Read(p)
	d.read += int64(n)
	if err != io.EOF && d.Kind != "" { //nolint:errorlint // a wrapped EOF is a truncation
		err = d.explain(err)
	}
	return n, err
}

// Memory returns the bytes of the window that have been filled so far.
func (d *Decompressor) Memory() int64 { return min(d.window, d.read) }

func (d *Decompressor) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("the %s data is truncated", d.Kind)
	case errors.Is(err, ErrWindow), errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("the %s data %w of %d MiB; decompress it first", d.Kind, ErrWindow, d.limit>>20)
	}
	return fmt.Errorf("cannot decompress the %s data: %w", d.Kind, err)
}

// zstdWindow returns the window of the first frame.
func zstdWindow(head []byte) int64 {
	var h zstd.Header
	for h.Decode(head) == nil && h.Skippable && h.HeaderSize+int(h.SkippableSize) < len(head) {
		head = head[h.HeaderSize+int(h.SkippableSize):]
	}
	if h.SingleSegment {
		return int64(min(h.FrameContentSize, longestWindow))
	}
	return int64(h.WindowSize)
}

// gzipMembers reads the members of a gzip file one after another. Like gzip, it
// passes over the zeros with which tapes and block devices pad a file.
type gzipMembers struct {
	r      *bufio.Reader
	member *gzip.Reader
}

func newGzipMembers(r *bufio.Reader) (*gzipMembers, error) {
	member, err := gzip.NewReader(r)
	return &gzipMembers{r, member}, err
}

func (g *gzipMembers) Read(p []byte) (int, error) {
	for {
		g.member.Multistream(false)
		n, err := g.member.Read(p)
		if err != io.EOF { //nolint:errorlint // a wrapped EOF is a truncation
			return n, err
		}
		if err := g.nextMember(); err != nil || n > 0 {
			return n, err
		}
	}
}

func (g *gzipMembers) nextMember() error {
	for {
		c, err := g.r.ReadByte()
		if err != nil {
			return err
		}
		if c != 0 {
			_ = g.r.UnreadByte() // it was just read
			return g.member.Reset(g.r)
		}
	}
}

func compressionOf(head []byte) Compression {
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return Gzip
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")),
		len(head) >= 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18": // a skippable frame
		return Zstd
	case len(head) >= 10 && string(head[:3]) == "BZh" && (string(head[4:10]) == "1AY&SY" || string(head[4:10]) == "\x17rE8P\x90"):
		return Bzip2
	case bytes.HasPrefix(head, []byte("\xfd7zXZ\x00")):
		return XZ
	}
	return ""
}

// RefuseArchive explains content that starts as an archive or a workbook does.
func RefuseArchive(head []byte) error {
	const tarMagic = 257
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return errors.New("this is a zip archive or a workbook; unpack it, or save the sheet as CSV")
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return errors.New("this is an Excel workbook; save the sheet as CSV")
	case len(head) > tarMagic && bytes.HasPrefix(head[tarMagic:], []byte("ustar")) && bytes.IndexByte(head, 0) >= 0:
		return errors.New("this is a tar archive; unpack it and name the file inside")
	case compressionOf(head) != "":
		return errors.New("the file is compressed twice; decompress it once")
	}
	return nil
}
