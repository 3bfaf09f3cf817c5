package pipeline

import (
	"context"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/blockmodel"
	"github.com/ssbig/ssbig/internal/method/split"
)

// Mixed mode is the paper's split of a matrix into its unipartite and multipartite parts,
// A = A_U + A_M (section II B). In A_U − A_M, which takes both ends of the spectrum by their
// magnitudes, an entry is large where two nodes have like neighbours, whatever the pattern.
//
// The paper looks at the two ends in turn. This assigns the nodes from both at once, and
// then lets inference learn a rate for every two groups.

// mixture is what both ends of a piece's spectrum showed.
type mixture struct {
	// labels holds the groups, and assigned the same before inference.
	labels, assigned []int32
	// bottom holds the significant eigenvalues at that end, from the end inwards.
	bottom   []float64
	products int
}

// testBottom tests the end of a piece's spectrum at which groups link to each other.
func (p *piece) testBottom(ctx context.Context, limit int) (split.Evidence, error) {
	test := p.test(0)
	test.End, test.Limit = split.Bottom, min(limit, test.Limit)
	return p.Test(ctx, test)
}

// mixedGroups returns a piece's groups of any pattern, given the gap at the top. It returns
// nil if the bottom shows only noise, since the default's answer then stands.
func (r *run) mixedGroups(ctx context.Context, p *piece, top *gap) (*mixture, error) {
	if p.Edges == 0 {
		return nil, nil
	}
	evidence, err := p.testBottom(ctx, blockmodel.MostGeneral/2)
	if err != nil || evidence.Finding != split.Structure {
		return nil, err
	}
	request := p.faintRequest(evidence.Significant)
	request.End = split.Bottom
	bottom, err := solve(ctx, p, request)
	if err != nil {
		return nil, err
	}
	both := split.BothEnds(top.spectrum, min(max(top.rank, 1), blockmodel.MostGeneral/2), bottom)
	m := &mixture{bottom: bottom.Values, products: evidence.Products + bottom.Products}
	terms := split.Terms{Rank: len(both.Values), Power: r.opts.Power}
	// The rates of k groups have at most k eigenvalues, but may have fewer, as those of a
	// chain do. So groups are added while they shorten the graph's description.
	shortest := math.Inf(1)
	for groups := terms.Rank; groups <= min(2*terms.Rank, blockmodel.MostGeneral); groups++ {
		a, err := assign(ctx, p, threshold(p, both, terms, groups))
		if err != nil {
			return nil, err
		}
		p.clock.enter(stageLevel)
		s := scope{graph: p.graph}.with(a.labels)
		fit, err := s.infer(ctx, blockmodel.Options{General: true})
		if err != nil {
			return nil, err
		}
		s = s.with(fit.Labels)
		length := s.measured.Among().DescriptionLength()
		if length >= shortest {
			break
		}
		m.labels, m.assigned, shortest = s.labels, a.labels, length
		if top.rank == p.limit {
			break // the spectrum has more to show than one solve takes
		}
	}
	return m, nil
}

// add makes the main piece's findings tell of both ends.
func (found *mainFindings) add(m *mixture) {
	s := &found.spectrum
	s.Rank, s.Significant = max(s.Rank, 1)+len(m.bottom), max(s.Significant, 1)+len(m.bottom)
	s.Reason = "these eigenvalues stand clear of noise, " + plural(len(m.bottom), "of them", "of them") + " at the bottom"
	for _, value := range slices.Backward(m.bottom) {
		s.Values = append(s.Values, value)
	}
	s.Products, s.Thresholded = s.Products+m.products, "sparse"
	found.finding, found.rewired = split.Structure, nil
}

// linkage measures how strongly the largest communities link to each other.
func (r *run) linkage(res *Result) [][]float64 {
	return blockmodel.Measure(r.graph.Matrix(), res.Community, res.Communities).Linkage(blockmodel.MostGeneral)
}
