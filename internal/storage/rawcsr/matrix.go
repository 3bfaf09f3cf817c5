// Package rawcsr holds the work on bare CSR arrays that both sparsemat and the
// packages beneath it need: checking, transposing and symmetrising.
package rawcsr

import (
	"slices"
	"sort"

	"github.com/ssbig/ssbig/internal/system/par"
)

// Matrix has the fields of sparsemat.CSR, so the two convert without a copy.
type Matrix struct {
	Cols    int
	Offsets []int64
	Columns []uint32
	Values  []float64
}

// Rows returns the number of rows.
func (m *Matrix) Rows() int { return max(len(m.Offsets)-1, 0) }

// Row returns the columns and values of row i. values is nil when the matrix
// has none.
func (m *Matrix) Row(i int) (columns []uint32, values []float64) {
	lo, hi := m.Offsets[i], m.Offsets[i+1]
	if m.Values == nil {
		return m.Columns[lo:hi], nil
	}
	return m.Columns[lo:hi], m.Values[lo:hi]
}

// Find returns the position of entry (i, j) in Columns, and whether it is stored.
func (m *Matrix) Find(i, j int) (int64, bool) {
	lo := m.Offsets[i]
	k, ok := slices.BinarySearch(m.Columns[lo:m.Offsets[i+1]], uint32(j))
	return lo + int64(k), ok
}

// Grain is the work of one parallel task, in rows plus entries.
const Grain = 1 << 17

// Cut divides the rows into runs of about grain rows plus entries, and returns
// their bounds: run t is rows bounds[t] to bounds[t+1]-1. No run is empty.
func Cut(offsets []int64, grain int64) (bounds []int) {
	rows := len(offsets) - 1
	bounds = []int{0}
	for lo := 0; lo < rows; {
		limit := offsets[lo] + int64(lo) + grain
		lo += 1 + sort.Search(rows-lo-1, func(k int) bool {
			return offsets[lo+k+1]+int64(lo+k+1) >= limit
		})
		bounds = append(bounds, lo)
	}
	return bounds
}

// ForRows calls fn in parallel on runs of rows that hold about equal work.
func ForRows(offsets []int64, threads int, fn func(lo, hi int)) {
	bounds := Cut(offsets, Grain)
	par.For(threads, len(bounds)-1, func(_, t int) { fn(bounds[t], bounds[t+1]) })
}

// Accumulate turns row lengths, held in offsets[1:], into offsets, and returns
// their total.
func Accumulate(offsets []int64) int64 {
	sum := int64(0)
	for i, length := range offsets {
		sum += length
		offsets[i] = sum
	}
	return sum
}

// Has reports whether the sorted row holds v. Its search does not branch on the
// data, which suits many short rows.
func Has(row []uint32, v uint32) bool {
	if len(row) == 0 {
		return false
	}
	at := 0
	for n := len(row); n > 1; n -= n / 2 {
		at += n / 2 & -Bit(row[at+n/2] <= v)
	}
	return row[at] == v
}

// LoopsBefore counts the diagonal entries in the rows before each of the bounds.
func (m *Matrix) LoopsBefore(bounds []int, threads int) []int64 {
	before := make([]int64, len(bounds))
	par.For(threads, len(bounds)-1, func(_, t int) {
		loops := 0
		for u := bounds[t]; u < bounds[t+1]; u++ {
			row, _ := m.Row(u)
			loops += Bit(Has(row, uint32(u)))
		}
		before[t+1] = int64(loops)
	})
	Accumulate(before)
	return before
}

// DropZeros removes, in place, the entries whose value is zero.
func (m *Matrix) DropZeros() {
	if !slices.Contains(m.Values, 0) {
		return
	}
	var k, kept int64
	for i := range m.Rows() {
		for ; k < m.Offsets[i+1]; k++ {
			if m.Values[k] != 0 {
				m.Columns[kept], m.Values[kept] = m.Columns[k], m.Values[k]
				kept++
			}
		}
		m.Offsets[i+1] = kept
	}
	m.Columns, m.Values = m.Columns[:kept], m.Values[:kept]
}
