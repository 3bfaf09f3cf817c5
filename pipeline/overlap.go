package pipeline

import (
	"cmp"
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/overlap"
	"github.com/ssbig/ssbig/internal/method/paper"
)

// memberships lists the overlapping memberships of the final partition.
func (r *run) memberships(ctx context.Context, s *start, res *Result) ([]Membership, error) {
	if s.main.published != nil {
		return paperMemberships(s.main.published, res.Community, r.opts.OverlapThreshold), nil
	}
	r.clock.enter(stageAssign)
	found, err := overlap.Find(ctx, r.graph.Matrix(), res.Community, overlap.Options{
		Communities: res.Communities, SameParty: r.opts.Mode == Multipartite, Bipartite: res.Bipartite,
		Threshold: r.opts.OverlapThreshold,
	})
	all := make([]Membership, len(found))
	for k, m := range found {
		all[k] = Membership(m)
	}
	return all, err
}

// paperMemberships ties each node to every community in whose eigenvector it has a
// positive entry. Its own community in final comes first, with its largest entry,
// or with 0 if none is positive.
func paperMemberships(found *paper.Result, final []int32, threshold float64) (all []Membership) {
	successor := successors(found.Labels, final)
	var further []Membership
	for i, own := range final {
		if own < 0 {
			continue
		}
		first := Membership{Node: int32(i), Community: own}
		further = further[:0]
		found.Strengths(i, func(c int32, strength float32) {
			first.Strength = max(first.Strength, strength)
			further = append(further, Membership{Node: first.Node, Community: successor[c], Strength: strength})
		})
		slices.SortFunc(further, func(a, b Membership) int {
			return cmp.Or(cmp.Compare(b.Strength, a.Strength), cmp.Compare(a.Community, b.Community))
		})
		start := len(all)
		all = append(all, first)
		for _, m := range further {
			listed := slices.ContainsFunc(all[start:], func(o Membership) bool { return o.Community == m.Community })
			if !listed && float64(m.Strength) >= threshold*float64(first.Strength) {
				all = append(all, m)
			}
		}
	}
	return all
}

// successors returns, for each community of before, the one of after that holds the most
// of its nodes.
func successors(before, after []int32) []int32 {
	successor, most := make([]int32, graphops.Bound(before)), make([]int32, graphops.Bound(before))
	shared := map[[2]int32]int32{}
	for i, c := range before {
		if pair := [2]int32{c, after[i]}; c >= 0 {
			shared[pair]++
			if shared[pair] > most[c] {
				successor[c], most[c] = after[i], shared[pair]
			}
		}
	}
	return successor
}
