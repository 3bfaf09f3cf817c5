// Package linop multiplies panels by a symmetric matrix that is never stored
// densely: a sparse matrix, scaled on both sides, less a term of rank one.
package linop

import (
	"cmp"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// Halo brings in the rows of other processes that this one's columns refer to.
type Halo interface {
	// Ghosts returns the number of such rows. They are numbered after the
	// process's own.
	Ghosts() int
	// Fill takes stride bytes for each own row and then each ghost, and
	// overwrites the ghosts' with their owners'. Every process must call it.
	Fill(data []byte, stride int)
}

// Matrix is diag(Scale)·M·diag(Scale) − Null·Nullᵀ, where M is symmetric and in
// compressed sparse row form. Its arrays hold this process's rows, and the
// columns must be in range: the kernels do not check.
type Matrix struct {
	comm.Span
	Offsets []int64
	Columns []uint32
	Values  []float64 // nil when all are 1
	Scale   []float64 // nil when all are 1
	Null    []float64 // nil when all are 0
	Halo    Halo      // nil in a single process
	// Func, if set, stands for the whole matrix: it sets dst to the product with
	// src, a float64 panel.
	Func func(dst, src []float64)
}

// Ghosts returns the number of rows that the halo adds.
func (m *Matrix) Ghosts() int {
	if m.Halo == nil {
		return 0
	}
	return m.Halo.Ghosts()
}

// Strengths returns the sum of each row of M.
func (m *Matrix) Strengths() []float64 {
	sums := make([]float64, m.Rows)
	m.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if m.Values == nil {
				sums[i] = float64(m.Offsets[i+1] - m.Offsets[i])
				continue
			}
			for _, w := range m.Values[m.Offsets[i]:m.Offsets[i+1]] {
				sums[i] += w
			}
		}
	})
	return sums
}

// Normalized returns (D + τI)^-½ M (D + τI)^-½, where D holds the strengths and τ
// is the mean of those that are positive. A row of strength 0 becomes zero.
func (m Matrix) Normalized(strengths []float64) *Matrix {
	total, count := m.positive(strengths)
	m.Scale = make([]float64, m.Rows)
	m.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if strengths[i] > 0 {
				m.Scale[i] = 1 / math.Sqrt(strengths[i]+total/count)
			}
		}
	})
	return &m
}

// Modularity returns M − ddᵀ/Σd, where d holds the strengths.
func (m Matrix) Modularity(strengths []float64) *Matrix {
	if total, _ := m.positive(strengths); total > 0 {
		m.Null = make([]float64, m.Rows)
		for i, d := range strengths {
			m.Null[i] = d / math.Sqrt(total)
		}
	}
	return &m
}

// positive sums and counts the positive elements of a vector.
func (m *Matrix) positive(v []float64) (total, count float64) {
	sums := m.Reduce(2, func(_, lo, hi int, sum []float64) {
		for _, x := range v[lo:hi] {
			if x > 0 {
				sum[0] += x
				sum[1]++
			}
		}
	})
	return sums[0], sums[1]
}

// FitsSingle reports whether products can be taken in float32.
func (m *Matrix) FitsSingle() bool {
	if m.Func != nil {
		return false
	}
	const low, high = 1e-18, 1e18
	counts := m.Reduce(2, func(_, lo, hi int, count []float64) {
		if m.Values == nil {
			count[0]++
			return
		}
		largest := largestOf(m.Values[m.Offsets[lo]:m.Offsets[hi]])
		if largest > low {
			count[0]++
		}
		if largest > high {
			count[1]++
		}
	})
	return counts[0] > 0 && counts[1] == 0
}

// LargestEntry bounds the magnitudes in the scaled M. It needs no other row's scale,
// since M is symmetric and s·t is at most s² or t².
func (m *Matrix) LargestEntry() float64 {
	return m.largest(func(lo, hi int) (most float64) {
		for i := lo; i < hi; i++ {
			row := 1.0
			if m.Values != nil {
				row = largestOf(m.Values[m.Offsets[i]:m.Offsets[i+1]])
			}
			if m.Scale != nil {
				row = row * m.Scale[i] * m.Scale[i]
			}
			most = max(most, row)
		}
		return most
	})
}

// topScale returns the largest magnitude of the scaling, or 1 if there is none.
func (m *Matrix) topScale() float64 {
	return cmp.Or(m.largest(func(lo, hi int) float64 {
		if m.Scale == nil {
			return 0
		}
		return largestOf(m.Scale[lo:hi])
	}), 1)
}

// largest returns the largest of 0 and fn's results on all processes' rows.
func (m *Matrix) largest(fn func(lo, hi int) float64) float64 {
	most := make([]float64, m.Workers())
	m.Each(func(worker, lo, hi int) { most[worker] = max(most[worker], fn(lo, hi)) })
	most = []float64{slices.Max(most)}
	m.Max(most)
	return most[0]
}

// largestOf returns the largest magnitude among finite values.
func largestOf(values []float64) float64 {
	var most uint64 // the bits of positive floats rise with them
	for _, v := range values {
		most = max(most, math.Float64bits(v)&^(1<<63))
	}
	return math.Float64frombits(most)
}

// Operator gives a Matrix the methods of lanczos.Operator.
type Operator struct{ Matrix *Matrix }

// Dim returns the number of rows.
func (o Operator) Dim() int { return o.Matrix.Dim }

// Apply sets dst to the product with src. Both hold width values a row.
func (o Operator) Apply(dst, src []float64, width int) {
	var pool pages.Pool
	defer pool.Release()
	n := o.Matrix.Rows
	product := NewProduct[float64](o.Matrix, nil, &pool)
	in, out := pages.Get[float64](&pool, n*kernel.Width), pages.Get[float64](&pool, n*kernel.Width)
	for first := 0; first < width; first += kernel.Width {
		count := min(kernel.Width, width-first)
		for i := range n {
			copy(in[i*kernel.Width:][:count], src[i*width+first:])
		}
		product.Apply(out, in, kernel.Recurrence[float64]{A: 1}, 0, nil)
		for i := range n {
			copy(dst[i*width+first:][:count], out[i*kernel.Width:])
		}
	}
}
