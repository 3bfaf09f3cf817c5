package dist

import (
	"cmp"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
)

// bound returns one more than the largest label on any rank.
func (s *Shard) bound(labels []int32) int {
	top := []float64{0}
	if len(labels) > 0 {
		top[0] = float64(slices.Max(labels)) + 1
	}
	s.Max(top)
	return int(top[0])
}

// BySize returns labels that count from 0, largest community first, and their
// number. Equal sizes go by their first node, and negative labels stay.
func (s *Shard) BySize(labels []int32) ([]int32, int) {
	count := s.bound(labels)
	// lead is the distance of a community's first node from the end.
	sizes, lead := make([]float64, count), make([]float64, count)
	for i, c := range labels {
		if c >= 0 {
			sizes[c]++
			lead[c] = max(lead[c], float64(s.Dim-s.First-i))
		}
	}
	s.Sum(sizes)
	s.Max(lead)
	var order []int32
	for c, size := range sizes {
		if size > 0 {
			order = append(order, int32(c))
		}
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(sizes[b], sizes[a]), cmp.Compare(lead[b], lead[a])) })
	renamed, out := make([]int32, count), make([]int32, len(labels))
	for place, c := range order {
		renamed[c] = int32(place)
	}
	for i, c := range labels {
		if out[i] = c; c >= 0 {
			out[i] = renamed[c]
		}
	}
	return out, len(order)
}

// Modularity returns Newman's modularity of a graph without self-loops or, given the
// rows' sides, Barber's. A node with a negative label is a community of its own.
func (s *Shard) Modularity(labels []int32, side []uint8, resolution float64) float64 {
	all := extended(s.halo, labels)
	inside := s.Reduce(1, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			if all[i] >= 0 {
				sum[0] += s.linksTo(i, unsigned(all), uint32(all[i]))
			}
		}
	})[0]
	// Each community's volume on either side, then the total and the loners' term.
	count := s.bound(labels)
	sums := make([]float64, 2*count+2)
	total, expected := &sums[2*count], &sums[2*count+1]
	for i, strength := range s.Matrix().Strengths() {
		*total += strength
		switch c := int(labels[i]); {
		case c >= 0 && side != nil:
			sums[2*c+int(side[i])] += strength
		case c >= 0:
			sums[2*c] += strength / 2
			sums[2*c+1] += strength / 2
		case side == nil:
			*expected += strength * strength / 4
		}
	}
	if s.Sum(sums); *total == 0 {
		return 0
	}
	for c := range count {
		*expected += sums[2*c] * sums[2*c+1]
	}
	return (inside - resolution*4**expected / *total) / *total
}

// linksTo returns the weight of the edges from an own row to the slots labelled c.
func (s *Shard) linksTo(i int, labels []uint32, c uint32) (sum float64) {
	row, weights := s.Graph.Row(i)
	if weights == nil {
		count := 0
		for _, v := range row {
			count += rawcsr.Bit(labels[v] == c)
		}
		return float64(count)
	}
	for k, v := range row {
		sum += weights[k] * float64(rawcsr.Bit(labels[v] == c))
	}
	return sum
}
