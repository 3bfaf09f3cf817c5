package textio

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
)

// MaxLine is the longest line that Lines accepts. It leaves room for formats
// that put all of a node's neighbours, or a community's members, on one line.
const MaxLine = 64 << 20

// Lines reads lines that end in LF, CRLF or CR, in the manner of bufio.Scanner.
type Lines struct {
	r     io.Reader
	store []byte
	rest  []byte // the part of store not yet returned
	line  []byte
	count int64
	err   error
}

// NewLines reads the lines of r.
func NewLines(r io.Reader) *Lines { return &Lines{r: r} }

// Scan advances to the next line, and reports false at the end or on an error.
func (l *Lines) Scan() bool {
	for {
		end := lineEnd(l.rest)
		// A CR at the end of the buffer may be half of a CRLF.
		whole := end < len(l.rest) && (l.rest[end] == '\n' || end+1 < len(l.rest) || l.err != nil)
		if whole || len(l.rest) > 0 && errors.Is(l.err, io.EOF) {
			l.line, l.rest = l.rest[:end], skipLineEnd(l.rest[end:])
			l.count++
			return true
		}
		if l.err != nil {
			return false
		}
		l.fill()
	}
}

func (l *Lines) fill() {
	if len(l.rest) >= MaxLine {
		l.err = fmt.Errorf("the line is longer than the limit of %d MiB", MaxLine>>20)
		return
	}
	if len(l.rest) == len(l.store) {
		l.store = make([]byte, min(max(4*len(l.store), 64<<10), MaxLine))
	}
	kept := copy(l.store, l.rest)
	n, err := Fill(l.r, l.store[kept:])
	l.rest, l.err = l.store[:kept+n], err
}

// Bytes returns the line without its end. It is valid until the next Scan.
func (l *Lines) Bytes() []byte { return l.line }

// Memory returns the bytes that are held for the longest line so far.
func (l *Lines) Memory() int64 { return int64(len(l.store)) }

// Line returns the number of the current line, counting from 1.
func (l *Lines) Line() int64 { return l.count }

// Err returns the error that stopped Scan, with its line, or nil at the end.
func (l *Lines) Err() error {
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return AtLine(l.count+1, l.err)
}

// Errorf returns an error at the current line.
func (l *Lines) Errorf(format string, args ...any) error { return Errorf(l.count, format, args...) }

// Rest returns the text after the current line. Scan must not be called again.
func (l *Lines) Rest() io.Reader { return rejoin(l.rest, l.r, l.err) }

// Fill reads until buf is full or r fails. The end of r is io.EOF.
func Fill(r io.Reader, buf []byte) (n int, err error) {
	for n < len(buf) && err == nil {
		var got int
		got, err = r.Read(buf[n:])
		n += got
	}
	return n, err
}

// Peek returns up to size bytes from the start of r, whether they are all of
// it, and a reader of all of r. A read error is left for that reader to report.
func Peek(r io.Reader, size int) (head []byte, complete bool, all io.Reader) {
	var err error
	for len(head) < size && err == nil {
		head = slices.Grow(head, min(size-len(head), max(4096, 3*len(head))))
		var n int
		n, err = Fill(r, head[len(head):min(size, cap(head))])
		head = head[:len(head)+n]
	}
	return head, errors.Is(err, io.EOF), rejoin(head, r, err)
}

// rejoin returns a reader of head and then r, or of head and then err if
// reading head from r ended in one.
func rejoin(head []byte, r io.Reader, err error) io.Reader {
	if err != nil {
		r = failedReader{err}
	}
	return io.MultiReader(bytes.NewReader(head), r)
}

type failedReader struct{ err error }

func (f failedReader) Read([]byte) (int, error) { return 0, f.err }

// CutLine splits text after its first line, and drops the line end.
func CutLine(text []byte) (line, rest []byte) {
	end := lineEnd(text)
	return text[:end], skipLineEnd(text[end:])
}

// lineEnd returns the index of the first CR or LF, or len(text).
func lineEnd(text []byte) int {
	// Searching window by window keeps files with CR alone linear.
	const window = 256
	for at := 0; at < len(text); at += window {
		w := text[at:min(len(text), at+window)]
		lf := bytes.IndexByte(w, '\n')
		if lf >= 0 {
			w = w[:lf]
		}
		if cr := bytes.IndexByte(w, '\r'); cr >= 0 {
			return at + cr
		}
		if lf >= 0 {
			return at + lf
		}
	}
	return len(text)
}

// skipLineEnd drops the line end with which text starts, unless it is empty.
func skipLineEnd(text []byte) []byte {
	if len(text) > 1 && text[0] == '\r' && text[1] == '\n' {
		return text[2:]
	}
	return text[min(1, len(text)):]
}

// CountLines counts the line ends in text.
func CountLines(text []byte) int64 {
	n := bytes.Count(text, []byte("\n"))
	if cr := bytes.Count(text, []byte("\r")); cr > 0 {
		n += cr - bytes.Count(text, []byte("\r\n"))
	}
	return int64(n)
}

// WithContext returns a reader of r that fails once ctx is done.
func WithContext(ctx context.Context, r io.Reader) io.Reader { return contextReader{ctx, r} }

type contextReader struct {
	ctx context.Context
	r   io.Reader
}

func (c contextReader) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}
