package krylov

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// runs returns count buffers, each for a run of a panel, which belong to a worker.
func (s *space[T]) runs(worker, count int) [][]T {
	if need := count * run * width; len(s.scratch[worker]) < need {
		s.scratch[worker] = pages.Get[T](new(pages.Pool), need)
	}
	buffers := make([][]T, count)
	for q := range buffers {
		buffers[q] = s.scratch[worker][q*run*width:][:run*width]
	}
	return buffers
}

// eachRun calls fn on every run of rows, with count buffers of its own.
func (s *space[T]) eachRun(count int, fn func(buffers [][]T, lo, hi int)) {
	s.m.Each(func(worker, lo, hi int) {
		for buffers := s.runs(worker, count); lo < hi; lo += run {
			fn(buffers, lo, min(lo+run, hi))
		}
	})
}

// rotation returns the product with y, which has at most so many panels' rows.
func rotation[T kernel.Float](y *mat.Dense, panels int) *kernel.Rotation[T] {
	rows, cols := y.Dims()
	c := make([][]kernel.Block[T], panelsFor(cols))
	for q := range c {
		c[q] = make([]kernel.Block[T], panels)
	}
	for i := range rows {
		for j, v := range y.RawRowView(i) {
			c[j/width][i/width][i%width*width+j%width] = T(v)
		}
	}
	return kernel.NewRotation(c)
}

// rotateInto writes the product of the panels, side by side, with y to targets, which may
// be among them. Columns past the last of y become zero.
func (s *space[T]) rotateInto(targets, panels []*panel[T], y *mat.Dense) {
	c := rotation[T](y, len(panels))
	s.eachRun(len(panels)+c.Outputs(), func(buffers [][]T, lo, hi int) {
		in, out := buffers[:len(panels)], buffers[len(panels):]
		for p, v := range panels {
			in[p] = v.load(in[p], lo, hi)
		}
		c.Apply(out, in)
		for q, rows := range out {
			targets[q].store(rows, lo)
		}
	})
}

// rotate replaces the panels by their product with y, and returns those in use.
func (s *space[T]) rotate(panels []*panel[T], y *mat.Dense) []*panel[T] {
	_, cols := y.Dims()
	used, targets := panelsFor(cols), panels
	if short := used - len(panels); short > 0 {
		targets = append(targets, s.panels(short)...)
	}
	s.rotateInto(targets, panels, y)
	s.recycle(targets[used:]...)
	return targets[:used:used]
}

// interleave writes rows of panel q, from row lo on, to their places in dst, which
// has cols columns.
func interleave[T, U kernel.Float](dst []U, cols int, rows []T, q, lo int) {
	count := min(width, cols-q*width)
	same, ok := any(rows).([]U)
	for i := range len(rows) / width {
		row := dst[(lo+i)*cols+q*width:][:count]
		if ok && count == width {
			values := [width]U(same[i*width:])
			*(*[width]U)(row) = values
			continue
		}
		for j, v := range rows[i*width:][:count] {
			row[j] = U(v)
		}
	}
}
