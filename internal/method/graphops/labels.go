package graphops

import (
	"cmp"
	"slices"
)

// Bound returns one more than the largest label.
func Bound(labels []int32) int {
	if len(labels) == 0 {
		return 0
	}
	return int(slices.Max(labels)) + 1
}

// BySize returns labels that count from 0, largest community first, and their
// number. Equal sizes go by their first node, and negative labels stay.
func BySize(labels []int32) ([]int32, int) {
	sizes := make([]int32, Bound(labels))
	var order []int32
	for _, c := range labels {
		if c >= 0 {
			if sizes[c]++; sizes[c] == 1 {
				order = append(order, c)
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(sizes[b], sizes[a]) })
	renamed := sizes
	for place, c := range order {
		renamed[c] = int32(place)
	}
	out := make([]int32, len(labels))
	for i, c := range labels {
		if out[i] = c; c >= 0 {
			out[i] = renamed[c]
		}
	}
	return out, len(order)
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
