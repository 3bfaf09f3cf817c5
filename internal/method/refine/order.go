package refine

import (
	"math"
	"slices"
)

// visits returns those of some due nodes that may move, in the order in which to visit them.
func (m *mover) visits(w *worker, nodes []int32, r *random) []int32 {
	nodes = m.byDegree(w, nodes, r)
	if m.clustering || m.signed {
		return nodes
	}
	return m.unsettled(nodes)
}

// byDegree sorts nodes so that the processor can predict where the loops over their rows end.
// On the way it loads the rows, whose cache misses overlap here.
func (m *mover) byDegree(w *worker, nodes []int32, r *random) []int32 {
	const classes = 64
	var next [classes + 1]int32
	touched := uint32(0)
	for _, i := range nodes {
		lo, hi := m.start[i], m.end[i]
		next[min(hi-lo, classes-1)+1]++
		if lo == hi {
			continue
		}
		touched += m.columns[lo] + m.columns[hi-1] + uint32(m.first[i]) + uint32(m.p.first[m.p.labels[i]])
		if m.shares != nil {
			touched += math.Float32bits(m.shares[lo]) + math.Float32bits(m.shares[hi-1])
		}
	}
	for c := 1; c < classes; c++ {
		next[c] += next[c-1]
	}
	r.shuffle(nodes) // in the order of a mesh, clusters would grow into long strips
	sorted := slices.Grow(w.sorted[:0], len(nodes))[:len(nodes)]
	for _, i := range nodes {
		class := min(m.end[i]-m.start[i], classes-1)
		sorted[next[class]] = i
		next[class]++
	}
	w.sorted, w.touched = sorted, w.touched+touched
	return sorted
}

// unsettled drops the nodes whose community is worth more than all their other links together.
// That is far cheaper than finding a best move, but only pays while it drops some.
func (m *mover) unsettled(nodes []int32) []int32 {
	kept, labels := 0, m.p.labels
	for lo := 0; lo < len(nodes); lo += screenBlock {
		before, hi := kept, min(lo+screenBlock, len(nodes))
		for _, i := range nodes[lo:hi] {
			own := m.volumeOf(i)
			inside, outside := m.split(i, labels)
			stay := inside - m.price(own).of(m.p.at(labels[i]).minus(own))
			nodes[kept] = i
			kept += one(stay < outside)
		}
		if kept-before > screenPasses {
			return append(nodes[:kept], nodes[hi:]...)
		}
	}
	return nodes[:kept]
}

// warm loads what the visits of the first few nodes will read, and returns their number.
// Plain loops keep many cache misses in flight, where a visit has room for only a few.
func (m *mover) warm(w *worker, nodes []int32) (n int) {
	if m.nodes() <= cachedNodes {
		return len(nodes)
	}
	for entries := int64(0); n < len(nodes) && entries < warmEntries; n++ {
		entries += m.end[nodes[n]] - m.start[nodes[n]]
	}
	entries := w.readLabels(m.level, nodes[:n], m.p.labels)
	w.touched += touch(m.p.first, w.around[:entries])
	if m.guide != nil {
		w.touched += touch(m.guide, w.columns)
	}
	return n
}

func touch[T int32 | int64, I int32 | uint32](values []T, indices []I) (sum uint32) {
	for _, i := range indices {
		sum += uint32(values[i])
	}
	return sum
}
