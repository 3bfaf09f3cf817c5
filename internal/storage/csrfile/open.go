package csrfile

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

const (
	// maxWindow is the largest window of a section's frame, which is zstd's own default limit.
	maxWindow = 1 << 27
	// maxSize bounds every size in an index, so that sums cannot overflow.
	maxSize = 1 << 48
)

// File is an open graph file. Its methods may be called from several goroutines.
type File struct {
	Header
	// Buffered says that the file could not be read in parts, because it came
	// from a stream or another program compressed it, and is held in memory.
	Buffered bool

	r          io.ReaderAt
	size       int64
	compressed bool
	// chunks has an extra element at the end, which holds the totals.
	chunks []chunk
}

// chunk says how many rows, entries and bytes of names come before a chunk, and
// where its sections are.
type chunk struct {
	row         int
	entry, text int64
	sections    [sectionsPerChunk]section
}

// section locates a run of bytes of the .csr in the file.
type section struct {
	at, stored, size int64
	storedCRC, crc   uint32
}

// Open reads the header and index of a .csr or .csr.zst of the given size. It
// also takes a .csr that another program compressed with zstd or gzip.
func Open(ctx context.Context, r io.ReaderAt, size int64) (*File, error) {
	return OpenWithin(ctx, r, size, 0)
}

// OpenWithin is Open for a caller that will read the whole graph. If memory is
// positive, it refuses a graph that would take more bytes.
func OpenWithin(ctx context.Context, r io.ReaderAt, size, memory int64) (*File, error) {
	f := &File{r: r, size: size}
	head, err := f.read(nil, 0, max(min(size, int64(len(headerFrame)+headerSize)), 0))
	if err != nil {
		return nil, err
	}
	head, f.compressed = bytes.CutPrefix(head, []byte(headerFrame))
	if !f.compressed && isCompressed(head) {
		return f.openForeign(ctx, head, memory)
	}
	var chunks int64
	if f.Header, chunks, err = decodeHeader(head); err != nil {
		return nil, err
	}
	if err := f.readIndex(chunks); err != nil {
		return nil, err
	}
	return f, checkMemory(f.Memory(), memory)
}

func checkMemory(need, limit int64) error {
	if limit > 0 && need > limit {
		return fmt.Errorf("the graph needs %d MiB of memory, and the limit is %d MiB", (need+1<<20-1)>>20, limit>>20)
	}
	return nil
}

// OpenStream is Open for a file that can only be read in order. It reads r to
// its end and keeps the bytes in memory.
func OpenStream(ctx context.Context, r io.Reader) (*File, error) { return openStream(ctx, r, 0) }

