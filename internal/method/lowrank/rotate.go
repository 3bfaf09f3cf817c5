package lowrank

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/par"
)

// procrustesSteps is enough for the sample's labels to all but settle.
const procrustesSteps = 4

// Rotate turns the factors, which come out as an arbitrary mixture of the
// communities, until each points at one. It starts from the anchors that a
// column-pivoted QR picks (Damle, Minden and Ying, arXiv:1609.08251), and then
// aligns the factors with the sample's own labels a few times.
func (f *Factors) Rotate() {
	count := f.Count()
	f.turn(pivotRows(f.right))
	sample := f.t.sampleMatrix()
	labels := make([]int32, len(f.t.sample))
	for range procrustesSteps {
		f.eachRow(sample, func(i int, strengths []float32) { labels[i] = strongest(strengths) })
		// Each community's sum of rows of Z, over the root of its size.
		sums := make([]float64, count*(f.t.anchors+1))
		sizes := sums[count*f.t.anchors:]
		for i, p := range f.t.sample {
			row := sums[int(labels[i])*f.t.anchors:]
			sizes[labels[i]] += p.weight
			for k := i * kernel.Keep; k < (i+1)*kernel.Keep; k++ {
				row[sample.Columns[k]] += p.weight * float64(sample.Values[k])
			}
		}
		f.t.span.Sum(sums)
		for c, size := range sizes {
			floats.Scale(1/math.Sqrt(max(size, 1e-9)), sums[c*f.t.anchors:][:f.t.anchors])
		}
		var centres mat.Dense
		centres.Mul(mat.NewDense(count, f.t.anchors, sums[:count*f.t.anchors]), f.loadings)
		f.turn(&centres)
	}
}

// turn applies the rotation that best points factor c along row c of targets.
func (f *Factors) turn(targets *mat.Dense) {
	var svd mat.SVD
	if !svd.Factorize(targets, mat.SVDThin) {
		return // any rotation is a valid one
	}
	var u, v, rotation, turned mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	rotation.Mul(&v, u.T())
	turned.Mul(f.loadings, &rotation)
	f.loadings = &turned
}

// pivotRows returns as many rows of m as it has columns, each the furthest from the
// span of those before.
func pivotRows(m *mat.Dense) *mat.Dense {
	rows, count := m.Dims()
	rest, picked := mat.DenseCopyOf(m), mat.NewDense(count, count, nil)
	norms, axis := make([]float64, rows), make([]float64, count)
	for c := range count {
		for i := range norms {
			norms[i] = floats.Dot(rest.RawRowView(i), rest.RawRowView(i))
		}
		best := floats.MaxIdx(norms)
		picked.SetRow(c, m.RawRowView(best))
		floats.ScaleTo(axis, 1/math.Sqrt(max(norms[best], 1e-300)), rest.RawRowView(best))
		for i := range rows {
			floats.AddScaled(rest.RawRowView(i), -floats.Dot(rest.RawRowView(i), axis), axis)
		}
	}
	return picked
}

// sampleMatrix returns the sampled rows of Z.
func (t *Thresholded) sampleMatrix() *kernel.Sparse[float32] {
	n := len(t.sample)
	m := &kernel.Sparse[float32]{Offsets: make([]int64, n+1), Columns: make([]uint32, n*kernel.Keep), Values: make([]float32, n*kernel.Keep)}
	par.Ranges(t.span.Threads, n, 1<<12, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			from := t.sample[i].row * kernel.Keep
			copy(m.Columns[i*kernel.Keep:], t.z.Columns[from:][:kernel.Keep])
			copy(m.Values[i*kernel.Keep:], t.z.Values[from:][:kernel.Keep])
			m.Offsets[i+1] = int64((i + 1) * kernel.Keep)
		}
	})
	return m
}
