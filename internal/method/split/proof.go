package split

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Proves reports whether the leading eigenvectors of the normalised matrix prove structure,
// which spares the test of significance its solve. To second order, which errs towards noise,
// the Bethe Hessian is I + β²·diag(Σ L_ij²) − β·L; and it has at least as many
// negative eigenvalues as its projection on any vectors. A sample of the rows settles all
// but the closest cases.
func (p *Piece) Proves(s *Spectrum) bool {
	value := p.tellingValue(s, proofRows)
	if math.Abs(value) < proofDoubt && p.Nodes > proofRows {
		value = p.tellingValue(s, math.Inf(1))
	}
	return value < 0
}

// tellingValue returns the projection's least eigenvalue that the degrees do not explain, from
// a sample of about so many rows for each vector, or infinity if it has none.
func (p *Piece) tellingValue(s *Spectrum, rows float64) float64 {
	k, trivial := min(len(s.Values), proofVectors), s.End.Trivial(Normalized)
	if k <= trivial {
		return math.Inf(1)
	}
	walks, diagonal := p.sampleSquares(s, k, rows)
	beta := math.Sqrt(p.safeGrowth() / walks.growth())
	if !(beta < 1e6) {
		return math.Inf(1)
	}
	h := mat.NewSymDense(k, diagonal)
	h.ScaleSym(beta*beta, h)
	for j := range k {
		h.SetSym(j, j, h.At(j, j)+1-beta*s.Height(j))
	}
	var es mat.EigenSym
	if !es.Factorize(h, true) {
		return math.Inf(1)
	}
	return es.RawValues()[trivial]
}

// sampleSquares estimates the branching of the entries' squares, and the projection of
// diag(Σ L_ij²) on the first k eigenvectors. A row's chance to be read grows with its weight
// in those, so a localised vector is read in full, and it counts for one over that chance.
func (p *Piece) sampleSquares(s *Spectrum, k int, rows float64) (walks branching, diagonal []float64) {
	scales, buffers := p.scales(), make([][]float64, p.Graph.Workers())
	sums := p.Graph.Reduce(branchingLen+k*k, func(worker, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			u, share := s.row(i)[:k], 1/p.Nodes
			for _, x := range u {
				share += float64(x * x)
			}
			chance := min(1, rows*share)
			if scales[i] == 0 || evenDice(p.Graph.First+i) >= chance {
				continue
			}
			buffers[worker] = p.entries(buffers[worker], scales, i)
			var squares, fourths float64
			for _, x := range buffers[worker] {
				squares, fourths = squares+x*x, fourths+x*x*x*x
			}
			var own [branchingLen]float64
			branching(own[:]).add(p.side(i), squares, fourths)
			floats.AddScaled(sum[:branchingLen], 1/chance, own[:])
			for at := range k * k {
				sum[branchingLen+at] += squares / chance * float64(u[at/k]) * float64(u[at%k])
			}
		}
	})
	return sums[:branchingLen], sums[branchingLen:]
}

// evenDice returns the fractional part of i times the golden ratio. These numbers fill [0, 1)
// evenly along any run of rows.
func evenDice(i int) float64 { return float64(uint32(i)*0x9e3779b9) / (1 << 32) }
