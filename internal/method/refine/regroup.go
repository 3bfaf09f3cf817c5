package refine

import (
	"slices"
	"unsafe"

	"github.com/ssbig/ssbig/internal/system/pages"
	"github.com/ssbig/ssbig/internal/system/par"
)

// regroupAbove is the number of nodes past which a diffusion's cells miss the cache.
var regroupAbove = cached

// layers deal out each group's nodes, so that any slice of a regrouped level holds
// a like share of every group, as a sweep needs.
const layers = 16

// regroup moves a large diffusion to a copy of its level that has only the edges
// inside tested groups, and each group's nodes together. That takes one pass of cache
// misses, where every sweep would take one. It returns each node's group.
func (d *diffusion) regroup() []uint8 {
	n := d.nodes()
	group := make([]uint8, n)
	for i, cell := range d.cells {
		group[i] = uint8(cell >> valueBits)
	}
	if n <= regroupAbove {
		return group
	}
	// A key is a cell with the node's place in its group for a value.
	keys, sizes := pages.Make[uint32](n), [untested + 1]uint32{}
	for i, g := range group {
		keys[i] = uint32(g)<<valueBits | sizes[g]&valueMask
		sizes[g]++
	}
	if slices.Max(sizes[:untested]) > valueMask {
		return group
	}
	var first [untested][layers]uint32
	count := uint32(0)
	for layer := range uint32(layers) {
		for g := range first {
			first[g][layer] = count
			count += (sizes[g] + layers - 1 - layer) / layers
		}
	}
	nodes, cells := pages.Make[int32](int(count)), pages.Make[uint32](int(count))
	par.Ranges(d.threads, n, 1<<16, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if key := keys[i]; group[i] != untested {
				at := first[group[i]][key%layers] + key&valueMask/layers
				nodes[at], cells[at] = int32(i), d.cells[i]
			}
		}
	})

	const shift = 12
	// The masses are not read, but tell the number of nodes.
	inner := &level{blocks: make([]block, par.Count(len(nodes), 1<<shift)), shift: shift, mass: d.mass[:count], entries: d.entries}
	scratch := make([]block, par.Threads(d.threads))
	par.Ranges(d.threads, len(nodes), 1<<shift, func(worker, lo, hi int) {
		b, offsets := scratch[worker], make([]int64, 1, hi-lo+1)
		b.columns, b.weights = b.columns[:0], b.weights[:0]
		for batch := range slices.Chunk(nodes[lo:hi], 16) {
			d.warm(batch, keys)
			for _, i := range batch {
				b.appendInner(d.level, i, keys, &first[group[i]])
				offsets = append(offsets, int64(len(b.columns)))
			}
		}
		scratch[worker] = b
		inner.blocks[lo>>shift] = block{start: offsets, end: offsets[1:], columns: slices.Clone(b.columns), weights: slices.Clone(b.weights)}
	})
	d.level, d.cells = inner, cells
	return group
}

// warm starts to load some rows, and the words of the nodes that they name.
func (l *level) warm(nodes []int32, words []uint32) {
	if l.touch(nodes) == 0 {
		return
	}
	for _, i := range nodes {
		l.prefetchRow(int(i), unsafe.Pointer(&words[0]))
	}
}

// appendInner appends the entries of row i that stay within its group, renumbered.
// It writes every entry and keeps some, as a branch would be mispredicted.
func (b *block) appendInner(l *level, i int32, keys []uint32, first *[layers]uint32) {
	columns, weights := l.row(i)
	own, end := keys[i]&^valueMask, len(b.columns)
	out := slices.Grow(b.columns, len(columns))[:end+len(columns)]
	for _, u := range columns {
		key := keys[u] ^ own
		out[end] = first[key%layers] + key/layers
		end += one(key <= valueMask)
	}
	b.columns = out[:end]
	for k, w := range weights {
		if keys[columns[k]]^own <= valueMask {
			b.weights = append(b.weights, w)
		}
	}
}
