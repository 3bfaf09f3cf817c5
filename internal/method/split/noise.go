package split

import (
	"math"

	"github.com/ssbig/ssbig/internal/solver/linop"
)

// ClearOf returns the magnitude from which an eigenvalue stands clear of a noise edge.
// The allowance for chance shrinks as n^-2/3, by the Tracy-Widom law.
func (p *Piece) ClearOf(edge float64) float64 {
	return edge * (edgeSlack + math.Pow(p.Nodes, -2.0/3))
}

// pairs returns the number of entries of the matrix that could be edges.
func (p *Piece) pairs() float64 {
	if p.Side != nil {
		return 2 * p.right * (p.Nodes - p.right)
	}
	return p.Nodes * (p.Nodes - 1)
}

// spread returns the ratio of the entries' standard deviation to their root mean
// square, given their sum and sum of squares. Only the former is noise, which
// matters in dense graphs.
func (p *Piece) spread(sum, squares float64) float64 {
	return math.Sqrt(max(1e-6, 1-sum/p.pairs()*sum/squares))
}

// NoiseEdge returns the edge of the spectrum's bulk if the matrix's entries were dealt
// out at random, keeping each row's sum of squared weights q.
//
// The entries' variances are then a_i·a_j/Σq, with a = q·Scale². The self-consistent
// equation for such a matrix's resolvent (Ajanki, Erdős and Krüger, 2017) puts the
// squared edge at the minimum over t of Σ a/(1 − a·t) / (t·Σq).
func (p *Piece) NoiseEdge(kind Matrix) float64 {
	m := p.Graph
	// The a's are gathered in bins, eight to a doubling, about their mean.
	const bins, perDoubling = 512, 8
	unit := p.total / (2 * p.Edges) // the mean weight, which keeps squares in range
	scale := 1.0
	if kind == Normalized {
		scale = unit
	}
	sums := m.Reduce(2*bins+1, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			if p.strengths[i] == 0 {
				continue
			}
			a := squaredWeights(m, i, unit)
			sum[2*bins] += a
			if kind == Normalized {
				a *= p.normalized.Scale[i] * p.normalized.Scale[i] * scale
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
	return math.Sqrt(least) * unit / scale * p.spread(p.netWeight()/unit, squares)
}

// netWeight returns the sum of the piece's entries, with their signs.
func (p *Piece) netWeight() float64 {
	if !p.Signed {
		return p.total
	}
	net := 0.0
	for i, sum := range p.Graph.Strengths() {
		if p.strengths[i] > 0 {
			net += sum
		}
	}
	return net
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
