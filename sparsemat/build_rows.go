package sparsemat

import (
	"errors"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/par"
)

// rowBounds cuts the rows into at most parts ranges of about equal entries.
func rowBounds(offsets []int64, parts int) []int {
	rows := len(offsets) - 1
	bounds := []int{0}
	for p := 1; p < parts; p++ {
		row, _ := slices.BinarySearch(offsets, offsets[rows]/int64(parts)*int64(p))
		if row > bounds[len(bounds)-1] && row < rows {
			bounds = append(bounds, row)
		}
	}
	return append(bounds, rows)
}

// fold sorts and merges the rows of m in place, and turns keys into columns.
func (b builder) fold(m *CSR) (Merges, error) {
	bounds := rowBounds(m.Offsets, int(b.edges>>15)+1)
	tasks := len(bounds) - 1
	starts := make([]int64, tasks+1)
	for t, row := range bounds {
		starts[t] = m.Offsets[row]
	}
	// Each task packs its rows to the front of its own span.
	folders := make([]rowFolder, min(b.threads, tasks))
	par.For(b.threads, tasks, func(worker, t int) {
		f := folders[worker] // a copy, to keep its counters off shared cache lines
		lo, out := starts[t], starts[t]
		for row := bounds[t]; row < bounds[t+1]; row++ {
			hi := m.Offsets[row+1]
			if b.weighted {
				out += f.foldWeighted(m.Columns[out:hi], m.Values[out:hi], m.Columns[lo:hi], m.Values[lo:hi])
			} else {
				out += f.fold(m.Columns[out:hi], m.Columns[lo:hi])
			}
			m.Offsets[row+1], lo = out, hi
		}
		folders[worker] = f
	})
	var merges Merges
	for _, f := range folders {
		if f.overflow {
			return Merges{}, errors.New("the weights of a repeated edge add up to more than a 64-bit float holds")
		}
		merges.Repeats += f.Repeats
		merges.Reverses += f.Reverses
	}
	if merges != (Merges{}) {
		closeGaps(m, bounds, starts)
	}
	return merges, nil
}

// closeGaps joins the packed spans that fold's tasks leave.
func closeGaps(m *CSR, bounds []int, starts []int64) {
	var total int64
	for t, start := range starts[:len(starts)-1] {
		end := m.Offsets[bounds[t+1]]
		copy(m.Columns[total:], m.Columns[start:end])
		if m.Values != nil {
			copy(m.Values[total:], m.Values[start:end])
		}
		for row := bounds[t]; row < bounds[t+1]; row++ {
			m.Offsets[row+1] -= start - total
		}
		total += end - start
	}
	m.Columns = m.Columns[:total]
	if m.Values != nil {
		m.Values = m.Values[:total]
	}
}

// rowFolder is one thread's counts and scratch space.
type rowFolder struct {
	Merges
	overflow bool
	order    []uint64
	weights  []float64
}

// fold writes the distinct columns of keys to columns, which may overlap keys
// from the left, and returns their number.
func (f *rowFolder) fold(columns, keys []uint32) (n int64) {
	sortKeys(keys)
	var last uint32
	for i, key := range keys {
		switch {
		case i == 0 || key>>1 != last>>1:
			columns[n] = key >> 1
			n++
		case key == last:
			f.Repeats++
		default:
			f.Reverses++
		}
		last = key
	}
	return n
}

// foldWeighted is fold for a row with weights.
func (f *rowFolder) foldWeighted(columns []uint32, values []float64, keys []uint32, weights []float64) (n int64) {
	// The position below each key makes the sort stable, and so fixes each sum.
	f.order, f.weights = f.order[:0], append(f.weights[:0], weights...)
	for i, key := range keys {
		f.order = append(f.order, uint64(key)<<32|uint64(i))
	}
	sortKeys(f.order)
	for i := 0; i < len(f.order); {
		key, sum := uint32(f.order[i]>>32), f.weights[uint32(f.order[i])]
		for i++; i < len(f.order) && uint32(f.order[i]>>32) == key; i++ {
			sum += f.weights[uint32(f.order[i])]
			f.Repeats++
		}
		f.overflow = f.overflow || math.IsInf(sum, 0)
		if n > 0 && columns[n-1] == key>>1 {
			values[n-1] = max(values[n-1], sum)
			f.Reverses++
			continue
		}
		columns[n], values[n] = key>>1, sum
		n++
	}
	return n
}

// sortKeys sorts short rows by an insertion sort that has no branch on the
// data: on keys in random order, mispredictions cost more than the extra steps.
func sortKeys[K uint32 | uint64](keys []K) {
	if len(keys) > 48 {
		slices.Sort(keys)
		return
	}
	if slices.IsSorted(keys) {
		return
	}
	for i := 1; i < len(keys); i++ {
		key, sorted := keys[i], keys[:i]
		for j, other := range sorted {
			sorted[j], key = min(other, key), max(other, key)
		}
		keys[i] = key
	}
}

// mirrorUpper returns the symmetric matrix that has the given upper triangle.
func mirrorUpper[I entryIndex](b builder, upper CSR) CSR {
	bounds := rowBounds(upper.Offsets, b.parts())
	next := make([][]I, len(bounds)-1)
	par.For(b.threads, len(next), func(_, p int) {
		counts := rawcsr.Make[I](b.nodes)
		for row := bounds[p]; row < bounds[p+1]; row++ {
			for _, column := range upper.Columns[offDiagonal(&upper, row):upper.Offsets[row+1]] {
				counts[column]++
			}
		}
		next[p] = counts
	})
	m := allocateRows(b, next, upper.Offsets)
	par.For(b.threads, len(next), func(_, p int) {
		next, columns, values := next[p], m.Columns, m.Values
		var places []I // taken before any is filled, as for lookAhead
		for row := bounds[p]; row < bounds[p+1]; row++ {
			lo, hi := upper.Offsets[row], upper.Offsets[row+1]
			tail := m.Offsets[row+1] - (hi - lo)
			copy(columns[tail:], upper.Columns[lo:hi])
			if values != nil {
				copy(values[tail:], upper.Values[lo:hi])
			}
			first := offDiagonal(&upper, row)
			places = places[:0]
			for _, column := range upper.Columns[first:hi] {
				places = append(places, next[column])
				next[column]++
			}
			for k, at := range places {
				columns[at] = uint32(row)
				if values != nil {
					values[at] = upper.Values[first+int64(k)]
				}
			}
		}
	})
	return m
}

// offDiagonal returns the position of a row's first entry past its self-loop.
func offDiagonal(upper *CSR, row int) int64 {
	lo := upper.Offsets[row]
	if lo < upper.Offsets[row+1] && upper.Columns[lo] == uint32(row) {
		return lo + 1
	}
	return lo
}
