package refine

import (
	"slices"

	"github.com/ssbig/ssbig/internal/par"
)

// search returns the best partition that it finds from start.
func (s *solver) search(l *level, start partition) partition {
	p := start.clone()
	for range 3 {
		p = s.cycle(l, p)
	}
	p = s.connect(l, p)
	if s.quality(l, p) < s.quality(l, start) {
		return s.connect(l, start)
	}
	return p
}

// starts returns the number of independent starts that a level can afford.
func (s *solver) starts(l *level) int {
	if s.quick {
		return 1
	}
	return int(max(1, min(1<<19/(l.entries+1), int64(l.nodes()/4), 32)))
}

// bestOf makes the given number of tries, side by side, and returns the best.
func (s *solver) bestOf(l *level, tries int, try func(s *solver, k int) partition) partition {
	if tries == 1 {
		return try(s, 0)
	}
	found, quality := make([]partition, tries), make([]float64, tries)
	seed := s.random.next()
	par.For(s.threads, tries, func(_, k int) {
		fork := newSolver(s.settings, 1, seed+uint64(k))
		found[k] = try(fork, k)
		quality[k] = fork.quality(l, found[k])
	})
	return found[slices.Index(quality, slices.Max(quality))]
}

// polish improves p by further cycles. It overwrites p.
func (s *solver) polish(l *level, p partition) partition {
	return s.cycle(l, s.cycle(l, p))
}
