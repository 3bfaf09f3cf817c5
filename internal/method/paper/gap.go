package paper

import (
	"cmp"
	"math"
	"slices"
)

// Zero is the share of the leading eigenvalue below which another counts as 0.
const Zero = 1e-9

// Positive counts the leading positive elements of values, which fall.
func Positive(values []float64) (count int) {
	for count < len(values) && values[count] > Zero*math.Abs(values[0]) {
		count++
	}
	return count
}

// GapRank returns the number of values before the rightmost of their three largest
// gaps. The values fall. Only the gap after a positive one counts, and it ends at 0
// at the latest, since the other end of the spectrum is another matrix.
func GapRank(values []float64) int {
	const prominent = 3
	positive := Positive(values)
	gap := func(rank int) float64 { return values[rank-1] - max(values[rank], 0) }
	var ranks []int
	for rank := 1; rank <= positive && rank < len(values); rank++ {
		// Copies of an eigenvalue differ by the solver's error alone.
		if gap(rank) > 1e-6*values[0] {
			ranks = append(ranks, rank)
		}
	}
	if len(ranks) == 0 {
		return positive
	}
	slices.SortStableFunc(ranks, func(a, b int) int { return cmp.Compare(gap(b), gap(a)) })
	return slices.Max(ranks[:min(prominent, len(ranks))])
}
