package pipeline

import (
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/paper"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/solver/krylov"
)

// piece is a part of the graph that gets a spectral split of its own, and the settings
// for that split.
type piece struct {
	*split.Piece
	graph site.Graph
	// rows maps the piece's rows to the whole graph's, if the piece is a copy.
	rows []int32
	opts Options
	// limit is the most eigenpairs to take, and least the fewest terms to keep.
	limit, least int
	// rank is a number of terms, RankGap or RankBest.
	rank int
	// communities is the number of communities to make; 0 lets the terms decide.
	communities int
	// memory is what a stage may use, or 0 without a limit.
	memory int64
	// centred says that a signed piece has had its weights centred.
	centred bool
	// published is set for the paper's method.
	published *paper.Splitter
	// The main piece, whose stages and spectrum are reported, has a clock and a checkpoint.
	clock      *clock
	checkpoint krylov.Checkpoint
}

// newPiece returns the rows of g that member marks; nil means all.
func (r *run) newPiece(g site.Graph, member []bool, side []uint8) *piece {
	p := &piece{graph: g, opts: r.opts, limit: r.opts.Extremal, memory: r.spare}
	if r.opts.Signed {
		p.Piece = split.NewSignedPiece(g.Matrix(), member)
	} else {
		p.Piece = split.NewPiece(g.Matrix(), member, side)
	}
	return p
}

// copyPiece returns a copy of one of a graph's pieces.
func (r *run) copyPiece(pieces *graphops.Pieces, c int, side []uint8, threads int) *piece {
	p := r.newPiece(site.Alone(pieces.Graph(c, threads), threads), nil, graphops.Pick(side, pieces.Nodes(c)))
	p.rows = pieces.Nodes(c)
	return p
}

// maskedPiece returns the nodes for which in holds, without a copy.
func (r *run) maskedPiece(in func(node int) bool) *piece {
	member, all := make([]bool, r.graph.Rows().Nodes()), true
	for i := range member {
		member[i] = in(i)
		all = all && member[i]
	}
	if all {
		member = nil
	}
	return r.newPiece(r.graph, member, r.graph.Side)
}

// promote makes p the main piece, to which the options' rank applies.
func (r *run) promote(p *piece) *piece {
	p.clock, p.checkpoint, p.rank = r.clock, r.checkpoint(), r.opts.Rank
	return p
}

func (p *piece) matrix() split.Matrix {
	return map[Matrix]split.Matrix{Adjacency: split.Adjacency, Modularity: split.Modularity}[p.opts.Matrix]
}

// end returns the end of the spectrum that holds the communities. A bipartite graph's
// bottom mirrors its top, which then serves for both.
func (p *piece) end() split.End {
	if p.opts.sameParty() && p.Side == nil {
		return split.Bottom
	}
	return split.Top
}

// groups returns the number of communities that so many terms stand for.
func (p *piece) groups(terms int) int {
	switch {
	case p.opts.sameParty() && p.Side != nil:
		return 2 * terms
	case p.opts.sameParty() || p.opts.Matrix == Modularity || p.Signed:
		return terms + 1
	}
	return terms
}

// termsFor returns the fewest terms that set apart so many communities, within
// Options.Extremal.
func (p *piece) termsFor(communities int) int {
	switch {
	case p.opts.sameParty():
		communities = (communities + 1) / 2
	case p.opts.Matrix == Modularity || p.Signed:
		communities = max(1, communities-1)
	}
	return min(communities, p.opts.Extremal)
}
