// Package textio reads text as people save it, and writes names so that they
// read back unchanged. It holds what graph, partition and truth files share:
// decompression, character encodings, line ends, delimiters, quotes and numbers.
package textio

import (
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"
)

// LineError is a fault at a line of a file whose name the caller knows.
type LineError struct {
	Line int64 // counts from 1
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

func (e *LineError) Unwrap() error { return e.Err }

// Errorf returns a *LineError.
func Errorf(line int64, format string, args ...any) error {
	return &LineError{Line: line, Err: fmt.Errorf(format, args...)}
}

// AtLine places err at a line, unless it is nil or has a line already.
func AtLine(line int64, err error) error {
	if _, placed := errors.AsType[*LineError](err); placed || err == nil {
		return err
	}
	return &LineError{Line: line, Err: err}
}

// Position splits err into its line, or 0 when it has none, and its cause.
func Position(err error) (line int64, cause error) {
	if e, ok := errors.AsType[*LineError](err); ok {
		return e.Line, e.Err
	}
	return 0, err
}

// Show quotes a piece of a file for a one-line message, cut short if it is long.
func Show[T string | []byte](text T) string {
	const most = 60
	if len(text) <= most {
		return strconv.Quote(string(text))
	}
	end := most
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return strconv.Quote(string(text[:end])) + "..."
}

// Count writes a number and its noun: "1 edge", "2 edges".
func Count[T int | int64](n T, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
