package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/sparsemat"
)

// prepare checks the graph and brings it to the form that is analysed.
func (j *job) prepare(input *sparsemat.Graph) (err error) {
	threads := j.opts.Threads
	g := new(*input)
	if len(g.Offsets) == 0 {
		g.Offsets = []int64{0}
	}
	if err := j.site.adjacency(g, threads).Check(); err != nil {
		return err
	}
	if j.opts.Unweighted {
		g.Values = nil
	}
	if g, err = j.tameWeights(g); err != nil {
		return err
	}
	g, loops := j.site.withoutLoops(g)
	if loops > 0 {
		j.notice("%s left out", plural(loops, "self-loop is", "self-loops are"))
	}
	switch {
	case j.opts.Directed:
		if g, err = graphops.BipartiteForm(g, threads); err != nil {
			return err
		}
	case g.Directed:
		g = j.site.undirected(g)
		j.notice("the graph is directed and was made symmetric; --directed keeps the direction")
	}
	j.g, j.nodes, j.entries = g, dist.Total(j.site, g.Nodes()), dist.Total(j.site, len(g.Columns))
	if j.entries > 0 || g.Left > 0 {
		j.side = j.site.twoColor(g)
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
func (j *job) tameWeights(g *sparsemat.Graph) (*sparsemat.Graph, error) {
	least, most := j.weightRange(g)
	if least > most {
		return g, nil
	}
	if least < 0 {
		return nil, j.site.agree(j.negativeWeight(g))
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

// weightRange returns the least and the largest weight, or +Inf and -Inf if the graph
// has none.
func (j *job) weightRange(g *sparsemat.Graph) (least, most float64) {
	ends := []float64{math.Inf(-1), math.Inf(-1)}
	if len(g.Values) > 0 {
		ends[0], ends[1] = -slices.Min(g.Values), slices.Max(g.Values)
	}
	j.site.Max(ends)
	return -ends[0], ends[1]
}

// negativeWeight reports the first negative weight in g's rows, if any.
func (j *job) negativeWeight(g *sparsemat.Graph) error {
	k := slices.IndexFunc(g.Values, func(w float64) bool { return w < 0 })
	if k < 0 {
		return nil
	}
	row, _ := slices.BinarySearch(g.Offsets, int64(k)+1)
	return fmt.Errorf("the edge from %q to %q has the negative weight %g; communities need weights of 0 or more, or --unweighted",
		j.site.name(g, row-1), j.site.name(g, int(g.Columns[k])), g.Values[k])
}
