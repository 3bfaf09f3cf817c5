package pipeline

import (
	"cmp"
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/blockmodel"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/merge"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/system/par"
)

// Modularity is a poor judge of a given number of communities. It wants them equal in
// volume, so it cuts a large group and lumps small ones, and if more are asked for than it
// finds, it makes up the number with single nodes. So several candidates are made, and the
// answer is, in this order:
//
//   - a block model's groups, if AutoLevel would return so many;
//   - the candidate of least normalised cut, if that cut is much cheaper than the next one's;
//   - the candidate under which a planted partition is likeliest.

// candidate is a partition into the number of communities asked for.
type candidate struct {
	labels []int32
	merge.Score
}

// weighsCandidates reports whether the evidence chooses a given number of communities.
// Otherwise modularity does.
func (o Options) weighsCandidates() bool {
	given := o.Communities
	o.Communities = 0
	return given > 1 && o.followsEvidence()
}

// settleExactly makes the spectrum's own groups the start, and so the answer, if they have
// only noise inside and are as many as were asked for.
func (r *run) settleExactly(ctx context.Context, p *piece, g *gap, s *start) error {
	want := r.opts.Communities
	s.labels, _ = graphops.BySize(s.labels)
	if g.Finding != split.Structure || g.Significant > want || want > p.limit || p.Nodes < leastJudged {
		return nil
	}
	p.clock.enter(stageLevel)
	if plausible, err := r.plausible(ctx, p, s.labels); err != nil || !plausible {
		return err
	}
	groups, err := r.spectralGroups(ctx, p, s.labels, false)
	if err == nil && graphops.Bound(groups) == want {
		s.assigned, s.labels = s.labels, groups
	}
	return err
}

// refineExactly returns the number of communities asked for.
func (r *run) refineExactly(ctx context.Context, s *start, opts refine.Options) ([]int32, error) {
	if s.assigned != nil {
		return s.labels, nil
	}
	if r.opts.Signed {
		return r.mergeDown(ctx, append([][]int32{s.labels}, s.finer...), opts)
	}
	opts.KeepCount = false
	free, err := r.graph.Full(ctx, s.finest(), opts)
	if err != nil {
		return nil, err
	}
	whole, weighed := scope{graph: r.graph, side: r.graph.Side}, outcome{}
	if s.main.finding == split.Structure && s.main.nodes >= leastJudged {
		if weighed, err = r.weigh(ctx, whole, free); err != nil {
			return nil, err
		}
	}
	if weighed.parts != nil {
		free, _ = graphops.BySize(weighed.parts)
	}
	if choice(weighed.code) != choseSmall {
		return r.bestCandidate(ctx, s, free, opts)
	}
	if graphops.Bound(free) == r.opts.Communities {
		return free, nil
	}
	best, err := r.bestCandidate(ctx, s, free, opts)
	if err != nil {
		return nil, err
	}
	return r.inferKeepingCount(ctx, whole, best)
}

// inferKeepingCount places the nodes of a block model by inference, unless that empties
// a group.
func (r *run) inferKeepingCount(ctx context.Context, s scope, labels []int32) ([]int32, error) {
	if s = s.with(labels); s.tiny() || len(s.sizes) > blockmodel.MostGroups {
		return labels, nil
	}
	fit, err := s.infer(ctx, blockmodel.Options{})
	if err != nil {
		return nil, err
	}
	if inferred, count := graphops.BySize(fit.Labels); count == len(s.sizes) {
		return inferred, nil
	}
	return labels, nil
}

