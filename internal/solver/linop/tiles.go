package linop

import (
	"math/bits"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/pages"
	"github.com/ssbig/ssbig/internal/system/par"
)

// Tiles is a copy of a matrix's pattern, cut into bands of columns. When the input
// panel outgrows the cache, and the columns are scattered, a product that takes one
// band at a time finds its rows of the input there, for the price of one pass over
// the output for each band.
//
// Each band is cut into tiles of kernel.TileRows rows. Hubs are left out: a tile
// sums a row in one chain, which would be slow and, in float32, inexact.
type Tiles struct {
	m             *Matrix
	shift         int // a band has 1<<shift columns
	bands, chunks int
	// The tile of a band and a chunk of rows begins at starts[band*chunks+chunk].
	starts  []int64
	entries []uint32
	hubs    [][]int // by chunk
}

const hubDegree = 256

// narrowBand columns take 8 MB of float32, which leaves room in a last-level cache
// for the streams beside them. Twice as many only just fit, but halve the passes.
var narrowBand = 1 << 18

// bandShift returns the logarithm of the bands' width, or 0 if tiles would not pay.
func (m *Matrix) bandShift() int {
	columns := m.Rows + m.Ghosts()
	if m.Func != nil || columns <= 2*narrowBand || !m.scattered() {
		return 0
	}
	// A pass costs each row about as much as one cache miss.
	for _, c := range []struct{ width, leastEntries int }{{narrowBand, 4}, {2 * narrowBand, 1}} {
		if float64(len(m.Columns))*float64(c.width) >= float64(c.leastEntries)*float64(m.Rows)*float64(columns) {
			return bits.Len(uint(c.width)) - 1
		}
	}
	return 0
}

// TileBytes returns the memory that tiles add to a Product with elements of a size.
func (m *Matrix) TileBytes(size int) int64 {
	if m.bandShift() == 0 {
		return 0
	}
	return 4*int64(len(m.Columns)) + int64(size)*int64(len(m.Values)+m.Rows*width)
}

// NewTiles returns the tiles of m, or nil if they would not pay.
func NewTiles(m *Matrix, pool *pages.Pool) *Tiles {
	t := &Tiles{m: m, shift: m.bandShift(), chunks: par.Count(m.Rows, kernel.TileRows)}
	if t.shift == 0 {
		return nil
	}
	t.bands = par.Count(m.Rows+m.Ghosts(), 1<<t.shift)
	t.starts, t.hubs = make([]int64, t.bands*t.chunks+1), make([][]int, t.chunks)
	par.Ranges(m.Threads, m.Rows, kernel.TileRows, func(_, lo, hi int) {
		chunk, counts := lo/kernel.TileRows, make([]int64, t.bands)
		for i := lo; i < hi; i++ {
			if t.isHub(i) {
				t.hubs[chunk] = append(t.hubs[chunk], i)
				continue
			}
			for _, c := range m.Columns[m.Offsets[i]:m.Offsets[i+1]] {
				counts[c>>(t.shift&31)]++
			}
		}
		for band, count := range counts {
			t.starts[band*t.chunks+chunk+1] = count
		}
	})
	for k := 1; k < len(t.starts); k++ {
		t.starts[k] += t.starts[k-1]
	}
	t.entries = pages.Get[uint32](pool, int(t.starts[len(t.starts)-1])+kernel.TilePadding)
	t.eachRow(func(i int, next []int64) {
		entries, shift, row := t.entries, t.shift&31, uint32(i%kernel.TileRows)
		for _, c := range m.Columns[m.Offsets[i]:m.Offsets[i+1]] {
			entries[next[c>>shift]] = kernel.TileEntry(row, c&(1<<shift-1))
			next[c>>shift]++
		}
	})
	return t
}

func (t *Tiles) isHub(i int) bool { return t.m.Offsets[i+1]-t.m.Offsets[i] > hubDegree }

