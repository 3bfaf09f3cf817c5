package krylov

import (
	"slices"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

const blockLen = width * width

type block = kernel.Block[float64]

// space owns the panels of one precision and makes the passes over their rows.
type space[T kernel.Float] struct {
	m     *linop.Matrix
	tiles *linop.Tiles
	// A space of 16-bit panels has halves, and any other has product.
	product *linop.Product[T]
	halves  *linop.HalfProduct
	rows    comm.Reducer
	pool    pages.Pool
	// made lists every panel, and spare those not in use.
	made, spare []*panel[T]
	// staged is the input of a product in 16 bits.
	staged    []kernel.Half
	stagePool pages.Pool
	// Each worker has a buffer for a chunk of one panel, and scratch for runs of many.
	buffers, scratch [][]T
}

func emptySpace[T kernel.Float](m *linop.Matrix) *space[T] {
	return &space[T]{m: m, rows: comm.Reducer{Span: m.Span, Cuts: m.Cuts()}, buffers: make([][]T, m.Workers()), scratch: make([][]T, m.Workers())}
}

func newSpace[T kernel.Float](m *linop.Matrix, tiles *linop.Tiles) *space[T] {
	s := emptySpace[T](m)
	s.tiles, s.product = tiles, linop.NewProduct[T](m, tiles, &s.pool)
	return s
}

// newHalfSpace returns a space of 16-bit panels. T must be float32.
func newHalfSpace[T kernel.Float](m *linop.Matrix) *space[T] {
	s := emptySpace[T](m)
	s.halves = linop.NewHalfProduct(m, &s.pool)
	for worker := range s.buffers {
		s.buffers[worker] = pages.Get[T](&s.pool, min(m.Rows, comm.Chunk)*width)
	}
	return s
}

// free releases all the space's memory.
func (s *space[T]) free() {
	s.freeAllBut(0)
	s.pool.Release()
}

// freeAllBut releases the panels, except the first few that were made.
func (s *space[T]) freeAllBut(kept int) {
	for _, p := range s.made[kept:] {
		if kept == 0 || p.pool != s.made[kept-1].pool {
			p.pool.Release()
		}
	}
	s.stagePool.Release()
	s.made, s.spare, s.staged = s.made[:kept], nil, nil
}

// grow adds spare panels. Those of 16 bits come as many at once as make a broadBlock;
// the pages of a panel that is never used cost nothing.
func (s *space[T]) grow() {
	pool, length := new(pages.Pool), s.m.Rows*width
	var fresh []*panel[T]
	if s.halves == nil {
		fresh = append(fresh, &panel[T]{full: pages.Get[T](pool, length), pool: pool})
	} else {
		memory := pages.Get[kernel.Half](pool, broadPanels*length)
		for q := range broadPanels {
			fresh = append(fresh, &panel[T]{half: memory[q*length:][:length], pool: pool})
		}
	}
	s.made = append(s.made, fresh...)
	slices.Reverse(fresh)
	s.recycle(fresh...)
}

// panel returns a panel of any contents.
func (s *space[T]) panel() *panel[T] {
	if len(s.spare) == 0 {
		s.grow()
	}
	p := s.spare[len(s.spare)-1]
	s.spare = s.spare[:len(s.spare)-1]
	return p
}

func (s *space[T]) panels(n int) []*panel[T] {
	out := make([]*panel[T], n)
	for i := range out {
		out[i] = s.panel()
	}
	return out
}

func (s *space[T]) recycle(panels ...*panel[T]) { s.spare = append(s.spare, panels...) }

// visit is called on a chunk of a panel's rows, from row lo on, and may add to sum.
type visit[T kernel.Float] func(rows []T, lo int, sum []float64)

// edit lets fn change the rows of w, and returns size sums as comm.Reducer does.
func (s *space[T]) edit(w *panel[T], size int, fn visit[T]) []float64 {
	return s.rows.Reduce(size, func(worker, lo, hi int, sum []float64) {
		rows := w.load(s.buffers[worker], lo, hi)
		fn(rows, lo, sum)
		w.store(rows, lo)
	})
}

// panelsFor returns the number of panels that hold the given vectors.
func panelsFor(vectors int) int { return (vectors + width - 1) / width }

func blockAt(sums []float64, i int) *block { return (*block)(sums[i*blockLen:]) }

// scaled returns factor·b in precision T.
func scaled[T kernel.Float](b *block, factor float64) (out kernel.Block[T]) {
	for i, v := range b {
		out[i] = T(factor * v)
	}
	return out
}

// project removes from w its part in the span of orthonormal panels.
func (s *space[T]) project(w *panel[T], panels []*panel[T]) {
	sums := s.edit(w, len(panels)*blockLen, func(rows []T, lo int, sum []float64) { gramRows(sum, panels, rows, lo) })
	c := make([]kernel.Block[T], len(panels))
	for p := range c {
		c[p] = scaled[T](blockAt(sums, p), -1)
	}
	s.edit(w, 0, func(rows []T, lo int, _ []float64) { updateRows(rows, panels, c, lo) })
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
func (s *space[T]) randomize(w *panel[T], columns [width]bool, key uint64, size float64) {
	s.edit(w, 0, func(rows []T, lo int, _ []float64) { noise(rows, s.m.First+lo, columns, key, size) })
}

// noise is randomize for the rows from first on.
func noise[T kernel.Float](rows []T, first int, columns [width]bool, key uint64, size float64) {
	step := T(size / (1 << 15))
	for i := range len(rows) / width {
		at := key + 2*uint64(first+i)
		bits, row := [2]uint64{mix(at), mix(at + 1)}, (*[width]T)(rows[i*width:])
		for j, chosen := range &columns {
			if chosen {
				row[j] = step * T(int16(bits[j/4]>>(j%4*16))|1)
			}
		}
	}
}

var allColumns = [width]bool{true, true, true, true, true, true, true, true}
