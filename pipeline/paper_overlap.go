package pipeline

import (
	"cmp"
	"slices"

	"github.com/ssbig/ssbig/internal/method/paper"
)

// paperMemberships ties each node to every community in whose eigenvector it has a
// positive entry. Its own community under labels comes first, with its largest entry,
// or with 0 if none is positive.
func (j *job) paperMemberships(found *paper.Result, labels []int32) {
	final, _ := bySize(labels)
	heir := heirs(found.Labels, final)
	var further []Membership
	for i, own := range final {
		if own < 0 {
			continue
		}
		first := Membership{Node: int32(i), Community: own}
		further = further[:0]
		found.Strengths(i, func(c int32, strength float32) {
			first.Strength = max(first.Strength, strength)
			further = append(further, Membership{Node: first.Node, Community: heir[c], Strength: strength})
		})
		slices.SortFunc(further, func(a, b Membership) int {
			return cmp.Or(cmp.Compare(b.Strength, a.Strength), cmp.Compare(a.Community, b.Community))
		})
		start, all := len(j.res.Memberships), append(j.res.Memberships, first)
		for _, m := range further {
			listed := slices.ContainsFunc(all[start:], func(o Membership) bool { return o.Community == m.Community })
			if !listed && float64(m.Strength) >= j.opts.OverlapThreshold*float64(first.Strength) {
				all = append(all, m)
			}
		}
		j.res.Memberships = all
	}
}

// heirs returns, for each community of before, the one of after that holds the most
// of its nodes.
func heirs(before, after []int32) []int32 {
	heir, most := make([]int32, bound(before)), make([]int32, bound(before))
	shared := map[[2]int32]int32{}
	for i, c := range before {
		if pair := [2]int32{c, after[i]}; c >= 0 {
			if shared[pair]++; shared[pair] > most[c] {
				heir[c], most[c] = after[i], shared[pair]
			}
		}
	}
	return heir
}
