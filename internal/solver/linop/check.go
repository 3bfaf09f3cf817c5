package linop

import (
	"errors"
	"math"
	"slices"
)

// Check reports arrays on which the kernels would read out of bounds, and weights
// that are not finite.
func (m *Matrix) Check() error {
	if m.Rows == 0 && len(m.Columns) == 0 && m.Size() == 1 {
		return nil
	}
	if len(m.Offsets) != m.Rows+1 || m.Offsets[0] != 0 || m.Offsets[m.Rows] != int64(len(m.Columns)) ||
		!slices.IsSorted(m.Offsets) || m.Values != nil && len(m.Values) != len(m.Columns) {
		return errors.New("the graph's offsets, columns and values do not fit together")
	}
	faults := m.Reduce(2, func(_, lo, hi int, faults []float64) {
		first, end := m.Offsets[lo], m.Offsets[hi]
		if first < end && int(slices.Max(m.Columns[first:end])) >= m.Rows+m.Ghosts() {
			faults[0]++
		}
		if m.Values != nil && slices.ContainsFunc(m.Values[first:end], func(w float64) bool { return !(math.Abs(w) <= math.MaxFloat64) }) {
			faults[1]++
		}
	})
	if faults[0] > 0 {
		return errors.New("the graph has a column outside its nodes")
	}
	if faults[1] > 0 {
		return errors.New("the graph has a weight that is not finite")
	}
	return nil
}
