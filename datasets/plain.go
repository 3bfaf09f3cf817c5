package datasets

import (
	"cmp"
	"context"

	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// RMATOptions configures RMAT. The zero value gives 65,536 nodes.
type RMATOptions struct {
	// Scale is the base-2 logarithm of the number of nodes (16).
	Scale int
	// MeanDegree is the mean degree before repeats and loops are dropped (32).
	MeanDegree float64
	// Seed seeds every random choice.
	Seed uint64
	// Threads limits the threads used; 0 means every core.
	Threads int
}

// RMAT makes an undirected recursive-matrix graph (Chakrabarti, Zhan and Faloutsos,
// SDM 2004) with the quadrant probabilities of Graph500: 0.57, 0.19, 0.19 and 0.05.
// It has very uneven degrees and many isolated nodes.
func RMAT(ctx context.Context, opts RMATOptions) (*sparsemat.Graph, error) {
	scale, degree := cmp.Or(opts.Scale, 16), cmp.Or(opts.MeanDegree, 32)
	if err := within("the scale", scale, 1, 30); err != nil {
		return nil, err
	}
	nodes := 1 << scale
	if err := within("the mean degree", degree, 1, 2*maxEdges/float64(nodes)); err != nil {
		return nil, err
	}
	order := make([]uint32, nodes)
	for u := range order {
		order[u] = uint32(u)
	}
	shuffle(stream(opts.Seed, forOrder, 0), order)

	const grain = 1 << 18
	edges := int(degree * float64(nodes) / 2)
	batches := make([]sparsemat.Edges, par.Count(edges, grain))
	par.Ranges(opts.Threads, edges, grain, func(_, lo, hi int) {
		if ctx.Err() != nil {
			return
		}
		rng := stream(opts.Seed, forWiring, lo)
		from, to := make([]uint32, 0, hi-lo), make([]uint32, 0, hi-lo)
		for range hi - lo {
			var u, v uint64
			for range scale {
				// past(p) is 1 when the draw, out of 100, is p or more.
				draw := rng.Uint64N(100)
				past := func(p uint64) uint64 { return (p - 1 - draw) >> 63 }
				u = u<<1 | past(76)
				v = v<<1 | (past(57) ^ past(76) ^ past(95))
			}
			if u != v {
				from, to = append(from, order[u]), append(to, order[v])
			}
		}
		batches[lo/grain] = sparsemat.Edges{From: from, To: to}
	})
	return build(ctx, nodes, batches, sparsemat.BuildOptions{Threads: opts.Threads})
}

// MeshOptions configures Mesh. The zero value gives a square of 100 by 100 nodes.
type MeshOptions struct {
	// Rows (100) and Columns (as many as Rows) give the size of the grid.
	Rows, Columns int
	// Threads limits the threads used; 0 means every core.
	Threads int
}

// Mesh makes a two-dimensional grid, numbered row by row, in which each node is
// joined to the four beside it. Its adjacency eigenvalues are 2 cos(πi/(Rows+1)) +
// 2 cos(πj/(Columns+1)), which crowd at both ends of the spectrum.
func Mesh(ctx context.Context, opts MeshOptions) (*sparsemat.Graph, error) {
	rows := cmp.Or(opts.Rows, 100)
	columns := cmp.Or(opts.Columns, rows)
	if err := cmp.Or(
		within("the number of rows", rows, 1, sparsemat.MaxNodes),
		within("the number of columns", columns, 1, sparsemat.MaxNodes/max(rows, 1)),
	); err != nil {
		return nil, err
	}
	nodes := rows * columns
	from, to := make([]uint32, 0, 2*nodes), make([]uint32, 0, 2*nodes)
	for u := range nodes {
		if (u+1)%columns != 0 {
			from, to = append(from, uint32(u)), append(to, uint32(u+1))
		}
		if u+columns < nodes {
			from, to = append(from, uint32(u)), append(to, uint32(u+columns))
		}
	}
	return build(ctx, nodes, []sparsemat.Edges{{From: from, To: to}}, sparsemat.BuildOptions{Threads: opts.Threads})
}
