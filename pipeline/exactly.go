package pipeline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/method/split"
)

// exactly returns the best partition that it finds with Options.Communities parts.
func (j *job) exactly(ctx context.Context) ([]int32, error) {
	want := j.opts.Communities
	p := j.eligible()
	least := j.termsFor(want)
	if p.opts.Rank == 0 {
		p.opts.Least, p.opts.Extremal = least, least
		// The leading eigenvectors often just peel off small dense clusters, so more
		// are taken, to be merged down.
		if j.opts.Refine != RefineNone || j.opts.Mode == Multipartite {
			p.opts.Extremal = min(j.opts.Extremal, 2*want+8)
		}
	}
	s, err := j.analyze(ctx, p)
	if err != nil {
		return nil, err
	}
	j.tally.main, j.tally.mainNodes = s.Finding, s.Nodes
	all := s.Rank
	if j.opts.Rank == RankGap {
		if j.opts.Mode == Multipartite && j.side == nil {
			least = max(least, min(s.Significant, want-1))
		}
		s.Rank = min(least, all)
		j.res.Spectrum.Rank, j.res.Spectrum.Gap = s.Rank, s.GapAfter(s.Rank)
		j.res.Spectrum.Reason = "these terms stand for the number of communities asked for"
	}
	labels, err := j.spectralParts(ctx, p, s)
	if err != nil {
		return nil, err
	}
	if j.opts.Refine == RefineNone || j.opts.Mode == Multipartite || all == 0 {
		return j.refine(ctx, labels)
	}
	j.res.SpectralModularity = j.modularity(labels)
	starts := [][]int32{labels}
	if j.opts.Rank == RankGap && all > s.Rank {
		finer, err := j.assign(ctx, p, s, all, j.opts.Power, 0)
		if err != nil {
			return nil, err
		}
		starts = append(starts, finer)
	}
	return j.mergeDown(ctx, starts)
}

// termsFor returns the fewest terms that set apart so many communities, within
// Options.Extremal.
func (j *job) termsFor(communities int) int {
	switch {
	case j.opts.Mode == Multipartite:
		communities = (communities + 1) / 2
	case j.opts.Matrix == Modularity:
		communities = max(1, communities-1)
	}
	return min(communities, j.opts.Extremal)
}

// eligible returns the main piece: the components that are large enough to hold a
// community. Such a one has a tenth of a mean community's nodes, or of the largest
// component's. The others are frozen.
func (j *job) eligible() *piece {
	component, sizes := graphops.Components(j.g, j.opts.Threads)
	falling := slices.SortedFunc(slices.Values(sizes), func(a, b int) int { return cmp.Compare(b, a) })
	enough := max(2, min(j.g.Nodes()/j.opts.Communities, falling[0])/10)
	// Smaller ones are let in if there would be fewer nodes than communities.
	nodes := 0
	for _, size := range falling {
		if nodes < j.opts.Communities && size > 1 {
			enough = min(enough, size)
		}
		nodes += size
	}
	p := j.wholeGraph(func(i int) bool { return sizes[component[i]] >= enough })
	j.promote(p)
	if p.member != nil {
		j.frozen = make([]bool, len(p.member))
		left := 0
		for i, in := range p.member {
			if !in {
				j.frozen[i], left = true, left+1
			}
		}
		j.notice("%s in components too small to hold a community, and labelled -1", plural(left, "node is", "nodes are"))
	}
	return p
}

// spectralParts returns a spectral assignment with the number of communities asked
// for. What one solve cannot tell apart comes from splitting the largest parts again.
func (j *job) spectralParts(ctx context.Context, p *piece, s *split.Spectrum) ([]int32, error) {
	want := j.opts.Communities
	if s.Rank == 0 {
		return slices.Repeat([]int32{-1}, j.g.Nodes()), nil
	}
	labels, err := j.partition(ctx, p, s, min(want, 3*s.Groups(s.Rank)))
	if err != nil {
		return nil, err
	}
	if j.opts.Mode == Multipartite && j.side != nil {
		// The two sides share a community only if there are too few to go round.
		apart := slices.Clone(labels)
		bySide(apart, j.side)
		if _, count := bySize(apart); count <= want {
			labels = apart
		} else {
			j.mixedSides = true
		}
	}
	labels, count := bySize(labels)
	for count < want && j.opts.Mode == Unipartite {
		pieces := graphops.Subgraphs(j.g, labels, count)
		missing, free := want-count, int32(count)
		for c := 0; c < count && missing > 0; c++ {
			nodes := pieces.Nodes(c)
			more := min(missing, max(1, (want-count)*len(nodes)/s.Nodes), len(nodes)-1)
			parts, err := j.forceSplit(ctx, j.newPiece(pieces.Graph(c, j.opts.Threads), pick(j.side, nodes), j.opts.Threads), more+1)
			if err != nil {
				return nil, err
			}
			if parts != nil {
				free, missing = graft(labels, nodes, parts, free), missing-bound(parts)+1
			}
		}
		if missing == want-count {
			break
		}
		labels, count = bySize(labels)
	}
	return labels, nil
}

// forceSplit cuts a piece into at most so many parts, whatever its spectrum shows.
func (j *job) forceSplit(ctx context.Context, p *piece, parts int) ([]int32, error) {
	p.opts.Rank = j.termsFor(parts)
	s, err := j.analyze(ctx, p)
	if err != nil || s.Rank == 0 {
		return nil, err
	}
	labels, err := j.assign(ctx, p, s, s.Rank, j.opts.Power, min(parts, s.Groups(s.Rank)))
	labels, _ = bySize(labels)
	return labels, err
}

// mergeDown brings each start to the number of communities asked for, and returns
// the one with the highest modularity.
func (j *job) mergeDown(ctx context.Context, starts [][]int32) ([]int32, error) {
	j.clock.enter(stageRefine)
	opts := j.refineOptions()
	if j.opts.Refine == RefineFull {
		free := opts
		free.KeepCount = false
		best, err := refine.Full(ctx, j.g, starts[len(starts)-1], free)
		if err != nil {
			return nil, err
		}
		starts = append(starts, best)
	}
	var best []int32
	highest := math.Inf(-1)
	for _, start := range starts {
		labels, err := refine.MergeTo(ctx, j.g, start, j.opts.Communities, opts)
		if err != nil {
			return nil, err
		}
		q := j.merit(j.g, labels)
		if opts.Side != nil {
			q = j.barber(labels, j.opts.Resolution)
		}
		if q > highest {
			best, highest = labels, q
		}
	}
	return best, nil
}
