package blockmodel

import "github.com/ssbig/ssbig/internal/system/comm"

// fixed is a sum in fixed point. Such sums are exact, so the order in which threads take
// the rows does not matter. They hold 2⁴⁷ edges.
type fixed int64

const fixedOne = 1 << 16

func (f *fixed) add(x float64) { *f += fixed(x * fixedOne) }

// total adds up the workers' sums, some of which may be nil, over all processes, and
// clears them.
func total(c comm.Comm, size int, workers [][]fixed) []float64 {
	exact := make([]fixed, size)
	for _, sums := range workers {
		for k, x := range sums {
			exact[k] += x
		}
		clear(sums)
	}
	all := make([]float64, size)
	for k, x := range exact {
		all[k] = float64(x) / fixedOne
	}
	c.Sum(all)
	return all
}

// census holds the expected counts of a sweep, either as they are gathered or as totals.
type census[T fixed | float64] struct {
	// overall holds the nodes, their summed doubt and their summed change.
	overall []T
	// By group, under the new beliefs: Σψ, Σd·ψ and Σd·(d·ψ²)/squareUnit.
	size, volume, squares []T
	// links holds the model's own counts of edges, under the old beliefs.
	links []T
}

const (
	overallLen = 3
	// squareUnit keeps the squares of a hub's degree within range.
	squareUnit = 1 << 6
)

func censusLen(groups, links int) int { return overallLen + 3*groups + links }

func viewCensus[T fixed | float64](all []T, groups int) census[T] {
	rest := all[overallLen:]
	return census[T]{all[:overallLen], rest[:groups], rest[groups : 2*groups], rest[2*groups : 3*groups], rest[3*groups:]}
}
