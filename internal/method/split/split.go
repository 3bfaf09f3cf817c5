// Package split is one spectral split of one piece of a graph: spectrum, gap,
// test of significance, thresholded low-rank matrix and assignment. It works the
// same whether one process holds the rows or many.
package split

import (
	"context"
	"math"

	"github.com/ssbig/ssbig/internal/method/lowrank"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/solver/linop"
)

// Piece is a graph, or a union of its components, with no self-loops and no
// negative weights.
type Piece struct {
	// Graph is the adjacency matrix.
	Graph *linop.Matrix
	// Member marks the rows in the piece; nil means all.
	Member []bool
	// Side gives each row's side, 0 or 1, if the graph is bipartite.
	Side []uint8
}

// Matrix selects the operator whose spectrum is split.
type Matrix int

// The operators.
const (
	Normalized Matrix = iota
	Adjacency
	Modularity
)

// Options configures a split.
type Options struct {
	Matrix Matrix
	// Extremal is the most eigenpairs to take.
	Extremal int
	// Rank fixes the number of terms, and so forces a split. With 0 the spectrum is
	// cut where the noise begins.
	Rank int
	// Least is the fewest terms to keep when the spectrum decides.
	Least int
	// SameParty seeks nodes that share neighbours, from the negative end.
	SameParty bool
	// TestFirst tests for structure before any eigenvector is computed, which is
	// quicker where there is mostly none, and leaves tree-like pieces whole.
	TestFirst bool
	// Rough says that the assignment is only a start for refinement.
	Rough bool
	// Tol is the eigenpairs' residual; 0 selects what communities need.
	Tol        float64
	Seed       uint64
	MaxMemory  int64
	Checkpoint krylov.Checkpoint
	// Watch, if set, sees the solver's progress.
	Watch func(krylov.Status)
}

// Finding is what the spectrum says of a piece.
type Finding int

// The findings.
const (
	// Noise: a random graph with the same degrees has such a spectrum.
	Noise Finding = iota
	// Structure: some eigenvalue, beyond any that the degrees explain, stands clear.
	Structure
	// TreeLike: there are too few cycles for the test to tell.
	TreeLike
)

// Spectrum is one end of a piece's spectrum, and where to cut it.
type Spectrum struct {
	piece *profile
	opts  Options
	// Values holds the eigenvalues from the end inwards, and vectors their vectors.
	Values  []float64
	vectors []float32
	// ritz holds the solver's last estimates, which reach further.
	ritz []krylov.Estimate
	// Nodes counts the piece's nodes that have edges.
	Nodes int
	// Converged is false if the solver ran out of products, at this Residual.
	Converged bool
	Residual  float64
	Products  int
	Finding   Finding
	// NoiseEdge is the magnitude that a random graph's eigenvalues reach, and
	// Significant counts those here that stand clear of noise.
	NoiseEdge   float64
	Significant int
	// Rank terms are kept, with Gap to the next eigenvalue, for this Reason.
	Rank   int
	Gap    float64
	Reason string
}

// Groups returns the number of communities that so many terms stand for.
func (s *Spectrum) Groups(rank int) int {
	switch {
	case s.opts.SameParty && s.piece.Side != nil:
		return 2 * rank
	case s.opts.SameParty || s.opts.Matrix == Modularity:
		return rank + 1
	}
	return rank
}

// Threshold builds the sparse thresholded matrix of the first rank terms, with the
// eigenvalues raised to power, for a split into about so many communities.
func (s *Spectrum) Threshold(rank, power, communities int) *lowrank.Thresholded {
	e := &lowrank.Embedding{Span: s.piece.Graph.Span, Vectors: s.vectors, Stride: len(s.Values), Member: s.piece.Member}
	for _, v := range s.Values[:rank] {
		// A term from the wrong end of the spectrum has no place in the matrix.
		e.Weights = append(e.Weights, float32(math.Pow(max(0, v*s.sign())/math.Abs(s.Values[0]), float64(power)/2)))
	}
	if s.opts.SameParty {
		e.Side = s.piece.Side
	}
	if s.negative() {
		communities = max(communities, 2*rank)
	}
	return lowrank.Threshold(e, communities, s.opts.Seed)
}

// Assign labels the rows from a thresholded matrix of rank terms, with labels
// below communities, and -1 outside the piece. If communities is 0, the terms
// decide.
func (s *Spectrum) Assign(ctx context.Context, z *lowrank.Thresholded, rank, communities int) ([]int32, error) {
	least, most := communities, communities
	if communities == 0 {
		least, most = s.Groups(rank), s.Groups(rank)
		if s.negative() {
			// k negative terms set apart k+1 parties, or two in each of k groups.
			most = 2 * rank
		}
	}
	f, err := z.Decompose(ctx, most+min(most-least, 1), s.opts.Seed)
	if err != nil {
		return nil, err
	}
	count := least
	for c := least + 1; c <= most && c < f.Count(); c++ {
		if f.Values[c-1]-f.Values[c] > f.Values[count-1]-f.Values[count] {
			count = c
		}
	}
	f = f.Leading(count)
	f.Rotate()
	return f.Assign(), nil
}

// GapAfter returns the distance from eigenvalue rank to the next, or 0 if unknown.
func (s *Spectrum) GapAfter(rank int) float64 {
	if rank == 0 || rank >= len(s.ritz) {
		return 0
	}
	return math.Abs(s.ritz[rank-1].Value - s.ritz[rank].Value)
}

// negative reports whether the spectrum's bottom is used. On a bipartite graph it
// mirrors the top, which then serves for both.
func (s *Spectrum) negative() bool { return s.opts.SameParty && s.piece.Side == nil }

func (s *Spectrum) sign() float64 {
	if s.negative() {
		return -1
	}
	return 1
}

// trivial returns how many eigenvalues at this end the degrees alone explain.
func (s *Spectrum) trivial() int {
	if s.negative() || s.opts.Matrix == Modularity {
		return 0
	}
	return 1
}
