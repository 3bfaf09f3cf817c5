package linop

import (
	"math"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// HalfProduct multiplies 16-bit panels by a Matrix, and takes no memory for each
// entry.
//
// With S the diagonal scaling, S·(S·M·S)·x = S²·M·(S·x). So its panels hold S·x, up
// to a constant, and one product follows another with no pass to scale the input.
type HalfProduct struct {
	m      *Matrix
	sparse kernel.HalfSparse
	// top is the largest of the matrix's scales, by which those of sparse are divided.
	top     float64
	reducer comm.Reducer
	scratch [][]float32 // by worker
}

// zeroScale stands for a scale of 0, so that it can divide. Its row rounds to zeros.
const zeroScale = 0x1p-40

// NewHalfProduct readies products with m, for which FitsHalf must hold.
func NewHalfProduct(m *Matrix, pool *pages.Pool) *HalfProduct {
	p := &HalfProduct{
		m: m, top: m.topScale(), reducer: comm.Reducer{Span: m.Span, Cuts: m.balancedCuts()},
		sparse: kernel.HalfSparse{Offsets: m.Offsets, Columns: m.Columns, Values: m.Values, Scattered: m.scattered()},
	}
	for range m.Workers() {
		p.scratch = append(p.scratch, pages.Get[float32](pool, kernel.HalfScratch))
	}
	if m.Scale == nil {
		return p
	}
	p.sparse.Scale = pages.Get[float32](pool, m.Rows)
	m.Each(func(_, lo, hi int) {
		scale, factor := p.sparse.Scale[lo:hi], 1/p.top
		for i, s := range m.Scale[lo:hi] {
			scale[i] = float32(s * factor)
			if s == 0 {
				scale[i] = zeroScale
			}
		}
	})
	return p
}

// FitsHalf reports whether a HalfProduct can stand for a Product.
func (m *Matrix) FitsHalf() bool {
	if comm.Any(m, m.Null != nil) || !m.FitsSingle() {
		return false
	}
	// The smallest 16-bit numbers lie 2^-24 apart. Each row's rounding error is divided
	// by its scale, and together they must stay far below a unit vector.
	const spacing, bearable = 0x1p-24, 1e-3
	top := m.topScale()
	squares := m.Reduce(1, func(_, lo, hi int, sum []float64) {
		if m.Scale == nil {
			sum[0] += float64(hi - lo)
			return
		}
		total := 0.0
		for _, s := range m.Scale[lo:hi] {
			if s != 0 {
				total += top * top / (s * s)
			}
		}
		sum[0] += total
	})
	return spacing*math.Sqrt(squares[0]/12) <= bearable
}

// Scale returns the factors by which rows lo to hi-1 of a panel differ from those of
// the vectors that it stands for, or nil if they are all 1.
func (p *HalfProduct) Scale(lo, hi int) []float32 {
	if p.sparse.Scale == nil {
		return nil
	}
	return p.sparse.Scale[lo:hi]
}

// Apply is Product.Apply for panels of stride values a row. x must have room for the
// ghosts' rows, which are overwritten.
func (p *HalfProduct) Apply(dst, x []kernel.Half, stride int, r kernel.HalfRecurrence, size int, then func(worker, lo, hi int, sum []float64)) []float64 {
	if p.m.Halo != nil {
		p.m.Halo.Fill(pages.Bytes(x), 2*stride)
	}
	p.sparse.Stride = stride
	r.A *= p.top * p.top
	return p.reducer.Reduce(size, func(worker, lo, hi int, sum []float64) {
		p.sparse.Multiply(dst, x, r, lo, hi, p.scratch[worker])
		if then != nil {
			then(worker, lo, hi, sum)
		}
	})
}
