package textio

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
)

// xzSource feeds the xz package, and makes two checks that the package lacks. It
// refuses a block whose dictionary is too large, before that is allocated. And it
// reports the end of the file as unexpected unless a stream's footer comes before
// it, where the package takes a cut between blocks for a proper end.
type xzSource struct {
	r      *bufio.Reader
	d      *Decompressor
	offset int64
	last   [2]byte // before any zero padding
	zeros  int     // the padding so far
}

func (s *xzSource) Read(p []byte) (int, error) {
	// The package does not read ahead, so each block's header starts a call.
	if s.offset%4 == 0 {
		s.d.window = max(s.d.window, xzDictionary(s.r))
		if s.d.window > s.d.limit {
			return 0, ErrWindow
		}
	}
	n, err := s.r.Read(p)
	s.offset += int64(n)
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

// xzDictionary returns the size of the dictionary if a block's header, with a right
// checksum, comes next in r. Otherwise it returns 0.
func xzDictionary(r *bufio.Reader) int64 {
	const lzma2, oneFilter = 0x21, 0x3f
	start, _ := r.Peek(2)
	if len(start) < 2 || start[0] == 0 || start[1]&oneFilter != 0 {
		return 0
	}
	size := 4 * int(start[0])
	header, err := r.Peek(size + 4)
	if err != nil || crc32.ChecksumIEEE(header[:size]) != binary.LittleEndian.Uint32(header[size:]) {
		return 0
	}
	flags, rest := header[1], header[2:size]
	for _, hasSize := range []bool{flags&0x40 != 0, flags&0x80 != 0} {
		if _, n := binary.Uvarint(rest); hasSize && n > 0 {
			rest = rest[n:]
		}
	}
	id, n := binary.Uvarint(rest)
	if id != lzma2 || len(rest) < n+2 || rest[n+1] > 40 {
		return 0
	}
	return int64(2|rest[n+1]&1) << (rest[n+1]/2 + 11)
}
