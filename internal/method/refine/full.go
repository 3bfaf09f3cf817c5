package refine

// full makes the communities of p connected, and p at least as good as that alone would.
func (s *search) full(l *level, p *partition) {
	start := s.clone(p)
	s.examine(l)
	if s.treeLike && p.count() <= l.nodes()/2 {
		s.improveUntil(l, p, guideGain) // misplaced nodes would hide an expander
	}
	switch guided, starts := s.guides(l, p), s.starts(l); {
	case starts == 1:
		s.rebuild(l, p, guided)
	case guided:
		s.ensemble(l, p, starts, func(s *search, p *partition) { s.rebuild(l, p, true) })
	default:
		s.ensemble(l, p, starts, nil)
	}
	s.connect(l, p)
	s.placeStrays(l, p)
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
		s.raised(caution, func() { s.regroup(coarse, q, guided) })
		s.raised(mergeCaution, func() { s.mergeCycle(coarse, q) })
		if coarse.sampled {
			s.mergeCycle(coarse, q)
		} else {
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
