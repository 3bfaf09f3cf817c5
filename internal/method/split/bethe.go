package split

import (
	"math"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// The test of significance counts the negative eigenvalues of a weighted Bethe
// Hessian (Saade, Krzakala and Zdeborová, 2014). With L the normalised matrix, give each
// edge the weight t for which t/(1 − t²) = y = β·L_ij. The Hessian is then D − β·L, with
// the diagonal D = 1 + Σ t·y, so it needs no array of entries beside the graph's own.
//
// It counts the real eigenvalues above 1 of the non-backtracking matrix with weights
// t. β is chosen so that, in a random graph, all but the first of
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

// eachRow passes fn every row of the normalised matrix, and returns size sums.
func (p *Piece) eachRow(scales []float32, size int, fn func(i int, entries, sum []float64)) []float64 {
	buffers := make([][]float64, p.Graph.Workers())
	return p.Graph.Reduce(size, func(worker, lo, hi int, sum []float64) {
		row := buffers[worker]
		for i := lo; i < hi; i++ {
			if scales[i] > 0 {
				row = p.entries(row, scales, i)
				fn(i, row, sum)
			}
		}
		buffers[worker] = row
	})
}

// onDiagonal returns what an edge adds to D, which is t·y = t²/(1 − t²).
func onDiagonal(y float64) float64 { return math.Sqrt(0.25+y*y) - 0.5 }

// bethe is what the Bethe matrices of a piece's two ends share.
type bethe struct {
	*Piece
	scales []float32
	beta   float64
	// sum and squares are those of the normalised matrix's entries.
	sum, squares float64
}

// bethe finds β. It returns nil if walks die out whatever β is.
func (p *Piece) bethe() *bethe {
	scales := p.scales()
	moments := p.eachRow(scales, 2, func(_ int, entries, sum []float64) {
		var total, squares float64
		for _, x := range entries {
			total, squares = total+x, squares+x*x
		}
		sum[0], sum[1] = sum[0]+total, sum[1]+squares
	})
	beta := solveBeta(p.safeGrowth(), math.Sqrt(p.Nodes/moments[1]), func(beta float64) float64 { return p.growth(scales, beta) })
	if beta == 0 {
		return nil
	}
	return &bethe{p, scales, beta, moments[0], moments[1]}
}

// matrix returns D^-½·β·L·D^-½, whose eigenvalues beyond 1 at the given end are the Bethe
// Hessian's negative ones.
func (b *bethe) matrix(end End) *linop.Matrix {
	p, beta := b.Piece, b.beta
	lift := 1/p.spread(b.sum, b.squares) - 1
	m := *p.Graph
	m.Scale = make([]float64, m.Rows)
	p.eachRow(b.scales, 0, func(i int, entries, _ []float64) {
		diagonal, total, squares, light := 1.0, 0.0, math.SmallestNonzeroFloat64, 0.0
		for _, x := range entries {
			z := onDiagonal(beta * x)
			diagonal, total = diagonal+z, total+x
			squares, light = squares+x*x, light+x*x/((1+z)*(1+z))
		}
		// In a dense graph only the entries' spread is noise, which lifts the signal in
		// proportion. An edge that outweighs its neighbours, with t near 1, gains nothing.
		lifted := beta * (1 + lift*light/squares)
		if end == Bottom {
			// The lack of a self-loop lowers every eigenvalue, and is no sign of parties.
			diagonal += lifted * total * total / b.sum * p.Nodes / (p.Nodes - 1)
		}
		m.Scale[i] = p.normalized.Scale[i] * math.Sqrt(lifted/diagonal)
	})
	return &m
}

// growth returns the mean growth of non-backtracking walks that are weighted by t².
func (p *Piece) growth(scales []float32, beta float64) float64 {
	return branching(p.eachRow(scales, branchingLen, func(i int, entries, sum []float64) {
		var squares, fourths float64
		for _, x := range entries {
			z := onDiagonal(beta * x)
			square := z / (1 + z)
			squares, fourths = squares+square, fourths+square*square
		}
		branching(sum).add(p.side(i), squares, fourths)
	})).growth()
}

// solveBeta returns the β at which growth meets the target, or 0 if none does. It
// takes secant steps in 1/growth against 1/β², which is nearly a straight line.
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
