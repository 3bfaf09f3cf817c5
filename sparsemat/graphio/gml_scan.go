package graphio

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// A GML file is a list of keys and values. A value is a number, a string in
// double quotes, or another list in square brackets.

type gmlToken int

const (
	gmlEnd  gmlToken = iota
	gmlWord          // a key or a number
	gmlString
	gmlOpen
	gmlClose
)

type gmlScanner struct {
	r    *bufio.Reader
	line int64
	last byte
	// text holds the latest word or string.
	text []byte
	// keys holds the latest key at each depth.
	keys [][]byte
}

func newGMLScanner(r io.Reader) *gmlScanner {
	return &gmlScanner{r: bufio.NewReaderSize(r, 64<<10), line: 1}
}

// memory returns the bytes of the keys, and of the longest value with its copies.
func (s *gmlScanner) memory() int64 {
	size := 4 * cap(s.text)
	for _, key := range s.keys {
		size += cap(key)
	}
	return int64(size)
}

func (s *gmlScanner) readByte() (byte, error) {
	c, err := s.r.ReadByte()
	if c == '\r' || c == '\n' && s.last != '\r' {
		s.line++
	}
	s.last = c
	return c, err
}

func (s *gmlScanner) next() (gmlToken, error) {
	s.text = s.text[:0]
	for comment := false; ; {
		c, err := s.readByte()
		switch {
		case errors.Is(err, io.EOF):
			return gmlEnd, nil
		case err != nil:
			return gmlEnd, err
		case comment || c == '#':
			comment = c != '\n' && c != '\r'
		case c <= ' ':
		case c == '[':
			return gmlOpen, nil
		case c == ']':
			return gmlClose, nil
		case c == '"':
			return gmlString, s.quoted()
		default:
			return gmlWord, s.word(c)
		}
	}
}

var errLongValue = fmt.Errorf("a value is longer than the limit of %d MiB", textio.MaxLine>>20)

func (s *gmlScanner) quoted() error {
	for start := s.line; len(s.text) < textio.MaxLine; {
		c, err := s.readByte()
		switch {
		case errors.Is(err, io.EOF):
			return textio.Errorf(start, "a string has no closing quote")
		case err != nil || c == '"':
			return err
		}
		s.text = append(s.text, c)
	}
	return errLongValue
}

func (s *gmlScanner) word(c byte) (err error) {
	for len(s.text) < textio.MaxLine {
		s.text = append(s.text, c)
		if c, err = s.r.ReadByte(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if c <= ' ' || c == '[' || c == ']' || c == '"' {
			return s.r.UnreadByte()
		}
	}
	return errLongValue
}

// list calls visit on each key and value until the list ends; depth 0 is the file
// itself. For a value that is a list, visit either reads it and returns true, or
// returns false to have it skipped. visit may be nil.
func (s *gmlScanner) list(depth int, visit func(key []byte, value gmlToken) (read bool, err error)) error {
	if depth > maxNesting {
		return errNesting
	}
	if depth == len(s.keys) {
		s.keys = append(s.keys, nil)
	}
	for start := s.line; ; {
		switch token, err := s.next(); {
		case err != nil:
			return err
		case token == gmlEnd && depth == 0, token == gmlClose && depth > 0:
			return nil
		case token == gmlEnd:
			return fmt.Errorf("the file ends within the list that starts on line %d", start)
		case token == gmlClose:
			return errors.New("a ] closes no list")
		case token == gmlOpen:
			return errors.New("a list has no key")
		case token != gmlWord || s.text[0] < 'A':
			return fmt.Errorf("expected a GML key, not %s", textio.Show(s.text))
		}
		key := append(s.keys[depth][:0], s.text...)
		s.keys[depth] = key
		value, err := s.next()
		if err != nil {
			return err
		}
		if value == gmlEnd || value == gmlClose {
			return fmt.Errorf("the key %s has no value", textio.Show(key))
		}
		read := false
		if visit != nil {
			read, err = visit(key, value)
		}
		if err == nil && value == gmlOpen && !read {
			err = s.list(depth+1, nil)
		}
		if err != nil {
			return err
		}
	}
}
