package split

import (
	"cmp"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/krylov"
)

// NoiseGap is the default rule: the gap lies where the noise begins.
type NoiseGap struct {
	// Edge is the noise edge, and an eigenvalue beyond Clear stands clear of it.
	Edge, Clear float64
	// Trivial eigenvalues must stand clear whatever the structure, and a solve that stops
	// at the gap still takes Least pairs.
	Trivial, Least int
}

// Rank counts the heights that stand clear of noise.
func (g *NoiseGap) Rank(heights []float64) (rank int) {
	for rank < len(heights) && heights[rank] > g.Clear {
		rank++
	}
	return rank
}

// find returns the number of pairs before the gap, if the Ritz values make it certain:
// the first one that does not stand clear has settled, and its error bound and its
// neighbour's leave room between them. A nil rule never finds a gap.
func (g *NoiseGap) find(end End, status krylov.Status) (pairs int, certain bool) {
	if g == nil {
		return 0, false
	}
	ritz := end.ritz(status)
	k := slices.IndexFunc(ritz, func(e krylov.Estimate) bool { return !(e.Value*end.sign() > g.Clear) })
	if k < g.Trivial || ritz[k].Bound > settledBound*g.Edge {
		return 0, false
	}
	return max(k, g.Least), k == 0 || math.Abs(ritz[k-1].Value-ritz[k].Value) > ritz[k-1].Bound+2*ritz[k].Bound
}

// LargestGaps is the paper's rule: it returns the number of heights before the rightmost
// of their three largest gaps. Only the gap after a positive height counts, and it ends
// at 0 at the latest, since the other end of the spectrum is another matrix.
func LargestGaps(heights []float64) int {
	positive := Positive(heights)
	gap := func(rank int) float64 { return heights[rank-1] - max(heights[rank], 0) }
	var ranks []int
	for rank := 1; rank <= positive && rank < len(heights); rank++ {
		if gap(rank) > equalValues*heights[0] {
			ranks = append(ranks, rank)
		}
	}
	if len(ranks) == 0 {
		return positive
	}
	slices.SortStableFunc(ranks, func(a, b int) int { return cmp.Compare(gap(b), gap(a)) })
	return slices.Max(ranks[:min(prominentGaps, len(ranks))])
}

// IsPositive reports whether an eigenvalue is above 0 by more than rounding error.
func IsPositive(value, norm float64) bool { return value > zeroValue*math.Abs(norm) }

// Positive counts the leading positive heights.
func Positive(heights []float64) (count int) {
	for count < len(heights) && IsPositive(heights[count], heights[0]) {
		count++
	}
	return count
}

// GapAfter returns the distance from eigenvalue rank to the next, or 0 if unknown.
func (s *Spectrum) GapAfter(rank int) float64 {
	heights := s.Heights()
	if rank == 0 || rank >= len(heights) {
		return 0
	}
	return math.Abs(heights[rank-1] - heights[rank])
}
