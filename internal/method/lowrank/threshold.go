package lowrank

import (
	"math/rand/v2"
	"slices"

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

// Bytes returns the memory that Threshold, Decompose and Assign take for so many rows
// and communities. The anchors' Gram matrix is held dense, and then again in CSR form.
func Bytes(rows, communities int) int64 {
	anchors := int64(min(rows, anchorCount(communities)))
	return int64(rows)*(kernel.Keep*8+8+4+4) + anchors*anchors*(8+12)
}

func anchorCount(communities int) int {
	return min(max(leastAnchors, anchorsPerTerm*communities), maxAnchors)
}

// Anchors samples as many rows as Threshold ever does, and in the same way, given their
// squared lengths. The rows rise, and none comes twice.
func Anchors(lengths []float32) (rows []int) {
	picks, _ := newSampler(comm.Whole(len(lengths), 1), lengths).draw(maxAnchors, 0.5)
	for _, p := range picks {
		rows = append(rows, p.row)
	}
	return slices.Compact(rows)
}

// Nearest finds, for every row of span, the kernel.Keep anchors with which it has the
// largest positive products. load writes a row's dim elements to every kernel.Lanes-th
// element of dst, which is zero, and store takes the anchors and the products, falling.
// Those that are missing have the product 0. Calls run in parallel.
func Nearest(span comm.Span, anchors []float32, dim int, load func(dst []float32, row int), store func(row int, anchors *[kernel.Keep]uint32, products *[kernel.Keep]float32)) {
	set, tiles := kernel.NewAnchors(anchors, dim), make([][]float32, span.Workers())
	span.Each(func(worker, lo, hi int) {
		if tiles[worker] == nil {
			tiles[worker] = pages.Get[float32](new(pages.Pool), dim*kernel.Lanes)
		}
		tile, keys := tiles[worker], new(kernel.Keys)
		columns, values := new([kernel.Keep]uint32), new([kernel.Keep]float32)
		for ; lo < hi; lo += kernel.Lanes {
			lanes := min(kernel.Lanes, hi-lo)
			clear(tile)
			for l := range lanes {
				load(tile[l:], lo+l)
			}
			set.Largest(keys, tile)
			for l := range lanes {
				for k := range kernel.Keep {
					columns[k], values[k] = set.Split(keys[k][l%kernel.Lanes])
				}
				store(lo+l, columns, values)
			}
		}
	})
}

// Threshold builds the thresholded matrix for a split into about the given number
// of communities. Call Release when done with it.
func Threshold(e *Embedding, communities int, seed uint64) *Thresholded {
	t := &Thresholded{span: e.Span, member: e.Member}
	lengths := e.lengths()
	rows, rng := newSampler(e.Span, lengths), rand.New(rand.NewPCG(seed, 0x616e63686f72))
	picks, count := rows.draw(anchorCount(communities), 0.01+0.98*rng.Float64())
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
	t.fill(e, lengths, vectors)
	return t
}

// fill gives every row kernel.Keep entries, which are 0 where it has fewer
// positive ones.
func (t *Thresholded) fill(e *Embedding, lengths []float32, anchors []float32) {
	t.z = kernel.Sparse[float32]{
		Offsets: pages.Get[int64](&t.pool, e.Rows+1),
		Columns: pages.Get[uint32](&t.pool, e.Rows*kernel.Keep),
		Values:  pages.Get[float32](&t.pool, e.Rows*kernel.Keep),
	}
	load := func(dst []float32, i int) { e.direction(dst, kernel.Lanes, i, lengths[i]) }
	Nearest(e.Span, anchors, e.dim(), load, func(i int, columns *[kernel.Keep]uint32, values *[kernel.Keep]float32) {
		*(*[kernel.Keep]uint32)(t.z.Columns[i*kernel.Keep:]) = *columns
		*(*[kernel.Keep]float32)(t.z.Values[i*kernel.Keep:]) = *values
		t.z.Offsets[i+1] = int64(i+1) * kernel.Keep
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
