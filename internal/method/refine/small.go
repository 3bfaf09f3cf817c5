package refine

import (
	"math"

	"github.com/ssbig/ssbig/internal/method/graphops"
)

// joinSmall merges each community of fewer than least nodes, smallest first, with the
// neighbour for which ΔQ = w(A,B)/m − E(A,B) is highest.
func (s *search) joinSmall(l *level, p *partition, least int) {
	sizes, groups := p.sizes(), s.exactAggregate(l, p)
	into := graphops.NewForest(p.count())
	members := make([][]int32, p.count()) // of the small communities, as nodes of groups
	var smallest pairs                    // with minus their size as the gain
	for c := range int32(p.count()) {
		if int(sizes[c]) < least {
			members[c] = []int32{c}
			smallest.push(pair{-float64(sizes[c]), c, c})
		}
	}
	for len(smallest) > 0 && !s.stopped() {
		top := smallest.pop()
		c := top.a
		if into[c] != c || -top.gain != float64(sizes[c]) {
			continue // it has grown since
		}
		other, found := s.bestPartner(groups, members[c], into, &p.volumes)
		if !found {
			continue
		}
		into.Join(c, other)
		root := min(c, other)
		sizes[root] = sizes[c] + sizes[other]
		p.set(root, p.at(c).plus(p.at(other)))
		p.set(max(c, other), volume{})
		if int(sizes[root]) < least {
			members[root] = append(members[other], members[c]...)
			smallest.push(pair{-float64(sizes[root]), root, root})
		}
	}
	into.Flatten()
	s.lookUp(p.labels, into, p.labels)
}

// bestPartner returns the tree of the forest that the tree with the given nodes gains most
// by joining, among those to which its weight is positive.
func (s *search) bestPartner(l *level, nodes []int32, into graphops.Forest, volumes *volumes) (partner int32, found bool) {
	w, own := s.worker(0), into.Root(nodes[0])
	entries := w.readRows(l, nodes, into)
	for k, c := range w.around[:entries] {
		w.around[k] = into.Root(c)
	}
	w.rows.clear()
	w.appendSums(&w.rows, l, 0, entries, own, len(into))
	best := math.Inf(-1)
	for k, c := range w.rows.labels {
		gain := w.rows.weights[k]/l.weight - s.expected(volumes.at(own), volumes.at(c))
		if gain > best && (w.rows.weights[k] > 0 || !s.signed) {
			partner, found, best = c, true, gain
		}
	}
	return partner, found
}
