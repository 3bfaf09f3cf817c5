// Package overlap finds the nodes that belong to several communities of a partition.
//
// The model is a degree-corrected block model in which a node belongs to a set of
// communities and draws each edge as a member of one of them. A few rounds of
// expectation and maximisation learn from the partition how the communities link and
// how common larger sets are, and give each node a posterior over sets. Where stray
// edges explain everything, larger sets come out as rare and no overlap is found.
//
// It works the same whether one process holds the rows or many.
package overlap

import (
	"context"
	"slices"
	"unsafe"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/par"
)

// DefaultThreshold keeps, roughly, the memberships that are as likely as not.
const DefaultThreshold = 0.25

// rounds is the number of times that the model is fitted to the nodes' beliefs.
const rounds = 4

// sampledRows rows tell the share that overlaps to about one in a hundred.
const sampledRows = 2000

// Options configures Find.
type Options struct {
	// Communities is one more than the largest label in any process.
	Communities int
	// SameParty says that members share neighbours, and need not link to each other.
	SameParty bool
	// Bipartite says, with SameParty, that each community lies on one of two sides.
	Bipartite bool
	// Threshold is the least strength of a further membership, as a share of the
	// node's first.
	Threshold float64
}

// Membership ties a node, by its row in the whole matrix, to a community.
type Membership struct {
	Node, Community int32
	Strength        float32
}

// belief is what a node tells its neighbours.
type belief struct {
	// own is the node's label, and second its likeliest further community, which is
	// expected to hold a share of its edges.
	own, second int32
	share       float32
	// pure is the probability that the node belongs to own alone.
	pure float32
}

// Find returns the memberships of this process's rows of the adjacency matrix a, by
// node and strongest first. labels holds each row's community, which is its first
// membership; rows labelled -1 get none. A further community's strength follows the
// number of edges that it explains, times the probability that they are not stray. A
// node's strengths sum to 1.
func Find(ctx context.Context, a *linop.Matrix, labels []int32, opts Options) ([]Membership, error) {
	beliefs, next := firstBeliefs(a, labels), make([]belief, a.Rows+a.Ghosts())
	judges := make([]*judge, a.Workers())
	found := make([][]Membership, par.Count(a.Rows, comm.Chunk))
	m := newModel()
	for round := 1; round <= rounds; round++ {
		if err := comm.Err(ctx, a.Comm); err != nil {
			return nil, err
		}
		if a.Halo != nil {
			const size = int(unsafe.Sizeof(belief{}))
			a.Halo.Fill(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(beliefs))), len(beliefs)*size), size)
		}
		m.fitLinks(a, beliefs, measure(a, beliefs, opts.Communities), opts)
		m.fitSets(a.Reduce(evidenceSize, func(worker, lo, hi int, sum []float64) {
			if judges[worker] == nil {
				judges[worker] = &judge{model: m, slot: make([]int32, opts.Communities)}
			}
			j := judges[worker]
			j.kept = j.kept[:0]
			for i := lo; i < hi; i++ {
				if next[i] = beliefs[i]; labels[i] < 0 {
					continue
				}
				next[i] = j.weigh(a, beliefs, i, sum)
				if round == rounds {
					j.keep(int32(a.First+i), opts.Threshold)
				}
			}
			found[lo/comm.Chunk] = slices.Clone(j.kept)
		}))
		beliefs, next = next, beliefs
	}
	return slices.Concat(found...), nil
}

// Among is a quick Find for a few rows of a matrix in one process, in the order given. It
// takes every neighbour to have one community, so that the communities' volumes give the
// rates, and learns how common larger sets are from an even sample.
func Among(a *linop.Matrix, labels, rows []int32, communities []metrics.Community, opts Options) []Membership {
	var v volumes
	for _, c := range communities {
		v.all, v.inside = append(v.all, c.Volume), append(v.inside, c.Volume-c.Cut)
		v.unit += c.Volume / float64(max(1, len(a.Columns)))
	}
	beliefs, m := firstBeliefs(a, labels), newModel()
	m.fitLinks(a, beliefs, v, opts)
	j := &judge{model: m, slot: make([]int32, opts.Communities)}
	evidence := make([]float64, evidenceSize)
	for i := 0; i < a.Rows; i += par.Count(a.Rows, sampledRows) {
		if labels[i] >= 0 {
			j.weigh(a, beliefs, i, evidence)
		}
	}
	m.fitSets(evidence)
	for _, i := range rows {
		if labels[i] >= 0 {
			j.weigh(a, beliefs, int(i), evidence)
			j.keep(i, opts.Threshold)
		}
	}
	return j.kept
}

// firstBeliefs gives each row its own community alone.
func firstBeliefs(a *linop.Matrix, labels []int32) []belief {
	beliefs := make([]belief, a.Rows+a.Ghosts())
	for i, c := range labels {
		beliefs[i] = belief{own: c, pure: 1}
	}
	return beliefs
}

// eachEdge calls fn with the weight of each edge of row i and the belief at its other
// end, unless that end has no community.
func eachEdge(a *linop.Matrix, beliefs []belief, i int, fn func(w float64, b belief)) {
	first := a.Offsets[i]
	for k, column := range a.Columns[first:a.Offsets[i+1]] {
		w := 1.0
		if a.Values != nil {
			w = a.Values[first+int64(k)]
		}
		if b := beliefs[column]; b.own >= 0 {
			fn(w, b)
		}
	}
}
