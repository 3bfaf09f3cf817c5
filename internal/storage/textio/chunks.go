package textio

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

// MaxRow is the longest row of a table, with its line end.
const MaxRow = 1 << 20

// chunkSize lets a chunk and the edges read from it share a core's cache.
const chunkSize = 256 << 10

// Chunk is a run of whole rows, which can be scanned apart from the others.
type Chunk struct {
	Text []byte
	// Line is the number of the first line, and Lines an upper bound on how many
	// there are.
	Line  int64
	Lines int
}

// Chunker cuts text into chunks. The cuts depend on the text alone.
type Chunker struct {
	dialect Dialect
	r       io.Reader
	line    int64
	size    int    // of the next chunk; small files get small buffers
	tail    []byte // an incomplete row, read with the previous chunk
	err     error
}

// NewChunker cuts r, whose first line has the given number.
func NewChunker(r io.Reader, d Dialect, line int64) *Chunker {
	return &Chunker{dialect: d, r: r, line: line, size: 16 << 10}
}

// Next returns the next chunk, reusing buf if it is large enough, or io.EOF. A
// read error comes after all the whole rows before it.
func (c *Chunker) Next(buf []byte) (Chunk, error) {
	for size := c.size; c.err == nil; size = min(4*size, MaxRow) {
		c.size = min(4*c.size, chunkSize)
		if len(c.tail) >= size {
			size = MaxRow
		}
		buf = slices.Grow(buf[:0], size)[:size]
		kept := copy(buf, c.tail)
		n, err := Fill(c.r, buf[kept:])
		text, end := buf[:kept+n], kept+n
		if c.err = err; !errors.Is(err, io.EOF) {
			end = c.dialect.wholeRows(text)
		}
		c.tail = append(c.tail[:0], text[end:]...)
		if end > 0 {
			lines := CountLines(text[:end])
			c.line += lines
			return Chunk{Text: text[:end], Line: c.line - lines, Lines: int(lines) + 1}, nil
		}
		if len(text) == MaxRow {
			c.err = Errorf(c.line, "the row is longer than the limit of %d MiB", MaxRow>>20)
			if bytes.ContainsAny(text[:MaxRow-1], "\r\n") {
				c.err = AtLine(c.line, errOpenQuote)
			}
		}
	}
	if errors.Is(c.err, io.EOF) {
		return Chunk{}, io.EOF
	}
	return Chunk{}, AtLine(c.line+CountLines(c.tail), c.err)
}