// bestCandidate brings the start, and a partition with any number of communities, to the
// number asked for, and returns the best that comes of them.
func (r *run) bestCandidate(ctx context.Context, s *start, free []int32, opts refine.Options) ([]int32, error) {
	want := r.opts.Communities
	divisions, err := r.divisions(ctx, free, s.main.nodes, opts)
	if err != nil {
		return nil, err
	}
	var starts [][]int32
	if graphops.Bound(s.labels) == want {
		starts = append(starts, slices.Clone(s.labels))
	}
	if graphops.Bound(free) > want || len(divisions) == 0 {
		// Modularity's search is the most thorough where it has to merge.
		opts.KeepCount = true
		merged, err := refine.MergeTo(ctx, r.graph.Rows(), free, want, opts)
		if err != nil || len(divisions) == 0 {
			return merged, err
		}
		starts = append(starts, merged)
	}
	likeliest, cheapest := r.candidates(ctx, starts, divisions)
	if cheapest.isNearlyFree(likeliest) {
		return cheapest.labels, ctx.Err()
	}
	return likeliest.labels, ctx.Err()
}

// divisions returns partitions of so many nodes that can be merged down to the number of
// communities asked for: the given one if it has as many, and those of a higher resolution.
func (r *run) divisions(ctx context.Context, labels []int32, nodes int, opts refine.Options) (found [][]int32, err error) {
	want := r.opts.Communities
	opts.Quick = true
	for raises := 0; raises < mostRaises && want < nodes; raises++ {
		count := graphops.Bound(labels)
		if count >= want {
			found = append(found, labels)
		}
		if len(found) == mostDivided || count >= ampleParts*want {
			break
		}
		opts.Resolution *= max(2, float64(want)/float64(count))
		if labels, err = r.graph.Full(ctx, labels, opts); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// candidates improves the starts, which it uses up, and merges each division down. It
// returns the best by likelihood and the best by the normalised cut.
func (r *run) candidates(ctx context.Context, starts, divisions [][]int32) (likeliest, cheapest candidate) {
	want, g := r.opts.Communities, merge.NewGraph(r.graph.Rows(), divisions[0])
	polish := func(labels []int32, term merge.Objective) candidate {
		g.Move(ctx, labels, term)
		return candidate{labels, g.Score(labels)}
	}
	likely, cheap := make([]candidate, len(divisions)+len(starts)), make([]candidate, len(divisions))
	par.For(r.opts.Threads, len(likely), func(_, k int) {
		if k >= len(divisions) {
			start := starts[k-len(divisions)]
			likely[k] = polish(start, merge.Likelihood(g.Score(start).Rate))
			return
		}
		parts := g.Aggregate(divisions[k])
		// The rate between the groups is taken from a first merger, and that one's from none.
		first := parts.Down(ctx, want, merge.Likelihood(1))
		term := merge.Likelihood(parts.Score(first).Rate)
		likely[k] = polish(project(parts.Down(ctx, want, term), divisions[k]), term)

		term = merge.Cut(1 / float64(smallestCut*want))
		cheap[k] = polish(project(parts.Down(ctx, want, term), divisions[k]), term)
	})
	likeliest = slices.MaxFunc(likely, func(a, b candidate) int { return cmp.Compare(a.Likelihood, b.Likelihood) })
	cheapest = slices.MinFunc(cheap, func(a, b candidate) int { return cmp.Compare(a.price(), b.price()) })
	return likeliest, cheapest
}

// project returns each node's group, given each part's.
func project(groups, parts []int32) []int32 {
	labels := slices.Clone(parts)
	for i, part := range parts {
		if part >= 0 {
			labels[i] = groups[part]
		}
	}
	return labels
}

// price is the conductance that a rival must exceed for c to be the better. Any sparse graph
// has small twigs that are cheap to cut off, so the smaller a group, the higher the price.
func (c candidate) price() float64 {
	return c.Conductance / min(cheaperCut, twigPrice*c.LeastVolume*float64(c.Groups))
}

// isNearlyFree reports whether c cuts so much less than its rival that it must be preferred.
// The likelihood would rather halve a large group of points that are close in space, since
// it takes their closeness for a block, than part it from a small one that is far away.
func (c candidate) isNearlyFree(rival candidate) bool {
	return c.price() < rival.Conductance && c.LeastNodes >= min(leastSplit, rival.LeastNodes)
}
