package split

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ssbig/ssbig/internal/solver/linop"
)

// NewSignedPiece is NewPiece for weights of either sign. A node's strength is the sum of
// their magnitudes, and only the normalised matrix is on offer.
func NewSignedPiece(graph *linop.Matrix, member []bool) *Piece {
	strengths := graph.Strengths()
	if graph.Values != nil {
		graph.Each(func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				strengths[i] = 0
				for _, w := range graph.Values[graph.Offsets[i]:graph.Offsets[i+1]] {
					strengths[i] += math.Abs(w)
				}
			}
		})
	}
	p := newPiece(graph, member, nil, strengths)
	p.Signed = true
	return p
}

// Centred returns a signed piece with each weight replaced by its sign, less the mean sign.
// Magnitudes may be mere noise, and the rarer sign says more about the groups. It returns nil
// if all weights have one sign.
func (p *Piece) Centred() *Piece {
	graph := *p.Graph
	var positive float64
	for i, strength := range p.strengths {
		for k := graph.Offsets[i]; k < graph.Offsets[i+1] && strength > 0 && graph.Values != nil; k++ {
			positive += max(0, math.Copysign(1, graph.Values[k]))
		}
	}
	if positive == 0 || positive == 2*p.Edges {
		return nil
	}
	graph.Values = slices.Clone(graph.Values)
	for k, w := range graph.Values {
		graph.Values[k] = math.Copysign(1, w) - (positive/p.Edges - 1)
	}
	return NewSignedPiece(&graph, p.Member)
}

// testSigned is Test for a signed piece, where k groups have k − 1 eigenvalues. An excess of
// positive signs adds one that is no structure, so this counts those of the Bethe matrix M
// less 2μ·uuᵀ. The unit vector u is the one that the strengths alone would give M, and
// μ = uᵀMu. Twice that allows for the error of u.
func (p *Piece) testSigned(ctx context.Context, t Test) (Evidence, error) {
	b := p.bethe()
	if b == nil {
		return Evidence{}, nil
	}
	m := b.matrix(Top)
	u, scaled := make([]float64, m.Rows), make([]float32, m.Rows)
	for i, strength := range p.strengths {
		u[i] = m.Scale[i] * strength / math.Sqrt(p.total)
		scaled[i] = float32(m.Scale[i] * u[i])
	}
	sums := m.Reduce(2, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			sum[0] += u[i] * m.Scale[i] * rowProduct(m, i, scaled)
			sum[1] += u[i] * u[i]
		}
	})
	if sums[0] > 0 {
		m.Null = u
		floats.Scale(math.Sqrt(2*sums[0])/sums[1], u)
	}
	t.Matrix, t.deflated, t.BothEnds = Modularity, true, false
	e, _, err := p.screenAndCount(ctx, m, t)
	return e, err
}

// Balanced reports whether the triangles of a small signed piece are balanced beyond chance,
// as they are where groups are positive inside and negative between. Such a piece is too
// small for its eigenvalues to stand clear.
//
// With the weights standardised, the product around a triangle has mean 0 and variance 1 if
// they are dealt out at random, and the products of different triangles are uncorrelated.
func (p *Piece) Balanced() bool {
	m := p.Graph
	if p.Nodes > smallNodes || m.Values == nil {
		return false
	}
	n, number := 0, make([]int, m.Rows)
	for i, strength := range p.strengths {
		if strength > 0 {
			number[i] = n
			n++
		}
	}
	var weights []float64
	dense := make([]float64, n*n)
	for i, strength := range p.strengths {
		for k := m.Offsets[i]; k < m.Offsets[i+1] && strength > 0; k++ {
			dense[number[i]*n+number[m.Columns[k]]] = m.Values[k]
			weights = append(weights, m.Values[k])
		}
	}
	mean, deviation := stat.PopMeanStdDev(weights, nil)
	var triangles, sum float64
	for i := range n {
		for j, a := range dense[i*n:][:i] {
			for k := 0; k < j && a != 0; k++ {
				if b, c := dense[i*n+k], dense[j*n+k]; b != 0 && c != 0 {
					triangles++
					sum += (a - mean) / deviation * (b - mean) / deviation * (c - mean) / deviation
				}
			}
		}
	}
	return sum > balanceSpreads*math.Sqrt(triangles) && sum > leastBalance*triangles
}
