package report

import (
	"cmp"
	"context"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/method/overlap"
	"github.com/ssbig/ssbig/internal/method/site"
)

// overlaps lists the nodes that have the most edges in further communities.
func (b *builder) overlaps(ctx context.Context, communities []metrics.Community, divided []int32) error {
	all, err := b.memberships(ctx, communities, divided)
	if err != nil {
		return err
	}
	var sets [][]overlap.Membership
	var merits []float32
	for len(all) > 0 {
		count := 1
		for count < len(all) && all[count].Node == all[0].Node {
			count++
		}
		if count > 1 {
			evenness := all[1].Strength / cmp.Or(all[0].Strength, 1)
			sets, merits = append(sets, all[:count]), append(merits, evenness*float32(b.degree(all[0].Node)))
		}
		all = all[count:]
	}
	b.page.Overlapping = len(sets)
	for _, k := range highest(merits, maxRanked) {
		row := sets[k][0].Node
		o := overlapping{Node: b.node(int(row)), Degree: b.degree(row)}
		for _, m := range sets[k][:min(len(sets[k]), maxShares)] {
			o.Shares = append(o.Shares, share{m.Community, number(m.Strength)})
		}
		b.page.Overlaps = append(b.page.Overlaps, o)
	}
	return nil
}

// memberships returns the run's or, if it was not asked for any, the default method's. In
// a large graph those are sought only among the divided rows.
func (b *builder) memberships(ctx context.Context, communities []metrics.Community, divided []int32) (all []overlap.Membership, err error) {
	if b.opts.Overlap {
		all = make([]overlap.Membership, len(b.res.Memberships))
		for k, m := range b.res.Memberships {
			all[k] = overlap.Membership(m)
		}
		return all, nil
	}
	a := site.Alone(b.g, b.opts.Threads).Matrix()
	opts := overlap.Options{Communities: b.res.Communities, SameParty: b.sameParty(), Bipartite: b.res.Bipartite, Threshold: overlap.DefaultThreshold}
	if b.small() {
		all, err = overlap.Find(ctx, a, b.labels, opts)
	} else {
		b.page.Tested = len(divided)
		all = overlap.Among(a, b.labels, divided, communities, opts)
	}
	for k, m := range all {
		all[k].Community = b.numbers[m.Community]
	}
	return all, err
}
