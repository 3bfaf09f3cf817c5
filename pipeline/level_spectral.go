package pipeline

import (
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/split"
)

// The first of AutoLevel's answers is the spectrum's own groups. They stand if, once
// inference has placed their nodes, each has only noise inside. Modularity would go on to
// cut up that noise.

// complete reports whether the spectrum has shown every group that it can. A signed graph has
// no other way to more groups than one solve shows, so its spectrum always counts as complete.
func (g *gap) complete(p *piece) bool {
	return g.Finding == split.Structure && !g.Partial && p.rank == RankGap && (g.rank < p.limit || p.Signed) && !g.balanced
}

// plausible turns away, at little cost, the spectral assignments of most real graphs: their
// groups have too many triangles, or there is structure inside the largest as well as among all.
func (r *run) plausible(ctx context.Context, p *piece, labels []int32) (bool, error) {
	s := scope{graph: p.graph, side: p.Side}.with(labels)
	if !s.testable() || s.measured.Clustered() {
		return false, nil
	}
	if s.even() {
		return true, nil
	}
	_, shown, err := r.lookInside(ctx, s, []int{0}, false)
	return shown == showsNoise, err
}

// spectralGroups improves a piece's spectral assignment by inference, and returns the groups
// if they have only noise inside, or else nil.
//
// Eigenvalues close to the noise edge may be missed, and two groups then come out as one.
// Such a group shows its parts when it is tested on its own, so it is split, and all are
// inferred again. If inference finds that all are one, that stands only if mayBeOne.
func (r *run) spectralGroups(ctx context.Context, p *piece, labels []int32, mayBeOne bool) ([]int32, error) {
	s := scope{graph: p.graph, side: p.Side}.with(labels)
	for round := 0; round <= mostRepairs && s.testable(); round++ {
		fit, err := s.infer(ctx, s.model())
		if err != nil {
			return nil, err
		}
		s = s.with(fit.Labels)
		if len(s.sizes) == 1 && round == 0 && mayBeOne {
			return s.labels, nil
		}
		if !s.testable() {
			break
		}
		tested := s.atLeast(leastTested)
		parts, shown, err := r.lookInside(ctx, s, tested, true)
		if err != nil || shown == showsNoise && !s.measured.ClusteredIn(len(tested)) {
			return s.labels, err
		}
		if shown != showsParts {
			break
		}
		s.nest(parts)
		s = s.with(parts)
	}
	return nil, nil
}

// What a group shows when it is tested on its own.
const (
	showsNoise = iota
	showsParts
	showsMore // than a few parts, or nothing that a test can judge
)

// lookInside tests the chosen groups, and returns the most that any shows. If asked to
// divide them, it also returns the parts of those that have a few.
func (r *run) lookInside(ctx context.Context, s scope, chosen []int, divide bool) (parts []int32, shown int, err error) {
	parts, codes, err := inEach(ctx, s, chosen, nil, func(in inner) (outcome, error) {
		p := r.newPiece(in.graph, in.member, in.side)
		test := p.test(0)
		test.Limit = mostMissed + 1
		evidence, err := p.Test(ctx, test)
		switch {
		case err != nil || evidence.Finding == split.Noise:
			return outcome{}, err
		case evidence.Finding != split.Structure || evidence.Significant > mostMissed:
			return outcome{code: showsMore}, nil
		case !divide:
			return outcome{code: showsParts}, nil
		}
		a, err := assignTerms(ctx, p, evidence.Significant)
		if err != nil {
			return outcome{}, err
		}
		return outcome{a.labels, showsParts}, nil
	})
	return parts, slices.Max(append(codes, showsNoise)), err
}

// assignTerms assigns the nodes of a piece by so many significant terms.
func assignTerms(ctx context.Context, p *piece, terms int) (*assignment, error) {
	groups := p.groups(terms)
	if p.Signed {
		terms++ // a group's own signs are mostly positive, which makes one more
	}
	s, err := solve(ctx, p, p.faintRequest(terms))
	if err != nil {
		return nil, err
	}
	if cores := p.Cores(s, len(s.Values)); cores != nil {
		return &assignment{labels: cores}, nil
	}
	return assign(ctx, p, threshold(p, s, split.Terms{Rank: len(s.Values), Power: p.opts.Power}, groups))
}
