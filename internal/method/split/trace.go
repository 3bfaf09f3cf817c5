package split

import (
	"slices"

	"github.com/ssbig/ssbig/sparsemat"
)

// Trace is what a run in one process found on its way, kept for the report. It outlasts
// refinement, so it holds no eigenvector and no copy of a piece.
type Trace struct {
	// Graph is the graph as it was analysed, with its weights divided by Unit. Side gives
	// each row's side if it is bipartite.
	Graph *sparsemat.Graph
	Unit  float64
	Side  []uint8
	// Member marks the Rows rows of the piece whose spectrum the summary describes. It is
	// nil if no piece had an edge.
	Member []bool
	Rows   int
	// Values and Next are those of the Spectrum at this End of the piece's Matrix.
	Matrix       Matrix
	Signed       bool
	End          End
	Values, Next []float64
	// Terms were kept, and Sum is their sum, or nil if there are none.
	Terms Terms
	Sum   *Sum
}

// Keep notes the main piece's spectrum and the terms that were kept. Row k of the piece
// is row rows[k] of the graph, or row k if rows is nil.
func (t *Trace) Keep(p *Piece, rows []int32, kind Matrix, s *Spectrum, terms Terms) {
	place := func(k int) int {
		if rows == nil {
			return k
		}
		return int(rows[k])
	}
	t.Member, t.Rows = make([]bool, t.Graph.Nodes()), 0
	for k := range p.Graph.Rows {
		if p.Member == nil || p.Member[k] {
			t.Member[place(k)] = true
			t.Rows++
		}
	}
	t.Matrix, t.Signed, t.End, t.Terms = kind, p.Signed, s.End, terms
	t.Values, t.Next = slices.Clone(s.Values), slices.Clone(s.Next)
	t.Sum = s.sum(terms, len(t.Member), place)
}
