package affinity

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// A file holds a header, the default terms, the eigenvalues, the eigenvectors, the
// graph as a .csr.zst, and a checksum of all that. docs/affinity.md specifies it.
type header struct {
	Magic           [8]byte
	Version, Matrix uint32
	Rows            uint64
	Top, Bottom     uint32
	TermsBytes      uint32
}

const (
	fileVersion = 1
	sumBytes    = 4
	chunkBytes  = 1 << 20
)

var (
	magic      = [8]byte{0x89, 'S', 'S', 'A', 'F', 'F', '\r', '\n'}
	matrices   = []pipeline.Matrix{pipeline.Adjacency, pipeline.Normalized, pipeline.Modularity}
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	order      = binary.LittleEndian
)

// ErrFormat is what Load returns for data that does not begin like a saved
// decomposition.
var ErrFormat = errors.New("not a saved decomposition")

// Save writes the decomposition, with the graph and its names, for Load. threads
// limits the threads used; 0 means every core.
func (d *Decomposition) Save(w io.Writer, threads int) error {
	sum := crc32.New(castagnoli)
	out := bufio.NewWriterSize(io.MultiWriter(w, sum), chunkBytes)
	// The first write error stays in out, and Flush returns it.
	_ = binary.Write(out, order, header{
		Magic: magic, Version: fileVersion, Matrix: uint32(slices.Index(matrices, d.matrix)), Rows: uint64(d.Rows()),
		Top: uint32(d.top), Bottom: uint32(len(d.values) - d.top), TermsBytes: uint32(len(d.terms)),
	})
	_, _ = out.WriteString(d.terms)
	for _, numbers := range [][]float64{d.values, d.vectors} {
		for _, x := range numbers {
			_, _ = out.Write(order.AppendUint64(out.AvailableBuffer(), math.Float64bits(x)))
		}
	}
	if err := sparsemat.WriteCSR(out, d.graph, sparsemat.WriteOptions{Threads: threads}); err != nil {
		return err
	}
	if err := out.Flush(); err != nil {
		return err
	}
	return binary.Write(w, order, sum.Sum32())
}

// Load reads size bytes that Save wrote. A damaged file is an error. The
// decomposition takes about as much memory as the file and the graph within it.
// threads limits the threads used; 0 means every core.
func Load(ctx context.Context, r io.ReaderAt, size int64, threads int) (*Decomposition, error) {
	h, err := readHeader(r, size)
	if err != nil {
		return nil, err
	}
	if err := checkSum(ctx, r, size); err != nil {
		return nil, err
	}
	pairs, at := uint64(h.Top)+uint64(h.Bottom), int64(binary.Size(h))
	left := size - sumBytes - at - int64(h.TermsBytes)
	if int(h.Matrix) >= len(matrices) || left < 0 || pairs == 0 || pairs > h.Rows || h.Rows >= uint64(left)/8/pairs {
		return nil, damaged("its header does not fit its contents")
	}
	in, terms := io.NewSectionReader(r, at, size-at), make([]byte, h.TermsBytes)
	if _, err := io.ReadFull(in, terms); err != nil {
		return nil, err
	}
	numbers, err := readNumbers(ctx, in, int(pairs*(h.Rows+1)))
	if err != nil {
		return nil, err
	}
	d := &Decomposition{matrix: matrices[h.Matrix], terms: string(terms), top: int(h.Top), values: numbers[:pairs], vectors: numbers[pairs:]}
	left -= 8 * int64(len(numbers))
	if d.graph, err = sparsemat.ReadCSR(ctx, io.NewSectionReader(r, size-sumBytes-left, left), left, sparsemat.ReadOptions{Threads: threads}); err != nil {
		return nil, fmt.Errorf("the graph in the saved decomposition: %w", err)
	}
	if uint64(d.Rows()) != h.Rows {
		return nil, damaged("its graph does not fit its eigenvectors")
	}
	if _, err := d.Select("", 1); err != nil {
		return nil, damaged("it lacks its own default terms")
	}
	return d, nil
}

func damaged(how string) error { return errors.New("the saved decomposition is damaged: " + how) }

func readHeader(r io.ReaderAt, size int64) (h header, err error) {
	raw := make([]byte, binary.Size(h))
	if _, err := io.ReadFull(io.NewSectionReader(r, 0, size), raw[:max(0, min(size, int64(len(raw))))]); err != nil {
		return h, err
	}
	if _, err := binary.Decode(raw, order, &h); err != nil {
		return h, err
	}
	switch {
	case h.Magic != magic:
		return h, ErrFormat
	case size < int64(len(raw))+sumBytes:
		return h, damaged("it is cut short")
	case h.Version != fileVersion:
		return h, fmt.Errorf("the saved decomposition has format version %d, and this ssbig reads version %d", h.Version, fileVersion)
	}
	return h, nil
}

func checkSum(ctx context.Context, r io.ReaderAt, size int64) error {
	in, sum := io.NewSectionReader(r, 0, size), crc32.New(castagnoli)
	for left := size - sumBytes; left > 0; left -= chunkBytes {
		if _, err := io.CopyN(sum, in, min(left, chunkBytes)); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	var want uint32
	if err := binary.Read(in, order, &want); err != nil {
		return err
	}
	if sum.Sum32() != want {
		return damaged("it is cut short or altered, since its checksum does not match")
	}
	return nil
}

func readNumbers(ctx context.Context, r io.Reader, count int) ([]float64, error) {
	numbers, raw := make([]float64, count), make([]byte, min(chunkBytes, 8*count))
	for chunk := range slices.Chunk(numbers, chunkBytes/8) {
		if _, err := io.ReadFull(r, raw[:8*len(chunk)]); err != nil {
			return nil, err
		}
		for i := range chunk {
			if chunk[i] = math.Float64frombits(order.Uint64(raw[8*i:])); !(math.Abs(chunk[i]) <= math.MaxFloat64) {
				return nil, damaged("a number is not finite")
			}
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return numbers, nil
}
