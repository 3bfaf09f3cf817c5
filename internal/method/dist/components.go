package dist

import (
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// Components is graphops.Components: it returns the component of each own row, and
// the sizes of all.
func (s *Shard) Components() (labels []int32, sizes []int) {
	labels, count := s.connected(nil)
	counts := make([]float64, count)
	for _, c := range labels {
		counts[c]++
	}
	s.Sum(counts)
	sizes = make([]int, count)
	for c, size := range counts {
		sizes[c] = int(size)
	}
	return labels, sizes
}

// connected numbers the connected parts of the groups in the order of their lowest
// nodes. group labels every slot, or is nil for one group of all.
func (s *Shard) connected(group []uint32) (labels []int32, count int) {
	f := graphops.NewForest(s.slots())
	rawcsr.ForRows(s.Graph.Offsets, s.Threads, func(lo, hi int) {
		var near []uint32
		for u := lo; u < hi; u++ {
			row, _ := s.Graph.Row(u)
			if group != nil {
				near = sift(near, row, group, group[u], true)
				row = near
			}
			f.JoinAll(int32(u), row)
		}
	})
	lowest := s.ids()
	settle(s.halo, f, lowest, 1)
	lowest = lowest[:s.Rows]
	return signed(lowest), s.renumber(lowest)[s.Size()]
}

// sift returns the slots of a row whose label is c, or is not, in buffer if they fit.
func sift(buffer, row, labels []uint32, c uint32, equal bool) []uint32 {
	buffer = slices.Grow(buffer[:0], len(row))[:len(row)]
	n := 0
	for _, v := range row {
		buffer[n] = v
		n += rawcsr.Bit((labels[v] == c) == equal)
	}
	return buffer[:n]
}

// settle joins the ranks' forests. Each slot of h stands for width items, and lowest
// starts as their numbers and ends as the lowest number that each is joined to.
//
// At first each tree just takes its lowest value, which is enough for most graphs.
// Then it offers that value to the items that its members point at, and each member
// takes what its target holds. Such hooking and shortcutting (Shiloach and Vishkin,
// 1982) crosses even a long path in few rounds.
func settle(h *halo, f graphops.Forest, lowest []uint32, width int) {
	const plainRounds = 3
	f.Flatten()
	bounds := make([]int, len(h.bounds))
	for r, bound := range h.bounds {
		bounds[r] = width * bound
	}
	own := lowest[:width*h.Rows]
	least := make([]uint32, len(f))
	var targets, offers []uint32
	for round := 0; ; round++ {
		copy(least, lowest)
		split := false
		for i, root := range f {
			split = split || lowest[i] != lowest[root]
			least[root] = min(least[root], lowest[i])
		}
		if !comm.Any(h, split) {
			return
		}
		if round < plainRounds {
			gather(own, least, unsigned(f[:len(own)]))
			h.Fill(bytesOf(lowest), 4*width)
			continue
		}
		targets = append(targets[:0], lowest...)
		table := newHalo(h.world, bounds, h.Threads, targets)
		offers = append(slices.Grow(offers[:0], table.slots()), own...)
		for range table.Ghosts() {
			offers = append(offers, math.MaxUint32)
		}
		for i, root := range f {
			offers[targets[i]] = min(offers[targets[i]], least[root])
		}
		fold(table, offers, func(a, b uint32) uint32 { return min(a, b) })
		fill(table, offers)
		for i := range own {
			own[i] = min(offers[i], offers[targets[i]])
		}
		h.Fill(bytesOf(lowest), 4*width)
	}
}

// TwoColor is graphops.TwoColor for an undirected graph without self-loops. It finds
// the components of the double cover, where node u is 2u on side 0 and 2u+1 on side
// 1. An odd cycle joins the two.
func (s *Shard) TwoColor() []uint8 {
	sides := make([]uint8, s.Rows)
	if left := s.Graph.Left; left > 0 {
		for i := range sides {
			sides[i] = uint8(rawcsr.Bit(s.First+i >= left))
		}
		return sides
	}
	f, odd := graphops.NewForest(2*s.slots()), false
	for u := int32(0); int(u) < s.Rows && !odd; u++ {
		row, _ := s.Graph.Row(int(u))
		for _, v := range row {
			f.Join(2*u, int32(2*v+1))
			f.Join(2*u+1, int32(2*v))
		}
		odd = f.Root(2*u) == f.Root(2*u+1)
	}
	if comm.Any(s, odd) {
		return nil
	}
	lowest := make([]uint32, len(f))
	for i := range lowest {
		lowest[i] = 2*s.id(uint32(i/2)) + uint32(i%2)
	}
	settle(s.halo, f, lowest, 2)
	for i := range sides {
		sides[i], odd = uint8(lowest[2*i]%2), odd || lowest[2*i] == lowest[2*i+1]
	}
	if comm.Any(s, odd) {
		return nil
	}
	return sides
}
