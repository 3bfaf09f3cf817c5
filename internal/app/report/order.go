package report

import (
	"slices"
	"sort"
)

// sortByKey orders rows by their keys, which lie below bound, and returns where each key's
// rows end. Rows of equal keys keep their order. It is a counting sort, in linear time.
func sortByKey(rows, keys []int32, bound int) (sorted, ends []int32) {
	sorted, ends = make([]int32, len(rows)), make([]int32, bound+1)
	for _, key := range keys {
		ends[key+1]++
	}
	for key := range bound {
		ends[key+1] += ends[key]
	}
	for k, key := range keys {
		sorted[ends[key]] = rows[k]
		ends[key]++
	}
	return sorted, ends[:bound]
}

// admit puts item among the most best, which are in the order of before. It goes after
// its equals.
func admit[T any](best []T, most int, item T, before func(a, b T) bool) []T {
	if len(best) == most && !before(item, best[most-1]) {
		return best
	}
	at := sort.Search(len(best), func(k int) bool { return before(item, best[k]) })
	return slices.Insert(best[:min(len(best), most-1)], at, item)
}

// highest returns the indices of the most highest values, highest first.
func highest[T float32 | float64](values []T, most int) (best []int32) {
	higher := func(i, j int32) bool { return values[i] > values[j] }
	for i, v := range values {
		if len(best) < most || v > values[best[most-1]] {
			best = admit(best, most, int32(i), higher)
		}
	}
	return best
}
