package lowrank

import (
	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/par"
)

// Strengths passes fn each row's entries in the left singular vectors. Calls run in
// parallel, and the slice is valid only during one.
func (f *Factors) Strengths(fn func(row int, strengths []float32)) { f.eachRow(&f.t.z, fn) }

// Assign returns each row's strongest factor, or -1 if the row takes no part.
func (f *Factors) Assign() []int32 {
	labels := make([]int32, f.t.span.Rows)
	f.Strengths(func(i int, strengths []float32) {
		labels[i] = strongest(strengths)
		if f.t.member != nil && !f.t.member[i] {
			labels[i] = -1
		}
	})
	return labels
}

func strongest(strengths []float32) int32 {
	best, most := 0, strengths[0]
	for c, s := range strengths {
		if s > most {
			best, most = c, s
		}
	}
	return int32(best)
}

// eachRow passes fn the rows of z·loadings.
func (f *Factors) eachRow(z *kernel.Sparse[float32], fn func(row int, strengths []float32)) {
	const width, run = kernel.Width, 128
	count := f.Count()
	panels := make([][]float32, par.Count(count, width))
	for q := range panels {
		panels[q] = make([]float32, f.t.anchors*width)
	}
	for a := range f.t.anchors {
		for c, v := range f.loadings.RawRowView(a) {
			panels[c/width][a*width+c%width] = float32(v)
		}
	}
	span := comm.Whole(len(z.Offsets)-1, f.t.span.Threads)
	scratch := make([][]float32, span.Workers())
	span.Each(func(worker, lo, hi int) {
		if scratch[worker] == nil {
			scratch[worker] = make([]float32, (run+1)*len(panels)*width)
		}
		row, out := scratch[worker][:len(panels)*width], scratch[worker][len(panels)*width:]
		for ; lo < hi; lo += run {
			end := min(lo+run, hi)
			for q, panel := range panels {
				z.Multiply(out[q*run*width:], panel, kernel.Recurrence[float32]{A: 1}, lo, end)
			}
			for i := range end - lo {
				for q := range panels {
					*(*[width]float32)(row[q*width:]) = [width]float32(out[(q*run+i)*width:])
				}
				fn(lo+i, row[:count])
			}
		}
	})
}
