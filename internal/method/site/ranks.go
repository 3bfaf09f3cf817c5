package site

import (
	"cmp"
	"slices"

	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/sparsemat"
)

// InPlaceAbove is the number of nodes above which a component may be solved where it
// lies, with the other nodes masked, to spare a copy.
const InPlaceAbove = 1 << 12

// OnRanks returns a graph whose rows are divided among ranks. Prepare changes the shard.
func OnRanks(s *dist.Shard) Graph { return ranks{s} }

type ranks struct{ *dist.Shard }

func (r ranks) Rows() *sparsemat.Graph { return r.Graph }

func (r ranks) Agree(err error) error { return r.World().Agree(err) }

func (ranks) Divided() bool { return true }

func (r ranks) with(rows *sparsemat.Graph) Graph { return ranks{r.With(rows)} }

func (r ranks) name(column int) string { return r.Name(column) }

func (r ranks) withoutLoops() (Graph, int) { return r, r.DropLoops() }

func (r ranks) undirected() Graph { return ranks{r.Undirected()} }

func (r ranks) twoColor() []uint8 { return r.TwoColor() }

// Deal gives each component, from the largest down, to the rank with the fewest entries
// so far. One with more than half a rank's share of the graph stays where it lies.
func (r ranks) Deal(component []int32, sizes, chosen []int, side []uint8) *Hand {
	entries := make([]float64, len(sizes))
	for i, c := range component {
		entries[c] += float64(r.Graph.Offsets[i+1] - r.Graph.Offsets[i])
	}
	r.Sum(entries)
	share := float64(dist.Total(r, len(r.Graph.Columns))) / float64(r.Size())
	h := new(Hand)
	owner, load := slices.Repeat([]int{-1}, len(sizes)), make([]float64, r.Size())
	for _, c := range slices.SortedStableFunc(slices.Values(chosen), func(a, b int) int { return cmp.Compare(entries[b], entries[a]) }) {
		if entries[c] > share/2 && sizes[c] > InPlaceAbove {
			h.Shared = append(h.Shared, c)
			continue
		}
		owner[c] = slices.Index(load, slices.Min(load))
		load[owner[c]] += entries[c]
		if owner[c] == r.Rank() {
			h.Mine = append(h.Mine, c)
		}
	}
	dealt := r.Shard.Deal(func(i int) int { return owner[component[i]] })
	h.Graph, h.Component, h.Return = dealt.Graph, dist.Carry(dealt, component), dealt.Return
	if side != nil {
		h.Side = dist.Carry(dealt, side)
	}
	return h
}
