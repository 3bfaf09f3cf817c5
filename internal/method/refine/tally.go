package refine

import "math"

// one converts without a branch.
func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

// keepIf returns x or 0 without a branch.
func keepIf(b bool, x float64) float64 {
	return math.Float64frombits(math.Float64bits(x) & -uint64(one(b)))
}

// tally sums weights by label. It is an open hash table, so that a thread's
// memory follows the longest row and not the size of the graph. Labels come
// back in the order of their first addition, whatever the table's size.
type tally struct {
	slots []slot
	used  []uint32
}

type slot struct {
	key    uint32 // the label plus 1, or 0 when free
	weight float64
}

func (s *slot) label() int32 { return int32(s.key - 1) }

// spread scatters labels over the low bits.
func spread(key uint32) uint32 { return uint32(uint64(key) * 0x9E3779B97F4A7C15 >> 32) }

// reserve makes room for more additions among the given number of labels.
func (t *tally) reserve(more, labels int) {
	if need := min(len(t.used)+more, labels) + 1; need > cap(t.used) {
		t.grow(need)
	}
}

func (t *tally) grow(need int) {
	size := 64
	for size < need {
		size *= 2
	}
	old := *t
	// A sparse table makes collisions, and so mispredicted branches, rare.
	t.slots, t.used = make([]slot, max(2*size, min(8*size, 1<<14))), make([]uint32, 0, size)
	for _, at := range old.used {
		t.add([]int32{old.slots[at].label()}, []float64{old.slots[at].weight})
	}
}

// add adds weights, or ones if it is nil, to labels. Room must be reserved.
func (t *tally) add(labels []int32, weights []float64) {
	slots, used, n := t.slots, t.used[:cap(t.used)], len(t.used)
	mask := uint32(len(slots) - 1)
	for k, c := range labels {
		key := uint32(c) + 1
		at := spread(key) & mask
		s := &slots[at]
		for uint64(s.key)*uint64(s.key^key) != 0 { // neither free nor ours
			at = (at + 1) & mask
			s = &slots[at]
		}
		used[n] = at
		n += one(s.key == 0)
		s.key = key
		if weights == nil {
			s.weight++
		} else {
			s.weight += weights[k]
		}
	}
	t.used = used[:n]
}

// addOutside adds the links from node i to groups other than its own.
func (t *tally) addOutside(l *level, i int32, p partition) {
	const batch = 32
	var labels [batch]int32
	var kept [batch]float64
	columns, weights := l.row(i)
	t.reserve(len(columns), p.count)
	own := p.labels[i]
	for lo := 0; lo < len(columns); lo += batch {
		n := 0
		part := columns[lo:min(lo+batch, len(columns))]
		if weights == nil {
			for _, u := range part {
				c := p.labels[u]
				labels[n&(batch-1)] = c
				n += one(c != own)
			}
			t.add(labels[:n], nil)
			continue
		}
		for k, u := range part {
			c := p.labels[u]
			labels[n&(batch-1)], kept[n&(batch-1)] = c, weights[lo+k]
			n += one(c != own)
		}
		t.add(labels[:n], kept[:n])
	}
}

// drain appends the labels and their sums, and empties the tally.
func (t *tally) drain(labels []uint32, sums []float64) ([]uint32, []float64) {
	for _, at := range t.used {
		s := &t.slots[at]
		labels, sums = append(labels, s.key-1), append(sums, s.weight)
		*s = slot{}
	}
	t.used = t.used[:0]
	return labels, sums
}
