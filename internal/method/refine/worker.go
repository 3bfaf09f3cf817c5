package refine

import "slices"

// worker is the scratch space of one thread.
type worker struct {
	// These hold some rows, end to end. around has the label of each column.
	columns []uint32
	around  []int32
	shares  []float32
	weights []float64
	ones    []float32 // the weights of a graph that has none
	sums    accumulator
	rows    links
	// These serve a chunk of a sweep.
	order, sorted []int32
	touched       uint32 // keeps the compiler from dropping loads that warm the cache
	pending       pending
}

// reserve makes room for so many entries in around and ones.
func (w *worker) reserve(entries int) {
	if entries > len(w.around) {
		w.around, w.ones = make([]int32, 2*entries), slices.Repeat([]float32{1}, 2*entries)
	}
}

// readLabels fills columns and around from the rows of some nodes, and returns their length.
func (w *worker) readLabels(l *level, nodes, labels []int32) int {
	entries := int(l.entriesOf(nodes))
	w.reserve(entries)
	w.columns = concatenate(w.columns, l, l.columns, nodes, entries)
	around := w.around[:len(w.columns)]
	for k, u := range w.columns {
		around[k] = labels[u]
	}
	return entries
}

// readRows is readLabels with the weights.
func (w *worker) readRows(l *level, nodes, labels []int32) int {
	entries := w.readLabels(l, nodes, labels)
	if l.shares != nil {
		w.shares = concatenate(w.shares, l, l.shares, nodes, entries)
	} else if l.weights != nil {
		w.weights = concatenate(w.weights, l, l.weights, nodes, entries)
	}
	return entries
}

// concatenate overwrites out with the values of some rows.
func concatenate[T uint32 | float32 | float64](out []T, l *level, values []T, nodes []int32, entries int) []T {
	const short = 16 // copying so many whatever the length spares a mispredicted branch
	out = slices.Grow(out[:0], entries+short)[:entries+short]
	at := int64(0)
	for _, i := range nodes {
		lo, hi := l.start[i], l.end[i]
		if hi-lo <= short && lo+short <= int64(len(values)) {
			block := [short]T(values[lo:])
			*(*[short]T)(out[at:]) = block
		} else {
			copy(out[at:], values[lo:hi])
		}
		at += hi - lo
	}
	return out[:entries]
}

// appendSums sums by label the entries from lo to hi of those that readRows has read.
func (w *worker) appendSums(out *links, l *level, lo, hi int, skip int32, count int) {
	switch {
	case l.shares != nil:
		appendSums(out, &w.sums, w.around[lo:hi], w.shares[lo:hi], skip, count)
	case l.weights != nil:
		appendSums(out, &w.sums, w.around[lo:hi], w.weights[lo:hi], skip, count)
	default:
		appendSums(out, &w.sums, w.around[lo:hi], w.ones, skip, count)
	}
}
