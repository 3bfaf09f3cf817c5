package split

import (
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/linop"
)

// profile is a piece with the facts about its degrees that a null model needs.
type profile struct {
	Piece
	strengths []float64 // 0 outside the piece
	// nodes counts the rows with edges, right those of them on side 1.
	nodes, right, edges float64
	total               float64 // of the strengths
	normalized          *linop.Matrix
}

func newProfile(piece Piece) *profile {
	p := &profile{Piece: piece, strengths: piece.Graph.Strengths()}
	m := piece.Graph
	sums := m.Reduce(4, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			if piece.Member != nil && !piece.Member[i] {
				p.strengths[i] = 0
			}
			if p.strengths[i] > 0 {
				sum[0]++
				sum[3] += p.strengths[i]
				sum[1] += float64(p.side(i))
				sum[2] += float64(m.Offsets[i+1]-m.Offsets[i]) / 2
			}
		}
	})
	p.nodes, p.right, p.edges, p.total = sums[0], sums[1], sums[2], sums[3]
	p.normalized = m.Normalized(p.strengths)
	return p
}

func (p *profile) side(i int) int {
	if p.Side == nil {
		return 0
	}
	return int(p.Side[i])
}

// Operator returns the chosen matrix of a piece, with zeros outside it.
func (piece Piece) Operator(kind Matrix) *linop.Matrix { return newProfile(piece).operator(kind) }

func (p *profile) operator(kind Matrix) *linop.Matrix {
	if kind == Normalized {
		return p.normalized
	}
	m := *p.Graph
	if p.Member != nil {
		m.Scale = make([]float64, m.Rows)
		for i, in := range p.Member {
			if in {
				m.Scale[i] = 1
			}
		}
	}
	if kind == Modularity {
		return m.Modularity(p.strengths)
	}
	return &m
}

// treeLike reports whether the piece has next to no cycles.
func (p *profile) treeLike() bool { return p.edges-p.nodes < max(1, p.nodes/20) }

// pairs returns the number of entries of the matrix that could be edges.
func (p *profile) pairs() float64 {
	if p.Side != nil {
		return 2 * p.right * (p.nodes - p.right)
	}
	return p.nodes * (p.nodes - 1)
}

// spread returns the ratio of the entries' standard deviation to their root mean
// square, given their sum and sum of squares. Only the former is noise, which
// matters in dense graphs.
func (p *profile) spread(sum, squares float64) float64 {
	return math.Sqrt(max(1e-6, 1-sum/p.pairs()*sum/squares))
}

// noiseEdge returns the edge of the spectrum's bulk if m's entries were dealt out
// at random, keeping each row's sum of squared weights q.
//
// The entries' variances are then a_i·a_j/Σq, with a = q·Scale². The self-consistent
// equation for such a matrix's resolvent (Ajanki, Erdős and Krüger, 2017) puts the
// squared edge at the minimum over t of Σ a/(1 − a·t) / (t·Σq).
func (p *profile) noiseEdge(m *linop.Matrix) float64 {
	// The a's are gathered in bins, eight to a doubling, about their mean.
	const bins, perDoubling = 512, 8
	unit := p.total / (2 * p.edges) // the mean weight, which keeps squares in range
	scale := 1.0
	if m == p.normalized {
		scale = unit
	}
	sums := m.Reduce(2*bins+1, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			if p.strengths[i] == 0 {
				continue
			}
			a := squaredWeights(m, i, unit)
			sum[2*bins] += a
			if m == p.normalized {
				a *= m.Scale[i] * m.Scale[i] * scale
			}
			bin := min(max(int(math.Float64bits(a)>>49)-1023*perDoubling+bins/2, 0), bins-1)
			sum[2*bin]++
			sum[2*bin+1] += a
		}
	})
	squares, largest := sums[2*bins], 0.0
	for bin := range bins {
		if sums[2*bin] > 0 {
			largest = sums[2*bin+1] / sums[2*bin]
		}
	}
	least := math.Inf(1)
	for share := 0.5; share > 1e-4; share *= 0.9 {
		t, total := (1-share)/largest, 0.0
		for bin := range bins {
			if count, a := sums[2*bin], sums[2*bin+1]; count > 0 {
				total += a / (1 - a/count*t)
			}
		}
		least = min(least, total/(t*squares))
	}
	return math.Sqrt(least) * unit / scale * p.spread(2*p.edges, squares)
}

// squaredWeights returns the sum of the squares of a row's weights over unit.
func squaredWeights(m *linop.Matrix, i int, unit float64) (sum float64) {
	if m.Values == nil {
		return float64(m.Offsets[i+1] - m.Offsets[i])
	}
	for _, w := range m.Values[m.Offsets[i]:m.Offsets[i+1]] {
		sum += (w / unit) * (w / unit)
	}
	return sum
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
