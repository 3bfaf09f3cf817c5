// Package simranks stands in for MPI in tests.
package simranks

import (
	"errors"
	"runtime"
	"sync"
	"time"

	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// ErrAborted is the outcome of a simulated rank that Abort ended.
var ErrAborted = errors.New("the ranks were aborted")

// Run runs fn on so many ranks, each a goroutine, and returns their errors. It
// lets the distributed code be tested without MPI. Its messages are never buffered
// and their lengths are checked, so it is stricter than MPI.
func Run(ranks int, fn func(comm.Transport) error) []error {
	n := &network{wires: make([]wire, ranks*ranks), aborted: make(chan struct{}), meeting: make(chan struct{})}
	for i := range n.wires {
		n.wires[i] = wire{make(chan []byte, 1), make(chan struct{}, 1)}
	}
	errs := make([]error, ranks)
	var wg sync.WaitGroup
	for r := range ranks {
		errs[r] = ErrAborted
		wg.Go(func() { errs[r] = fn(&simulated{n, r, ranks}) })
	}
	wg.Wait()
	return errs
}

type network struct {
	wires   []wire // by sender, then receiver
	aborted chan struct{}
	abort   sync.Once

	mu      sync.Mutex
	present int
	meeting chan struct{}
}

type wire struct {
	data  chan []byte
	taken chan struct{}
}

type simulated struct {
	*network
	rank, size int
}

func (s *simulated) Rank() int { return s.rank }
func (s *simulated) Size() int { return s.size }
func (s *simulated) Leave()    {}

func (s *simulated) Abort(int) {
	s.abort.Do(func() { close(s.aborted) })
	runtime.Goexit()
}

// receive ends the calling rank if the job is aborted first.
func receive[T []byte | struct{}](s *simulated, c <-chan T) (value T) {
	select {
	case value = <-c:
	case <-s.aborted:
		runtime.Goexit()
	}
	return value
}

func (s *simulated) Swap(to int, out []byte, from int, in []byte) {
	outward, inward := s.wires[s.rank*s.size+to], s.wires[from*s.size+s.rank]
	if len(out) > 0 {
		outward.data <- out
	}
	if len(in) > 0 {
		data := receive(s, inward.data)
		if len(data) != len(in) {
			panic("simranks: the ranks are out of step")
		}
		copy(in, data)
		inward.taken <- struct{}{}
	}
	if len(out) > 0 {
		receive(s, outward.taken)
	}
}

func (s *simulated) Sum(x []float64) { s.reduce(x, func(a, b float64) float64 { return a + b }) }
func (s *simulated) Max(x []float64) { s.reduce(x, func(a, b float64) float64 { return max(a, b) }) }

func (s *simulated) reduce(x []float64, op func(a, b float64) float64) {
	if s.rank > 0 {
		s.Swap(0, pages.Bytes(x), 0, nil)
		s.Swap(0, nil, 0, pages.Bytes(x))
		return
	}
	theirs := make([]float64, len(x))
	for r := 1; r < s.size; r++ {
		s.Swap(0, nil, r, pages.Bytes(theirs))
		for i, v := range theirs {
			x[i] = op(x[i], v)
		}
	}
	for r := 1; r < s.size; r++ {
		s.Swap(r, pages.Bytes(x), 0, nil)
	}
}

func (s *simulated) Meet(patience time.Duration) bool {
	s.mu.Lock()
	meeting := s.meeting
	if s.present++; s.present == s.size {
		close(meeting)
		s.present, s.meeting = 0, make(chan struct{})
	}
	s.mu.Unlock()
	if patience <= 0 {
		receive(s, meeting)
		return true
	}
	select {
	case <-meeting:
		return true
	case <-time.After(patience):
		return false
	}
}
