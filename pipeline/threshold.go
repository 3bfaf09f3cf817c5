package pipeline

import (
	"github.com/ssbig/ssbig/internal/method/lowrank"
	"github.com/ssbig/ssbig/internal/method/paper"
	"github.com/ssbig/ssbig/internal/method/split"
)

// Stage 3 sets the negative entries of the low-rank matrix L = Σ λₖᵖ·uₖ·uₖᵀ to zero
// (section II G).
//
// The paper keeps every positive entry, which is a quarter or more of n². So does Method
// Paper, up to 3,000 nodes. Otherwise each row keeps its largest cosines with a sample of
// anchor rows, which takes linear time and is also more accurate.

// thresholded is the third stage's result. It holds one of the two matrices, or neither
// if no term is left.
type thresholded struct {
	terms       split.Terms
	communities int
	sparse      *lowrank.Thresholded
	published   *paper.Thresholded
}

// threshold builds the thresholded matrix of a sum of terms, for so many communities
// or, with 0, as many as the terms stand for.
func threshold(p *piece, s *split.Spectrum, terms split.Terms, communities int) thresholded {
	z := thresholded{terms: terms, communities: communities}
	if terms.Rank <= terms.First {
		return z
	}
	p.clock.enter(stageThreshold)
	e := s.Embedding(terms)
	e.Member = p.Member
	if p.opts.sameParty() && s.End == split.Top {
		e.Side = p.Side // which turns terms of A_U into those of A_U − A_M
	}
	if p.published != nil {
		z.published = p.published.Threshold(e, paperFactors(p, terms.Rank))
		return z
	}
	build := lowrank.Threshold
	if p.onlyGuides(terms) {
		build = lowrank.RoughThreshold
	}
	z.sparse = build(e, max(communities, p.mostGroups(terms.Rank)), p.opts.Seed)
	return z
}

// onlyGuides reports whether an assignment from these terms can be no more than a guide for
// refinement. Its groups cannot be the answer if the spectrum has more to show than was taken.
func (p *piece) onlyGuides(terms split.Terms) bool {
	return p.rough() && p.rank == RankGap && terms.Rank == p.limit && p.opts.Mode == Unipartite && p.opts.Communities == 0 && !p.Signed
}

// mostGroups bounds the communities that so many terms stand for. At the bottom, k terms
// set apart k + 1 parties, or two in each of k groups.
func (p *piece) mostGroups(terms int) int {
	if p.end() == split.Bottom {
		return 2 * terms
	}
	return p.groups(terms)
}

// paperFactors returns the most eigenvectors that the paper's method takes from a
// thresholded matrix. K terms stand for about K communities, or K on each of two sides.
func paperFactors(p *piece, terms int) int {
	switch {
	case p.communities > 0:
		return p.communities
	case p.opts.sameParty():
		return 2*terms + spareFactors
	}
	return terms + spareFactors
}
