package pipeline

import (
	"cmp"
	"context"

	"github.com/ssbig/ssbig/internal/method/paper"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/solver/krylov"
)

// Stage 1 is the paper's spectral expansion, A = Σ λₖ·uₖ·uₖᵀ (section II B).
//
// The paper takes every eigenpair of A. This takes a few from one end, by block Lanczos,
// and stops as soon as the gap is certain. By default the matrix is the normalised one,
// since the eigenvectors of A sit on hubs and cliques.

// spectrum is the first stage's result.
type spectrum struct {
	*split.Spectrum
	// noise says where the bulk of a random graph's spectrum would end.
	noise split.NoiseGap
}

// findSpectrum computes the eigenpairs among which the gap is sought.
func findSpectrum(ctx context.Context, p *piece) (spectrum, error) {
	p.clock.enter(stageEigen)
	if p.Edges == 0 {
		return spectrum{Spectrum: new(split.Spectrum)}, nil
	}
	noise := noiseGap(p)
	request := p.request(p.pairs())
	request.Solver.Checkpoint = p.checkpoint
	// A tree's cut does not heed the noise edge, and neither does the paper's.
	if p.rank == RankGap && p.published == nil && (!p.TreeLike() || p.opts.sameParty()) {
		request.Stop = &noise
	}
	s, err := solve(ctx, p, request)
	return spectrum{s, noise}, err
}

func noiseGap(p *piece) split.NoiseGap {
	edge := p.NoiseEdge(p.matrix())
	noise := split.NoiseGap{Edge: edge, Clear: p.ClearOf(edge), Least: p.least}
	if !p.Signed {
		noise.Trivial = p.end().Trivial(p.matrix())
	}
	return noise
}

// pairs returns the most eigenpairs that the piece's solve may need.
func (p *piece) pairs() int {
	rows := int(p.Nodes)
	if p.published != nil {
		rows = p.Graph.Rows
	}
	return min(cmp.Or(max(p.rank, 0), p.limit), rows)
}

// rough reports whether the assignment is only a start for refinement.
func (p *piece) rough() bool { return p.opts.Refine == RefineFull && !p.opts.sameParty() }

// request describes a solve for so many pairs, as exact as their use needs.
func (p *piece) request(pairs int) split.Request {
	r := split.Request{End: p.end(), Pairs: pairs, Solver: krylov.Options{Seed: p.opts.Seed, MaxMemory: p.memory}}
	tol := split.FineTol
	switch {
	case p.published != nil:
		tol, r.Exact = paper.SparseTol, p.Graph.Rows <= paper.ExactLimit
		if r.Exact {
			tol = paper.ExactTol
		}
		if p.opts.sameParty() && p.opts.Matrix == Modularity {
			r.End = split.Bottom // that matrix's ends do not mirror each other
		}
	case p.rough():
		tol, r.Solver.Hasty = split.RoughTol, p.opts.Tol == 0
	}
	r.Solver.Tol = cmp.Or(p.opts.Tol, tol)
	if p.clock != nil {
		r.Watch = func(s krylov.Status) {
			p.clock.report(Event{Done: s.Converged, Total: s.Wanted, Residual: s.Residual})
		}
	}
	return r
}

// faintRequest is request for pairs that a test has counted, and that may lie close to the noise.
func (p *piece) faintRequest(pairs int) split.Request {
	r := p.request(pairs)
	r.Solver.Tol, r.Solver.Hasty = min(r.Solver.Tol, faintTol), false
	return r
}

func solve(ctx context.Context, p *piece, request split.Request) (*split.Spectrum, error) {
	s, err := split.Solve(ctx, p.Operator(p.matrix()), request)
	if err != nil {
		return nil, err
	}
	if p.opts.Matrix == Normalized && s.End == split.Top && len(s.Values) > 1 && !p.rough() && p.published == nil && !p.Signed {
		p.RebuildTails(s)
	}
	return s, nil
}
