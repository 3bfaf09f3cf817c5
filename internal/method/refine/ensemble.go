package refine

import (
	"cmp"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
)

// starts returns the number of independent starts that the input level can afford.
func (s *search) starts(l *level) int {
	if s.quick || l.entries > smallGraph || l.entries == 0 {
		return 1
	}
	return startsWithin(startsWork, l)
}

// startsWithin returns the number of starts that share some work.
func startsWithin(work float64, l *level) int {
	return max(leastStarts, min(int(work/l.work(l.nodes())), l.nodes()/2, mostStarts))
}

// ensemble replaces p by the best of several hasty searches, improved with the next best. What
// they all agree on becomes a node of a smaller graph, on which whole blocks can move, and which
// is searched in the same way (Ovelgönne and Geyer-Schulz, 2013). If fromStart is not nil, it
// makes the first search, from p.
func (s *search) ensemble(l *level, p *partition, starts int, fromStart func(s *search, p *partition)) {
	defer s.arena.unwind(s.arena.top)
	found := s.bestOf(l, p, starts, func(s *search, p *partition, try int) {
		s.effort = hasty
		switch {
		case try == 0 && fromStart != nil:
			fromStart(s, p)
		case try < leastStarts && try%2 == 1: // searches of two kinds seldom agree on a mistake
			s.rebuild(l, p, false)
		default:
			s.restart(l, p, try >= leastStarts)
		}
	})
	best := found[0]
	s.compact(best)
	agreed := best
	for _, other := range found[1:min(starts, mostCombined)] {
		agreed = s.meet(l, agreed, other)
	}
	if agreed.count() > best.count() && float64(agreed.count()) < mostBlocks*float64(l.nodes()) {
		s.moveParts(l, best, agreed, nil, s.searchBlocks)
		s.compact(best)
	}
	s.improve(l, best)
	s.polish(l, best, nil)
	s.assign(p, best)
}

// searchBlocks runs an ensemble on an aggregate. It works on a copy, since the labels of p are
// also those of finer levels. It does not reckon its gain, and returns 0.
func (s *search) searchBlocks(l *level, p *partition) float64 {
	labels := s.newLabels(l.nodes())
	copy(labels, p.labels)
	found := s.newPartition(l, labels, s.renumber(labels, p.count()))
	s.ensemble(l, found, startsWithin(blockStartsWork, l), func(s *search, p *partition) { s.improveAndCycle(l, p) })
	s.divide(l, p, found)
	return 0
}

// restart searches from singletons, at first with a resolution raised at random. Chance
// in the order of the moves alone keeps finding the same few optima. Unless it is careful,
// it only merges what the first moves find.
func (s *search) restart(l *level, p *partition, careful bool) {
	defer s.arena.unwind(s.arena.top)
	s.assign(p, s.singletons(l))
	raise := leastRaise + float64((mostRaise-leastRaise)*s.random.uniform())
	if careful {
		s.raised(raise, func() { s.improveAndCycle(l, p) })
		s.improveAndCycle(l, p)
	} else {
		s.raised(raise, func() { s.improve(l, p) })
		s.mergeCycle(l, p)
	}
}

// bestOf makes several tries from p, side by side, and returns their results, best first.
// It may overwrite p.
func (s *search) bestOf(l *level, p *partition, tries int, try func(s *search, p *partition, k int)) []*partition {
	found, quality := make([]*partition, tries), make([]float64, tries)
	found[0] = p
	if tries == 1 {
		try(s, p, 0)
		return found
	}
	for k := range found {
		found[k] = s.clone(p)
	}
	seed := s.random.next()
	forks := make([]*search, min(s.threads, tries))
	for k := range forks {
		forks[k] = s.fork(l.nodes(), max(s.threads/tries, 1), 0)
		defer forks[k].release()
	}
	par.For(s.threads, tries, func(worker, k int) {
		fork := forks[worker]
		fork.random = random(seed + uint64(k))
		try(fork, found[k], k)
		quality[k] = fork.modularity(l, found[k])
	})
	ranked := slices.Clone(found)
	slices.SortStableFunc(ranked, func(a, b *partition) int {
		return cmp.Compare(quality[slices.Index(found, b)], quality[slices.Index(found, a)])
	})
	return ranked
}
