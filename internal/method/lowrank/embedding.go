// Package lowrank turns a few eigenpairs into communities, in time and memory
// linear in the nodes.
//
// The low-rank matrix X·Xᵀ is dense, and so is its positive part. Threshold keeps instead
// each node's 16 largest positive entries towards a sample of anchor nodes, one from each
// class of anchors. Decompose takes that sparse matrix's leading singular vectors from a
// sample of its rows, and Rotate turns them until each stands for one community. Assign
// makes all the rows, a block at a time, and gives every node its strongest.
package lowrank

import (
	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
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

// directions turns rows of X into unit vectors, as the kernels take them.
type directions struct {
	*Embedding
	weights kernel.Weights
	// stride is the room that one takes.
	stride int
}

func newDirections(e *Embedding) directions {
	return directions{Embedding: e, weights: kernel.NewWeights(e.Weights), stride: kernel.DirectionStride(e.dim())}
}

// find writes the directions of as many rows as lengths holds, from row lo on, to dst, and
// their squared lengths to lengths. Both are zero for a row that takes no part.
func (d directions) find(dst []int16, lengths []float32, lo int) {
	d.weights.Directions(dst, d.stride, lengths, d.Vectors[lo*d.Stride:], d.Stride)
	terms := len(d.Weights)
	for k := range lengths {
		switch direction := dst[k*d.stride:][:d.stride]; {
		case !d.takesPart(lo+k) || lengths[k] < kernel.LeastLength:
			lengths[k] = 0
			clear(direction)
		case d.Side == nil:
		case d.Side[lo+k] == 0:
			clear(direction[terms:])
		default:
			copy(direction[terms:], direction[:terms])
			clear(direction[:terms])
		}
	}
}

// findPicks writes the directions of sampled rows to dst.
func (d directions) findPicks(dst []int16, picks []pick) {
	length := make([]float32, 1)
	for k, p := range picks {
		d.find(dst[k*d.stride:], length, p.row)
	}
}

// lengths returns the squared length of each row.
func (d directions) lengths(pool *pages.Pool) []float32 {
	lengths := pages.Get[float32](pool, d.Rows)
	eachBlock(d.Threads, d.Rows, func() func(lo, hi int) {
		unused := make([]int16, blockRows*d.stride)
		return func(lo, hi int) { d.find(unused, lengths[lo:hi], lo) }
	})
	return lengths
}
