package refine

import (
	"sync"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/system/par"
)

// eachRange covers [0, n) with tasks that do little for each number.
func (s *search) eachRange(n int, task func(lo, hi int)) {
	par.Ranges(s.threads, n, nodeGrain, func(_, lo, hi int) { task(lo, hi) })
}

func parallelCopy[T int32 | int64 | float32](s *search, to, from []T) {
	s.eachRange(len(from), func(lo, hi int) { copy(to[lo:hi], from[lo:hi]) })
}

func parallelFill[T int32 | int64](s *search, values []T, x T) {
	s.eachRange(len(values), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			values[i] = x
		}
	})
}

// inPhases runs width tasks in each of several phases, and starts none before the
// phase ahead of it has ended. A phase may take only microseconds, which is less than
// starting a parallel loop for it would.
func (s *search) inPhases(phases, width int, task func(worker, phase, k int)) {
	const spins = 1 << 18 // about 100 µs, after which sleeping is cheaper
	var finished atomic.Int64
	ended := make([]sync.WaitGroup, phases)
	for phase := range ended {
		ended[phase].Add(width)
	}
	par.For(min(s.threads, width), phases*width, func(worker, t int) {
		phase := t / width
		for spin := 0; finished.Load() < int64(phase*width); spin++ {
			if spin == spins {
				ended[phase-1].Wait()
			}
		}
		task(worker, phase, t%width)
		finished.Add(1)
		ended[phase].Done()
	})
}
