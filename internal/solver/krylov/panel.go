package krylov

import (
	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// panel holds width vectors, row after row, for arithmetic in T. They are stored in T
// or, if T is float32, perhaps in 16 bits.
type panel[T kernel.Float] struct {
	full []T
	half []kernel.Half
	// pool owns the memory of this panel and at most a few neighbours.
	pool *pages.Pool
}

func single[T kernel.Float](rows []T) []float32 { return any(rows).([]float32) }

func (p *panel[T]) bytes() []byte {
	if p.half != nil {
		return pages.Bytes(p.half)
	}
	return pages.Bytes(p.full)
}

// load returns rows lo to hi-1, in place or in buffer. Changes to them need store.
func (p *panel[T]) load(buffer []T, lo, hi int) []T {
	if p.half == nil {
		return kernel.Rows(p.full, lo, hi)
	}
	rows := kernel.Rows(buffer, 0, hi-lo)
	kernel.Unpack(single(rows), p.half[lo*width:], width, nil)
	return rows
}

// store overwrites the rows from lo on.
func (p *panel[T]) store(rows []T, lo int) {
	if p.half != nil {
		kernel.Pack(p.half[lo*width:], single(rows), width, nil)
	} else if &rows[0] != &p.full[lo*width] {
		copy(p.full[lo*width:], rows)
	}
}

// gramRows adds panels[p]ᵀw to block p of sums, where w holds the rows from lo on.
func gramRows[T kernel.Float](sums []float64, panels []*panel[T], w []T, lo int) {
	for p, v := range panels {
		if v.half != nil {
			kernel.GramHalf(blockAt(sums, p), v.half[lo*width:], single(w))
		} else {
			kernel.Gram(blockAt(sums, p), v.full[lo*width:][:len(w)], w)
		}
	}
}

// updateRows adds panels[p]·c[p] to w, the rows from lo on, skipping zero blocks.
func updateRows[T kernel.Float](w []T, panels []*panel[T], c []kernel.Block[T], lo int) {
	for p := range c {
		switch v := panels[p]; {
		case c[p] == kernel.Block[T]{}:
		case v.half != nil:
			kernel.UpdateHalf(single(w), v.half[lo*width:], (*kernel.Block[float32])(single(c[p][:])))
		default:
			kernel.Update(w, v.full[lo*width:][:len(w)], &c[p])
		}
	}
}
