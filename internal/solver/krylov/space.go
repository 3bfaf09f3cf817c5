package krylov

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

const blockLen = width * width

type block = kernel.Block[float64]

// space owns the panels of one precision and makes the passes over their rows.
type space[T kernel.Float] struct {
	m       *linop.Matrix
	tiles   *linop.Tiles
	product *linop.Product[T]
	rows    comm.Reducer
	pool    pages.Pool
	spare   [][]T
	scratch [][]T // a worker's output during a rotation
}

func newSpace[T kernel.Float](m *linop.Matrix, tiles *linop.Tiles) *space[T] {
	s := &space[T]{m: m, tiles: tiles, rows: comm.Reducer{Span: m.Span, Cuts: m.Cuts()}, scratch: make([][]T, m.Workers())}
	s.product = linop.NewProduct[T](m, tiles, &s.pool)
	return s
}

// panel returns a panel of any contents.
func (s *space[T]) panel() []T {
	if n := len(s.spare); n > 0 {
		p := s.spare[n-1]
		s.spare = s.spare[:n-1]
		return p
	}
	return pages.Get[T](&s.pool, s.m.Rows*width)
}

func (s *space[T]) panels(n int) [][]T {
	out := make([][]T, n)
	for i := range out {
		out[i] = s.panel()
	}
	return out
}

func (s *space[T]) recycle(panels ...[]T) { s.spare = append(s.spare, panels...) }

// panelsFor returns the number of panels that hold the given vectors.
func panelsFor(vectors int) int { return (vectors + width - 1) / width }

func blockAt(sums []float64, i int) *block { return (*block)(sums[i*blockLen:]) }

// gramRows adds rows lo to hi-1 of panels[p]ᵀw to block p of sums.
func gramRows[T kernel.Float](sums []float64, panels [][]T, w []T, lo, hi int) {
	for p, v := range panels {
		kernel.Gram(blockAt(sums, p), kernel.Rows(v, lo, hi), kernel.Rows(w, lo, hi))
	}
}

// updateRows adds panels[p]·c[p] to rows lo to hi-1 of w, skipping zero blocks.
func updateRows[T kernel.Float](w []T, panels [][]T, c []kernel.Block[T], lo, hi int) {
	for p := range c {
		if c[p] != (kernel.Block[T]{}) {
			kernel.Update(kernel.Rows(w, lo, hi), kernel.Rows(panels[p], lo, hi), &c[p])
		}
	}
}

// scaled returns factor·b in precision T.
func scaled[T kernel.Float](b *block, factor float64) (out kernel.Block[T]) {
	for i, v := range b {
		out[i] = T(factor * v)
	}
	return out
}

// project removes from w its part in the span of orthonormal panels.
func (s *space[T]) project(w []T, panels [][]T) {
	sums := s.rows.Reduce(len(panels)*blockLen, func(_, lo, hi int, sum []float64) { gramRows(sum, panels, w, lo, hi) })
	c := make([]kernel.Block[T], len(panels))
	for p := range c {
		c[p] = scaled[T](blockAt(sums, p), -1)
	}
	s.m.Each(func(_, lo, hi int) { updateRows(w, panels, c, lo, hi) })
}

// rotateRun rows of every panel stay in the cache during a rotation.
const rotateRun = 128

// combine forms the product of the panels, side by side, with y. It hands emit
// the result a few rows at a time, from row lo on, as panels with zeros past the
// last column of y. emit may overwrite those rows of the input.
func (s *space[T]) combine(panels [][]T, y *mat.Dense, size int, emit func(out [][]T, lo int, sum []float64)) []float64 {
	rows, cols := y.Dims()
	c := make([][]kernel.Block[T], panelsFor(cols))
	for q := range c {
		c[q] = make([]kernel.Block[T], len(panels))
	}
	for i := range rows {
		for j, v := range y.RawRowView(i) {
			c[j/width][i/width][i%width*width+j%width] = T(v)
		}
	}
	views := make([][][]T, len(s.scratch))
	return s.rows.Reduce(size, func(worker, lo, hi int, sum []float64) {
		if views[worker] == nil {
			views[worker] = make([][]T, len(c))
			if need := len(c) * rotateRun * width; len(s.scratch[worker]) < need {
				s.scratch[worker] = pages.Get[T](new(pages.Pool), need)
			}
		}
		out := views[worker]
		for ; lo < hi; lo += rotateRun {
			for q := range out {
				out[q] = s.scratch[worker][q*rotateRun*width:][:min(rotateRun, hi-lo)*width]
				kernel.Rotate(out[q], panels, lo, c[q])
			}
			emit(out, lo, sum)
		}
	})
}

// rotate replaces the panels by their product with y, and returns those in use.
func (s *space[T]) rotate(panels [][]T, y *mat.Dense) [][]T {
	_, cols := y.Dims()
	used := panelsFor(cols)
	if short := used - len(panels); short > 0 {
		panels = append(panels, s.panels(short)...)
	}
	s.combine(panels, y, 0, func(out [][]T, lo int, _ []float64) {
		for q, rows := range out {
			copy(panels[q][lo*width:], rows)
		}
	})
	s.recycle(panels[used:]...)
	return panels[:used:used]
}

// pack writes the first cols columns of out, as combine emits it, to the rows of
// dst from lo on.
func pack[T, U kernel.Float](dst []U, cols int, out [][]T, lo int) {
	for q := range panelsFor(cols) {
		count := min(width, cols-q*width)
		for i := range len(out[q]) / width {
			row := dst[(lo+i)*cols+q*width:][:count]
			for j, v := range out[q][i*width:][:count] {
				row[j] = U(v)
			}
		}
	}
}

// mix is the output function of SplitMix64.
func mix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// randomize fills the chosen columns of w with noise in [-size, size) that
// depends only on the key and the row's number among all processes.
func (s *space[T]) randomize(w []T, columns [width]bool, key uint64, size float64) {
	step := T(size / (1 << 15))
	s.m.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			at := key + 2*uint64(s.m.First+i)
			bits, row := [2]uint64{mix(at), mix(at + 1)}, (*[width]T)(w[i*width:])
			for j, chosen := range &columns {
				if chosen {
					row[j] = step * T(int16(bits[j/4]>>(j%4*16))|1)
				}
			}
		}
	})
}

var allColumns = [width]bool{true, true, true, true, true, true, true, true}
