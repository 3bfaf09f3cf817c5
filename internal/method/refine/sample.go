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
	var wedges, inside, triangles, cut float64
	for _, w := range s.sampleWedges(l) {
		together := one(p.labels[w.middle] == p.labels[w.one]) + one(p.labels[w.middle] == p.labels[w.other])
		wedges++
		inside += float64(together) / 2
		triangles += keepIf(w.closed, 1)
		cut += keepIf(w.closed && together < 2, 1)
	}
	modularity := inside/wedges - s.expectedInside(p)/s.resolution
	return modularity >= leastGuideModularity && cut <= max(mostCutTriangles*triangles, strayTriangles*wedges)
}

// farBetter reports whether a sample of the edges of a large unweighted graph shows beyond
// doubt that p has a higher modularity than o, which spares reading them all.
func (s *search) farBetter(l *level, p, o *partition) bool {
	if l.weights != nil || l.entries <= smallGraph {
		return false
	}
	step, seed := float64(len(l.columns))/sampledEdges, s.random.next()
	inside := s.sum(sampledEdges, sampledEdges/16, func(lo, hi int) (sum float64) {
		r := random(seed + uint64(lo))
		for k := lo; k < hi; k++ {
			entry := int64((float64(k) + r.uniform()) * step)
			next, _ := slices.BinarySearch(l.start, entry+1)
			if i := next - 1; entry < l.end[i] {
				u := l.columns[entry]
				sum += float64(one(p.labels[i] == p.labels[u]) - one(o.labels[i] == o.labels[u]))
			}
		}
		return sum
	})
	return (inside/sampledEdges-sampleError)*float64(len(l.columns))/2/l.weight > s.expectedInside(p)-s.expectedInside(o)
}
