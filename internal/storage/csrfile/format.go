// Package csrfile reads and writes the .csr and .csr.zst graph formats, which
// docs/csr-format.md specifies. A file decodes in parallel, and any range of its
// rows can be read without the rest.
//
// Nothing in a file is trusted: every byte is under a checksum, and every row is
// checked as it is decoded.
package csrfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
)

const (
	magic      = "\x89CSR\r\n\x1a\n"
	version    = 1
	headerSize = 64
	recordSize = 48
	maxNodes   = math.MaxInt32

	// headerFrame starts a .csr.zst: a zstd frame of one raw block of headerSize bytes.
	headerFrame = "\x28\xb5\x2f\xfd\x20\x40\x01\x02\x00"
	// tableMagic starts the skippable frame that ends a .csr.zst, and tableTag ends it.
	tableMagic = 0x184D2A5C
	tableTag   = "CSRZ"
	frameSize  = 12 // of a frame's entry in that table

	// SniffSize is the number of bytes that Sniff needs.
	SniffSize = len(headerFrame) + len(magic)
)

const (
	flagDirected = 1 << iota
	flagWeighted
	flagBipartite
	flagNamed
	flagsEnd
)

// A chunk has two sections.
const (
	rowsSection = iota
	namesSection
	sectionsPerChunk
)

var (
	// ErrDamaged is wrapped by errors about a file that is cut short or corrupt.
	ErrDamaged = errors.New("the file is damaged")
	// ErrNewer is wrapped by errors about a file in a later version of the format.
	ErrNewer = errors.New("a newer ssbig is needed")

	errNotCSR    = errors.New("not a .csr or .csr.zst file")
	errTruncated = damaged("it is cut short")

	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrDamaged, fmt.Errorf(format, args...))
}

func checksum(b []byte) uint32 { return crc32.Checksum(b, castagnoli) }

// Sniff reports whether data starts like a .csr file, or like a .csr.zst file as
// Write makes it.
func Sniff(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimPrefix(data, []byte(headerFrame)), []byte(magic))
}

// Header describes the graph in a file.
type Header struct {
	Nodes int
	// Entries counts stored entries: two for an undirected edge, one for an arc
	// or a self-loop.
	Entries int64
	// Loops counts self-loops.
	Loops              int
	Directed, Weighted bool
	// Left is the size of the first side of a declared bipartite graph, or 0.
	Left int
	// Named says that the file holds names. Otherwise node i is called First+i.
	Named bool
	First int64
}

type headerFields struct {
	Magic                       [len(magic)]byte
	Version, Flags              uint32
	Nodes, Entries, Loops, Left uint64
	First                       int64
	Chunks, CRC                 uint32
}

// record is a chunk's entry in the index.
type record struct {
	Rows, Entries, Text uint64
	Size                [sectionsPerChunk]uint64
	CRC                 [sectionsPerChunk]uint32
}

// frame is a zstd frame's entry in the frame table.
type frame struct {
	Size uint64
	CRC  uint32
}

// pack appends the fixed-size value v to b.
func pack[T headerFields | []record | []frame](b []byte, v T) []byte {
	b, _ = binary.Append(b, le, v) // these types cannot fail
	return b
}

// unpack fills v from b, which is long enough.
func unpack[T *headerFields | []record | []frame](b []byte, v T) { _, _ = binary.Decode(b, le, v) }

func (h Header) encode(chunks int) []byte {
	f := headerFields{
		Magic: [len(magic)]byte([]byte(magic)), Version: version, First: h.First, Chunks: uint32(chunks),
		Nodes: uint64(h.Nodes), Entries: uint64(h.Entries), Loops: uint64(h.Loops), Left: uint64(h.Left),
	}
	for bit, set := range []bool{h.Directed, h.Weighted, h.Left > 0, h.Named} {
		if set {
			f.Flags |= 1 << bit
		}
	}
	b := pack(nil, f)[:headerSize-4]
	return le.AppendUint32(b, checksum(b))
}

func decodeHeader(b []byte) (h Header, chunks int64, err error) {
	if !bytes.HasPrefix(b, []byte(magic)) {
		return h, 0, errNotCSR
	}
	if len(b) < headerSize {
		return h, 0, errTruncated
	}
	var f headerFields
	unpack(b, &f)
	intact := f.CRC == checksum(b[:headerSize-4])
	switch {
	case f.Version > version && intact:
		return h, 0, fmt.Errorf("the file has format version %d and this build reads version %d: %w", f.Version, version, ErrNewer)
	case f.Version > version:
		return h, 0, fmt.Errorf("the file has format version %d and this build reads version %d: either %w or %w",
			f.Version, version, ErrNewer, ErrDamaged)
	case !intact:
		return h, 0, damaged("the header's checksum is wrong")
	case f.Flags >= flagsEnd:
		return h, 0, fmt.Errorf("the file has unknown flags %#x: %w", f.Flags, ErrNewer)
	case f.Nodes > maxNodes:
		return h, 0, fmt.Errorf("%d nodes are more than the limit of %d", f.Nodes, maxNodes)
	case f.Version == 0, f.Entries > f.Nodes*f.Nodes, f.Loops > f.Nodes, f.Left > f.Nodes, uint64(f.Chunks) > f.Nodes,
		(f.Left > 0) != (f.Flags&flagBipartite != 0),
		f.First > math.MaxInt64-int64(max(f.Nodes, 1)-1), f.First != 0 && f.Flags&flagNamed != 0:
		return h, 0, damaged("the header contradicts itself")
	}
	return Header{
		Nodes: int(f.Nodes), Entries: int64(f.Entries), Loops: int(f.Loops), Left: int(f.Left), First: f.First,
		Directed: f.Flags&flagDirected != 0, Weighted: f.Flags&flagWeighted != 0, Named: f.Flags&flagNamed != 0,
	}, int64(f.Chunks), nil
}
