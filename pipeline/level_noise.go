package pipeline

import (
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/blockmodel"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// joinNoise undoes modularity's splits of noise, branch by branch. A set of communities whose
// division is not worth stating is tested as a piece of its own, and gives way to one
// community or to its own spectral groups. It returns nil if no set does. flat says that
// the graph is known to be a block model.
func (r *run) joinNoise(ctx context.Context, s scope, flat bool) ([]int32, error) {
	into := s.measured.Among().NoiseUnions()
	sets := scope{graph: s.graph, side: s.side, sizes: make([]int, len(s.sizes))}
	for k, size := range s.sizes {
		sets.sizes[into[k]] += size
	}
	chosen := suspects(s.measured, into, sets.atLeast(leastJudged), flat)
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
// of fewer, so those are tested only if the graph is known to be a block model.
func suspects(measured *blockmodel.Partition, into []int32, sets []int, flat bool) []int {
	links := measured.Among()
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
