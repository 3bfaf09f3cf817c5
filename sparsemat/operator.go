package sparsemat

import (
	"errors"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// Operator is a symmetric matrix derived from a graph, whose storage it shares.
// It satisfies lanczos.Operator, and takes that solver's fastest path.
type Operator interface {
	// Dim returns the number of rows.
	Dim() int
	// Apply sets dst to the product of the matrix with src. Both hold Dim rows
	// of width values, row after row, and do not overlap.
	Apply(dst, src []float64, width int)
}

// AdjacencyOperator returns the matrix A of an undirected graph, self-loops
// included.
func AdjacencyOperator(g *Graph) (Operator, error) {
	m, err := g.matrix()
	if err != nil {
		return nil, err
	}
	return linop.Operator{Matrix: m}, nil
}

// ModularityOperator returns A − ddᵀ/2m, where d holds the row sums of A and 2m
// is their total (Newman, PNAS 103, 8577, 2006). No weight may be negative.
func ModularityOperator(g *Graph) (Operator, error) {
	return g.derived(linop.Matrix.Modularity)
}

// NormalizedOperator returns (D + τI)^-½ A (D + τI)^-½, where D holds the row sums
// of A and τ is their mean over the nodes that have edges (Qin and Rohe, 2013).
// Its eigenvectors sit less on hubs than those of A. No weight may be negative.
func NormalizedOperator(g *Graph) (Operator, error) {
	return g.derived(linop.Matrix.Normalized)
}

func (g *Graph) derived(derive func(linop.Matrix, []float64) *linop.Matrix) (Operator, error) {
	m, err := g.matrix()
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(g.Values, func(w float64) bool { return w < 0 }) {
		return nil, errors.New("the modularity and normalized matrices need weights that are not negative")
	}
	return linop.Operator{Matrix: derive(*m, m.Strengths())}, nil
}

func (g *Graph) matrix() (*linop.Matrix, error) {
	if g.Directed {
		return nil, errors.New("the matrix of a directed graph is not symmetric: use Undirected first")
	}
	m := &linop.Matrix{Span: comm.Whole(g.Nodes(), 0), Offsets: g.Offsets, Columns: g.Columns, Values: g.Values}
	return m, m.Check()
}
