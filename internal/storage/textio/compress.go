package textio

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// MaxWindow is the largest zstd window or xz dictionary accepted, twice what
// either tool uses at its highest level.
const MaxWindow = 256 << 20

var errWindow = fmt.Errorf("it needs a window above the limit of %d MiB; decompress it first", MaxWindow>>20)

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
	br := bufio.NewReaderSize(r, 64<<10)
	head, err := br.Peek(2048)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, "", err
	}
	var content io.Reader
	kind := compressionOf(head)
	switch kind {
	case Gzip:
		content, err = gzip.NewReader(br)
	case Zstd:
		content, err = zstd.NewReader(br, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(MaxWindow), zstd.WithDecoderMaxMemory(MaxWindow))
	case Bzip2:
		content, err = bzip2.NewReader(br), nil
	case XZ:
		if err = errWindow; xzDictionary(head) <= MaxWindow {
			content, err = xz.NewReader(&xzSource{r: br})
		}
	default:
		return br, "", nil
	}
	if err != nil {
		return nil, kind, kind.explain(err)
	}
	return decompressor{content, kind}, kind, nil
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

// xzDictionary returns the dictionary size that the first block of an xz stream
// asks for, or 0 if it cannot be told.
func xzDictionary(head []byte) int64 {
	const streamHeader, lzma2 = 12, 0x21
	if len(head) < streamHeader+2 || head[streamHeader] == 0 {
		return 0
	}
	flags, rest := head[streamHeader+1], head[streamHeader+2:]
	for _, hasSize := range []bool{flags&0x40 != 0, flags&0x80 != 0} {
		if _, n := binary.Uvarint(rest); hasSize && n > 0 {
			rest = rest[n:]
		}
	}
	if len(rest) < 3 || rest[0] != lzma2 || rest[2] > 40 {
		return 0
	}
	return int64(2|rest[2]&1) << (rest[2]/2 + 11)
}

// xzSource reports the end of an xz file as unexpected unless a stream's footer
// comes before it. The xz package takes a cut between blocks for a proper end.
type xzSource struct {
	r     io.Reader
	last  [2]byte // before any zero padding
	zeros int     // the padding so far
}

func (s *xzSource) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	for _, c := range p[:n] {
		switch {
		case c == 0:
			s.zeros++
		case s.zeros > 0:
			s.last, s.zeros = [2]byte{0, c}, 0
		default:
			s.last = [2]byte{s.last[1], c}
		}
	}
	if errors.Is(err, io.EOF) && string(s.last[:]) != "YZ" {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// decompressor words the errors of a decompressing reader. None of them wraps
// io.ErrUnexpectedEOF, which callers of io.ReadFull take for a normal end.
type decompressor struct {
	io.Reader
	kind Compression
}

func (d decompressor) Read(p []byte) (int, error) {
	n, err := d.Reader.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a truncation
		err = d.kind.explain(err)
	}
	return n, err
}

func (c Compression) explain(err error) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("the %s data is truncated", c)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		err = errWindow
	}
	return fmt.Errorf("cannot decompress the %s data: %w", c, err)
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
