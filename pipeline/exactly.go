package pipeline

import (
	"cmp"
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/split"
)

// splitExactly returns a start with Options.Communities parts, from one solve on all the
// components that are large enough to hold a community.
func (r *run) splitExactly(ctx context.Context) (*start, error) {
	o := r.opts
	p := r.promote(r.eligiblePiece())
	p.communities = o.Communities
	if p.rank == RankGap {
		p.least = p.termsFor(o.Communities)
		p.limit = p.least
		if o.Refine != RefineNone || o.sameParty() {
			p.limit = min(o.Extremal, pairsPerCommunity*o.Communities+sparePairs)
		}
	}
	g, a, err := spectralSplit(ctx, p)
	if err != nil {
		return nil, err
	}
	s := &start{labels: slices.Repeat([]int32{-1}, r.graph.Nodes), main: r.record(p, g, a)}
	p.store(s.labels, a)
	r.freezeUnlabelled(s)
	if o.sameParty() {
		r.separateSides(s)
		return s, nil
	}
	if o.weighsCandidates() {
		err = r.settleExactly(ctx, p, g, s)
	} else {
		s.labels, err = r.splitLargest(ctx, s.labels, int(p.Nodes))
	}
	if err != nil {
		return nil, err
	}
	if a != nil && s.assigned == nil && o.Refine != RefineNone && p.rank == RankGap && g.rank > a.terms.Rank {
		finer, err := assign(ctx, p, threshold(p, g.spectrum, split.Terms{Rank: g.rank, Power: o.Power}, 0))
		if err != nil {
			return nil, err
		}
		s.finer = append(s.finer, finer.labels)
	}
	return s, nil
}

// finest returns the start with the most parts.
func (s *start) finest() []int32 {
	if len(s.finer) == 0 {
		return s.labels
	}
	return s.finer[len(s.finer)-1]
}

// leastComponent returns the size of the smallest component that gets a community.
func (r *run) leastComponent(sizes []int) int {
	if r.opts.Communities == 0 {
		return 0
	}
	return max(2, min(r.graph.Nodes/r.opts.Communities, slices.Max(sizes))/smallestShare)
}

// eligiblePiece returns the components that are large enough to hold a community. Smaller
// ones are let in if there would be fewer nodes than communities.
func (r *run) eligiblePiece() *piece {
	component, sizes := r.graph.Components()
	enough, nodes := r.leastComponent(sizes), 0
	enough = min(enough, max(ampleNodes, enough*smallestShare/smallestCut))
	for _, size := range slices.SortedFunc(slices.Values(sizes), func(a, b int) int { return cmp.Compare(b, a) }) {
		if nodes < r.opts.Communities && size > 1 {
			enough = min(enough, size)
		}
		nodes += size
	}
	return r.maskedPiece(func(i int) bool { return sizes[component[i]] >= enough })
}

// separateSides lets the two sides share a same-party community only if there are too
// few to go round.
func (r *run) separateSides(s *start) {
	if r.graph.Side != nil {
		apart := slices.Clone(s.labels)
		graphops.BySide(apart, r.graph.Side)
		_, count := graphops.BySize(apart)
		s.mixedSides = count > r.opts.Communities
		if !s.mixedSides {
			s.labels = apart
		}
	}
	s.labels, _ = graphops.BySize(s.labels)
}

// splitLargest makes the communities that one solve could not tell apart, by splitting
// the largest again, each in proportion to its share of so many nodes.
func (r *run) splitLargest(ctx context.Context, labels []int32, nodes int) ([]int32, error) {
	want := r.opts.Communities
	labels, count := graphops.BySize(labels)
	for count < want {
		pieces := graphops.Subgraphs(r.graph.Rows(), labels, count)
		missing, free := want-count, int32(count)
		for c := 0; c < count && missing > 0; c++ {
			p := r.copyPiece(pieces, c, r.graph.Side, r.opts.Threads)
			most := 1 + min(missing, max(1, (want-count)*len(p.rows)/nodes), len(p.rows)-1)
			p.rank = p.termsFor(most)
			p.communities = min(most, p.groups(min(p.rank, int(p.Nodes))))
			_, a, err := spectralSplit(ctx, p)
			if err != nil {
				return nil, err
			}
			if a != nil {
				parts, made := graphops.BySize(a.labels)
				free = graphops.Graft(labels, p.rows, parts, free)
				missing -= made - 1
			}
		}
		if missing == want-count {
			break
		}
		labels, count = graphops.BySize(labels)
	}
	return labels, nil
}
