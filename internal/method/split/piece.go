// Package split is the spectral half of the method, for one piece of a graph: its
// matrices, the spectrum, the noise edge, two rules for the gap, and the test of
// significance. It works the same whether one process holds the rows or many.
package split

import (
	"slices"

	"github.com/ssbig/ssbig/internal/solver/linop"
)

// Matrix selects the operator whose spectrum is split.
type Matrix int

// The operators, for the adjacency matrix A, the strengths d and their mean τ.
const (
	Normalized Matrix = iota // (D + τI)^-½ A (D + τI)^-½
	Adjacency                // A
	Modularity               // A − ddᵀ/Σd
)

// Piece is a graph, or a union of its components, with no self-loops, and the
// facts about its degrees that a null model needs.
type Piece struct {
	// Graph is the adjacency matrix.
	Graph *linop.Matrix
	// Member marks the rows in the piece; nil means all.
	Member []bool
	// Side gives each row's side, 0 or 1, if the graph is bipartite.
	Side []uint8
	// Signed allows negative weights.
	Signed bool
	// Nodes counts the piece's rows that have edges, on all processes.
	Nodes, Edges float64

	strengths  []float64 // 0 outside the piece
	total      float64   // of the strengths
	right      float64   // the nodes on side 1
	normalized *linop.Matrix
}

// NewPiece measures the rows of graph that member marks.
func NewPiece(graph *linop.Matrix, member []bool, side []uint8) *Piece {
	return newPiece(graph, member, side, graph.Strengths())
}

func newPiece(graph *linop.Matrix, member []bool, side []uint8, strengths []float64) *Piece {
	p := &Piece{Graph: graph, Member: member, Side: side, strengths: strengths}
	sums := graph.Reduce(4, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			if member != nil && !member[i] {
				p.strengths[i] = 0
			}
			if p.strengths[i] > 0 {
				sum[0]++
				sum[1] += float64(p.side(i))
				sum[2] += float64(graph.Offsets[i+1]-graph.Offsets[i]) / 2
				sum[3] += p.strengths[i]
			}
		}
	})
	p.Nodes, p.right, p.Edges, p.total = sums[0], sums[1], sums[2], sums[3]
	p.normalized = graph.Normalized(p.strengths)
	return p
}

func (p *Piece) side(i int) int {
	if p.Side == nil {
		return 0
	}
	return int(p.Side[i])
}

// Operator returns the chosen matrix, with zeros outside the piece.
func (p *Piece) Operator(kind Matrix) *linop.Matrix {
	if kind == Normalized {
		return p.normalized
	}
	m := *p.Graph
	if p.Member != nil {
		m.Scale = make([]float64, m.Rows)
		for i, in := range p.Member {
			if in {
				m.Scale[i] = 1
			}
		}
	}
	if kind == Modularity {
		return m.Modularity(p.strengths)
	}
	return &m
}

// TreeLike reports whether the piece has next to no cycles.
func (p *Piece) TreeLike() bool { return p.Edges-p.Nodes < max(1, cyclesPerNode*p.Nodes) }

// Capped returns the piece with no weight above Σw²/Σw, the weight of the edge that a
// typical unit of weight lies on. A few heavy edges then no longer
// draw the eigenvectors to themselves, and light and heavy ones can still be told apart.
func (p *Piece) Capped() *Piece {
	graph := *p.Graph
	squares := graph.Reduce(1, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			sum[0] += squaredWeights(&graph, i, 1)
		}
	})
	graph.Values = slices.Clone(graph.Values)
	for k, w := range graph.Values {
		graph.Values[k] = min(w, squares[0]/p.total)
	}
	return NewPiece(&graph, p.Member, p.Side)
}
