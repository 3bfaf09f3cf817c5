package lowrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/system/par"
)

// Rotate turns the factors, which come out as an arbitrary mixture of the
// communities, until each points at one. It starts from the anchors that a
// column-pivoted QR picks (Damle, Minden and Ying, arXiv:1609.08251), and then
// aligns the factors with the sample's own labels a few times.
func (f *Factors) Rotate() {
	f.turn(pivotRows(f.right, f.t.span.Threads))
	labels := make([]int32, len(f.t.weights))
	for range procrustesSteps {
		f.labelSample(labels)
		var centres mat.Dense
		centres.Mul(f.t.communitySums(labels, f.Count()).T(), f.loadings)
		f.turn(&centres)
	}
}

// labelSample finds each sampled row's strongest factor.
func (f *Factors) labelSample(labels []int32) {
	panels := f.panels()
	eachBlock(f.t.span.Threads, len(labels), func() func(lo, hi int) {
		p := newProduct(panels, f.Count())
		return func(lo, hi int) {
			p.multiply(&f.t.sample, lo, hi)
			p.strongest(labels[lo:hi])
		}
	})
}

// communitySums returns a matrix whose column c is the sum of the rows of Z in community
// c, over the root of its size. Both are estimated from the sample.
func (t *Thresholded) communitySums(labels []int32, count int) *mat.Dense {
	anchors, z := t.anchors.Count(), &t.sample
	sums, sizes := make([]float64, anchors*count), make([]float64, count)
	// Each class has rows of sums to itself.
	par.For(t.sampleThreads(), classes, func(_, class int) {
		for i, weight := range t.weights {
			k := i*classes + class
			sums[int(z.Columns[k])*count+int(labels[i])] += weight * float64(z.Values[k])
		}
	})
	for i, weight := range t.weights {
		sizes[labels[i]] += weight
	}
	for c, size := range sizes {
		sizes[c] = 1 / math.Sqrt(max(size, 1e-9))
	}
	for row := range slices.Chunk(sums, count) {
		floats.Mul(row, sizes)
	}
	return mat.NewDense(anchors, count, sums)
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
func pivotRows(m *mat.Dense, threads int) *mat.Dense {
	rows, count := m.Dims()
	rest, picked := mat.DenseCopyOf(m), mat.NewDense(count, count, nil)
	norms, axis := make([]float64, rows), make([]float64, count)
	for c := range count {
		// The first axis is zero, and takes nothing away.
		par.Ranges(threads, rows, par.Count(taskValues, count), func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				row := rest.RawRowView(i)
				floats.AddScaled(row, -floats.Dot(row, axis), axis)
				norms[i] = floats.Dot(row, row)
			}
		})
		best := floats.MaxIdx(norms)
		picked.SetRow(c, m.RawRowView(best))
		floats.ScaleTo(axis, 1/math.Sqrt(max(norms[best], 1e-300)), rest.RawRowView(best))
	}
	return picked
}
