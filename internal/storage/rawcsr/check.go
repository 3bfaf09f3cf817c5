package rawcsr

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
)

// CheckShape checks that the arrays of m agree with each other, so that Row is
// safe to call.
func (m *Matrix) CheckShape() error {
	entries := int64(len(m.Columns))
	switch {
	case m.Cols < 0:
		return fmt.Errorf("the matrix has %d columns", m.Cols)
	case m.Values != nil && len(m.Values) != len(m.Columns):
		return fmt.Errorf("%d values for %d entries", len(m.Values), entries)
	case len(m.Offsets) == 0 && entries == 0:
		return nil
	case len(m.Offsets) == 0 || m.Offsets[0] != 0:
		return errors.New("the offsets do not start at 0")
	case m.Offsets[m.Rows()] != entries:
		return fmt.Errorf("the offsets end at %d, but there are %d entries", m.Offsets[m.Rows()], entries)
	}
	for i := range m.Rows() {
		if m.Offsets[i] > m.Offsets[i+1] {
			return fmt.Errorf("row %d ends before it starts", i)
		}
	}
	return nil
}

// CheckRow checks a row of a graph with the given number of nodes: its columns
// rise and are in range, its values are finite, and if left is positive it
// points only to the other side.
func CheckRow(u int, columns []uint32, values []float64, nodes, left int) error {
	for k := 1; k < len(columns); k++ {
		if columns[k-1] >= columns[k] {
			return fmt.Errorf("row %d: column %d follows column %d", u, columns[k], columns[k-1])
		}
	}
	return CheckSorted(u, columns, values, nodes, left)
}

// CheckSorted is CheckRow for a row whose columns are known to rise.
func CheckSorted(u int, columns []uint32, values []float64, nodes, left int) error {
	if len(columns) == 0 {
		return nil
	}
	first, last := int(columns[0]), int(columns[len(columns)-1])
	if last >= nodes {
		return fmt.Errorf("row %d: column %d lies outside %d nodes", u, last, nodes)
	}
	if left > 0 && (u < left && first < left || u >= left && last >= left) {
		return fmt.Errorf("row %d has an edge within one side of a bipartite graph", u)
	}
	for k, w := range values {
		if !(math.Abs(w) <= math.MaxFloat64) {
			return fmt.Errorf("row %d, column %d: the weight is %v", u, columns[k], w)
		}
	}
	return nil
}

// Skew returns the sum of h(u, v, w) − h(v, u, w) over the entries of row u, for
// a 64-bit hash h. Over all rows of a symmetric matrix the results add up to
// zero; for any other matrix that is most unlikely. Unlike looking up each
// entry's mirror, it reads memory in order, and rows can be held anywhere.
func Skew(u int, columns []uint32, values []float64) (sum uint64) {
	const k0, k1, k2 = 0x9e3779b97f4a7c15, 0xd1b54a32d192ed03, 0xaef17502108ef2d9
	low, high := uint64(u), uint64(u)<<32
	if values == nil {
		for _, v := range columns {
			uv, vu := high|uint64(v), uint64(v)<<32|low
			sum += fold(uv^k0, vu^k1) - fold(vu^k0, uv^k1)
		}
		return sum
	}
	for k, v := range columns {
		uv, vu := high|uint64(v), uint64(v)<<32|low
		key := fold(math.Float64bits(values[k]+0)^k0, k2) // adding 0 makes −0 equal 0
		sum += fold(uv^key, vu^k1) - fold(vu^key, uv^k1)
	}
	return sum
}

func fold(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	return hi ^ lo
}

// FindAsymmetry describes the first entry of a square matrix that differs from
// its mirror, or returns nil.
func (m *Matrix) FindAsymmetry() error {
	for u := range m.Rows() {
		columns, values := m.Row(u)
		for k, v := range columns {
			at, ok := m.Find(int(v), u)
			if !ok {
				return fmt.Errorf("entry (%d, %d) has no mirror (%d, %d)", u, v, v, u)
			}
			if values != nil && values[k] != m.Values[at] {
				return fmt.Errorf("entry (%d, %d) is %v but its mirror is %v", u, v, values[k], m.Values[at])
			}
		}
	}
	return nil
}