// eachRow calls fn on the rows in the tiles. next holds the place of the row's first
// entry in each band, and fn must advance it.
func (t *Tiles) eachRow(fn func(i int, next []int64)) {
	par.Ranges(t.m.Threads, t.m.Rows, kernel.TileRows, func(_, lo, hi int) {
		next := make([]int64, t.bands, t.bands+8) // with a cache line to itself
		for band := range next {
			next[band] = t.starts[band*t.chunks+lo/kernel.TileRows]
		}
		for i := lo; i < hi; i++ {
			if !t.isHub(i) {
				fn(i, next)
			}
		}
	})
}

// tileValues returns the matrix's values in the order of the tiles' entries.
func tileValues[T kernel.Float](t *Tiles, pool *pages.Pool) []T {
	m := t.m
	if m.Values == nil {
		return nil
	}
	values := pages.Get[T](pool, len(t.entries))
	t.eachRow(func(i int, next []int64) {
		for k := m.Offsets[i]; k < m.Offsets[i+1]; k++ {
			band := m.Columns[k] >> t.shift
			values[next[band]] = T(m.Values[k])
			next[band]++
		}
	})
	return values
}

// addBand adds one band's part of the product with x to out, which holds the chunk
// of rows that begins at lo.
func (p *Product[T]) addBand(out, x []T, band, lo int) {
	t := p.tiles
	k := band*t.chunks + lo/kernel.TileRows
	values := p.tileValues
	if values != nil {
		values = values[t.starts[k]:]
	}
	kernel.AddTile(out, x[band<<t.shift*width:], t.entries[t.starts[k]:t.starts[k+1]], values)
}

// tiled takes all bands but the last. It returns the function that finishes rows lo
// to hi-1 of dst.
//
// The passes over the output are what the bands cost, so a recurrence adds none where
// it can: the bands add M·x to (C·Prev + B·Self)/A in dst itself, and each row of Self
// is read with the band that holds it. A scaling applies to M·x alone, which then needs
// an array of its own.
func (p *Product[T]) tiled(dst, x []T, r kernel.Recurrence[T]) func(lo, hi int) {
	t, sums, inPlace := p.tiles, dst, r.Self != nil && p.sparse.Scale == nil
	if r.Self != nil && !inPlace {
		if p.sums == nil {
			p.sums = pages.Get[T](p.pool, len(dst))
		}
		sums = p.sums
	}
	a, b, c := diagonal[T](r.A), diagonal[T](r.B/r.A), diagonal[T](r.C/r.A)
	pass := func(band, lo, hi int) {
		out := kernel.Rows(sums, lo, hi)
		if band == 0 && inPlace {
			kernel.Transform(out, kernel.Rows(r.Prev, lo, hi), c)
		} else if band == 0 {
			clear(out)
		}
		p.addBand(out, x, band, lo)
		if inPlace && band == lo>>t.shift {
			kernel.Update(out, kernel.Rows(r.Self, lo, hi), b)
		}
	}
	for band := range t.bands - 1 {
		p.reducer.Reduce(0, func(_, lo, hi int, _ []float64) { pass(band, lo, hi) })
	}
	unscaled := p.sparse
	unscaled.Scale = nil
	return func(lo, hi int) {
		pass(t.bands-1, lo, hi)
		for _, i := range t.hubs[lo/kernel.TileRows] {
			unscaled.Multiply(sums[i*width:], x, kernel.Recurrence[T]{A: 1, C: 1, Self: sums, Prev: sums}, i, i+1)
		}
		out := kernel.Rows(sums, lo, hi)
		if p.sparse.Scale != nil {
			kernel.ScaleRows(out, out, p.sparse.Scale[lo:hi])
		}
		if r.Self != nil && !inPlace {
			kernel.Update(out, kernel.Rows(r.Prev, lo, hi), c)
			kernel.Update(out, kernel.Rows(r.Self, lo, hi), b)
		}
		if r.Self != nil || r.A != 1 {
			kernel.Transform(kernel.Rows(dst, lo, hi), out, a)
		}
	}
}

func diagonal[T kernel.Float](v float64) *kernel.Block[T] {
	var b kernel.Block[T]
	for i := range width {
		b[i*width+i] = T(v)
	}
	return &b
}
