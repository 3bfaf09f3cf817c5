package split

import (
	"math"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// RebuildTails recomputes the rows of the normalised matrix's eigenvectors that are smaller than the
// solver's error. Where vectors sit on a few nodes, that is most rows, and scaled to
// unit length they would be noise. They are set to zero and filled again from their
// neighbours by x ← L·x/λ, which is accurate relative to each row's own size.
func (p *Piece) RebuildTails(s *Spectrum) {
	const width = kernel.Width
	m, k := p.normalized, len(s.Values)
	faint, count := p.faintRows(s)
	if count < faintShare*p.Nodes || !m.FitsSingle() {
		return
	}
	var pool pages.Pool
	defer pool.Release()
	product := linop.NewProduct[float32](m, nil, &pool)
	x, y := pages.Get[float32](&pool, m.Rows*width), pages.Get[float32](&pool, m.Rows*width)
	for first := 0; first < k; first += width {
		values := s.Values[first:min(first+width, k)]
		var inverse kernel.Block[float32]
		for j, v := range values {
			inverse[j*width+j] = float32(1 / max(v, leastDivisor*s.Values[0]))
		}
		m.Each(func(_, lo, hi int) {
			clear(kernel.Rows(x, lo, hi))
			for i := lo; i < hi; i++ {
				if !faint[i] {
					copy(x[i*width:][:len(values)], s.vectors[i*k+first:])
				}
			}
		})
		for range tailSteps {
			product.Apply(y, x, kernel.Recurrence[float32]{A: 1}, 0, func(_, lo, hi int, _ []float64) {
				kernel.Transform(kernel.Rows(y, lo, hi), kernel.Rows(y, lo, hi), &inverse)
			})
			x, y = y, x
		}
		s.Products += tailSteps * width
		m.Each(func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				if faint[i] {
					copy(s.vectors[i*k+first:][:len(values)], x[i*width:])
				}
			}
		})
	}
}

// faintRows marks and counts the rows that are no longer than the error, and far
// shorter than the mean.
func (p *Piece) faintRows(s *Spectrum) ([]bool, float64) {
	k, faint := len(s.Values), make([]bool, p.Graph.Rows)
	floor := min(s.Residual/3, math.Sqrt(float64(k)/p.Nodes)/20)
	return faint, p.Graph.Reduce(1, func(_, lo, hi int, count []float64) {
		for i := lo; i < hi; i++ {
			var length float32
			for _, v := range s.row(i) {
				length += v * v
			}
			faint[i] = float64(length) < floor*floor && p.strengths[i] > 0
			if faint[i] {
				count[0]++
			}
		}
	})[0]
}
