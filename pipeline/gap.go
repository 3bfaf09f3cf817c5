package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/solver/krylov"
)

// Stage 2 finds the eigengap that parts structure from noise (section II F).
//
// The paper cuts at the rightmost of the three largest gaps, and Method Paper does too.
// A random graph also has three largest gaps, so the default cuts where a random graph's
// spectrum would end, and tests what lies beyond for significance.

// gap is the second stage's result.
type gap struct {
	// spectrum holds at least rank pairs.
	spectrum *split.Spectrum
	noise    split.NoiseGap
	split.Evidence
	// rewired is set if only a comparison with rewired copies showed the structure.
	rewired *split.Rewiring
	// balanced is set if only the triangles of a signed piece showed it.
	balanced bool
	// rank terms carry structure, for this reason.
	rank   int
	reason string
	// candidates lists the sums of terms to try, for so many communities or, with 0, as
	// many as each stands for. It is empty if the piece stays whole.
	candidates  []split.Terms
	communities int
}

// findGap decides how many terms to keep.
func findGap(ctx context.Context, p *piece, s spectrum) (*gap, error) {
	g := &gap{spectrum: s.Spectrum, noise: s.noise, reason: "there are no edges"}
	if p.Edges > 0 {
		if err := g.weigh(ctx, p); err != nil {
			return nil, err
		}
	}
	switch {
	case p.published != nil:
		g.cutAtLargestGaps(p)
	case p.Edges > 0:
		g.cutAtNoise(p)
		if err := g.solveToRank(ctx, p); err != nil {
			return nil, err
		}
	}
	g.propose(p)
	if p.Signed && g.Finding == split.Noise && !p.centred && p.rank == RankGap {
		return g.orCentred(ctx, p)
	}
	return g, nil
}

// orCentred gives a signed piece that shows only noise a second chance, with its signs centred.
func (g *gap) orCentred(ctx context.Context, p *piece) (*gap, error) {
	other := *p
	other.Piece, other.centred, other.checkpoint = p.Centred(), true, krylov.Checkpoint{}
	if other.Piece == nil {
		return g, nil
	}
	s, err := findSpectrum(ctx, &other)
	if err != nil {
		return nil, err
	}
	second, err := findGap(ctx, &other, s)
	if err != nil || second.Finding != split.Structure {
		return g, err
	}
	second.reason += ", once each weight is replaced by its sign less the mean sign"
	return second, nil
}

// weigh gathers the evidence of structure. The eigenvectors in hand are usually proof
// enough, and otherwise the test of significance gets a solve of its own.
func (g *gap) weigh(ctx context.Context, p *piece) (err error) {
	s := g.spectrum
	beyond := g.beyond()
	if beyond > g.noise.Trivial && p.opts.Matrix == Normalized && p.published == nil && !p.TreeLike() && !p.Signed && p.Proves(s) {
		g.Evidence = split.Evidence{Finding: split.Structure, Significant: beyond}
		return nil
	}
	test := p.test(s.Bytes())
	test.BothEnds = p.clock != nil // only the main piece's verdict names another mode
	if g.Evidence, err = p.Test(ctx, test); err != nil || g.Finding != split.Noise {
		return err
	}
	if p.Signed {
		if g.balanced = p.Balanced(); g.balanced {
			g.Finding = split.Structure
		}
		return nil
	}
	if g.rewired = p.BeatsRewired(p.end(), p.opts.Seed); g.rewired != nil {
		g.Finding = split.Structure
	} else if test.BothEnds && p.end() == split.Top && p.Side == nil {
		g.Opposed = g.Opposed || p.BeatsRewired(split.Bottom, p.opts.Seed) != nil
	}
	return nil
}

// beyond counts the eigenvalues in hand that lie beyond the noise edge.
func (g *gap) beyond() int { return g.noise.Rank(g.spectrum.Heights()[:len(g.spectrum.Values)]) }

// test describes the piece's test of significance, while held bytes are in other use.
func (p *piece) test(held int64) split.Test {
	t := split.Test{Matrix: p.matrix(), End: p.end(), Limit: min(max(p.limit, p.rank), int(p.Nodes)), Seed: p.opts.Seed}
	if p.memory != 0 {
		t.MaxMemory = max(1, p.memory-held)
	}
	return t
}

