package lowrank

import (
	"math"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/par"
)

// gram returns S·ZᵀZ·S, estimated from the sample, and the column scaling S.
func (t *Thresholded) gram() (*linop.Matrix, []float64) {
	n := t.anchors.Count()
	shared := make([]float64, n*n+n)
	lower, scale := shared[:n*n], shared[n*n:]
	// The last classes have the longest rows, and so go first.
	par.For(t.sampleThreads(), classes, func(_, task int) { t.addClass(lower, scale, classes-1-task) })
	t.span.Sum(shared)
	for a, sum := range scale {
		if sum > 0 {
			scale[a] = 1 / math.Sqrt(sum)
		}
	}
	return scaledSymmetric(lower, scale, t.sampleThreads()), scale
}

// addClass sums the rows of ZᵀZ's lower triangle, and the columns of Z, that belong to the
// anchors of one class. A row of Z has one entry in each class, in rising order, so no other
// class adds to these.
func (t *Thresholded) addClass(lower, columnSums []float64, class int) {
	n, z := len(columnSums), &t.sample
	for i, p := range t.picks {
		columns, values := z.Columns[i*classes:][:class+1], z.Values[i*classes:][:class+1]
		a, w := int(columns[class]), p.weight*float64(values[class])
		columnSums[a] += w
		row := lower[a*n:][:n]
		for k, b := range columns {
			row[b] += w * float64(values[k])
		}
	}
}

// scaledSymmetric returns diag(scale)·M·diag(scale), given M's dense lower triangle, which
// it fills out.
func scaledSymmetric(dense, scale []float64, threads int) *linop.Matrix {
	n := len(scale)
	m := &linop.Matrix{Span: comm.Whole(n, threads), Offsets: make([]int64, n+1)}
	par.Ranges(threads, n, classes, func(_, lo, hi int) {
		for b := lo; b < n; b++ {
			for a := lo; a < min(hi, b); a++ {
				dense[a*n+b] = dense[b*n+a]
			}
		}
		for a := lo; a < hi; a++ {
			m.Offsets[a+1] = countPositive(dense[a*n:][:n])
		}
	})
	for a := range n {
		m.Offsets[a+1] += m.Offsets[a]
	}
	m.Columns, m.Values = make([]uint32, m.Offsets[n]), make([]float64, m.Offsets[n])
	par.Ranges(threads, n, classes, func(_, lo, hi int) {
		k := m.Offsets[lo]
		for a := lo; a < hi; a++ {
			for b, v := range dense[a*n:][:n] {
				if v > 0 {
					m.Columns[k], m.Values[k] = uint32(b), v*(scale[a]*scale[b])
					k++
				}
			}
		}
	})
	return m
}

func countPositive(values []float64) (count int64) {
	for _, v := range values {
		if v > 0 {
			count++
		}
	}
	return count
}
