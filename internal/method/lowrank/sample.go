package lowrank

import (
	"math"

	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/par"
)

// pick is a sampled row.
type pick struct {
	row int
	// weight is the number of rows that this one stands for.
	weight float64
}

// mass counts some rows that are not zero, and sums their squared lengths.
type mass struct{ rows, length float64 }

func (m mass) plus(other mass) mass { return mass{m.rows + other.rows, m.length + other.length} }

// sampler draws rows: half evenly, and half in proportion to their squared length.
// Each eigenvector carries the same share of that, so a community with a vector of
// its own gets its part of the sample however small it is.
type sampler struct {
	span    comm.Span
	lengths []float32
	// before holds the mass of all processes' rows before each of the span's cuts.
	cuts   []int
	before []mass
	total  mass
}

func newSampler(span comm.Span, lengths []float32) *sampler {
	s := &sampler{span: span, lengths: lengths, cuts: span.Cuts()}
	s.before = make([]mass, len(s.cuts))
	par.For(span.Threads, len(s.cuts)-1, func(_, piece int) {
		var m mass
		for _, length := range lengths[s.cuts[piece]:s.cuts[piece+1]] {
			if length > 0 {
				m = m.plus(mass{1, float64(length)})
			}
		}
		s.before[piece+1] = m
	})
	for piece := range len(s.cuts) - 1 {
		s.before[piece+1] = s.before[piece+1].plus(s.before[piece])
	}
	own, shared := s.before[len(s.cuts)-1], make([]float64, 2*span.Size())
	shared[2*span.Rank()], shared[2*span.Rank()+1] = own.rows, own.length
	span.Sum(shared)
	for rank := range span.Size() {
		if rank == span.Rank() {
			for piece, m := range s.before {
				s.before[piece] = s.total.plus(m)
			}
		}
		s.total = s.total.plus(mass{shared[2*rank], shared[2*rank+1]})
	}
	return s
}

// size returns the number of rows in a sample for which so many are asked.
func (s *sampler) size(count int) int { return min(count, int(s.total.rows)) }

// draw returns this process's part of a systematic sample of count rows, and how many
// picks the processes before it have. The rows' shares are laid end to end, and a row is
// picked for each of the points offset, offset + 1, … that falls in its share; offset is
// in (0, 1). If there are no more rows than count, each is taken once.
func (s *sampler) draw(count int, offset float64) (picks []pick, first int) {
	even, byLength := 1.0, 0.0
	if float64(count) < s.total.rows {
		even, byLength = float64(count)/2/s.total.rows, float64(count)/2/s.total.length
	}
	start := func(piece int) float64 { return s.before[piece].rows*even + s.before[piece].length*byLength - offset }
	point := func(piece int) int { return int(math.Ceil(start(piece))) }
	first = point(0)
	picks = make([]pick, point(len(s.cuts)-1)-first)
	par.For(s.span.Threads, len(s.cuts)-1, func(_, piece int) {
		// left is how far the next point lies ahead.
		own, left := picks[point(piece)-first:point(piece+1)-first], float64(point(piece))-start(piece)
		row, share := s.cuts[piece]-1, 0.0
		for k := range own {
			for i := row + 1; left >= 0 && i < s.cuts[piece+1]; i++ {
				if s.lengths[i] > 0 {
					row, share = i, even+float64(s.lengths[i])*byLength
					left -= share
				}
			}
			own[k] = pick{row: row, weight: 1 / share}
			left++
		}
	})
	return picks, first
}
