package split

import (
	"math"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// The test of significance counts the negative eigenvalues of a weighted Bethe
// Hessian (Saade, Krzakala and Zdeborová, 2014). With L the normalised matrix and
// x = β·L_ij on each edge, its diagonal is 1 + Σ x², and the rest is −x·√(1 + x²).
//
// It counts the real eigenvalues above 1 of the non-backtracking matrix with weights
// t = x/√(1 + x²). β is chosen so that, in a random graph, all but the first of
// those stay just below 1. Hubs, heavy edges and dangling trees, which all throw
// eigenvalues out of L's bulk, then do not count.

// branching sums, over the nodes of each side, what is needed for the mean growth of
// non-backtracking walks that are weighted by t².
type branching []float64

const branchingLen = 4

// add takes a node's sums of t² and t⁴.
func (b branching) add(side int, squares, fourths float64) {
	b[2*side] += squares*squares - fourths
	b[2*side+1] += squares
}

func (b branching) growth() float64 {
	if b[3] == 0 {
		return b[0] / b[1]
	}
	return math.Sqrt(b[0] / b[1] * b[2] / b[3])
}

// safeGrowth is the growth that β is set to give. At 1 the bulk would touch the
// threshold.
func (p *Piece) safeGrowth() float64 {
	return math.Pow(1+chanceAllowance/math.Cbrt(p.Nodes), -2)
}

// scales returns the normalised matrix's scaling of every column, ghosts included,
// times the root of the mean strength. That fits a float32, and so more of the cache.
func (p *Piece) scales() []float32 {
	m := p.normalized
	scales, factor := pages.Make[float32](m.Rows+m.Ghosts()), math.Sqrt(p.total/p.Nodes)
	m.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			scales[i] = float32(m.Scale[i] * factor)
		}
	})
	if m.Halo != nil {
		m.Halo.Fill(pages.Bytes(scales), 4)
	}
	return scales
}

// entries returns row i of the normalised matrix, in buffer if it fits.
func (p *Piece) entries(buffer []float64, scales []float32, i int) []float64 {
	m := p.normalized
	lo, hi := m.Offsets[i], m.Offsets[i+1]
	if int(hi-lo) > cap(buffer) {
		buffer = make([]float64, hi-lo)
	}
	buffer = buffer[:hi-lo]
	own := float64(scales[i]) * (p.Nodes / p.total)
	for k, j := range m.Columns[lo:hi] {
		buffer[k] = own * float64(scales[j])
	}
	if m.Values != nil {
		for k, w := range m.Values[lo:hi] {
			buffer[k] *= w
		}
	}
	return buffer
}

// bethe returns the matrix whose eigenvalues beyond ±1 are the Bethe Hessian's
// negative ones, or nil if walks die out whatever β is.
func (p *Piece) bethe(pool *pages.Pool) *linop.Matrix {
	m := *p.Graph
	m.Values, m.Scale = pages.Get[float64](pool, len(m.Columns)), make([]float64, m.Rows)
	row := func(i int) []float64 { return m.Values[m.Offsets[i]:m.Offsets[i+1]:m.Offsets[i+1]] }
	scales := p.scales()
	moments := m.Reduce(2, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			for _, x := range p.entries(row(i), scales, i) {
				sum[0], sum[1] = sum[0]+x, sum[1]+x*x
			}
		}
	})
	beta := solveBeta(p.safeGrowth(), math.Sqrt(p.Nodes/moments[1]), func(beta float64) float64 {
		return branching(m.Reduce(branchingLen, func(_, lo, hi int, sum []float64) {
			for i := lo; i < hi; i++ {
				var squares, fourths float64
				for _, x := range row(i) {
					x *= beta
					t := x * x / (1 + x*x)
					squares, fourths = squares+t, fourths+t*t
				}
				branching(sum).add(p.side(i), squares, fourths)
			}
		})).growth()
	})
	if beta == 0 {
		return nil
	}
	// In a dense graph only the entries' spread is noise, which lifts the signal in
	// proportion. An edge that outweighs its neighbours gains nothing by that.
	lift := 1/p.spread(moments[0], moments[1]) - 1
	m.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			diagonal, entries := 1.0, row(i)
			for k, x := range entries {
				x *= beta
				diagonal += x * x
				entries[k] = x * math.Sqrt(1+x*x) * (1 + lift/((1+x*x)*(1+x*x)))
			}
			m.Scale[i] = 1 / math.Sqrt(diagonal)
		}
	})
	return &m
}

// solveBeta returns the β at which growth meets the target, or 0 if none does. It
// takes secant steps in 1/growth against 1/β², a straight line for equal weights.
func solveBeta(target, guess float64, growth func(beta float64) float64) float64 {
	x0, x1 := 4/(guess*guess), 1/(guess*guess)
	y0, best := 1/growth(guess/2), 0.0
	for range betaSteps {
		beta := 1 / math.Sqrt(x1)
		y1 := 1 / growth(beta)
		if !(y1 < math.Inf(1)) || y1 == y0 {
			break
		}
		if y1*target > 1-growthTol {
			best = max(best, beta)
		}
		if math.Abs(y1*target-1) < growthTol {
			break
		}
		x0, y0, x1 = x1, y1, max(x1+(1/target-y1)*(x1-x0)/(y1-y0), x1/4)
	}
	return best
}
