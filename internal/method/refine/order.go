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

// isUnsettled reports whether a node's community is worth less than all its other links together.
// Only then can it gain by a move, and that is far cheaper to tell than the best move is.
func isUnsettled[L uint8 | int32](m *mover, i int32, labels []L) bool {
	own := m.volumeOf(i)
	inside, outside := split(m.level, i, labels)
	return inside-m.price(own).of(m.p.at(int32(labels[i])).minus(own)) < outside
}

// markAll makes due every node that may move. If a byte can hold a label, it screens a large
// level at once, since four times as many labels then fit the cache.
func (m *mover) markAll() {
	if m.signed || m.nodes() <= cachedNodes || m.p.count() > 1<<8 {
		m.due.fill(m.nodes())
		return
	}
	defer m.arena.unwind(m.arena.top)
	labels := take[uint8](&m.arena, m.nodes())
	m.eachRange(m.nodes(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			labels[i] = uint8(m.p.labels[i])
		}
	})
	m.eachRange(m.nodes(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			m.due.addIf(i, isUnsettled(m, int32(i), labels))
		}
	})
}

// unsettled drops the nodes that cannot gain, for as long as that drops enough of them to pay.
func (m *mover) unsettled(nodes []int32) []int32 {
	kept := 0
	for lo := 0; lo < len(nodes); lo += screenBlock {
		before, hi := kept, min(lo+screenBlock, len(nodes))
		for _, i := range nodes[lo:hi] {
			nodes[kept] = i
			kept += one(isUnsettled(m, i, m.p.labels))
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
