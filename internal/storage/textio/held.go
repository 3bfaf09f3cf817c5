package textio

import (
	"errors"
	"io"
)

// heldBlock is the unit in which ReadAll takes memory.
const heldBlock = 64 << 10

// ReadAll holds all of r in memory, for a format that cannot be read in order. It
// never copies what it holds. It calls allow with the bytes held so far before it
// takes more, and stops with the error that allow returns.
func ReadAll(r io.Reader, allow func(held int64) error) (*io.SectionReader, error) {
	var held blocks
	var size int64
	for {
		if err := allow(size); err != nil {
			return nil, err
		}
		block := make([]byte, heldBlock)
		n, err := Fill(r, block)
		held = append(held, block)
		size += int64(n)
		if errors.Is(err, io.EOF) {
			return io.NewSectionReader(held, 0, size), nil
		}
		if err != nil {
			return nil, err
		}
	}
}

type blocks [][]byte

// ReadAt relies on the SectionReader around it to stay within the blocks.
func (b blocks) ReadAt(p []byte, at int64) (n int, _ error) {
	for n < len(p) {
		from := at + int64(n)
		n += copy(p[n:], b[from/heldBlock][from%heldBlock:])
	}
	return n, nil
}
