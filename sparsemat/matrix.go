package sparsemat

import (
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
)

// Dims returns the numbers of rows and columns. With At and T it makes a CSR a
// [mat.Matrix], so that mat.DenseCopyOf gives its dense form.
func (m *CSR) Dims() (rows, columns int) { return m.Rows(), m.Cols }

// At returns entry (i, j), or 0 if it is not stored. Like gonum's matrices, it
// panics on an index out of range.
func (m *CSR) At(i, j int) float64 {
	if uint(i) >= uint(m.Rows()) {
		panic(mat.ErrRowAccess)
	}
	if uint(j) >= uint(m.Cols) {
		panic(mat.ErrColAccess)
	}
	w, _ := m.entry(i, j)
	return w
}

func (m *CSR) entry(i, j int) (value float64, stored bool) {
	k, stored := (*rawcsr.Matrix)(m).Find(i, j)
	switch {
	case !stored:
		return 0, false
	case m.Values == nil:
		return 1, true
	}
	return m.Values[k], true
}

// T returns a transposed view of m.
func (m *CSR) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Sparse copies m to the CSR of github.com/james-bowman/sparse, which takes 16
// bytes an entry.
func (m *CSR) Sparse() *sparse.CSR {
	offsets, columns := make([]int, m.Rows()+1), make([]int, len(m.Columns))
	for i, at := range m.Offsets {
		offsets[i] = int(at)
	}
	for k, j := range m.Columns {
		columns[k] = int(j)
	}
	values := slices.Clone(m.Values)
	if values == nil {
		values = slices.Repeat([]float64{1}, len(columns))
	}
	return sparse.NewCSR(m.Rows(), m.Cols, offsets, columns, values)
}

// FromMatrix makes a graph with an edge for each nonzero entry of m. A symmetric
// matrix gives an undirected graph, any other square matrix a directed one, and a
// rectangular matrix a bipartite graph whose nodes are the rows and then the
// columns. The graph is unweighted if every entry is 1.
//
// A [mat.NonZeroDoer], as the matrices of github.com/james-bowman/sparse are,
// takes time in its stored entries. They may be in any order, and repeats add up.
// Any other matrix is read entry by entry.
func FromMatrix(m mat.Matrix) (*Graph, error) {
	rows, columns := m.Dims()
	nodes, left := rows, 0
	if rows != columns {
		nodes, left = rows+columns, rows
	}
	if max(rows, columns, nodes) > MaxNodes {
		return nil, fmt.Errorf("a %d × %d matrix has more nodes than the limit of %d", rows, columns, MaxNodes)
	}
	var e Edges
	var err error
	eachEntry(m, func(i, j int, w float64) {
		if uint(i) >= uint(rows) || uint(j) >= uint(columns) {
			err = fmt.Errorf("entry (%d, %d) lies outside the %d × %d matrix", i, j, rows, columns)
		} else if w != 0 {
			e.From, e.To, e.Weights = append(e.From, uint32(i)), append(e.To, uint32(left+j)), append(e.Weights, w)
		}
	})
	if err != nil {
		return nil, err
	}
	g, _, err := Build(nodes, []Edges{e}, BuildOptions{Directed: rows == columns})
	if err != nil {
		return nil, err
	}
	(*rawcsr.Matrix)(&g.CSR).DropZeros()
	g.dropUnitWeights()
	g.Left, g.Directed = left, false
	g.Directed = rows == columns && g.Validate() != nil
	return g, nil
}

// eachEntry visits at least the nonzero entries of m.
func eachEntry(m mat.Matrix, visit func(i, j int, w float64)) {
	switch m := m.(type) {
	case mat.Untransposer:
		eachEntry(m.Untranspose(), func(i, j int, w float64) { visit(j, i, w) })
	case *Graph:
		eachEntry(&m.CSR, visit)
	case *CSR:
		for i := range m.Rows() {
			columns, values := m.Row(i)
			for k, j := range columns {
				if values == nil {
					visit(i, int(j), 1)
				} else {
					visit(i, int(j), values[k])
				}
			}
		}
	case mat.NonZeroDoer:
		m.DoNonZero(visit)
	default:
		rows, columns := m.Dims()
		for i := range rows {
			for j := range columns {
				visit(i, j, m.At(i, j))
			}
		}
	}
}

func (m *CSR) dropUnitWeights() {
	if !slices.ContainsFunc(m.Values, func(w float64) bool { return w != 1 }) {
		m.Values = nil
	}
}
