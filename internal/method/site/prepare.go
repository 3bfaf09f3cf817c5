package site

import (
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/sparsemat"
)

// negligible is the share of the largest weight below which another counts as 0. Weights
// within this factor of 1 have squares that fit a float64.
const negligible = 1e-100

// MadeSymmetric is the notice for a directed graph without Form.Directed.
const MadeSymmetric = "the graph is directed and was made symmetric; --directed keeps the direction"

// Form says how a graph is to be analysed.
type Form struct {
	// Unweighted drops the weights, and RawWeights leaves them just as they are.
	Unweighted, RawWeights bool
	// Signed allows negative weights, in a single process. The graph then has no sides.
	Signed bool
	// Directed gives the bipartite graph of senders and receivers, in a single process.
	// Without it a directed graph is made symmetric.
	Directed bool
}

// Prepared is a graph as it is analysed: undirected and without self-loops.
type Prepared struct {
	Graph
	// Arcs is the directed graph behind Form.Directed.
	Arcs *sparsemat.Graph
	// Nodes and Entries count those of all processes.
	Nodes, Entries int
	// Side gives each node's side if the graph is bipartite.
	Side []uint8
	// Unit is what the weights were divided by.
	Unit float64
	// Notices tells what was changed.
	Notices []string
}

// Prepare checks a graph and brings it to the form that is analysed. It shares the
// input's arrays where it can.
func Prepare(input Graph, form Form) (*Prepared, error) {
	rows := new(*input.Rows())
	if len(rows.Offsets) == 0 {
		rows.Offsets = []int64{0}
	}
	p := &Prepared{Graph: input.with(rows), Unit: 1}
	if err := p.Matrix().Check(); err != nil {
		return nil, err
	}
	if form.Unweighted {
		rows.Values = nil
	}
	if !form.RawWeights {
		if err := p.normalizeWeights(form.Signed); err != nil {
			return nil, err
		}
	}
	var loops int
	p.Graph, loops = p.withoutLoops()
	p.count(loops, "self-loop is left out", "self-loops are left out")
	if err := p.symmetrize(form.Directed); err != nil {
		return nil, err
	}
	p.Nodes, p.Entries = dist.Total(p, p.Rows().Nodes()), dist.Total(p, len(p.Rows().Columns))
	if !form.Signed && (p.Entries > 0 || p.Rows().Left > 0) {
		p.Side = p.twoColor()
	}
	return p, nil
}

func (p *Prepared) count(count int, one, many string) {
	switch {
	case count == 1:
		p.Notices = append(p.Notices, "1 "+one)
	case count > 1:
		p.Notices = append(p.Notices, fmt.Sprintf("%d %s", count, many))
	}
}

func (p *Prepared) symmetrize(keepDirection bool) error {
	switch {
	case keepDirection:
		p.Arcs = new(*p.Rows())
		p.Arcs.Directed = true
		both, err := graphops.BipartiteForm(p.Arcs, p.Matrix().Threads)
		p.Graph = p.with(both)
		return err
	case p.Rows().Directed:
		p.Graph = p.undirected()
		p.Notices = append(p.Notices, MadeSymmetric)
	}
	return nil
}

// normalizeWeights refuses negative weights unless signed, drops edges of weight 0, and scales weights
// whose squares would leave the range of a float. Communities do not depend on that scale.
func (p *Prepared) normalizeWeights(signed bool) error {
	least, most := WeightRange(p)
	if least < 0 && !signed {
		return p.Agree(p.negativeWeight())
	}
	if least < 0 {
		least, most = most, max(most, -least)
		for _, w := range p.Rows().Values {
			least = min(math.Abs(least), math.Abs(w))
		}
	}
	switch {
	case least > most:
		return nil
	case most > 1/negligible || most < negligible && most > 0:
		p.Unit = most
	case least > most*negligible:
		return nil
	}
	g, tiny := p.Rows(), 0
	out := new(*g)
	out.Offsets, out.Columns, out.Values = make([]int64, len(g.Offsets)), make([]uint32, 0, len(g.Columns)), make([]float64, 0, len(g.Values))
	for i := range g.Nodes() {
		columns, values := g.Row(i)
		for k, w := range values {
			if math.Abs(w) > most*negligible {
				out.Columns, out.Values = append(out.Columns, columns[k]), append(out.Values, w/p.Unit)
			} else if w != 0 {
				tiny++
			}
		}
		out.Offsets[i+1] = int64(len(out.Columns))
	}
	if dist.Total(p, tiny) > 0 {
		p.Notices = append(p.Notices, fmt.Sprintf("edges with tiny weights, below %g of the largest, were dropped", negligible))
	}
	p.Graph = p.with(out)
	return nil
}

// WeightRange returns the least and the largest weight, or +Inf and -Inf if the graph
// has none.
func WeightRange(g Graph) (least, most float64) {
	ends := []float64{math.Inf(-1), math.Inf(-1)}
	if values := g.Rows().Values; len(values) > 0 {
		ends[0], ends[1] = -slices.Min(values), slices.Max(values)
	}
	g.Max(ends)
	return -ends[0], ends[1]
}

// negativeWeight reports the first negative weight in this process's rows, if any.
func (p *Prepared) negativeWeight() error {
	g := p.Rows()
	k := slices.IndexFunc(g.Values, func(w float64) bool { return w < 0 })
	if k < 0 {
		return nil
	}
	row, _ := slices.BinarySearch(g.Offsets, int64(k)+1)
	return fmt.Errorf("the edge from %q to %q has the negative weight %g; --signed takes such weights for antagonism, and --unweighted ignores them",
		p.name(row-1), p.name(int(g.Columns[k])), g.Values[k])
}
