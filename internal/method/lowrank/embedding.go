// Package lowrank turns a few eigenpairs into communities, in time and memory
// linear in the nodes.
//
// The low-rank matrix X·Xᵀ is dense, and so is its positive part. Threshold keeps
// instead each node's largest positive entries towards a sample of anchor nodes.
// Decompose takes that sparse matrix's leading singular vectors, and rotates them
// until each stands for one community. Assign gives every node its strongest.
package lowrank

import (
	"math"

	"github.com/ssbig/ssbig/internal/system/comm"
)

// Embedding is the matrix X = U·diag(Weights), where U is the first len(Weights)
// columns of Vectors.
type Embedding struct {
	comm.Span
	// Vectors holds Stride values for each of this process's rows.
	Vectors []float32
	Stride  int
	Weights []float32
	// Member, if set, marks the rows that take part.
	Member []bool
	// Side, if set, makes the entries between rows of different sides zero, as they
	// are in A_U − A_M of a bipartite graph.
	Side []uint8
}

// dim returns the length of a direction.
func (e *Embedding) dim() int {
	if e.Side != nil {
		return 2 * len(e.Weights)
	}
	return len(e.Weights)
}

func (e *Embedding) takesPart(i int) bool { return e.Member == nil || e.Member[i] }

// lengths returns the squared length of each row of X, or 0 if it takes no part.
func (e *Embedding) lengths() []float32 {
	lengths := make([]float32, e.Rows)
	e.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if !e.takesPart(i) {
				continue
			}
			var sum float32
			row := e.Vectors[i*e.Stride:][:len(e.Weights)]
			for d, w := range e.Weights {
				sum += w * row[d] * w * row[d]
			}
			if sum > 1e-36 {
				lengths[i] = sum
			}
		}
	})
	return lengths
}

// direction writes row i, scaled to unit length, to every stride-th element of dst.
// Elements that belong to the other side are left as they are.
func (e *Embedding) direction(dst []float32, stride, i int, length float32) {
	var scale float32
	if length > 0 {
		scale = float32(1 / math.Sqrt(float64(length)))
	}
	if e.Side != nil {
		dst = dst[int(e.Side[i])*len(e.Weights)*stride:]
	}
	row := e.Vectors[i*e.Stride:][:len(e.Weights)]
	for d, w := range e.Weights {
		dst[d*stride] = scale * w * row[d]
	}
}

// pick is a sampled row.
type pick struct {
	row int
	// index counts the picks of all processes, and weight is the number of rows
	// that this one stands for.
	index  int
	weight float64
}

// sampler draws rows: half evenly, and half in proportion to their squared length.
// Each eigenvector carries the same share of that, so a community with a vector of
// its own gets its part of the sample however small it is.
type sampler struct {
	lengths []float32
	// rows counts the rows that are not zero, and total sums their lengths. The
	// same two follow for the processes before this one.
	rows, total, rowsBefore, totalBefore float64
}

func newSampler(span comm.Span, lengths []float32) *sampler {
	sums := make([]float64, 2*span.Size())
	var rows, total float64
	for _, l := range lengths {
		if l > 0 {
			rows, total = rows+1, total+float64(l)
		}
	}
	sums[2*span.Rank()], sums[2*span.Rank()+1] = rows, total
	span.Sum(sums)
	s := &sampler{lengths: lengths}
	for r := range span.Size() {
		if r == span.Rank() {
			s.rowsBefore, s.totalBefore = s.rows, s.total
		}
		s.rows, s.total = s.rows+sums[2*r], s.total+sums[2*r+1]
	}
	return s
}

// draw returns this process's part of a systematic sample of count rows, with its
// first point at offset in (0, 1). If there are no more rows it takes each once.
func (s *sampler) draw(count int, offset float64) (picks []pick, all int) {
	even, byLength := float64(count)/2/s.rows, float64(count)/2/s.total
	if s.rows <= float64(count) {
		count, even, byLength = int(s.rows), 1, 0
	}
	picks = make([]pick, 0, min(count, len(s.lengths)))
	at := s.rowsBefore*even + s.totalBefore*byLength
	next := int(math.Ceil(at - offset))
	for i, l := range s.lengths {
		if l == 0 {
			continue
		}
		share := even + float64(l)*byLength
		for at += share; float64(next)+offset < at && next < count; next++ {
			picks = append(picks, pick{row: i, index: next, weight: 1 / share})
		}
	}
	return picks, count
}
