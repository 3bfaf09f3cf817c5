package dist

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/par"
)

// halo ties together the copies of numbered items: nodes, or communities. Each rank
// owns a range of the numbers, and has a slot for each of those and then one for
// each ghost, an item of another rank that it refers to.
type halo struct {
	world *World
	// Span is the range that this rank owns.
	comm.Span
	// bounds holds where each rank's range starts.
	bounds []int
	// ghosts holds their numbers, rising. Those of rank r start at starts[r].
	ghosts []uint32
	starts []int
	// lent lists for each rank the own slots that are its ghosts.
	lent [][]uint32
}

// newHalo makes slots for the numbers in ids, and replaces each by its slot.
func newHalo(w *World, bounds []int, threads int, ids []uint32) *halo {
	first, end := bounds[w.Rank()], bounds[w.Rank()+1]
	h := &halo{world: w, bounds: bounds, starts: make([]int, len(bounds))}
	h.Span = comm.Span{Comm: w, First: first, Rows: end - first, Dim: bounds[w.Size()], Threads: threads}
	h.localize(ids)
	for r, bound := range bounds {
		h.starts[r], _ = slices.BinarySearch(h.ghosts, uint32(bound))
	}
	asked := make([][]uint32, w.Size())
	for r := range asked {
		asked[r] = h.ghosts[h.starts[r]:h.starts[r+1]]
	}
	h.lent = exchange(w, asked)
	for _, list := range h.lent {
		for k := range list {
			list[k] -= uint32(first)
		}
	}
	return h
}

// localize finds the ghosts. A bit for each number marks the ones with a slot, and
// the count of marks before a number gives that slot.
func (h *halo) localize(ids []uint32) {
	const grain = 1 << 16
	first, rows := uint32(h.First), uint32(h.Rows)
	marks := make([]uint64, h.Dim/64+1)
	for id, end := first, first+rows; id < end; {
		count := min(64-id%64, end-id)
		marks[id/64] |= (1<<count - 1) << (id % 64)
		id += count
	}
	own := slices.Clone(marks[first/64 : (first+rows)/64+1])
	par.Ranges(h.Threads, len(ids), grain, func(_, lo, hi int) {
		for _, id := range ids[lo:hi] {
			if word, bit := &marks[id/64], uint64(1)<<(id%64); atomic.LoadUint64(word)&bit == 0 {
				atomic.OrUint64(word, bit)
			}
		}
	})
	before, count := make([]uint32, len(marks)), uint32(0)
	for k, word := range marks {
		before[k] = count
		count += uint32(bits.OnesCount64(word))
	}
	h.ghosts = make([]uint32, 0, count-rows)
	for k, word := range marks {
		if at := k - int(first/64); at >= 0 && at < len(own) {
			word &^= own[at]
		}
		for ; word != 0; word &= word - 1 {
			h.ghosts = append(h.ghosts, uint32(64*k+bits.TrailingZeros64(word)))
		}
	}
	lower, _ := slices.BinarySearch(h.ghosts, first)
	// Own numbers move ahead of the lower ghosts.
	shifts := [4]uint32{0, -uint32(lower), rows}
	par.Ranges(h.Threads, len(ids), grain, func(_, lo, hi int) {
		part := ids[lo:hi]
		for k, id := range part {
			place := before[id/64] + uint32(bits.OnesCount64(marks[id/64]&(1<<(id%64)-1)))
			part[k] = place + shifts[(rawcsr.Bit(id < first)+rawcsr.Bit(id < first+rows))&3]
		}
	})
}

// over returns a halo for other references to the same numbers.
func (h *halo) over(ids []uint32) *halo { return newHalo(h.world, h.bounds, h.Threads, ids) }

// Ghosts returns the number of ghosts. It is not collective.
func (h *halo) Ghosts() int { return len(h.ghosts) }

func (h *halo) slots() int { return h.Rows + len(h.ghosts) }

// id returns the number of the item in a slot.
func (h *halo) id(slot uint32) uint32 {
	if int(slot) < h.Rows {
		return uint32(h.First) + slot
	}
	return h.ghosts[int(slot)-h.Rows]
}

// ids returns the number of the item in every slot.
func (h *halo) ids() []uint32 {
	ids := make([]uint32, h.Rows, h.slots())
	for i := range ids {
		ids[i] = uint32(h.First + i)
	}
	return append(ids, h.ghosts...)
}

// take cuts up to n elements off the front of *s.
func take[T byte | uint32](s *[]T, n int) []T {
	front := (*s)[:min(n, len(*s))]
	*s = (*s)[len(front):]
	return front
}

// Fill takes stride bytes for each slot, and overwrites the ghosts' with their
// owners'. Rows are packed a buffer at a time, and arrive in their final place.
func (h *halo) Fill(data []byte, stride int) { h.FillPart(data, stride, 0, 1) }