func openStream(ctx context.Context, r io.Reader, memory int64) (*File, error) {
	in := bufio.NewReader(textio.WithContext(ctx, r))
	head, err := in.Peek(SniffSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if Sniff(head) || !isCompressed(head) {
		return buffer(ctx, in, memory)
	}
	content, err := textio.NewDecompressor(in, memory)
	if err != nil {
		return nil, streamError(ctx, err)
	}
	return buffer(ctx, content, memory)
}

const gzipMagic = "\x1f\x8b"

func isCompressed(head []byte) bool {
	skippable := len(head) >= 4 && le.Uint32(head)&^0xf == tableMagic&^0xf
	return skippable || bytes.HasPrefix(head, []byte(headerFrame[:4])) || bytes.HasPrefix(head, []byte(gzipMagic))
}

func newStreamDecoder(r io.Reader) (*zstd.Decoder, error) {
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
}

// openForeign opens a compressed file that does not start as ours do. One that
// ends as ours do is ours, with a fault that a zstd decoder might overlook.
func (f *File) openForeign(ctx context.Context, head []byte, memory int64) (*File, error) {
	if len(head) > len(headerFrame) && bytes.HasPrefix(head[len(headerFrame):], []byte(magic)) {
		tail, err := f.read(nil, f.size-int64(len(tableTag)), int64(len(tableTag)))
		if err == nil && string(tail) == tableTag {
			return nil, damaged("its first frame is wrong")
		}
	}
	return openStream(ctx, io.NewSectionReader(f.r, 0, f.size), memory)
}

// buffer reads a file into memory and opens it. Memory grows with the bytes that
// arrive, and reading stops when they are more than the header can explain.
func buffer(ctx context.Context, r io.Reader, memory int64) (*File, error) {
	in := bufio.NewReader(textio.WithContext(ctx, r))
	head, err := in.Peek(len(headerFrame) + headerSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, streamError(ctx, err)
	}
	h, chunks, err := decodeHeader(bytes.TrimPrefix(head, []byte(headerFrame)))
	if err != nil {
		return nil, err
	}
	limit := int64(math.MaxInt64)
	if !h.Named && h.Entries < maxSize {
		limit = 1024 + 256*chunks + 16*(int64(h.Nodes)+h.Entries)
	}
	graph := h.rowBytes(h.Nodes, min(h.Entries, maxSize))
	var tooLarge error
	data, err := textio.ReadAll(io.LimitReader(in, limit), func(held int64) error {
		tooLarge = checkMemory(graph+held, memory)
		return tooLarge
	})
	if err != nil {
		return nil, cmp.Or(tooLarge, streamError(ctx, err))
	}
	f, err := Open(ctx, data, data.Size())
	if err != nil {
		return nil, err
	}
	f.Buffered = true
	return f, checkMemory(f.Memory()+data.Size(), memory)
}

// streamError tells a decompressor's complaints from other failures.
func streamError(ctx context.Context, err error) error {
	if _, ok := errors.AsType[*fs.PathError](err); ok || ctx.Err() != nil || errors.Is(err, textio.ErrWindow) {
		return err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errTruncated
	}
	return damaged("%w", err)
}

// read returns n bytes of the file, in buf if they fit.
func (f *File) read(buf []byte, at, n int64) ([]byte, error) {
	if at < 0 || n > f.size-at {
		return nil, errTruncated
	}
	buf = resize(buf, int(n))
	if got, err := f.r.ReadAt(buf, at); got < len(buf) {
		if errors.Is(err, io.EOF) {
			return nil, errTruncated
		}
		return nil, err
	}
	return buf, nil
}

// sealed returns b without the checksum that ends it, and whether that is right.
func sealed(b []byte) ([]byte, bool) {
	body := b[:len(b)-4]
	return body, checksum(body) == le.Uint32(b[len(body):])
}

// readTable reads the frame table of a .csr.zst and locates its frames.
func (f *File) readTable(count int64) ([]section, error) {
	size := 8 + frameSize*count + 8
	b, err := f.read(nil, f.size-size, size)
	if err != nil {
		return nil, err
	}
	b, tagged := bytes.CutSuffix(b, []byte(tableTag))
	b, intact := sealed(b)
	if !tagged || !intact || le.Uint32(b) != tableMagic || int64(le.Uint32(b[4:])) != size-8 {
		return nil, damaged("it is cut short, or its frame table is corrupt")
	}
	frames, sections := make([]frame, count), make([]section, count)
	unpack(b[8:], frames)
	at := int64(len(headerFrame) + headerSize)
	for i, fr := range frames {
		if fr.Size > uint64(f.size-at) {
			return nil, errTruncated
		}
		sections[i] = section{at: at, stored: int64(fr.Size), storedCRC: fr.CRC}
		at += int64(fr.Size)
	}
	if at != f.size-size {
		return nil, damaged("its frames do not add up to its size")
	}
	return sections, nil
}

func (f *File) readIndex(chunks int64) (err error) {
	size := recordSize*chunks + 4
	var frames []section
	var b []byte
	if f.compressed {
		if frames, err = f.readTable(sectionsPerChunk*chunks + 1); err != nil {
			return err
		}
		s := frames[len(frames)-1]
		s.size = size // at most twice the table, which is really there
		b, err = f.inflate(s, new(scratch))
	} else {
		b, err = f.read(nil, f.size-size, size)
	}
	if err != nil {
		return err
	}
	b, intact := sealed(b)
	if !intact {
		return damaged("it is cut short, or its index is corrupt")
	}
	index := make([]record, chunks)
	unpack(b, index)

	f.chunks = make([]chunk, chunks+1)
	at := int64(headerSize)
	for i, r := range index {
		c := &f.chunks[i]
		if !f.plausible(r) || at > maxSize {
			return damaged("the index contradicts itself at chunk %d", i)
		}
		for k := range c.sections {
			s := section{at: at, stored: int64(r.Size[k])}
			if f.compressed {
				s = frames[sectionsPerChunk*i+k]
			}
			s.size, s.crc = int64(r.Size[k]), r.CRC[k]
			if s.size == 0 && s.stored != 0 {
				return damaged("chunk %d has a frame for an empty section", i)
			}
			c.sections[k] = s
			at += s.size
		}
		f.chunks[i+1] = chunk{row: c.row + int(r.Rows), entry: c.entry + int64(r.Entries), text: c.text + int64(r.Text)}
	}
	if end := f.chunks[chunks]; end.row != f.Nodes || end.entry != f.Entries || !f.compressed && at+size != f.size {
		return damaged("the index does not agree with the header or the file's size")
	}
	return nil
}

// plausible reports whether a chunk's sections are of a size to hold what the
// index says. Every row, entry and name takes at least a byte.
func (f *File) plausible(r record) bool {
	if r.Rows == 0 || r.Rows > uint64(f.Nodes) || r.Entries > maxSize || r.Text > maxSize {
		return false
	}
	rows, names := r.Size[rowsSection], r.Size[namesSection]
	if rows < 2+r.Rows+r.Entries || rows > 3+4*r.Rows+12*r.Entries {
		return false
	}
	if !f.Named {
		return names == 0 && r.Text == 0
	}
	return names >= 1+r.Rows+r.Text && names <= 1+4*r.Rows+r.Text
}

// scratch holds one thread's buffers.
type scratch struct {
	stored, plain []byte
	lengths       []uint32
}

// frameDecoder decodes whole frames, never past the capacity that it is given.
// Our own checksums cover both the frame and its content.
var frameDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true),
		zstd.WithDecoderMaxWindow(maxWindow), zstd.IgnoreChecksum(true))
})

