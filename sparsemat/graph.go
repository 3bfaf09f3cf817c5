package sparsemat

import (
	"fmt"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/par"
)

// MaxNodes is the most nodes that a graph can have.
const MaxNodes = 1<<31 - 1

// Graph is a square adjacency matrix and the names of its nodes. An undirected
// graph stores each edge in both rows, and a self-loop once.
type Graph struct {
	CSR
	// Directed says that row i lists the arcs that leave node i. Otherwise the
	// matrix is symmetric.
	Directed bool
	// Left is positive when the graph is declared bipartite: nodes below Left
	// form one side and the rest the other.
	Left int
	// Names names the nodes. The zero value numbers them from 0.
	Names Names
}

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return g.Rows() }

// Undirected returns g itself if it is undirected, and otherwise a new graph
// with an edge for each arc. Opposite arcs merge by the larger weight. threads
// limits the threads used; 0 means every core.
func (g *Graph) Undirected(threads int) *Graph {
	if !g.Directed {
		return g
	}
	m := rawcsr.Symmetrize((*rawcsr.Matrix)(&g.CSR), threads)
	return &Graph{CSR: CSR(*m), Left: g.Left, Names: g.Names}
}

// Validate reports the first way in which g breaks the rules of its type: arrays
// that disagree, columns out of order or range, a weight that is not finite, an
// edge within a declared side, or an undirected graph that is not symmetric.
// Graphs that this module builds or reads are valid; call it on one that you
// have filled in yourself. It takes time linear in the size of g.
func (g *Graph) Validate() error { return g.validate(0) }

func (g *Graph) validate(threads int) error {
	m, n := (*rawcsr.Matrix)(&g.CSR), g.Nodes()
	if err := m.CheckShape(); err != nil {
		return err
	}
	switch {
	case n > MaxNodes:
		return fmt.Errorf("%d nodes are more than the limit of %d", n, MaxNodes)
	case g.Cols != n:
		return fmt.Errorf("the matrix is %d × %d, not square", n, g.Cols)
	case g.Left < 0 || g.Left > n:
		return fmt.Errorf("the left side has %d of %d nodes", g.Left, n)
	case g.Names.ends != nil && len(g.Names.ends) != n:
		return fmt.Errorf("%d names for %d nodes", len(g.Names.ends), n)
	}
	bounds := rawcsr.Cut(g.Offsets, rawcsr.Grain)
	errs, skews := make([]error, len(bounds)-1), make([]uint64, len(bounds)-1)
	par.For(threads, len(errs), func(_, t int) {
		var skew uint64
		for u := bounds[t]; u < bounds[t+1]; u++ {
			columns, values := g.Row(u)
			if err := rawcsr.CheckRow(u, columns, values, n, g.Left); err != nil {
				errs[t] = err
				return
			}
			if !g.Directed {
				skew += rawcsr.Skew(u, columns, values)
			}
		}
		skews[t] = skew
	})
	var skew uint64
	for t, err := range errs {
		if err != nil {
			return err
		}
		skew += skews[t]
	}
	if skew != 0 {
		return fmt.Errorf("the graph is undirected but its matrix is not symmetric: %w", m.FindAsymmetry())
	}
	return nil
}
