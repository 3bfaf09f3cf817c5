package refine

import (
	"github.com/ssbig/ssbig/internal/system/pages"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// update adapts a partition that was good for a similar graph. It prefers stable
// communities to a gain below worthChange.
func (s *search) update(l *level, p *partition) {
	start := s.clone(p)
	unplaced := s.placeSingletons(l, p)
	gain := unplaced + s.improveUntil(l, p, thorough.sweepGain)
	s.connect(l, p)
	if !s.quick || gain > worthChange || l.entries <= smallGraph || s.mayRegroup(l, p) {
		fresh := s.clone(p)
		if gain > largeChange || l.entries <= smallGraph {
			s.full(l, fresh)
		} else {
			s.polish(l, fresh, nil)
			s.connect(l, fresh)
		}
		if s.improvement(l, p, fresh) > worthChange {
			s.assign(p, fresh)
		}
	}
	if s.improvement(l, start, p) < 0 {
		s.keepBetter(l, p, start)
	}
}

// placeSingletons moves the nodes that are alone. It returns the share of the volume that has
// joined no larger community, which bounds what merging those nodes could gain.
func (s *search) placeSingletons(l *level, p *partition) (unplaced float64) {
	m, sizes := s.newMover(l, p), p.sizes()
	s.eachRange(l.nodes(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			m.due.addIf(i, sizes[p.labels[i]] == 1)
		}
	})
	m.settle(s.sweepGain)
	for c, size := range sizes {
		unplaced += keepIf(size == 1, p.at(int32(c)).share())
	}
	return unplaced
}

// mayRegroup reports whether splitting one community, or merging any, could gain worthChange.
// Two halves of C gain E(C,C)/4 less the edges between them, which are taken to cost half of that.
func (s *search) mayRegroup(l *level, p *partition) bool {
	defer s.arena.unwind(s.arena.top)
	defer s.shareArena.unwind(s.shareArena.top)
	for c := range int32(p.count()) {
		if s.expected(p.at(c), p.at(c))/8 > worthChange {
			return true
		}
	}
	communities := s.exactAggregate(l, p)
	return s.improve(communities, s.singletons(communities)) > worthChange
}

// perturb returns g with each weight times a random factor of mean 1.
func perturb(g *sparsemat.Graph, seed uint64, threads int) *sparsemat.Graph {
	out := *g
	out.Values = pages.Make[float64](len(g.Columns))
	par.Ranges(threads, g.Nodes(), nodeGrain/16, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			for k := g.Offsets[i]; k < g.Offsets[i+1]; k++ {
				x := edgeDice(seed, int32(i), int32(g.Columns[k]))
				out.Values[k] = 3 * x * x
				if g.Values != nil {
					out.Values[k] *= g.Values[k]
				}
			}
		}
	})
	return &out
}