// inflate returns the content of the frame that holds s.
func (f *File) inflate(s section, buf *scratch) (plain []byte, err error) {
	if buf.stored, err = f.read(buf.stored, s.at, s.stored); err != nil {
		return nil, err
	}
	if checksum(buf.stored) != s.storedCRC {
		return nil, errChecksum(s)
	}
	decoder, err := frameDecoder()
	if err != nil {
		return nil, err
	}
	const slack = 64 // lets the decoder copy in wide steps
	buf.plain = resize(buf.plain, int(s.size)+slack)
	if plain, err = decoder.DecodeAll(buf.stored, buf.plain[:0]); err != nil {
		return nil, damaged("the frame at byte %d: %w", s.at, err)
	}
	if int64(len(plain)) != s.size {
		return nil, damaged("the frame at byte %d holds %d bytes, not %d", s.at, len(plain), s.size)
	}
	return plain, nil
}

func errChecksum(s section) error {
	return damaged("the checksum of bytes %d to %d is wrong", s.at, s.at+s.stored)
}

// load returns the checked bytes of s, which last until buf is used again.
func (f *File) load(s section, buf *scratch) (plain []byte, err error) {
	if f.compressed {
		plain, err = f.inflate(s, buf)
	} else {
		plain, err = f.read(buf.plain, s.at, s.size)
		buf.plain = plain
	}
	if err == nil && checksum(plain) != s.crc {
		return nil, errChecksum(s)
	}
	return plain, err
}

// prove is called before allocating need bytes for one section of each of the
// chunks. If that is far more than they take in the file, it first checks, in
// little memory, that they really hold what the index claims.
func (f *File) prove(ctx context.Context, chunks []chunk, kind int, need int64) error {
	var stored int64
	for _, c := range chunks {
		stored += c.sections[kind].stored
	}
	if !f.compressed || need < 32<<20 || need/128 < stored {
		return nil
	}
	z, err := newStreamDecoder(nil)
	if err != nil {
		return err
	}
	defer z.Close()
	for _, c := range chunks {
		s, sum := c.sections[kind], crc32.New(castagnoli)
		if err := z.Reset(io.NewSectionReader(f.r, s.at, s.stored)); err != nil {
			return streamError(ctx, err)
		}
		n, err := io.Copy(sum, io.LimitReader(textio.WithContext(ctx, z), s.size+1))
		if err != nil {
			return streamError(ctx, err)
		}
		if n != s.size || sum.Sum32() != s.crc {
			return errChecksum(s)
		}
	}
	return nil
}
