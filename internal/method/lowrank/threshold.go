package lowrank

import (
	"math/rand/v2"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
	"github.com/ssbig/ssbig/internal/system/par"
)

// Thresholded is the sparse stand-in for the positive part of a low-rank matrix: a CSR
// matrix Z with a row for each node and a column for each anchor. A row holds the node's
// largest positive cosine in each class of anchors. Only a sample of the rows is stored;
// the rest are made when they are used.
type Thresholded struct {
	span       comm.Span
	directions directions
	anchors    *kernel.Classed
	// sample holds the rows of Z that picks names.
	picks  []pick
	sample kernel.Sparse[float32]
}

// Threshold sets up the thresholded matrix for a split into about the given number of
// communities. e must stay as it is while the result is in use.
func Threshold(e *Embedding, communities int, seed uint64) *Thresholded {
	var pool pages.Pool
	defer pool.Release()
	t := &Thresholded{span: e.Span, directions: newDirections(e)}
	rows, rng := newSampler(e.Span, t.directions.lengths(&pool)), rand.New(rand.NewPCG(seed, 0x616e63686f72))
	offset := func() float64 { return 0.01 + 0.98*rng.Float64() }
	t.anchors = deal(drawAnchors(t.directions, rows, anchorCount(communities), offset()), e.dim())
	t.picks, _ = rows.draw(rowsPerAnchor*t.anchors.Count(), offset())
	t.sample = newRows(len(t.picks))
	eachBlock(e.Threads, len(t.picks), func() func(lo, hi int) {
		block := make([]int16, blockRows*t.directions.stride)
		return func(lo, hi int) {
			t.directions.findPicks(block, t.picks[lo:hi])
			t.fill(&t.sample, lo, hi, block)
		}
	})
	return t
}

// newRows returns room for so many rows of Z, and for what the kernels touch past them.
func newRows(count int) kernel.Sparse[float32] {
	entries := (count + kernel.MaximaRows) * classes
	z := kernel.Sparse[float32]{Offsets: make([]int64, count+1), Columns: make([]uint32, entries), Values: make([]float32, entries)}
	for i := range z.Offsets {
		z.Offsets[i] = int64(i) * classes
	}
	return z
}

// fill makes rows lo to hi-1 of z from a block of directions. It may overwrite the rows that
// follow, up to a multiple of kernel.MaximaRows.
func (t *Thresholded) fill(z *kernel.Sparse[float32], lo, hi int, block []int16) {
	count := par.Count(hi-lo, kernel.MaximaRows) * kernel.MaximaRows
	t.anchors.Maxima(z.Columns[lo*classes:], z.Values[lo*classes:], block[:count*t.directions.stride])
}

// sampleThreads returns the threads that a pass over the sample is worth.
func (t *Thresholded) sampleThreads() int {
	return min(par.Threads(t.span.Threads), par.Count(len(t.picks)+1, taskRows))
}

// eachBlock covers so many rows with blocks, in parallel. Each thread calls start once, and
// passes its blocks to the function that it gets, which thus has its scratch space to itself.
func eachBlock(threads, rows int, start func() func(lo, hi int)) {
	workers := make([]func(lo, hi int), min(par.Threads(threads), par.Count(rows, taskRows)))
	par.Ranges(len(workers), rows, taskRows, func(worker, lo, hi int) {
		if workers[worker] == nil {
			workers[worker] = start()
		}
		for ; lo < hi; lo += blockRows {
			workers[worker](lo, min(lo+blockRows, hi))
		}
	})
}
