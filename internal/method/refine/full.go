package refine

// full makes the communities of p connected, and p at least as good as that alone would.
func (s *search) full(l *level, p *partition) {
	start := s.clone(p)
	s.examine(l)
	if s.treeLike && p.count() <= l.nodes()/2 {
		s.improveUntil(l, p, guideGain) // misplaced nodes would hide an expander
	}
	guided, starts := s.guides(l, p), s.starts(l)
	found := s.bestOf(l, p, starts, func(s *search, p *partition, try int) {
		switch {
		case try == 0 && (guided || starts == 1):
			s.rebuild(l, p, guided)
		case try == 2 && guided:
			s.improve(l, p)
			s.polish(l, p, nil)
		default:
			s.restart(l, p)
		}
	})
	s.combine(l, found)
	s.assign(p, found[0])
	s.connect(l, p)
	if !s.farBetter(l, p, start) && s.improvement(l, start, p) < 0 {
		s.assign(p, start)
		s.improve(l, p)
		s.polish(l, p, nil)
		s.connect(l, p)
		s.keepBetter(l, p, start)
	}
}

// keepBetter goes back to the connected parts of start if p is worse. Simultaneous moves
// can lose what each alone would gain.
func (s *search) keepBetter(l *level, p, start *partition) {
	s.connect(l, start)
	if s.improvement(l, start, p) < 0 {
		s.assign(p, start)
	}
}

// rebuild clusters the nodes, within the communities of p if it is guided, and finds
// communities of those clusters afresh. Moves and merges seldom split a large group well.
func (s *search) rebuild(l *level, p *partition, guided bool) {
	defer s.arena.unwind(s.arena.top)
	var guide []int32
	var kept *cores
	if guided {
		kept, guide = s.findCores(l, p), p.labels
	}
	top := s.arena.top
	parts := s.cluster(l, guide, kept)
	if !guided {
		s.compact(parts)
		s.assign(p, parts)
	}
	mended := s.moveParts(l, p, parts, kept.markOthers, func(coarse *level, q *partition) float64 {
		s.regroup(coarse, q, guided)
		s.mergeCycle(coarse, q)
		if !coarse.sampled {
			s.cycle(coarse, q, nil)
		}
		return 0
	})
	s.arena.unwind(top)
	// If single nodes had little to gain, the clusters did not straddle the borders.
	if mended < s.mendedGain {
		return
	}
	if kept == nil {
		kept = s.findCores(l, p)
	}
	if kept == nil || kept.share < finishedShare {
		s.polish(l, p, kept)
	}
}

// restart searches from singletons, at first with a resolution raised at random. Chance
// in the order of the moves alone keeps finding the same few optima.
func (s *search) restart(l *level, p *partition) {
	resolution, top := s.resolution, s.arena.top
	s.divide(l, p, s.singletons(l))
	s.arena.unwind(top)
	s.resolution *= leastRaise + float64((mostRaise-leastRaise)*s.random.uniform())
	s.improve(l, p)
	s.cycle(l, p, nil)
	s.resolution = resolution
	s.improve(l, p)
	s.polish(l, p, nil)
}

// combine improves the first of several partitions with each of the next best. What two
// agree on becomes a node of a small graph, on which whole blocks can move and a fresh
// search is cheap (Ovelgönne and Geyer-Schulz, 2013).
func (s *search) combine(l *level, found []*partition) {
	best, gain := found[0], 0.0
	for _, other := range found[1:min(len(found), mostCombined)] {
		top := s.arena.top
		s.compact(best)
		s.compact(other)
		if parts := s.meet(l, best, other); parts.count() > min(best.count(), other.count()) {
			gain += s.moveParts(l, best, parts, nil, s.searchAgain)
		}
		s.arena.unwind(top)
	}
	if gain > negligible {
		s.cycle(l, best, nil)
	}
}

// searchAgain keeps the best of a cycle from p and a few restarts, and returns the gain.
func (s *search) searchAgain(l *level, p *partition) float64 {
	before := s.modularity(l, p)
	s.improve(l, p)
	s.cycle(l, p, nil)
	best, fresh := s.modularity(l, p), s.clone(p)
	for range combineRestarts {
		s.restart(l, fresh)
		if quality := s.modularity(l, fresh); quality > best {
			s.assign(p, fresh)
			best = quality
		}
	}
	return best - before
}

// starts returns the number of independent starts that a level can afford.
func (s *search) starts(l *level) int {
	if s.quick || l.entries > smallGraph {
		return 1
	}
	return max(leastStarts, min(int(startsWork/l.work(l.nodes())), l.nodes()/2, mostStarts))
}
