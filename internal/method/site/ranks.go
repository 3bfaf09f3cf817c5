package site

import (
	"cmp"
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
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

// Full makes up for what refinement over ranks lacks: it freezes only whole components, and
// returns each as one community.
func (r ranks) Full(ctx context.Context, labels []int32, opts refine.Options) ([]int32, error) {
	if !comm.Any(r, opts.Frozen != nil) {
		return r.Shard.Full(ctx, labels, opts)
	}
	start, kind := slices.Clone(labels), make([]int32, len(labels))
	outside := r.bound(labels)
	for i, frozen := range opts.Frozen {
		if frozen {
			start[i], kind[i] = outside, 1
		}
	}
	apart := r
	if r.crosses(kind) {
		apart = r.within(kind, func(int32) bool { return true })
	}
	refined, err := apart.Shard.Full(ctx, start, opts)
	if err != nil {
		return nil, err
	}
	first := r.bound(refined)
	for i, frozen := range opts.Frozen {
		if frozen && labels[i] < 0 {
			refined[i] = -1
		} else if frozen {
			refined[i] = first + labels[i]
		}
	}
	return refined, nil
}

// bound returns one more than the largest label on any rank.
func (r ranks) bound(labels []int32) int32 {
	top := []float64{float64(graphops.Bound(labels))}
	r.Max(top)
	return int32(top[0])
}

// withGhosts returns the own rows' labels, followed by the ghosts'.
func (r ranks) withGhosts(labels []int32) []int32 {
	all := append(slices.Clip(labels), make([]int32, r.Ghosts())...)
	r.Fill(pages.Bytes(all), 4)
	return all
}

// crosses reports whether any edge joins two different labels.
func (r ranks) crosses(labels []int32) bool {
	all, found := r.withGhosts(labels), false
	for i := 0; i < len(labels) && !found; i++ {
		row, _ := r.Graph.Row(i)
		found = slices.ContainsFunc(row, func(j uint32) bool { return all[j] != labels[i] })
	}
	return comm.Any(r, found)
}

// Deal gives each group, from the largest down, to the rank with the fewest entries so far.
// One with more than half a rank's share of the graph stays where it lies.
func (r ranks) Deal(labels []int32, sizes, chosen []int, side []uint8) *Hand {
	entries := make([]float64, len(sizes))
	for i, c := range labels {
		if c >= 0 {
			entries[c] += float64(r.Graph.Offsets[i+1] - r.Graph.Offsets[i])
		}
	}
	r.Sum(entries)
	share := float64(dist.Total(r, len(r.Graph.Columns))) / float64(r.Size())
	h := &Hand{Only: func(group int) Graph { return r.within(labels, func(c int32) bool { return int(c) == group }) }}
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
	dealt := r.within(labels, func(c int32) bool { return owner[c] >= 0 }).Shard.Deal(func(i int) int {
		if labels[i] < 0 {
			return -1
		}
		return owner[labels[i]]
	})
	h.Graph, h.Labels, h.Return = dealt.Graph, dist.Carry(dealt, labels), dealt.Return
	h.Carry = func(values []int32) []int32 { return dist.Carry(dealt, values) }
	if side != nil {
		h.Side = dist.Carry(dealt, side)
	}
	return h
}

// within returns the graph with only the edges inside the groups that keep names.
func (r ranks) within(labels []int32, keep func(group int32) bool) ranks {
	g, all := r.Graph, r.withGhosts(labels)
	out := new(*g)
	out.Offsets, out.Columns = make([]int64, len(g.Offsets)), nil
	if g.Values != nil {
		out.Values = []float64{}
	}
	for i, c := range labels {
		for k := g.Offsets[i]; k < g.Offsets[i+1] && c >= 0 && keep(c); k++ {
			if all[g.Columns[k]] != c {
				continue
			}
			out.Columns = append(out.Columns, g.Columns[k])
			if g.Values != nil {
				out.Values = append(out.Values, g.Values[k])
			}
		}
		out.Offsets[i+1] = int64(len(out.Columns))
	}
	return ranks{r.With(out)}
}
