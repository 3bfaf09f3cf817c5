package refine

// enough is the gain in modularity below which a sweep is the last of its level.
const enough = 1e-5

// improve moves nodes until little is gained. It overwrites p.
func (s *solver) improve(l *level, p partition) partition {
	m := s.newMover(l, p)
	if s.keepCount {
		m.sizes = p.sizes()
	}
	if p.count == l.nodes() {
		m.sweepAll()
	}
	s.gained += m.run(enough * s.weight)
	return m.result(p)
}

// converge moves nodes until none can gain. It overwrites p.
func (s *solver) converge(l *level, p partition) partition {
	m := s.newMover(l, p)
	if s.keepCount {
		m.sizes = p.sizes()
	}
	// A move changes two volumes, which can unsettle nodes that are not its
	// neighbours, so only a sweep of all nodes can show the end.
	for pass := 0; m.sweep(pass >= parallelSweeps) > 0 && !s.stopped(); pass++ {
		m.run(0)
		m.activateAll()
	}
	return m.result(p)
}

// subdivide cuts the groups of p into small parts: each node that is still
// alone joins the part of its own group that gains most.
func (s *solver) subdivide(l *level, p partition) partition {
	parts := singletons(l.nodes())
	m := s.newMover(l, parts)
	m.within, m.quiet, m.once = p.labels, true, true
	m.sweep(false)
	m.sweep(false) // the nodes whose moves clashed
	return m.result(parts)
}

// cluster cuts the groups of p into larger parts than subdivide does, by free
// moves from singletons.
func (s *solver) cluster(l *level, p partition) partition {
	parts := singletons(l.nodes())
	m := s.newMover(l, parts)
	if p.count > 1 {
		m.within = p.labels
	}
	m.sweepAll()
	m.sweep(false)
	m.quiet = true // no sweep follows this one
	m.sweep(false)
	return m.result(parts)
}

// cycle is one pass of the Leiden algorithm (Traag, Waltman and van Eck, 2019),
// followed by moves at each level on the way back down. It expects that the
// nodes of l have had their moves, and overwrites p.
func (s *solver) cycle(l *level, p partition) partition {
	type step struct {
		level *level
		parts partition
	}
	var steps []step
	for !s.stopped() {
		parts := s.subdivide(l, p)
		if parts.count == l.nodes() {
			break
		}
		// A large level is kept for the way down only if it is at most half of
		// the last one kept, which bounds the memory.
		if k := len(steps) - 1; k >= 0 && l.entries > max(steps[k].level.entries/2, 1<<22) {
			steps[k].parts = parts.project(steps[k].parts)
		} else {
			steps = append(steps, step{l, parts})
		}
		l = s.aggregate(l, parts)
		p = s.improve(l, p.lift(parts))
	}
	for k := len(steps) - 1; k >= 0; k-- {
		p = s.improve(steps[k].level, p.project(steps[k].parts))
	}
	return p
}
