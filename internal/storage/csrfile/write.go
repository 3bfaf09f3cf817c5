package csrfile

import (
	"cmp"
	"errors"
	"io"
	"math"

	"github.com/klauspost/compress/zstd"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/par"
)

// defaultChunk is the rows plus entries of a chunk: enough for zstd to do well,
// and few enough that decoding stays in the cache.
const defaultChunk = 1 << 18

// Names holds the names of consecutive nodes.
type Names struct {
	Text []byte
	// Ends holds the end of each name in Text.
	Ends []int64
}

// start returns where name i starts in Text.
func (n Names) start(i int) int64 {
	if i == 0 {
		return 0
	}
	return n.Ends[i-1]
}

// At returns name i, sharing Text.
func (n Names) At(i int) []byte { return n.Text[n.start(i):n.Ends[i]] }

// Graph is the content of a file.
type Graph struct {
	rawcsr.Matrix
	Directed bool
	Left     int
	// Names has nil Ends when node i is called First+i.
	Names Names
	First int64
}

// WriteOptions configures Write.
type WriteOptions struct {
	// Plain writes a .csr instead of a .csr.zst.
	Plain bool
	// Threads limits the threads used; 0 means every core.
	Threads int
	// Chunk is about how many rows plus entries a chunk holds; 0 means the default.
	Chunk int64
}

// Write writes g, which must be valid. The bytes do not depend on the threads.
func Write(w io.Writer, g *Graph, opts WriteOptions) error {
	threads := par.Threads(opts.Threads)
	bounds := rawcsr.Cut(g.Offsets, cmp.Or(opts.Chunk, defaultChunk))
	out := output{w: w}
	index := make([]record, len(bounds)-1)
	header := g.header(bounds, threads).encode(len(index))
	if !opts.Plain {
		var err error
		out.zstd, err = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(threads), zstd.WithZeroFrames(false),
			zstd.WithAllLitEntropyCompression(true), zstd.WithWindowSize(2<<20))
		if err != nil {
			return err
		}
		out.write([]byte(headerFrame))
	}
	out.write(header)

	batch := make([]chunkEncoder, min(2*threads, len(index)))
	for first := 0; first < len(index) && out.err == nil; first += len(batch) {
		batch = batch[:min(len(batch), len(index)-first)]
		par.For(threads, len(batch), func(_, k int) {
			index[first+k] = batch[k].encode(g, bounds[first+k], bounds[first+k+1], &out)
		})
		for _, e := range batch {
			out.err = cmp.Or(out.err, e.err)
			for _, stored := range e.stored {
				out.section(stored)
			}
		}
	}

	plain := pack(nil, index)
	out.section(out.store(nil, le.AppendUint32(plain, checksum(plain))))
	if !opts.Plain {
		table := le.AppendUint32(le.AppendUint32(nil, tableMagic), uint32(frameSize*len(out.frames)+8))
		table = pack(table, out.frames)
		out.write(append(le.AppendUint32(table, checksum(table)), tableTag...))
	}
	return out.err
}

func (g *Graph) header(bounds []int, threads int) Header {
	return Header{
		Nodes: g.Rows(), Entries: int64(len(g.Columns)), Loops: int(g.LoopsBefore(bounds, threads)[len(bounds)-1]),
		Directed: g.Directed, Weighted: g.Values != nil, Left: g.Left, Named: g.Names.Ends != nil, First: g.First,
	}
}

// output writes sections in order and remembers the first error.
type output struct {
	w      io.Writer
	zstd   *zstd.Encoder // nil for a .csr
	frames []frame
	err    error
}

// store returns a section as the file holds it, using buf if that takes space.
func (o *output) store(buf, plain []byte) []byte {
	if o.zstd == nil {
		return plain
	}
	return o.zstd.EncodeAll(plain, buf[:0])
}

func (o *output) section(stored []byte) {
	o.frames = append(o.frames, frame{uint64(len(stored)), checksum(stored)})
	o.write(stored)
}

func (o *output) write(b []byte) {
	if o.err == nil && len(b) > 0 {
		_, o.err = o.w.Write(b)
	}
}

// chunkEncoder holds the buffers for one chunk.
type chunkEncoder struct {
	lengths, gaps []uint32
	plain, stored [sectionsPerChunk][]byte
	err           error
}

func (e *chunkEncoder) encode(g *Graph, lo, hi int, out *output) record {
	r := record{Rows: uint64(hi - lo), Entries: uint64(g.Offsets[hi] - g.Offsets[lo])}
	e.encodeRows(g, lo, hi)
	if g.Names.Ends != nil {
		text := g.Names.Text[g.Names.start(lo):g.Names.start(hi)]
		for u := lo; u < hi; u++ {
			length := int64(len(g.Names.At(u)))
			if length > math.MaxUint32 {
				e.err = errors.New("a node's name is longer than 4 GiB")
			}
			e.lengths[u-lo] = uint32(length)
		}
		e.plain[namesSection] = append(appendInts(e.plain[namesSection][:0], e.lengths), text...)
		r.Text = uint64(len(text))
	}
	for s, plain := range e.plain {
		r.Size[s], r.CRC[s] = uint64(len(plain)), checksum(plain)
		e.stored[s] = out.store(e.stored[s], plain)
	}
	return r
}

func (e *chunkEncoder) encodeRows(g *Graph, lo, hi int) {
	e.lengths = resize(e.lengths, hi-lo)
	e.gaps = resize(e.gaps, int(g.Offsets[hi]-g.Offsets[lo]))
	gaps, lead := e.gaps, uint32(lo)
	for u := lo; u < hi; u++ {
		row, _ := g.Row(u)
		e.lengths[u-lo] = uint32(len(row))
		if len(row) == 0 {
			continue
		}
		step := int32(row[0] - lead)
		gaps[0], lead = uint32(step<<1^step>>31), row[0]
		for k := 1; k < len(row); k++ {
			gaps[k] = row[k] - row[k-1] - 1
		}
		gaps = gaps[len(row):]
	}
	plain := appendInts(appendInts(e.plain[rowsSection][:0], e.lengths), e.gaps)
	if g.Values != nil {
		plain = appendFloats(plain, g.Values[g.Offsets[lo]:g.Offsets[hi]])
	}
	e.plain[rowsSection] = plain
}

// resize returns a slice of n elements with any content, reusing s if it can.
// Chunks differ a little in size, so a new slice has room to spare.
func resize[T byte | uint32](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n, n+min(n/4, defaultChunk))
	}
	return s[:n]
}
