// Package eigs makes the symmetric matrix whose eigenpairs the command eigs computes.
// Unlike a graph prepared for communities, it keeps its diagonal and its signs.
package eigs

import (
	"errors"
	"slices"

	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/storage/table"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// Matrix is a symmetric matrix, or a rank's rows of one.
type Matrix struct {
	Graph *sparsemat.Graph
	// Lopsided says that the input was not symmetric.
	Lopsided bool
	shard    *dist.Shard
}

// Of returns g's matrix A made symmetric or, if directed, [0 A; Aᵀ 0].
func Of(g *sparsemat.Graph, directed bool, threads int) (Matrix, error) {
	if directed {
		form, err := graphops.BipartiteForm(g, threads)
		return Matrix{Graph: form}, err
	}
	u := g.Undirected(threads)
	return Matrix{Graph: u, Lopsided: g.Directed && (len(u.Columns) != len(g.Columns) || !slices.Equal(u.Values, g.Values))}, nil
}

// OfRanks is Of for a graph that is divided among ranks.
func OfRanks(in *dist.Input) Matrix {
	in.Shard = in.Undirected() // the arcs are no longer needed
	return Matrix{Graph: in.Graph, Lopsided: in.Lopsided, shard: in.Shard}
}

var operators = map[pipeline.Matrix]func(*sparsemat.Graph) (sparsemat.Operator, error){
	pipeline.Adjacency:  sparsemat.AdjacencyOperator,
	pipeline.Normalized: sparsemat.NormalizedOperator,
	pipeline.Modularity: sparsemat.ModularityOperator,
}

// Operator returns the operator of a kind on the whole matrix.
func (m Matrix) Operator(kind pipeline.Matrix) (sparsemat.Operator, error) {
	if m.shard == nil {
		return operators[kind](m.Graph)
	}
	a := m.shard.Matrix()
	switch {
	case kind == pipeline.Adjacency:
	case m.shard.Negative():
		return nil, errors.New("the modularity and normalized matrices need weights that are not negative")
	case kind == pipeline.Normalized:
		a = a.Normalized(a.Strengths())
	default:
		a = a.Modularity(a.Strengths())
	}
	return linop.Operator{Matrix: a}, nil
}

// Table lists the eigenvalues.
func Table(res *lanczos.Result) table.Table {
	residual := table.Floats("residual", res.Residuals)
	residual.Single = true
	index := table.Column{Name: "index", Int: func(row int) int { return row }}
	return table.Table{Rows: len(res.Values), Columns: []table.Column{index, table.Floats("value", res.Values), residual}}
}