// cutAtNoise is the default rule.
func (g *gap) cutAtNoise(p *piece) {
	s, limit := g.spectrum, p.pairs()
	g.rank = g.Significant
	if g.Partial {
		g.rank = max(g.rank, g.beyond())
	}
	switch {
	case p.rank != RankGap:
		g.rank, g.reason = limit, "the number of terms was fixed"
	case g.balanced:
		g.rank, g.reason = max(1, int(math.Sqrt(p.Nodes))), "too few nodes for a gap, so the root of their number is taken"
	case g.rewired != nil:
		g.rank = g.rewired.Groups - 1 + g.noise.Trivial
		g.reason = "these terms stand for the groups that set the graph apart from its rewired copies"
	case p.opts.AlwaysSplit && g.Finding != split.Structure && (g.Finding != split.TreeLike || p.opts.sameParty()):
		g.rank = max(g.noise.Trivial+1, g.beyond())
		g.reason = "no eigenvalue is known to stand clear of noise, but a split was asked for"
	case g.Finding == split.TreeLike:
		// Modularity cuts a path into about √n parts. A star has just one large value.
		for g.rank < min(len(s.Values), int(math.Sqrt(p.Nodes))) && s.Height(g.rank) > math.Abs(s.Values[0])/2 {
			g.rank++
		}
		g.reason = "the graph is tree-like, so noise cannot be told from structure"
	case g.Partial:
		g.reason = "the test of significance was cut short, so the noise edge alone sets the rank"
	case g.Finding == split.Noise:
		g.reason = "no eigenvalue stands clear of noise, beyond what the degrees explain"
	case g.rank == limit:
		g.reason = fmt.Sprintf("all %d eigenvalues that were asked for stand clear of noise", limit)
	default:
		g.reason = fmt.Sprintf("eigenvalue %d is the last that stands clear of noise", g.rank)
	}
	g.rank = min(max(g.rank, p.least), limit)
}

// solveToRank solves again if the test has found more terms than the first solve kept.
func (g *gap) solveToRank(ctx context.Context, p *piece) (err error) {
	if g.rank > len(g.spectrum.Values) {
		g.Products += g.spectrum.Products
		g.spectrum = nil // its memory is needed
		if g.spectrum, err = solve(ctx, p, p.request(g.rank)); err != nil {
			return err
		}
	}
	g.rank = min(g.rank, len(g.spectrum.Values))
	return nil
}

// cutAtLargestGaps is the paper's rule. It does not heed the evidence.
func (g *gap) cutAtLargestGaps(p *piece) {
	heights := g.spectrum.Heights()
	terms := min(split.Positive(heights), len(g.spectrum.Values))
	g.rank, g.reason = terms, "the number of terms was fixed"
	switch {
	case terms == 0:
		g.reason = "this end of the spectrum has no terms"
	case p.rank == RankGap:
		g.rank = min(split.LargestGaps(heights), terms)
		g.reason = "this is the rightmost of the three largest gaps after the leading " + plural(terms, "eigenvalue", "eigenvalues")
	}
}

// propose lists the sums of terms that the later stages try: one, or every rank and
// power for RankBest.
func (g *gap) propose(p *piece) {
	terms := split.Terms{Rank: g.rank, Power: p.opts.Power}
	g.communities = p.communities
	switch {
	case p.published != nil:
		// The paper drops the leading term. The modularity matrix has no such term, and
		// same-party communities need it.
		if !p.opts.KeepFirst && !p.opts.sameParty() && p.opts.Matrix != Modularity {
			terms.First = 1
		}
	case p.communities > 0 && g.rank > 0:
		if p.rank == RankGap {
			terms.Rank, g.reason = g.termsAsked(p), "these terms stand for the number of communities asked for"
		}
		g.communities = min(p.communities, mostPerGroup*p.groups(terms.Rank))
	case p.groups(g.rank) < 2:
		return
	}
	// Positive signs in excess add an eigenvalue that the test does not count, and no group.
	if p.Signed && p.rank == RankGap && g.beyond() > terms.Rank {
		terms.Rank, g.communities = terms.Rank+1, cmp.Or(g.communities, p.groups(g.rank))
	}
	if p.rank != RankBest || g.rank == 0 {
		g.candidates = []split.Terms{terms}
		return
	}
	g.reason = "this rank and power give the highest modularity"
	if p.published != nil && p.opts.sameParty() {
		g.reason = "this rank and power give the best same-party communities"
	}
	for rank := 1; rank <= g.rank; rank++ {
		g.candidates = append(g.candidates, split.Terms{First: terms.First, Rank: rank, Power: 1})
		if rank > terms.First+1 { // the power only scales a single term
			g.candidates = append(g.candidates, split.Terms{First: terms.First, Rank: rank, Power: 3})
		}
	}
}

// termsAsked returns the number of terms for a given number of communities. At the
// bottom, C parties may need as many as C − 1.
func (g *gap) termsAsked(p *piece) int {
	terms := p.least
	if p.end() == split.Bottom {
		terms = max(terms, min(g.Significant, p.communities-1))
	}
	return min(terms, g.rank)
}
