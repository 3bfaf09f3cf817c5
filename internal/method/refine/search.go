package refine

import (
	"cmp"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
)

// leastGuide is the modularity below which the borders of a start are more
// likely to trap a search than to guide it.
const leastGuide = 0.3

// treeCaution is the caution for a whole graph that is treeLike.
const treeCaution = 4

// smallGraph is the number of entries up to which a graph gets several starts.
const smallGraph = 1 << 19

// full returns connected communities that are at least as good as start.
func (s *solver) full(l *level, start partition) partition {
	if !s.treeLike(l) {
		return s.connect(l, s.search(l, start, (*solver).polish))
	}
	p, done := start, false
	if start.count <= l.nodes()/2 {
		p, done = s.searchAroundSolid(l, s.improve(l, start.clone()))
	}
	if !done {
		s.caution = treeCaution
		p = s.connect(l, s.search(l, p, (*solver).polishAroundSolid))
	}
	// Simultaneous moves can lose what each alone would gain.
	if s.quality(l, p) < s.quality(l, start) {
		return s.connect(l, start)
	}
	return p
}

// searchAroundSolid turns the groups that no split can improve into single
// nodes, and searches the small graph that is left. It reports false, and does
// not search, if they hold too little. The communities returned are connected.
func (s *solver) searchAroundSolid(l *level, p partition) (partition, bool) {
	p = s.connect(l, p)
	// The search may leave groups fused, which the next test shows.
	for round := range 3 {
		coarse, parts := s.collapseSolid(l, p)
		if coarse == nil {
			return p, round > 0
		}
		before := p.lift(parts).compact()
		loose := 0.0 // the share of the volume outside the solid groups
		for part, size := range parts.sizes() {
			loose += keepIf(size == 1, coarse.mass[part].total()/(2*s.weight))
		}
		s.caution = treeCaution / max(loose, 0.1)
		after := s.connect(coarse, s.search(coarse, before, (*solver).polish))
		if slices.Equal(before.labels, after.labels) {
			break
		}
		p = s.connect(l, s.improve(l, after.project(parts)))
		if coarse.entries <= smallGraph || s.quality(coarse, after)-s.quality(coarse, before) < 1e-3*s.weight {
			break
		}
	}
	return p, true
}

// polishAroundSolid is polish for graphs that are treeLike.
func (s *solver) polishAroundSolid(l *level, p partition) partition {
	p, done := s.searchAroundSolid(l, p)
	if done {
		return p
	}
	return s.polish(l, p)
}

// search returns a partition that is at least as good as start. The first
// clusters keep within the groups of start, unless it is poor, and finish
// completes what is built from them.
func (s *solver) search(l *level, start partition, finish func(*solver, *level, partition) partition) partition {
	guide, floor := start, s.quality(l, start)
	if guide.count > l.nodes()/2 || floor < leastGuide*s.weight {
		guide = partition{make([]int32, l.nodes()), 1}
	}
	found := s.attempts(l, s.starts(l), func(s *solver, k int) partition {
		switch {
		case k == 0:
			return finish(s, l, s.rebuild(l, guide))
		case k == 2 && guide.count > 1:
			return s.polish(l, s.improve(l, start.clone()))
		}
		return s.venture(l)
	})
	p := s.combine(l, found)
	if s.quality(l, p) >= floor {
		return p
	}
	if p = s.polish(l, s.improve(l, start.clone())); s.quality(l, p) >= floor {
		return p
	}
	return start
}

// rebuild clusters the nodes within the groups of guide, and finds communities
// of those clusters afresh, since moves and merges seldom split a large group well.
func (s *solver) rebuild(l *level, guide partition) partition {
	parts := s.cluster(l, guide)
	coarse := s.aggregate(l, parts)
	// Among large groups without triangles, the first community to grow tends to
	// swallow its neighbours. Too many communities are easier to mend.
	null := s.null
	s.null *= max(s.caution, 1)
	p := s.improve(coarse, singletons(parts.count))
	if s.null != null {
		s.null = null
		p = s.improve(coarse, p)
	}
	p = s.cycle(coarse, p)
	if coarse.entries < l.entries/2 { // another cycle is cheap
		p = s.cycle(coarse, p)
	}
	return s.improve(l, p.project(parts))
}

// venture searches from singletons, at first with a resolution raised at random.
// Chance in the order of the moves alone keeps finding the same few optima.
func (s *solver) venture(l *level) partition {
	null := s.null
	s.null *= 1.2 + float64(0.6*s.random.uniform())
	p := s.cycle(l, s.improve(l, singletons(l.nodes())))
	s.null = null
	return s.polish(l, s.improve(l, p))
}

// polish runs cycles while they pay. The larger the graph, the fewer it may
// have and the more each must gain. It overwrites p.
func (s *solver) polish(l *level, p partition) partition {
	cycles, worth := 4, 4e-4
	switch {
	case l.entries > 64*smallGraph:
		cycles, worth = 2, 4e-3
	case l.entries > smallGraph:
		cycles, worth = 3, 2e-3
	}
	for range cycles {
		before := s.gained
		if p = s.cycle(l, p); s.gained-before <= worth*s.weight {
			break
		}
	}
	return p
}

// combine improves the first of several partitions with each of the next best.
// What two agree on becomes a node of a small graph, on which whole blocks can
// move and a fresh search is cheap (Ovelgönne and Geyer-Schulz, 2013).
func (s *solver) combine(l *level, found []partition) partition {
	best, changed := found[0], false
	for _, other := range found[1:min(len(found), 6)] {
		parts := best.meet(other)
		if parts.count == best.count && parts.count == other.count {
			continue
		}
		coarse, p := s.aggregate(l, parts), best.lift(parts)
		before := s.quality(coarse, p)
		p = s.cycle(coarse, s.improve(coarse, p))
		quality := s.quality(coarse, p)
		for range 3 {
			fresh := s.venture(coarse)
			if q := s.quality(coarse, fresh); q > quality {
				p, quality = fresh, q
			}
		}
		if quality > before+negligible*s.weight {
			best, changed = s.improve(l, p.project(parts)), true
		}
	}
	if changed {
		return s.cycle(l, best)
	}
	return best
}

// starts returns the number of independent starts that a level can afford.
func (s *solver) starts(l *level) int {
	if s.quick || l.entries > smallGraph {
		return 1
	}
	nodes, least := int64(l.nodes()), int64(2)
	if l.entries >= 16*nodes {
		least = 4 // dense graphs have few communities, so one wrong merger costs much
	}
	work := l.entries + 16*nodes
	return int(max(least, min(1<<17/work, nodes/2, 32)))
}

// attempts makes the given number of tries, side by side, and returns their
// results, best first.
func (s *solver) attempts(l *level, tries int, try func(s *solver, k int) partition) []partition {
	if tries == 1 {
		return []partition{try(s, 0)}
	}
	found, quality := make([]partition, tries), make([]float64, tries)
	seed := s.random.next()
	forks := make([]*solver, min(s.threads, tries))
	par.For(s.threads, tries, func(worker, k int) {
		if forks[worker] == nil {
			forks[worker] = newSolver(s.settings, max(s.threads/tries, 1), 0)
		}
		fork := forks[worker]
		fork.random, fork.gained = random(seed+uint64(k)), 0
		found[k] = try(fork, k)
		quality[k] = fork.quality(l, found[k])
	})
	order := singletons(tries).labels
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(quality[b], quality[a]) })
	ranked := make([]partition, tries)
	for k, index := range order {
		ranked[k] = found[index]
	}
	return ranked
}
