package refine

import "slices"

// wedge is a node with two of its neighbours. It is closed if those are linked too.
type wedge struct {
	middle, one, other int32
	closed             bool
}

// sampleWedges draws wedges at random nodes of the input level, whose rows are sorted.
func (s *search) sampleWedges(l *level) (wedges []wedge) {
	for range min(sampledNodes, 4*l.nodes()) {
		i := int32(s.random.below(l.nodes()))
		columns := l.neighbours(i)
		if len(columns) < 2 {
			continue
		}
		k := s.random.below(len(columns))
		u, v := columns[k], columns[(k+1+s.random.below(len(columns)-1))%len(columns)]
		_, closed := slices.BinarySearch(l.neighbours(int32(u)), v)
		wedges = append(wedges, wedge{i, int32(u), int32(v), closed})
	}
	return wedges
}

// examine notes whether the input level is tree-like: large, and with few triangles. Only
// there is it worth looking for expanders, whose test knows nothing of signs.
func (s *search) examine(l *level) {
	if l.entries <= smallGraph || s.signed {
		return
	}
	wedges, closed := s.sampleWedges(l), 0
	for _, w := range wedges {
		closed += one(w.closed)
	}
	s.treeLike = float64(closed) < treeLikeTriangles*float64(len(wedges))
}

// guides reports whether the borders of p are more likely to guide a search than to trap
// it: whether, in a sample, p has a fair modularity and cuts few triangles.
func (s *search) guides(l *level, p *partition) bool {
	wedges, inside, cut := s.sampleWedges(l), 0, 0
	for _, w := range wedges {
		together := one(p.labels[w.middle] == p.labels[w.one]) + one(p.labels[w.middle] == p.labels[w.other])
		inside += together
		cut += one(w.closed && together < 2)
	}
	n := float64(len(wedges))
	return float64(inside)/(2*n)-s.expectedInside(p)/s.resolution >= leastGuideModularity && float64(cut) <= mostCutTriangles*n
}
