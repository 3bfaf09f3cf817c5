package refine

import "math/bits"

// nodeSet has a bit for each node.
type nodeSet []uint32

// newNodeSet returns an empty set of nodes below n.
func (s *search) newNodeSet(n int) nodeSet {
	set := take[uint32](&s.arena, (n+31)/32)
	clear(set)
	return set
}

func (set nodeSet) has(i int32) bool { return set[i>>5]>>(i&31)&1 != 0 }
func (set nodeSet) remove(i int32)   { set[i>>5] &^= 1 << (i & 31) }

func (set nodeSet) intersect(o nodeSet) {
	for k := range set {
		set[k] &= o[k]
	}
}

// addIf may be called from several threads for nodes in different words.
func (set nodeSet) addIf(i int, holds bool) { set[i/32] |= uint32(one(holds)) << (i % 32) }

// fill adds the nodes below n.
func (set nodeSet) fill(n int) {
	for k := range set {
		set[k] = ^uint32(0)
	}
	if n%32 > 0 {
		set[n/32] = 1<<(n%32) - 1
	}
}

func (set nodeSet) count() (n int) {
	for _, word := range set {
		n += bits.OnesCount32(word)
	}
	return n
}

// appendTo appends the nodes, counted from base.
func (set nodeSet) appendTo(list []int32, base int32) []int32 {
	for k, word := range set {
		for ; word != 0; word &= word - 1 {
			list = append(list, base+int32(32*k+bits.TrailingZeros32(word)))
		}
	}
	return list
}
