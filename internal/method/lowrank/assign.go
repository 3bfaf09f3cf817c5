package lowrank

import (
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/par"
)

const width = kernel.Width

// Strengths passes fn each row's entries in the left singular vectors. Calls run in
// parallel, and the slice is valid only during one.
func (f *Factors) Strengths(fn func(row int, strengths []float32)) {
	f.eachProduct(func(p *product, lo, hi int) {
		for i := lo; i < hi; i++ {
			fn(i, p.row(i-lo))
		}
	})
}

// Assign returns each row's strongest factor, or -1 if the row takes no part.
func (f *Factors) Assign() []int32 {
	labels := make([]int32, f.t.span.Rows)
	f.eachProduct(func(p *product, lo, hi int) {
		p.strongest(labels[lo:hi])
		for i := lo; i < hi; i++ {
			if !f.t.directions.takesPart(i) {
				labels[i] = -1
			}
		}
	})
	return labels
}

// eachProduct makes Z a block of rows at a time, and passes use those rows of Z·loadings.
// Each thread has one block, which stays in its cache.
func (f *Factors) eachProduct(use func(p *product, lo, hi int)) {
	t, panels := f.t, f.panels()
	eachBlock(t.span.Threads, t.span.Rows, func() func(lo, hi int) {
		block, lengths := make([]int16, blockRows*t.directions.stride), make([]float32, blockRows)
		z, p := newRows(blockRows), newProduct(panels, f.Count())
		return func(lo, hi int) {
			t.directions.find(block, lengths[:hi-lo], lo)
			t.fill(&z, hi-lo, block)
			p.multiply(&z, 0, hi-lo)
			use(p, lo, hi)
		}
	})
}

// panels returns the loadings as the kernels take them.
func (f *Factors) panels() [][]float32 {
	anchors, count := f.loadings.Dims()
	panels := make([][]float32, par.Count(count, width))
	for q := range panels {
		panels[q] = make([]float32, anchors*width)
	}
	for a := range anchors {
		for c, v := range f.loadings.RawRowView(a) {
			panels[c/width][a*width+c%width] = float32(v)
		}
	}
	return panels
}

// product is a block of rows of Z·loadings, which has count columns.
type product struct {
	count    int
	loadings [][]float32
	// panels holds a panel of blockRows rows for each panel of loadings.
	panels, scratch []float32
}

func newProduct(loadings [][]float32, count int) *product {
	return &product{count: count, loadings: loadings, panels: make([]float32, len(loadings)*blockRows*width), scratch: make([]float32, len(loadings)*width)}
}

// multiply takes the block from rows lo to hi-1 of z.
func (p *product) multiply(z *kernel.Sparse[float32], lo, hi int) {
	for q, panel := range p.loadings {
		z.Multiply(p.panels[q*blockRows*width:], panel, kernel.Recurrence[float32]{A: 1}, lo, hi)
	}
}

// row returns a row of the block, which is valid until the next call.
func (p *product) row(i int) []float32 {
	for q := range p.loadings {
		*(*[width]float32)(p.scratch[q*width:]) = [width]float32(p.panels[(q*blockRows+i)*width:])
	}
	return p.scratch[:p.count]
}

// strongest finds the first largest element in each of the block's first rows. A branch on
// each would often be mispredicted, so it takes the maximum of keys that hold an element's
// bits above its negated column. Positive numbers rise with their bits.
func (p *product) strongest(labels []int32) {
	key := func(v float32, column int64) int64 { return int64(math.Float32bits(v))<<32 - column }
	for i := range labels {
		var best int64
		for q := range p.loadings {
			v := (*[width]float32)(p.panels[(q*blockRows+i)*width:])
			left := max(key(v[0], 0), key(v[1], 1), key(v[2], 2), key(v[3], 3))
			right := max(key(v[4], 4), key(v[5], 5), key(v[6], 6), key(v[7], 7))
			best = max(best, max(left, right)-int64(q*width))
		}
		labels[i] = int32(-best)
		if best == 0 {
			row := p.row(i)
			labels[i] = int32(max(0, slices.Index(row, slices.Max(row))))
		}
	}
}
