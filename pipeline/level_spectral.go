package pipeline

import (
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/blockmodel"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/system/comm"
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
	s, measured := scope{graph: p.graph, side: p.Side}.with(labels)
	links := measured.Among()
	if !s.testable() || measured.Clustered(links) {
		return false, nil
	}
	if links.Evenness(nil).Even() {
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
	s, measured := scope{graph: p.graph, side: p.Side}.with(labels)
	for round := 0; round <= mostRepairs && s.testable(); round++ {
		fit, err := s.infer(ctx, modelFor(measured))
		if err != nil {
			return nil, err
		}
		s, measured = s.with(fit.Labels)
		if len(s.sizes) == 1 && round == 0 && mayBeOne {
			return s.labels, nil
		}
		if !s.testable() {
			break
		}
		parts, shown, err := r.lookInside(ctx, s, s.atLeast(leastTested), true)
		if err != nil || shown == showsNoise && !measured.Clustered(measured.Among()) {
			return s.labels, err
		}
		if shown != showsParts {
			break
		}
		s.nest(parts)
		s, measured = s.with(parts)
	}
	return nil, nil
}

// with returns the scope under other labels, which it numbers by size.
func (s scope) with(labels []int32) (scope, *blockmodel.Partition) {
	labels, groups := s.graph.BySize(labels)
	measured := blockmodel.Measure(s.graph.Matrix(), labels, groups)
	s.labels, s.sizes = labels, measured.Sizes
	return s, measured
}

func (s scope) nodes() (count int) {
	for _, size := range s.sizes {
		count += size
	}
	return count
}

// pieces returns the number of equal groups that would be as mixed as the scope's.
func (s scope) pieces() float64 {
	squares := 0.0
	for _, size := range s.sizes {
		squares += float64(size) * float64(size)
	}
	return float64(s.nodes()) * float64(s.nodes()) / squares
}

// atLeast lists the groups with so many nodes or more.
func (s scope) atLeast(nodes int) (groups []int) {
	for k, size := range s.sizes {
		if size >= nodes {
			groups = append(groups, k)
		}
	}
	return groups
}

// testable reports whether there are several groups, and nearly all nodes lie in groups
// that are large enough for "only noise" to mean something.
func (s scope) testable() bool {
	large := scope{sizes: s.sizes[:len(s.atLeast(leastTested))]}
	return len(s.sizes) > 1 && float64(large.nodes()) >= testedShare*float64(s.nodes())
}

// modelFor gives every two groups a rate if some link to each other more than others do.
func modelFor(measured *blockmodel.Partition) blockmodel.Options {
	return blockmodel.Options{General: len(measured.Sizes) <= blockmodel.MostGeneral && !measured.Among().Evenness(nil).Even()}
}

// infer runs inference from the scope's labels.
func (s scope) infer(ctx context.Context, opts blockmodel.Options) (*blockmodel.Fit, error) {
	return blockmodel.Infer(ctx, s.graph.Matrix(), s.labels, len(s.sizes), opts)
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

// joinNoise undoes modularity's splits of noise, branch by branch. A set of communities whose
// division is not worth stating is tested as a piece of its own, and gives way to one
// community or to its own spectral groups. It returns nil if no set does. flat says that
// the graph is known to be a block model.
func (r *run) joinNoise(ctx context.Context, s scope, measured *blockmodel.Partition, links *blockmodel.Links, flat bool) ([]int32, error) {
	into := links.NoiseUnions()
	sets := scope{graph: s.graph, side: s.side, sizes: make([]int, len(s.sizes))}
	for k, size := range s.sizes {
		sets.sizes[into[k]] += size
	}
	chosen := suspects(measured, links, into, sets.atLeast(leastJudged), flat)
	if len(chosen) == 0 {
		return nil, nil
	}
	sets.labels = slices.Clone(s.labels)
	for i, k := range s.labels {
		if k >= 0 {
			sets.labels[i] = into[k]
		}
	}
	parts, joined, err := inEach(ctx, sets, chosen, nil, func(in inner) (outcome, error) {
		p := r.newPiece(in.graph, in.member, in.side)
		weighted := comm.Any(p.Graph, p.Graph.Values != nil)
		if weighted {
			p.Piece = p.Capped()
		}
		g, a, err := spectralSplit(ctx, p)
		// A whole component with such a spectrum has been through this already.
		tried := err == nil && int(p.Nodes) == s.nodes() && g.complete(p) && !weighted
		switch {
		case err != nil || g.Finding == split.Noise && int(p.Nodes) < s.nodes():
			return outcome{code: 1}, err
		case g.Finding != split.Structure || a == nil || tried:
			return outcome{}, nil
		}
		if cores := p.Cores(g.spectrum, g.rank); cores != nil {
			a.labels = cores
		}
		groups, err := r.spectralGroups(ctx, p, a.labels, int(p.Nodes) < s.nodes())
		if err != nil || groups == nil {
			return outcome{}, err
		}
		return outcome{groups, 1}, nil
	})
	if err != nil || !slices.Contains(joined, 1) {
		return nil, err
	}
	for i, k := range s.labels {
		if k >= 0 && joined[into[k]] == 0 {
			sets.labels[i] = k
		}
	}
	sets.nest(parts)
	return parts, nil
}

// suspects returns the sets of communities that are worth a test. Modularity cuts noise into
// several pieces of like size, which link evenly to each other. Real graphs have many sets
// of fewer, so those are tested only where the rest of the graph is a block model.
func suspects(measured *blockmodel.Partition, links *blockmodel.Links, into []int32, sets []int, flat bool) []int {
	rest := links.Evenness(into)
	flat = flat || rest.Freedom >= leastFreedom && rest.Even()
	return slices.DeleteFunc(sets, func(set int) bool {
		alone, pieces, entries := slices.Repeat([]int32{-1}, len(into)), scope{}, 0.0
		for k, to := range into {
			if int(to) == set {
				pieces.sizes, entries = append(pieces.sizes, measured.Sizes[k]), entries+measured.Entries[k]
			}
			if int(to) == set && dustBelow*measured.Sizes[k] >= measured.Sizes[set] {
				alone[k] = int32(k)
			}
		}
		if len(pieces.sizes) < 2 || entries < leastInnerDegree*float64(pieces.nodes()) {
			return true
		}
		return !flat && (pieces.pieces() < leastPieces || !links.Evenness(alone).Even())
	})
}
