package pipeline

import (
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/paper"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/solver/krylov"
)

// start is the partition that the spectrum alone gives, and what was learnt on the way.
type start struct {
	labels []int32
	// assigned holds the labels before inference, if that has changed them.
	assigned []int32
	// finer holds further partitions that may be merged down to Options.Communities.
	finer [][]int32
	// frozen marks the nodes that refinement must leave alone; nil means none.
	frozen []bool
	// mixedSides says that same-party communities could not keep to one side.
	mixedSides bool
	// components is set if each was split on its own.
	components *components
	main       mainFindings
}

// mainFindings is what the main piece showed. It holds no eigenvector.
type mainFindings struct {
	nodes             int
	spectrum          Spectrum
	finding           split.Finding
	rewired           *split.Rewiring
	opposed, balanced bool
	power             int
	published         *paper.Result
	// proof says what showed the structure in a warm run, which has no spectrum.
	proof string
}

// record notes what the main piece showed; a is nil if it stayed whole.
func (r *run) record(p *piece, g *gap, a *assignment) mainFindings {
	s, terms := g.spectrum, split.Terms{Rank: g.rank, Power: r.opts.Power}
	found := mainFindings{nodes: int(p.Nodes), finding: g.Finding, rewired: g.rewired, opposed: g.Opposed, balanced: g.balanced, spectrum: Spectrum{
		Values: slices.Clone(s.Values), Residual: s.Residual, Reason: g.reason,
		NoiseEdge: g.noise.Edge, Significant: g.Significant, Products: s.Products + g.Products,
	}}
	if a != nil {
		terms, found.published = a.terms, a.published
	}
	switch {
	case a == nil || a.published != nil && a.published.Factors == 0:
	case a.published != nil && p.Graph.Rows <= paper.ExactLimit:
		found.spectrum.Thresholded = "exact"
	default:
		found.spectrum.Thresholded = "sparse"
	}
	found.power, found.spectrum.Rank, found.spectrum.Gap = terms.Power, terms.Rank, s.GapAfter(terms.Rank)
	if s.End == split.Bottom {
		slices.Reverse(found.spectrum.Values)
	}
	if r.trace != nil && p.Edges > 0 {
		r.trace.Keep(p.Piece, p.rows, p.matrix(), s, terms)
	}
	r.warnOfSpectrum(p, g)
	return found
}

func (r *run) warnOfSpectrum(p *piece, g *gap) {
	if g.Partial {
		r.notice("the test of significance ran short of memory or products after %s; more may stand clear of noise",
			plural(g.Significant, "eigenvalue", "eigenvalues"))
	}
	if g.rank < 2 || p.published != nil {
		return
	}
	// A vector that marks one of rank communities covers about 1/rank of the nodes.
	if support := g.spectrum.Support(g.rank); support < p.Nodes/float64(localisedBelow*g.rank) {
		r.notice("the eigenvectors sit on few nodes (typically %.0f of %.0f), so the first split sees mostly small dense clusters", support, p.Nodes)
	}
}

// freezeUnlabelled keeps refinement from the nodes that no community took.
func (r *run) freezeUnlabelled(s *start) {
	left := 0
	frozen := make([]bool, len(s.labels))
	for i, c := range s.labels {
		if c < 0 {
			frozen[i] = true
			left++
		}
	}
	if left > 0 {
		s.frozen = frozen
		r.notice("%s in components too small to hold a community, and labelled -1", plural(left, "node is", "nodes are"))
	}
}

// splitWhole runs the published algorithm on the whole graph.
func (r *run) splitWhole(ctx context.Context) (*start, error) {
	o, n := r.opts, r.graph.Nodes
	component, sizes := r.graph.Components()
	p := r.promote(r.newPiece(r.graph, nil, r.graph.Side))
	p.communities = min(o.Communities, n)
	p.published = paper.NewSplitter(r.graph.Rows(), component, sizes, paper.Options{
		Communities: p.communities, LeastNodes: r.leastComponent(sizes), SameParty: o.sameParty(), Side: p.Side,
		Strengths: o.Overlap, Seed: o.Seed, Threads: o.Threads,
	})
	factors := paperFactors(p, p.pairs())
	need := paper.Bytes(n, p.pairs(), factors)
	if o.Overlap {
		need += membershipBytes * int64(n) * int64(factors)
	}
	if r.spare != 0 && need > r.spare {
		return nil, &krylov.MemoryError{Need: need}
	}
	g, a, err := spectralSplit(ctx, p)
	if err != nil {
		return nil, err
	}
	s := &start{labels: slices.Clone(a.labels), main: r.record(p, g, a)}
	s.main.nodes = n
	r.warnOfTerms(g, a.terms)
	r.freezeUnlabelled(s)
	return s, nil
}

// warnOfTerms tells where the paper's method had fewer terms than it needed.
func (r *run) warnOfTerms(g *gap, kept split.Terms) {
	s := g.spectrum
	switch terms := min(split.Positive(s.Heights()), len(s.Values)); {
	case terms == 0:
	case r.opts.Rank <= 0 && terms == len(s.Values) && g.Significant >= terms:
		r.notice("all %d eigenvalues that were computed stand clear of noise; a larger --extremal may find a later gap", terms)
	case r.opts.Rank > terms:
		r.notice("rank %d was asked for, but this end of the spectrum has only %s", r.opts.Rank, plural(terms, "term", "terms"))
	}
	if kept.First == 1 && kept.Rank == 1 {
		r.notice("no term is left once the first is dropped, so each component stays whole")
	}
}
