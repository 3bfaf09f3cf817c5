package graphio

import (
	"errors"
	"io"
	"math"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// parseChunks works through the text in waves. While one thread reads the next
// wave, the others parse this one; then merge takes the results in file order,
// with no parse running. So the first fault in the file is the one reported.
func parseChunks[T any](in *input, body *textio.Chunker, parse func(textio.Chunk) (T, error), merge func(T) error) error {
	threads := in.opts.Threads
	size := min(8*par.Threads(threads), 64)
	// Two waves of text are held, and what is parsed from one.
	var waveBytes int64
	in.memory.watch(func() int64 { return 3 * waveBytes })
	defer func() { waveBytes = 0 }()
	readWave := func(wave []textio.Chunk) (_ []textio.Chunk, err error) {
		wave = wave[:size]
		for i := range wave {
			if wave[i], err = body.Next(wave[i].Text); err != nil {
				return wave[:i], err
			}
		}
		return wave, nil
	}
	results, errs := make([]T, size), make([]error, size)
	var readErr error
	for wave, next := make([]textio.Chunk, 0, size), make([]textio.Chunk, 0, size); readErr == nil || len(wave) > 0; wave, next = next, wave[:0] {
		par.For(threads, 1+len(wave), func(_, task int) {
			if task > 0 {
				results[task-1], errs[task-1] = parse(wave[task-1])
			} else if readErr == nil {
				next, readErr = readWave(next)
			}
		})
		waveBytes = 0
		for i := range wave {
			waveBytes += int64(len(wave[i].Text))
			if errs[i] != nil {
				return errs[i]
			}
			if err := merge(results[i]); err != nil {
				return err
			}
		}
	}
	if errors.Is(readErr, io.EOF) {
		return nil
	}
	return readErr
}

// plainRows reads the rows that make up nearly all large files: two numbers
// and perhaps a weight, with one delimiter between them. It gives up on anything
// else, for textio.Scanner to read or to refuse.
type plainRows struct {
	delimiter, or byte
	weighted      bool
	numbers       textio.Numbers
}

func newPlainRows(delimiter byte, weighted bool, numbers textio.Numbers) plainRows {
	p := plainRows{delimiter, delimiter, weighted, numbers}
	if delimiter == textio.Blanks {
		p.or = '\t'
	}
	return p
}

// row reads the first line of text. size is its length, or 0 to give up.
func (p *plainRows) row(text []byte) (u, v uint32, weight float64, size int) {
	u, i := leadingID(text)
	if i == 0 || i == len(text) || text[i] != p.delimiter && text[i] != p.or {
		return 0, 0, 0, 0
	}
	v, n := leadingID(text[i+1:])
	if i += 1 + n; n == 0 || i == len(text) {
		return 0, 0, 0, 0
	}
	if p.weighted {
		if text[i] != p.delimiter && text[i] != p.or {
			return 0, 0, 0, 0
		}
		start := i + 1
		for i = start; i < len(text) && text[i] > ' ' && text[i] != p.delimiter; {
			i++
		}
		var err error
		if weight, err = p.numbers.Parse(text[start:i]); err != nil {
			return 0, 0, 0, 0
		}
	}
	for i < len(text) && text[i] == ' ' {
		i++
	}
	switch {
	case i < len(text) && text[i] == '\n':
		return u, v, weight, i + 1
	case i+1 < len(text) && text[i] == '\r' && text[i+1] == '\n':
		return u, v, weight, i + 2
	}
	return 0, 0, 0, 0
}

// leadingID reads the digits at the start of text. size is 0 unless they are
// the usual way to write a 32-bit number, since "007" is not the node "7".
func leadingID(text []byte) (id uint32, size int) {
	var x uint64
	for size < len(text) && text[size]-'0' <= 9 {
		x = 10*x + uint64(text[size]-'0')
		size++
	}
	if size > 10 || x > math.MaxUint32 || size > 1 && text[0] == '0' {
		return 0, 0
	}
	return uint32(x), size
}

// parseID reports whether all of name is a number that leadingID reads.
func parseID(name []byte) (uint32, bool) {
	id, size := leadingID(name)
	return id, size > 0 && size == len(name)
}

func isID(name []byte) bool {
	_, ok := parseID(name)
	return ok
}

// read appends rows to e for as long as they are plain, and advances s past them.
func (p *plainRows) read(s *textio.Scanner, e *sparsemat.Edges) {
	text, from, to, weights := s.Text, e.From, e.To, e.Weights
	for {
		u, v, w, size := p.row(text)
		if size == 0 {
			break
		}
		text, from, to = text[size:], append(from, u), append(to, v)
		if weights != nil {
			weights = append(weights, w)
		}
	}
	s.Text, s.Next = text, s.Next+int64(len(from)-len(e.From))
	e.From, e.To, e.Weights = from, to, weights
}
