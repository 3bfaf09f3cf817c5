package pipeline

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ssbig/ssbig/internal/comm"
	"github.com/ssbig/ssbig/internal/graphops"
	"github.com/ssbig/ssbig/internal/linop"
	"github.com/ssbig/ssbig/sparsemat"
)

// prepare checks the graph and brings it to the form that is analysed.
func (j *job) prepare(input *sparsemat.Graph) (err error) {
	threads := j.opts.Threads
	g := new(*input)
	if len(g.Offsets) == 0 {
		g.Offsets = []int64{0}
	}
	if err := adjacency(g, threads).Check(); err != nil {
		return err
	}
	if j.opts.Unweighted {
		g.Values = nil
	}
	if g, err = tameWeights(g); err != nil {
		return err
	}
	g, loops := graphops.WithoutLoops(g, threads)
	if loops > 0 {
		j.notice("%s left out", plural(loops, "self-loop is", "self-loops are"))
	}
	switch {
	case j.opts.Directed:
		if g, err = graphops.BipartiteForm(g, threads); err != nil {
			return err
		}
	case g.Directed:
		g = g.Undirected(threads)
		j.notice("the graph is directed and was made symmetric; --directed keeps the direction")
	}
	j.g = g
	if len(g.Columns) > 0 || g.Left > 0 {
		j.side = graphops.TwoColor(g)
	}
	if j.opts.Mode == Multipartite && j.opts.Level != Coarse {
		if j.side == nil && len(g.Columns) > 0 {
			return errors.New("same-party communities have finer levels only in bipartite graphs, and this one is not")
		}
		// A same-party community has no edges, and so no spectrum of its own. The tree
		// is that of the cross-party communities, each cut into its two sides.
		j.opts.Mode = Unipartite
	}
	return j.budget(input)
}

func adjacency(g *sparsemat.Graph, threads int) *linop.Matrix {
	return &linop.Matrix{Span: comm.Whole(g.Nodes(), threads), Offsets: g.Offsets, Columns: g.Columns, Values: g.Values}
}

// tameWeights refuses negative weights, drops edges of weight 0, and scales weights
// whose squares would leave the range of a float. Communities do not depend on that
// scale.
func tameWeights(g *sparsemat.Graph) (*sparsemat.Graph, error) {
	if len(g.Values) == 0 {
		return g, nil
	}
	least, most := slices.Min(g.Values), slices.Max(g.Values)
	if least < 0 {
		k := slices.IndexFunc(g.Values, func(w float64) bool { return w < 0 })
		row, _ := slices.BinarySearch(g.Offsets, int64(k)+1)
		return nil, fmt.Errorf("the edge from %q to %q has the negative weight %g; communities need weights of 0 or more, or --unweighted",
			g.Names.At(row-1), g.Names.At(int(g.Columns[k])), g.Values[k])
	}
	// Beside the largest weight, one this much smaller counts as 0.
	const negligible = 1e-100
	unit := 1.0
	if most > 1e100 || most < 1e-100 && most > 0 {
		unit = most
	}
	if least > most*negligible && unit == 1 {
		return g, nil
	}
	out := new(*g)
	out.Offsets, out.Columns, out.Values = make([]int64, len(g.Offsets)), make([]uint32, 0, len(g.Columns)), make([]float64, 0, len(g.Values))
	for i := range g.Nodes() {
		columns, values := g.Row(i)
		for k, w := range values {
			if w > most*negligible {
				out.Columns, out.Values = append(out.Columns, columns[k]), append(out.Values, w/unit)
			}
		}
		out.Offsets[i+1] = int64(len(out.Columns))
	}
	return out, nil
}
