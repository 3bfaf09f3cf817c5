package pipeline

import (
	"context"
	"slices"
	"sync"

	"github.com/ssbig/ssbig/internal/method/blockmodel"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// The second of AutoLevel's answers is the small groups. Modularity joins two groups that
// have more edges between them than it expects, and between small groups it expects so few
// that chance alone exceeds them (Fortunato and Barthélemy, PNAS 104, 36, 2007).
//
// The small groups stand if the edges between them are dealt out at random: then no union
// of them means anything. In a real graph some groups are far closer than others, and
// modularity's communities are those unions.

// smallGroups returns the groups that modularity's communities hide, or nil if they hide
// none or if the graph is no block model. It also returns those that modularity has found
// only roughly because they are weak. joined says that splits of noise have been undone,
// which leaves the borders where modularity drew them for the pieces.
func (r *run) smallGroups(ctx context.Context, s scope, joined bool) ([]int32, error) {
	s, shown, err := r.divideAll(ctx, s, probeShare)
	changed := shown == showsParts || joined && s.measured.Among().Evenness(nil).Freedom >= leastFreedom
	if err != nil || shown == showsMore || len(s.sizes) > blockmodel.MostGroups || !changed && s.pieces() < leastPieces && s.even() {
		return nil, err
	}
	doubt := s.measured.Doubt()
	switch {
	case s.tiny() || s.nodes() < leastTested*len(s.sizes) && hidesTiny(s):
		if s, err = r.resolve(ctx, s); err != nil {
			return nil, err
		}
		doubt = 1
	case !changed && (doubt < weakDoubt && s.even() || allNoise(s)):
		return nil, nil
	}
	if !s.tiny() && (doubt > leastDoubt || !s.measured.Outward().Evenness(nil).Even()) {
		if s, err = r.inferAndMend(ctx, s); err != nil {
			return nil, err
		}
	}
	even := s.measured.Outward().Evenness(nil)
	if even.Freedom < leastFreedom || !even.Even() || s.measured.Scale().InnerDegree < leastInnerDegree || allNoise(s) {
		return nil, nil
	}
	return s.labels, nil
}

// allNoise reports whether groups that are large enough to judge only cut up noise.
func allNoise(s scope) bool {
	return !s.tiny() && slices.Max(s.measured.Among().NoiseUnions()) == 0
}

// hidesTiny reports whether small communities hold groups that are too faint to divide them
// by. Such groups show as triangles: inside the communities or, if those only cut up noise,
// in the whole.
func hidesTiny(s scope) bool {
	if allNoise(s) {
		s = s.with(labelled(s.graph, func(i int) int32 { return min(s.labels[i], 0) }))
	}
	return s.measured.Clustered()
}

// inferAndMend places the nodes by inference. Weak groups come out of modularity so blurred
// that some show only now as several, or as pieces of one, so those are mended in turn.
func (r *run) inferAndMend(ctx context.Context, s scope) (scope, error) {
	for round := 0; ; round++ {
		fit, err := s.infer(ctx, blockmodel.Options{})
		if err != nil {
			return s, err
		}
		s = s.with(fit.Labels)
		if round == mostRepairs || s.measured.Outward().Lumpy(nil) || allNoise(s) {
			return s, nil
		}
		groups := len(s.sizes)
		joined, err := r.joinNoise(ctx, s, true)
		if err != nil {
			return s, err
		}
		if comm.Any(s.graph, joined != nil) {
			s = s.with(joined)
		}
		if fit.Doubt > weakDoubt {
			var shown int
			if s, shown, err = r.divideAll(ctx, s, 1); err != nil || shown == showsMore {
				return s, err
			}
		}
		if len(s.sizes) == groups {
			return s, nil
		}
	}
}

// divideAll divides each community by its own modularity, and the parts again while they
// divide. Each round begins with a probe, the first of them of this share of the edges, and
// the search ends if that finds nothing. It shows more than parts, and ends, if some parts
// are far closer than others, or if the division costs more modularity than chance links can
// have given.
func (r *run) divideAll(ctx context.Context, s scope, share float64) (_ scope, shown int, err error) {
	weighted := comm.Any(s.graph, s.graph.Rows().Values != nil)
	undivided := s.labels
	modularity := sync.OnceValue(func() float64 { return s.graph.Modularity(undivided, nil, 1) })
	for range mostDivisions {
		probe, rest := chooseProbe(s.measured, len(s.atLeast(leastSplit)), share)
		parts, codes, err := inEach(ctx, s, probe, nil, func(in inner) (outcome, error) {
			if noise, err := r.isLargeNoise(ctx, in); noise || err != nil {
				return outcome{}, err
			}
			return r.divide(ctx, in)
		})
		if mostShowMore(codes) {
			return s, showsMore, err
		}
		if err != nil || slices.Max(codes) == showsNoise {
			return s, shown, err
		}
		more, _, err := inEach(ctx, s, rest, nil, func(in inner) (outcome, error) { return r.divide(ctx, in) })
		if err != nil {
			return s, shown, err
		}
		for i, part := range more {
			parts[i] = max(parts[i], part)
		}
		s.nest(parts)
		s = s.with(parts)
		// Noise in weights makes modularity misplace so many nodes that only inference can tell.
		if !weighted && s.measured.Outward().Lumpy(nil) || s.graph.Modularity(s.labels, nil, 1) < keptByDivision*modularity() {
			return s, showsMore, nil
		}
		shown, share = showsParts, probeShare
	}
	return s, shown, nil
}

// isLargeNoise reports whether a community is a large random graph, which modularity is slow
// to cut up and the spectrum quick to see.
func (r *run) isLargeNoise(ctx context.Context, in inner) (bool, error) {
	p := r.newPiece(in.graph, in.member, in.side)
	if p.Nodes < testFirstFrom {
		return false, nil
	}
	test := p.test(0)
	test.Limit = 2
	evidence, err := p.Test(ctx, test)
	return evidence.Finding == split.Noise, err
}

// chooseProbe picks some of the first count communities: the smallest, where the resolution
// limit bites, and the largest that fit, where the search may have fallen short.
func chooseProbe(measured *blockmodel.Partition, count int, share float64) (probe, rest []int) {
	entries, budget := measured.Entries[:count], 0.0
	for _, e := range entries {
		budget += share * e
	}
	budget = max(budget, probeEntries)
	for spent := 0.0; count > 0 && (spent == 0 || spent+entries[count-1] <= budget); count-- {
		probe = append(probe, count-1)
		spent, budget = spent+entries[count-1], budget-entries[count-1]
	}
	for k, e := range entries[:count] {
		if e <= budget {
			probe, budget = append(probe, k), budget-e
		} else {
			rest = append(rest, k)
		}
	}
	return probe, rest
}

// divide returns the parts that modularity finds in a community on its own, less its splits
// of noise.
func (r *run) divide(ctx context.Context, in inner) (outcome, error) {
	opts := refine.Options{Seed: r.opts.Seed, Threads: in.graph.Matrix().Threads, Quick: true}
	labels := make([]int32, in.graph.Rows().Nodes())
	if in.member != nil {
		opts.Frozen = make([]bool, len(labels))
		for i, member := range in.member {
			if !member {
				labels[i], opts.Frozen[i] = -1, true
			}
		}
	}
	labels, err := in.graph.Full(ctx, labels, opts)
	if err != nil {
		return outcome{}, err
	}
	s := scope{graph: in.graph}.with(labels)
	into, kept := s.measured.Among().NoiseUnions(), 0
	lumpy := s.measured.Among().Lumpy(into)
	for k := range into {
		if s.sizes[k] == 1 {
			into[k] = 0 // a node with no edge in its community, which inference will place
		} else if int(into[k]) == k {
			kept++
		}
	}
	if kept < 2 {
		return outcome{}, nil
	}
	for i, k := range s.labels {
		if k >= 0 {
			s.labels[i] = into[k]
		}
	}
	if lumpy {
		return outcome{s.labels, showsMore}, nil
	}
	return outcome{s.labels, showsParts}, nil
}

// mostShowMore reports whether most of the communities that divide show more than parts.
func mostShowMore(codes []int) bool {
	var counts [showsMore + 1]int
	for _, code := range codes {
		counts[code]++
	}
	return counts[showsMore] > counts[showsParts]
}

// resolve improves groups that are weak or tiny. Dividing cannot mend a group that lay
// across two communities, so modularity is raised over the whole graph, at the resolution
// that suits the groups in hand, until that settles.
func (r *run) resolve(ctx context.Context, s scope) (scope, error) {
	for last, round := 1.0, 0; round < mostResolutions; round++ {
		scale := s.measured.Scale()
		if scale.Resolution < resolutionStep*last {
			break
		}
		opts := refine.Options{Resolution: scale.Resolution, Seed: r.opts.Seed, Threads: s.graph.Matrix().Threads, Frozen: make([]bool, len(s.labels))}
		for i, k := range s.labels {
			opts.Frozen[i] = k < 0 || scale.TooLarge[k]
		}
		labels, err := s.graph.Full(ctx, s.labels, opts)
		if err != nil {
			return s, err
		}
		s = s.with(labels)
		last = scale.Resolution
	}
	return s, nil
}
