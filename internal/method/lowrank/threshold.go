package lowrank

import (
	"math/rand/v2"
	"slices"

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
	// sample holds some rows of Z, and weights the number of rows that each stands for.
	// Every process has them all.
	sample  kernel.Sparse[float32]
	weights []float64
}

// Threshold sets up the thresholded matrix for a split into about the given number of
// communities. e must stay as it is while the result is in use.
func Threshold(e *Embedding, communities int, seed uint64) *Thresholded {
	return threshold(e, anchorCount(communities), seed)
}

// RoughThreshold is Threshold with half the anchors, for a split whose borders need not be exact.
func RoughThreshold(e *Embedding, communities int, seed uint64) *Thresholded {
	return threshold(e, par.Count(anchorCount(communities), 2*classes)*classes, seed)
}

func threshold(e *Embedding, anchors int, seed uint64) *Thresholded {
	var pool pages.Pool
	defer pool.Release()
	t := &Thresholded{span: e.Span, directions: newDirections(e)}
	rows, rng := newSampler(e.Span, t.directions.lengths(&pool)), rand.New(rand.NewPCG(seed, 0x616e63686f72))
	offset := func() float64 { return 0.01 + 0.98*rng.Float64() }
	t.anchors = deal(drawAnchors(t.directions, rows, anchors, offset()), e.dim())
	t.drawSample(rows, rowsPerAnchor*t.anchors.Count(), offset())
	return t
}

func (t *Thresholded) drawSample(rows *sampler, count int, offset float64) {
	picks, first := rows.draw(count, offset)
	t.sample, t.weights = newRows(rows.size(count)), make([]float64, rows.size(count))
	eachBlock(t.span.Threads, len(picks), func() func(lo, hi int) {
		block, z := make([]int16, blockRows*t.directions.stride), newRows(blockRows)
		return func(lo, hi int) {
			t.directions.findPicks(block, picks[lo:hi])
			t.fill(&z, hi-lo, block)
			copy(t.sample.Columns[(first+lo)*classes:], z.Columns[:(hi-lo)*classes])
			copy(t.sample.Values[(first+lo)*classes:], z.Values[:(hi-lo)*classes])
		}
	})
	for k, p := range picks {
		t.weights[first+k] = p.weight
	}
	share(t.span, t.sample.Columns)
	share(t.span, t.sample.Values)
	share(t.span, t.weights)
}

// share gives every process all the values, of which each has set its own and left the rest zero.
func share[T int16 | uint32 | float32 | float64](c comm.Comm, values []T) {
	if c.Size() == 1 {
		return
	}
	wide := make([]float64, min(len(values), taskValues))
	for part := range slices.Chunk(values, taskValues) {
		for k, v := range part {
			wide[k] = float64(v)
		}
		c.Sum(wide[:len(part)])
		for k := range part {
			part[k] = T(wide[k])
		}
	}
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

// fill makes the first rows of z from a block of directions.
func (t *Thresholded) fill(z *kernel.Sparse[float32], rows int, block []int16) {
	rows = par.Count(rows, kernel.MaximaRows) * kernel.MaximaRows
	t.anchors.Maxima(z.Columns, z.Values, block[:rows*t.directions.stride])
}

// sampleThreads returns the threads that a pass over the sample is worth.
func (t *Thresholded) sampleThreads() int {
	return min(par.Threads(t.span.Threads), par.Count(len(t.weights)+1, taskRows))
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
