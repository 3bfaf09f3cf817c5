package linop

import (
	"sort"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
	"github.com/ssbig/ssbig/internal/system/par"
)

const width = kernel.Width

// Product multiplies panels by a Matrix in one precision.
type Product[T kernel.Float] struct {
	m      *Matrix
	sparse kernel.Sparse[T]
	// staged holds the scaled input with its ghosts, or the output of Func.
	staged  []T
	reducer comm.Reducer
	pool    *pages.Pool
	// With tiles, a recurrence on a scaled matrix gathers the product in sums.
	tiles            *Tiles
	tileValues, sums []T
}

// NewProduct readies products with m, taking its large arrays from pool. tiles
// may be nil.
func NewProduct[T kernel.Float](m *Matrix, tiles *Tiles, pool *pages.Pool) *Product[T] {
	p := &Product[T]{m: m, tiles: tiles, pool: pool, reducer: comm.Reducer{Span: m.Span}}
	if m.stages() {
		p.staged = pages.Get[T](pool, (m.Rows+m.Ghosts())*width)
	}
	if m.Func != nil {
		p.reducer.Cuts = m.Cuts()
		return p
	}
	p.reducer.Cuts = m.balancedCuts()
	if tiles != nil {
		p.tileValues = tileValues[T](tiles, pool)
		// The reducer must hand out whole tiles.
		const _ = uint(kernel.TileRows-comm.Chunk) + uint(comm.Chunk-kernel.TileRows)
		for t := range len(p.reducer.Cuts) - 1 {
			p.reducer.Cuts[t] -= p.reducer.Cuts[t] % kernel.TileRows
		}
	}
	p.sparse = kernel.Sparse[T]{
		Offsets: m.Offsets, Columns: m.Columns, Scattered: m.scattered(),
		Values: narrow[T](m, m.Values, pool), Scale: narrow[T](m, m.Scale, pool),
	}
	return p
}

// Bytes returns the memory that a Product with elements of the given size takes.
func (m *Matrix) Bytes(size int) int64 {
	var elements int64
	if m.stages() {
		elements = int64(m.Rows+m.Ghosts()) * width
	}
	if size == 4 {
		elements += int64(len(m.Values) + len(m.Scale))
	}
	return elements * int64(size)
}

func (m *Matrix) stages() bool { return m.Scale != nil || m.Halo != nil || m.Func != nil }

// narrow returns v in precision T.
func narrow[T kernel.Float](m *Matrix, v []float64, pool *pages.Pool) []T {
	if same, ok := any(v).([]T); ok || v == nil {
		return same
	}
	out := pages.Get[T](pool, len(v))
	par.Ranges(m.Threads, len(v), 1<<16, func(_, lo, hi int) {
		for i, x := range v[lo:hi] {
			out[lo+i] = T(x)
		}
	})
	return out
}

// balancedCuts divides the rows into pieces of equal work.
func (m *Matrix) balancedCuts() []int {
	const rowCost, leastTask = 8, 1 << 15 // in entries
	work := func(row int) int64 { return m.Offsets[row] + int64(row)*rowCost }
	tasks := min(comm.MaxTasks, work(m.Rows)/leastTask+1)
	cuts := make([]int, tasks+1)
	for t := range cuts {
		goal := work(m.Rows) * int64(t) / tasks
		cuts[t] = sort.Search(m.Rows, func(row int) bool { return work(row) >= goal })
	}
	return cuts
}

// scattered reports whether many entries, in a sample, lie too far from the
// diagonal to find their row of the input in the cache.
func (m *Matrix) scattered() bool {
	const near, samples = 1 << 14, 1024
	if m.Rows+m.Ghosts() < 2*near || len(m.Columns) == 0 {
		return false
	}
	far := 0
	for s := range int64(samples) {
		k := s * int64(len(m.Columns)) / samples
		row := sort.Search(m.Rows, func(row int) bool { return m.Offsets[row+1] > k })
		if d := int(m.Columns[k]) - row; d > near || d < -near {
			far++
		}
	}
	return far > samples/4
}

// Apply sets dst to the recurrence r on the panel x. dst may be r.Prev. While
// rows lo to hi-1 of dst are still in the cache they are passed to then, if it is
// set, and Apply returns its size sums as comm.Reducer does.
func (p *Product[T]) Apply(dst, x []T, r kernel.Recurrence[T], size int, then func(worker, lo, hi int, sum []float64)) []float64 {
	null := p.nullTerm(x, r.A)
	in := p.stage(x)
	multiply := func(lo, hi int) { p.sparse.Multiply(dst[lo*width:], in, r, lo, hi) }
	if p.m.Func != nil {
		multiply = func(lo, hi int) { combine(kernel.Rows(dst, lo, hi), in, r, lo*width) }
	} else if p.tiles != nil {
		multiply = p.tiled(dst, in, r)
	}
	return p.reducer.Reduce(size, func(worker, lo, hi int, sum []float64) {
		multiply(lo, hi)
		if p.m.Null != nil {
			for i, d := range p.m.Null[lo:hi] {
				row := (*[width]T)(dst[(lo+i)*width:])
				for j, s := range &null {
					row[j] -= T(d * s)
				}
			}
		}
		if then != nil {
			then(worker, lo, hi, sum)
		}
	})
}

// stage returns the panel that the second half of a product reads.
func (p *Product[T]) stage(x []T) []T {
	switch {
	case p.staged == nil:
		return x
	case p.m.Func != nil:
		p.m.Func(any(p.staged).([]float64), any(x).([]float64))
	case p.sparse.Scale != nil:
		p.m.Each(func(_, lo, hi int) {
			kernel.ScaleRows(kernel.Rows(p.staged, lo, hi), kernel.Rows(x, lo, hi), p.sparse.Scale[lo:hi])
		})
	default:
		copy(p.staged, x)
	}
	if p.m.Halo != nil {
		p.m.Halo.Fill(pages.Bytes(p.staged), width*kernel.Size[T]())
	}
	return p.staged
}

// combine applies a recurrence to a finished product, from element first on.
func combine[T kernel.Float](dst, product []T, r kernel.Recurrence[T], first int) {
	for i := range dst {
		v := r.A * float64(product[first+i])
		if r.Self != nil {
			v += r.B*float64(r.Self[first+i]) + r.C*float64(r.Prev[first+i])
		}
		dst[i] = T(v)
	}
}

// nullTerm returns factor·Nullᵀx.
func (p *Product[T]) nullTerm(x []T, factor float64) (term [width]float64) {
	if p.m.Null == nil {
		return term
	}
	sums := p.reducer.Reduce(width, func(_, lo, hi int, sum []float64) {
		total := (*[width]float64)(sum)
		for i, d := range p.m.Null[lo:hi] {
			for j, v := range (*[width]T)(x[(lo+i)*width:]) {
				total[j] += d * float64(v)
			}
		}
	})
	for j, s := range sums {
		term[j] = factor * s
	}
	return term
}
