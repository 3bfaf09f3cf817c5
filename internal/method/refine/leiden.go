package refine

import "math"

// improve moves nodes until little is gained, and returns the gain.
func (s *search) improve(l *level, p *partition) float64 { return s.improveUntil(l, p, s.sweepGain) }

// improveUntil moves nodes until a sweep gains at most enough, and returns the gain.
func (s *search) improveUntil(l *level, p *partition, enough float64) float64 {
	defer s.arena.unwind(s.arena.top)
	m := s.newMover(l, p)
	if p.count() == l.nodes() {
		return m.settleSingletons(enough)
	}
	m.markAll()
	return m.settle(enough)
}

// converge moves nodes until none can gain.
func (s *search) converge(l *level, p *partition) {
	defer s.arena.unwind(s.arena.top)
	s.improveUntil(l, p, thorough.sweepGain)
	m := s.newMover(l, p)
	m.oneByOne = true
	// A move changes two volumes, which can unsettle nodes that are not its
	// neighbours, so only a sweep of all nodes can show the end.
	for range mostPasses {
		m.due.fill(l.nodes())
		if m.settle(0) == 0 {
			break
		}
	}
}

// clusterer returns a mover over small clusters of l. They start as the cores, which stay
// as they are, and as single nodes, which keep within the groups of guide unless it is nil.
func (s *search) clusterer(l *level, guide []int32, kept *cores) *mover {
	m := s.newMover(l, s.startingClusters(l, guide, kept))
	m.sizes, m.oneByOne = nil, false
	m.clustering, m.guide, m.silent = true, guide, true
	m.p.resize(l.nodes() + 1)
	m.p.first[l.nodes()] = math.MaxInt64 // see outOfBounds
	kept.markOthers(m)
	return m
}

// subdivide cuts the communities of p into small parts, as the Leiden algorithm does:
// each node that is still alone joins the part of its own community that gains most.
func (s *search) subdivide(l *level, p *partition, kept *cores) *partition {
	m := s.clusterer(l, p.labels, kept)
	m.onlySingletons = true
	m.sweep()
	return m.p
}

// cluster makes larger parts than subdivide does, by a few sweeps of free moves. It stops
// as soon as their aggregate is the cheaper graph to go on with.
func (s *search) cluster(l *level, guide []int32, kept *cores) *partition {
	m := s.clusterer(l, guide, kept)
	held := m.sweep() // about the share of the weight that is inside the clusters
	kept.markOthers(m)
	m.silent = false
	for gain := held; gain > clusterGain; held += gain {
		if fits := (1-held)*float64(l.entries) <= float64(l.room/2); fits && held > clusteredShare {
			break
		}
		gain = m.sweep()
	}
	return m.p
}

// raised runs fn at a multiple of the resolution.
func (s *search) raised(factor float64, fn func()) {
	defer func(resolution float64) { s.resolution = resolution }(s.resolution)
	s.resolution *= factor
	fn()
}

// regroup replaces p by communities that grow from singletons. If it is guided they keep
// within those of p, and otherwise p must be singletons.
func (s *search) regroup(l *level, p *partition, guided bool) {
	defer s.arena.unwind(s.arena.top)
	if !guided {
		s.newMover(l, p).settleSingletons(cautiousGain)
		return
	}
	m := s.clusterer(l, p.labels, nil)
	m.settleSingletons(cautiousGain)
	s.compact(m.p)
	s.divide(l, p, m.p)
}

// polish runs cycles while they pay.
func (s *search) polish(l *level, p *partition, kept *cores) {
	for range s.cycles {
		gain := s.cycle(l, p, kept)
		if gain <= s.cycleGain {
			break
		}
	}
}

// cycle is one pass of the Leiden algorithm (Traag, Waltman and van Eck, 2019), with moves
// at each level on the way back down. It expects that the nodes of l have had their
// moves, and returns the gain.
func (s *search) cycle(l *level, p *partition, kept *cores) float64 {
	defer s.arena.unwind(s.arena.top)
	return s.moveParts(l, p, s.subdivide(l, p, kept), nil, s.improveAndCycle)
}

// mergeCycle is cycle for communities that are small enough to move whole.
func (s *search) mergeCycle(l *level, p *partition) {
	defer s.arena.unwind(s.arena.top)
	s.moveParts(l, p, s.clone(p), nil, s.improveAndCycle)
}

func (s *search) improveAndCycle(l *level, p *partition) float64 {
	return s.improve(l, p) + s.cycle(l, p, nil)
}

// moveParts improves p by a search of the aggregate whose nodes are the parts, each of which
// must lie in one community. It then moves the nodes near those whose community changed,
// and any that markDue adds, and returns the gain. It overwrites parts.
func (s *search) moveParts(l *level, p, parts *partition, markDue func(*mover), improve func(coarse *level, q *partition) float64) float64 {
	defer s.arena.unwind(s.arena.top)
	defer s.shareArena.unwind(s.shareArena.top)
	linked := l // finished components would otherwise be carried through every level
	if s.keepCount {
		linked = nil
	}
	s.compactLinked(linked, parts)
	if parts.count() == 0 || parts.count() == l.nodes() || s.stopped() {
		return 0
	}
	a := s.newAggregation(l, parts)
	coarse := a.aggregate()
	q := &partition{s.newLabels(coarse.nodes()), p.volumes}
	s.eachRange(coarse.nodes(), func(lo, hi int) {
		for c := lo; c < hi; c++ {
			q.labels[c] = p.labels[a.members.of(c)[0]]
		}
	})
	bulk := s.bulkNodes(coarse, q)
	gain := improve(coarse, q)
	bulk.intersect(s.bulkNodes(coarse, q))
	p.volumes = q.volumes
	m := s.project(l, p, parts, q, bulk)
	if markDue != nil {
		markDue(m)
	}
	enough := s.sweepGain
	if l.shares == nil { // on the input, a node that is left out of place stays so
		enough = thorough.sweepGain
	}
	return gain + m.settle(enough)
}

// bulkNodes returns the nodes that make up nearly all of their community.
func (s *search) bulkNodes(l *level, p *partition) nodeSet {
	bulk := s.newNodeSet(l.nodes())
	s.eachRange(l.nodes(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			bulk.addIf(i, l.at(int32(i)).share() > bulkShare*p.at(p.labels[i]).share())
		}
	})
	return bulk
}

// project gives each node the label of its part in q. It returns a mover in which the nodes
// that have changed, and their neighbours, are due. Those in bulk parts count as unchanged.
func (s *search) project(l *level, p, parts, q *partition, bulk nodeSet) *mover {
	changed := s.newNodeSet(l.nodes())
	s.eachRange(l.nodes(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if part := parts.labels[i]; part >= 0 {
				changed.addIf(i, one(p.labels[i] != q.labels[part]) > one(bulk.has(part)))
				p.labels[i] = q.labels[part]
			}
		}
	})
	m := s.newMover(l, p)
	if changed.count() > l.nodes()/4 { // tracing them would cost more than it saves
		m.due.fill(l.nodes())
		return m
	}
	copy(m.due, changed)
	s.eachRange(l.nodes(), func(lo, hi int) {
		for _, i := range changed[lo/32:(hi+31)/32].appendTo(nil, int32(lo)) {
			m.wakeNeighbours(i, p.labels[i])
		}
	})
	return m
}
