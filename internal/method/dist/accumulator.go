package dist

import "math/bits"

// accumulator adds up weights by label, in a hash table that is only as large as the row
// in hand needs.
type accumulator struct {
	// labels and weights hold the sums, in order of first appearance.
	labels  []uint32
	weights []float64
	places  []uint32 // 1 + an index of labels, or 0
	shift   int
	buffer  []uint32 // for the caller
	_       [64]byte // keeps threads off each other's cache lines
}

// reset empties the accumulator, and makes room for so many labels.
func (t *accumulator) reset(most int) {
	order := bits.Len(uint(most)) + 1
	if cap(t.places) < 1<<order {
		t.places = make([]uint32, 1<<order)
	}
	t.labels, t.weights, t.places, t.shift = t.labels[:0], t.weights[:0], t.places[:1<<order], 64-order
	clear(t.places)
}

// addRow adds each entry of a row under the label of its column. Without weights
// each is 1, and without labels a column is its own.
func (t *accumulator) addRow(row []uint32, weights []float64, labels []uint32) {
	mask := uint64(len(t.places) - 1)
	for k, label := range row {
		if labels != nil {
			label = labels[label]
		}
		weight := 1.0
		if weights != nil {
			weight = weights[k]
		}
		at := uint64(label) * 0x9e3779b97f4a7c15 >> t.shift
		for t.places[at] != 0 && t.labels[t.places[at]-1] != label {
			at = (at + 1) & mask
		}
		if place := t.places[at]; place != 0 {
			t.weights[place-1] += weight
			continue
		}
		t.labels, t.weights = append(t.labels, label), append(t.weights, weight)
		t.places[at] = uint32(len(t.labels))
	}
}
