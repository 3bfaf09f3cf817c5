package refine

import (
	"math"
	"math/bits"
)

// accumulator sums the weights of one row by label. It is an open hash table, so that a
// thread's memory follows the longest row and not the size of the graph. Each row has its
// own stamp, which spares clearing the table.
type accumulator struct {
	slots []slot
	stamp uint64 // in the upper half
}

type slot struct {
	key   uint64 // a stamp and a label
	value uint64
}

// reset empties the accumulator, and makes room for so many labels.
func (a *accumulator) reset(labels int) {
	// A sparse table makes collisions, and so mispredicted branches, rare.
	size := 1 << bits.Len(uint(max(2*labels, min(16*labels, 1<<12), 1<<8)))
	a.stamp += 1 << 32
	if size > cap(a.slots) || a.stamp == 0 {
		a.slots, a.stamp = make([]slot, size), 1<<32
	}
	a.slots = a.slots[:size]
}

// find returns the slot of a label, its key, and its value, which is 0 if the label is new.
func (a accumulator) find(label int32) (s *slot, key, value uint64) {
	key = a.stamp | uint64(uint32(label))
	for at := uint64(uint32(label)) * 0x61C88647 >> 16; ; at++ {
		s = &a.slots[at&uint64(len(a.slots)-1)]
		if (s.key^key)-1 >= math.MaxUint32 { // ours, or of an earlier row
			return s, key, s.value & -uint64(one(s.key == key))
		}
	}
}

// weight returns the sum under a label.
func (a accumulator) weight(label int32) float64 {
	_, _, value := a.find(label)
	return math.Float64frombits(value)
}

// links lists the labels at the far ends of some edges, and the edges' weights.
type links struct {
	labels  []int32
	weights []float64
}

func (out *links) clear() { out.labels, out.weights = out.labels[:0], out.weights[:0] }

// without moves the entries whose label is not skip to the front, and returns their number.
func without[T float32 | float64](skip int32, labels []int32, weights []T) (n int) {
	weights = weights[:len(labels)]
	for k, c := range labels {
		labels[n], weights[n] = c, weights[k]
		n += one(c != skip)
	}
	return n
}

// appendSums appends each label but skip, in order of first appearance, with the sum of
// its weights. No label reaches count. It overwrites the labels and their weights.
func appendSums[T float32 | float64](out *links, a *accumulator, labels []int32, weights []T, skip int32, count int) {
	labels = labels[:without(skip, labels, weights)]
	begin, room := len(out.labels), min(len(labels), count)+1
	a.reset(room)
	if begin+room > cap(out.labels) {
		out.labels = append(make([]int32, 0, 2*(begin+room)), out.labels...)
		out.weights = append(make([]float64, 0, 2*(begin+room)), out.weights...)
	}
	end := begin + sumByLabel(out.labels[begin:begin+room], out.weights[begin:begin+room], *a, labels, weights)
	out.labels, out.weights = out.labels[:end], out.weights[:end]
}

// sumByLabel keeps in each label's slot its place in the output, counted from 1.
func sumByLabel[T float32 | float64](distinct []int32, sums []float64, a accumulator, labels []int32, weights []T) int {
	weights, sums = weights[:len(labels)], sums[:len(distinct)]
	clear(sums)
	n := uint64(0)
	for k, c := range labels {
		s, key, place := a.find(c)
		distinct[n] = c
		fresh := uint64(one(place == 0))
		n += fresh
		place |= n & -fresh
		*s = slot{key, place}
		sums[place-1] += float64(weights[k])
	}
	return int(n)
}
