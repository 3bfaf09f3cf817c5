package graphops

import (
	"cmp"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
)

// Bound returns one more than the largest label.
func Bound(labels []int32) int {
	if len(labels) == 0 {
		return 0
	}
	return int(slices.Max(labels)) + 1
}

// Count returns how many nodes have each label below bound or, given a CSR matrix's offsets,
// how many entries their rows have. Negative labels do not count.
func Count(labels []int32, bound int, offsets []int64, threads int) []int64 {
	// Each thread counts apart, as long as all the counts take less room than the labels.
	counts := make([][]int64, min(par.Threads(threads), 1+len(labels)/(2*bound+nodeGrain)))
	par.Ranges(len(counts), len(labels), nodeGrain, func(worker, lo, hi int) {
		if counts[worker] == nil {
			counts[worker] = make([]int64, bound, bound+8) // no two threads share a cache line
		}
		own := counts[worker]
		for i := lo; i < hi; i++ {
			if c := labels[i]; c >= 0 && offsets == nil {
				own[c]++
			} else if c >= 0 {
				own[c] += offsets[i+1] - offsets[i]
			}
		}
	})
	total := make([]int64, bound)
	for _, own := range counts {
		for c, count := range own {
			total[c] += count
		}
	}
	return total
}

// Map returns fn's label for each of so many nodes. Calls run in parallel.
func Map(nodes, threads int, fn func(node int) int32) []int32 {
	labels := make([]int32, nodes)
	par.Ranges(threads, nodes, nodeGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			labels[i] = fn(i)
		}
	})
	return labels
}

// BySize returns labels that count from 0, largest community first, and their
// number. Equal sizes go by their first node, and negative labels stay.
func BySize(labels []int32) ([]int32, int) { return BySizeOn(labels, 1) }

// BySizeOn is BySize on so many threads.
func BySizeOn(labels []int32, threads int) ([]int32, int) {
	sizes := Count(labels, Bound(labels), nil, threads)
	used := 0
	for _, size := range sizes {
		used += int(min(size, 1))
	}
	order, renamed := make([]int32, 0, used), make([]int32, len(sizes))
	for i := 0; len(order) < used; i++ {
		if c := labels[i]; c >= 0 && renamed[c] == 0 {
			order, renamed[c] = append(order, c), 1
		}
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(sizes[b], sizes[a]) })
	for place, c := range order {
		renamed[c] = int32(place)
	}
	return Map(len(labels), threads, func(i int) int32 {
		if labels[i] < 0 {
			return labels[i]
		}
		return renamed[labels[i]]
	}), used
}

// Graft gives the nodes of a piece the labels of its parts, counted from first, and
// returns the next free label.
func Graft(labels, nodes, parts []int32, first int32) int32 {
	for k, node := range nodes {
		labels[node] = first + parts[k]
	}
	return first + int32(Bound(parts))
}

// BySide splits every community into its two sides.
func BySide(labels []int32, side []uint8) {
	for i, c := range labels {
		if c >= 0 {
			labels[i] = 2*c + int32(side[i])
		}
	}
}

// Pick returns the elements of all at the given nodes, or nil if all is nil.
func Pick[T uint8 | int32](all []T, nodes []int32) []T {
	if all == nil {
		return nil
	}
	some := make([]T, len(nodes))
	for k, node := range nodes {
		some[k] = all[node]
	}
	return some
}
