package lowrank

import (
	"slices"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// Anchors samples as many rows as Threshold ever does, and in the same way, given their
// squared lengths. The rows rise, and none comes twice.
func Anchors(lengths []float32) (rows []int) {
	picks, _ := newSampler(comm.Whole(len(lengths), 1), lengths).draw(maxAnchors, 0.5)
	for _, p := range picks {
		rows = append(rows, p.row)
	}
	return slices.Compact(rows)
}

// Nearest finds, for every row of span, the kernel.Keep anchors with which it has the
// largest positive products. load writes a row's dim elements to every kernel.Lanes-th
// element of dst, which is zero, and store takes the anchors and the products, falling.
// Those that are missing have the product 0. Calls run in parallel.
func Nearest(span comm.Span, anchors []float32, dim int, load func(dst []float32, row int), store func(row int, anchors *[kernel.Keep]uint32, products *[kernel.Keep]float32)) {
	set, tiles := kernel.NewAnchors(anchors, dim), make([][]float32, span.Workers())
	span.Each(func(worker, lo, hi int) {
		if tiles[worker] == nil {
			tiles[worker] = pages.Get[float32](new(pages.Pool), dim*kernel.Lanes)
		}
		tile, keys := tiles[worker], new(kernel.Keys)
		columns, values := new([kernel.Keep]uint32), new([kernel.Keep]float32)
		for ; lo < hi; lo += kernel.Lanes {
			lanes := min(kernel.Lanes, hi-lo)
			clear(tile)
			for l := range lanes {
				load(tile[l:], lo+l)
			}
			set.Largest(keys, tile)
			for l := range lanes {
				for k := range kernel.Keep {
					columns[k], values[k] = set.Split(keys[k][l%kernel.Lanes])
				}
				store(lo+l, columns, values)
			}
		}
	})
}
