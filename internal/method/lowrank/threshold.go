package lowrank

import (
	"math/rand/v2"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

const (
	anchorsPerTerm           = 24
	leastAnchors, maxAnchors = 256, 4096
	// rowsPerAnchor sizes the sample of rows from which the singular vectors are
	// taken. Each anchor then has about a thousand entries in it.
	rowsPerAnchor = 64
)

// Thresholded is the sparse stand-in for the positive part of a low-rank matrix: a
// CSR matrix with a row for each node and a column for each anchor, holding the
// largest positive cosines between their rows of X.
type Thresholded struct {
	span    comm.Span
	z       kernel.Sparse[float32]
	anchors int
	sample  []pick
	member  []bool
	pool    pages.Pool
}

// Bytes returns the memory that Threshold and Assign take for so many rows.
func Bytes(rows int) int64 { return int64(rows) * (kernel.Keep*8 + 8 + 4 + 4) }

// Threshold builds the thresholded matrix for a split into about the given number
// of communities. Call Release when done with it.
func Threshold(e *Embedding, communities int, seed uint64) *Thresholded {
	t := &Thresholded{span: e.Span, member: e.Member}
	lengths := e.lengths()
	rows, rng := newSampler(e.Span, lengths), rand.New(rand.NewPCG(seed, 0x616e63686f72))
	count := min(max(leastAnchors, anchorsPerTerm*communities), maxAnchors)
	picks, count := rows.draw(count, 0.01+0.98*rng.Float64())
	t.anchors = max(count, 1)
	t.sample, _ = rows.draw(rowsPerAnchor*t.anchors, 0.01+0.98*rng.Float64())

	dim := e.dim()
	vectors, shared := make([]float32, t.anchors*dim), make([]float64, t.anchors*dim)
	for _, p := range picks {
		e.direction(vectors[p.index*dim:], 1, p.row, lengths[p.row])
	}
	for k, v := range vectors {
		shared[k] = float64(v)
	}
	e.Sum(shared)
	for k, v := range shared {
		vectors[k] = float32(v)
	}
	t.fill(e, lengths, kernel.NewAnchors(vectors, dim))
	return t
}

// fill gives every row kernel.Keep entries, which are 0 where it has fewer
// positive ones.
func (t *Thresholded) fill(e *Embedding, lengths []float32, anchors *kernel.Anchors) {
	t.z = kernel.Sparse[float32]{
		Offsets: pages.Get[int64](&t.pool, e.Rows+1),
		Columns: pages.Get[uint32](&t.pool, e.Rows*kernel.Keep),
		Values:  pages.Get[float32](&t.pool, e.Rows*kernel.Keep),
	}
	tiles := make([][]float32, e.Workers())
	e.Each(func(worker, lo, hi int) {
		if tiles[worker] == nil {
			tiles[worker] = pages.Get[float32](new(pages.Pool), e.dim()*kernel.Lanes)
		}
		tile, keys := tiles[worker], new(kernel.Keys)
		for ; lo < hi; lo += kernel.Lanes {
			lanes := min(kernel.Lanes, hi-lo)
			clear(tile)
			for l := range lanes {
				e.direction(tile[l:], kernel.Lanes, lo+l, lengths[lo+l])
			}
			anchors.Largest(keys, tile)
			for l := range lanes {
				first := (lo + l) * kernel.Keep
				columns, values := (*[kernel.Keep]uint32)(t.z.Columns[first:]), (*[kernel.Keep]float32)(t.z.Values[first:])
				for k := range kernel.Keep {
					columns[k], values[k] = anchors.Split(keys[k][l%kernel.Lanes])
				}
				t.z.Offsets[lo+l+1] = int64(first + kernel.Keep)
			}
		}
	})
}

// row returns the positive entries of a row, largest first.
func (t *Thresholded) row(i int) ([]uint32, []float32) {
	values := t.z.Values[i*kernel.Keep:][:kernel.Keep]
	for len(values) > 0 && values[len(values)-1] == 0 {
		values = values[:len(values)-1]
	}
	return t.z.Columns[i*kernel.Keep:][:len(values)], values
}

// Release frees the matrix.
func (t *Thresholded) Release() {
	t.z = kernel.Sparse[float32]{}
	t.pool.Release()
}
