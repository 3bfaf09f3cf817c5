package merge

import (
	"cmp"
	"container/heap"
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
)

// Down returns a partition of an aggregate's nodes into so many groups, which are no more
// than the nodes. It merges the linked pair that gains most until enough are left, and then
// moves nodes. Components are cut only if there are too few, and joined only if too many.
func (g *Graph) Down(ctx context.Context, groups int, term Objective) []int32 {
	m := newMerger(g, term)
	left := len(g.volume)
	for left > groups && len(m.offers) > 0 && ctx.Err() == nil {
		if m.step() {
			left--
		}
	}
	m.into.Flatten()
	labels := []int32(m.into)
	if left > groups {
		m.pack(labels, groups)
	}
	labels, _ = graphops.BySize(labels)
	g.Move(ctx, labels, term)
	return labels
}

// merger holds the groups, each under the number of its lowest node.
type merger struct {
	term           Objective
	into           graphops.Forest
	inside, volume []float64
	// edges lead to nodes, whose groups may have merged since.
	edges  [][]edge
	links  links
	offers offers
}

type edge struct {
	to     int32
	weight float64
}

// offer is a group's best gain when last reckoned.
type offer struct {
	gain  float64
	group int32
}

// offers is a heap with the greatest gain on top.
type offers []offer

func (h offers) Len() int           { return len(h) }
func (h offers) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h offers) Less(i, j int) bool { return h[i].gain > h[j].gain }
func (h *offers) Push(x any)        { *h = append(*h, x.(offer)) }
func (h *offers) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}

func newMerger(g *Graph, term Objective) *merger {
	n := len(g.volume)
	m := &merger{
		term: term, into: graphops.NewForest(n), inside: slices.Clone(g.inside), volume: slices.Clone(g.volume),
		edges: make([][]edge, n), links: links{weight: make([]float64, n)},
	}
	for a := range int32(n) {
		columns, weights := g.rows.Row(int(a))
		m.edges[a] = make([]edge, len(columns))
		for k, b := range columns {
			m.edges[a][k] = edge{int32(b), weights[k]}
		}
		if best, gain := m.bestPartner(a); best.to != a {
			m.offers = append(m.offers, offer{gain, a})
		}
	}
	heap.Init(&m.offers)
	return m
}

// step reckons the top offer again, and reports whether it still held and was taken.
func (m *merger) step() bool {
	top := &m.offers[0]
	a := top.group
	if m.into.Root(a) != a {
		heap.Pop(&m.offers)
		return false
	}
	best, gain := m.bestPartner(a)
	switch {
	case best.to == a:
		heap.Pop(&m.offers)
		return false
	case gain < top.gain:
		top.gain = gain
		heap.Fix(&m.offers, 0)
		return false
	}
	keep, gone := min(a, best.to), max(a, best.to)
	m.into.Join(keep, gone)
	m.inside[keep] += m.inside[gone] + 2*best.weight
	m.volume[keep] += m.volume[gone]
	m.edges[keep], m.edges[gone] = append(m.edges[keep], m.edges[gone]...), nil
	_, top.gain = m.bestPartner(keep)
	top.group = keep
	heap.Fix(&m.offers, 0)
	return true
}

// bestPartner brings a group's edges up to date, and returns the one along which a merger
// gains most. It leads to the group itself if there is none.
func (m *merger) bestPartner(a int32) (best edge, most float64) {
	for _, e := range m.edges[a] {
		if b := m.into.Root(e.to); b != a {
			m.links.add(b, e.weight)
		}
	}
	best.to, m.edges[a] = a, m.edges[a][:0]
	own := m.term(m.inside[a], m.volume[a])
	for _, b := range m.links.groups {
		e := edge{b, m.links.weight[b]}
		m.edges[a] = append(m.edges[a], e)
		gain := m.term(m.inside[a]+m.inside[b]+2*e.weight, m.volume[a]+m.volume[b]) - own - m.term(m.inside[b], m.volume[b])
		if best.to == a || gain > most {
			best, most = e, gain
		}
	}
	m.links.reset()
	return best, most
}

// pack joins whole components into so many groups: each, from the largest down, goes to
// the group that is lightest so far.
func (m *merger) pack(labels []int32, groups int) {
	roots := slices.Compact(slices.Sorted(slices.Values(labels)))
	slices.SortStableFunc(roots, func(a, b int32) int { return cmp.Compare(m.volume[b], m.volume[a]) })
	home, lightest := make([]int32, len(labels)), offers{}
	for k, root := range roots {
		if k < groups {
			heap.Push(&lightest, offer{-m.volume[root], root})
			home[root] = root
			continue
		}
		home[root] = lightest[0].group
		lightest[0].gain -= m.volume[root]
		heap.Fix(&lightest, 0)
	}
	for i, root := range labels {
		labels[i] = home[root]
	}
}