// FillPart is Fill for one of so many parts of every rank's rows, cut as
// par.Ranges would with a grain of rows/parts, rounded up.
func (h *halo) FillPart(data []byte, stride, part, parts int) {
	// within returns where that part of rank r lies in a rising list of numbers, if
	// r's rows are counted from base.
	within := func(list []uint32, r, base int) (lo, hi int) {
		rows := h.bounds[r+1] - h.bounds[r]
		grain := par.Count(rows, parts)
		lo, _ = slices.BinarySearch(list, uint32(base+min(part*grain, rows)))
		hi, _ = slices.BinarySearch(list, uint32(base+min((part+1)*grain, rows)))
		return lo, hi
	}
	w := h.world
	if len(w.buffer) < stride {
		w.buffer = make([]byte, stride)
	}
	batch, sent := max(bufferSize/stride, 1), w.Traffic.Bytes
	w.partners(func(to, from int) {
		lo, hi := within(h.lent[to], h.Rank(), 0)
		lent := h.lent[to][lo:hi]
		lo, hi = within(h.ghosts, from, h.bounds[from])
		for in := data[(h.Rows+lo)*stride : (h.Rows+hi)*stride]; len(lent) > 0 || len(in) > 0; {
			rows := take(&lent, batch)
			out := w.buffer[:len(rows)*stride]
			pack(out, data, rows, stride)
			w.Swap(to, out, from, take(&in, batch*stride))
		}
	})
	if stride == 2*kernel.Width || stride == 4*kernel.Width || stride == 8*kernel.Width {
		w.Traffic.ProductBytes += w.Traffic.Bytes - sent
		w.Traffic.Products += kernel.Width
	}
}

func pack(out, data []byte, rows []uint32, stride int) {
	switch stride {
	case 4:
		gather(view[uint32](out), view[uint32](data), rows)
	case 8:
		gather(view[int64](out), view[int64](data), rows)
	case 32:
		gather(view[[4]uint64](out), view[[4]uint64](data), rows)
	case 64:
		gather(view[[8]uint64](out), view[[8]uint64](data), rows)
	default:
		for k, row := range rows {
			copy(out[k*stride:][:stride], data[int(row)*stride:])
		}
	}
}

// gather sets out[k] to values[at[k]], and returns out.
func gather[T element | [4]uint64 | [8]uint64](out, values []T, at []uint32) []T {
	for k, i := range at {
		out[k] = values[i]
	}
	return out
}

// fill overwrites the ghosts' values with their owners'.
func fill[T element](h *halo, values []T) { h.Fill(bytesOf(values), sizeOf[T]()) }

// extended returns a copy of the own slots' values, followed by the ghosts'.
func extended[T element](h *halo, own []T) []T {
	values := make([]T, h.slots())
	copy(values, own[:h.Rows])
	fill(h, values)
	return values
}

// fold is fill in reverse: it merges the ghosts' values into their owners'.
func fold[T element](h *halo, values []T, merge func(own, ghost T) T) {
	w, stride := h.world, sizeOf[T]()
	batch := bufferSize / stride
	w.partners(func(to, from int) {
		for lent, out := h.lent[from], bytesOf(values[h.Rows+h.starts[to]:h.Rows+h.starts[to+1]]); len(lent) > 0 || len(out) > 0; {
			rows := take(&lent, batch)
			in := w.buffer[:len(rows)*stride]
			w.Swap(to, take(&out, batch*stride), from, in)
			for k, v := range view[T](in) {
				values[rows[k]] = merge(values[rows[k]], v)
			}
		}
	})
}

func plus(a, b float64) float64        { return a + b }
func larger[T uint8 | int32](a, b T) T { return max(a, b) }

// collect takes a matrix with a row for each slot, and returns one with a row for
// each own slot: all ranks' rows for that item, joined in the order of the ranks.
func (h *halo) collect(m *rawcsr.Matrix, weighted bool) *rawcsr.Matrix {
	w := h.world
	lengths, columns, values := make([][]uint32, w.Size()), make([][]uint32, w.Size()), make([][]float64, w.Size())
	for r := range w.Size() {
		lo, hi := h.Rows+h.starts[r], h.Rows+h.starts[r+1]
		if r == w.Rank() {
			lo, hi = 0, h.Rows
		}
		lengths[r] = make([]uint32, hi-lo)
		for i := range lengths[r] {
			lengths[r][i] = uint32(m.Offsets[lo+i+1] - m.Offsets[lo+i])
		}
		if columns[r] = m.Columns[m.Offsets[lo]:m.Offsets[hi]]; weighted {
			values[r] = m.Values[m.Offsets[lo]:m.Offsets[hi]]
		}
	}
	lengths, columns, values = exchange(w, lengths), exchange(w, columns), exchange(w, values)
	each := func(fn func(r, row int, length uint32)) {
		for r, list := range lengths {
			for k, length := range list {
				if r != w.Rank() {
					k = int(h.lent[r][k])
				}
				fn(r, k, length)
			}
		}
	}
	out := &rawcsr.Matrix{Cols: h.Dim, Offsets: make([]int64, h.Rows+1)}
	each(func(_, row int, length uint32) { out.Offsets[row+1] += int64(length) })
	if out.Columns = make([]uint32, rawcsr.Accumulate(out.Offsets)); weighted {
		out.Values = make([]float64, len(out.Columns))
	}
	next := slices.Clone(out.Offsets)
	each(func(r, row int, length uint32) {
		copy(out.Columns[next[row]:], take(&columns[r], int(length)))
		if weighted {
			values[r] = values[r][copy(out.Values[next[row]:], values[r][:length]):]
		}
		next[row] += int64(length)
	})
	return out
}

// renumber replaces each of the labels, which are numbers of h's items, by its place
// among those in use. It returns the new bounds, by which each stays with its owner.
func (h *halo) renumber(labels []uint32) (bounds []int) {
	table := h.over(labels)
	places := make([]uint32, table.slots())
	for _, slot := range labels {
		places[slot] = 1
	}
	fold(table, places, func(a, b uint32) uint32 { return a | b })
	count := uint32(0)
	for i, used := range places[:h.Rows] {
		places[i], count = count, count+used
	}
	bounds = boundsOf(h, int(count))
	for i := range h.Rows {
		places[i] += uint32(bounds[h.Rank()])
	}
	fill(table, places)
	gather(labels, places, labels)
	return bounds
}
