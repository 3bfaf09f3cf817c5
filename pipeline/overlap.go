package pipeline

import (
	"cmp"
	"context"

	"github.com/ssbig/ssbig/internal/method/overlap"
)

// overlap lists the memberships of the final partition. The paper's method has a rule
// of its own.
func (j *job) overlap(ctx context.Context, _ []int32) error {
	if j.opts.Method == Paper {
		return nil
	}
	j.clock.enter(stageAssign)
	res := j.res
	res.Options.OverlapThreshold = cmp.Or(j.opts.OverlapThreshold, overlap.DefaultThreshold)
	found, err := overlap.Find(ctx, j.site.adjacency(j.g, j.opts.Threads), res.Community, overlap.Options{
		Communities: res.Communities, SameParty: j.opts.Mode == Multipartite, Bipartite: j.side != nil,
		Threshold: res.Options.OverlapThreshold,
	})
	if err != nil {
		return err
	}
	res.Memberships = make([]Membership, len(found))
	for k, m := range found {
		res.Memberships[k] = Membership(m)
	}
	return nil
}
