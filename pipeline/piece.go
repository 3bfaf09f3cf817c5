package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/sparsemat"
)

// piece is a part of the graph that gets a spectral split of its own.
type piece struct {
	g *sparsemat.Graph
	// member marks the piece's nodes if g holds others too.
	member  []bool
	side    []uint8
	threads int
	opts    split.Options
	// clock is set for the main piece, whose stages and spectrum are reported.
	clock *clock
}

func (j *job) newPiece(g *sparsemat.Graph, side []uint8, threads int) *piece {
	return &piece{g: g, side: side, threads: threads, opts: split.Options{
		Matrix:   map[Matrix]split.Matrix{Adjacency: split.Adjacency, Modularity: split.Modularity}[j.opts.Matrix],
		Extremal: j.opts.Extremal, SameParty: j.opts.Mode == Multipartite,
		Rough: j.opts.Refine == RefineFull && j.opts.Mode == Unipartite,
		Tol:   j.opts.Tol, Seed: j.opts.Seed, MaxMemory: j.spare,
	}}
}

// promote makes p the main piece.
func (j *job) promote(p *piece) {
	o := j.opts
	p.clock = &j.clock
	p.opts.Rank = max(o.Rank, 0)
	p.opts.Watch = func(s krylov.Status) {
		j.clock.report(Event{Done: s.Converged, Total: s.Wanted, Residual: s.Residual})
	}
	p.opts.Checkpoint = j.checkpoint()
	if o.Rank == RankBest {
		p.opts.Rank = o.Extremal
	}
}

// checkpoint says how the main solve is saved. It is kept to the end of the run, so
// that a kill during refinement does not lose it.
func (j *job) checkpoint() krylov.Checkpoint {
	o := j.opts
	return krylov.Checkpoint{Dir: o.Checkpoint, Keep: true, Tag: fmt.Sprintf(
		"method %s, matrix %s, mode %s, directed %t, rank %d, communities %d",
		o.Method, o.Matrix, o.Mode, o.Directed, o.Rank, o.Communities)}
}

func (j *job) forgetCheckpoint() error {
	if j.opts.Checkpoint == "" {
		return nil
	}
	return krylov.Forget(j.opts.Checkpoint, j.site.Rank())
}

// analyze computes a piece's spectrum and cuts it.
func (j *job) analyze(ctx context.Context, p *piece) (*split.Spectrum, error) {
	p.clock.enter(stageEigen)
	s, err := split.Analyze(ctx, split.Piece{Graph: j.site.adjacency(p.g, p.threads), Member: p.member, Side: p.side}, p.opts)
	if err != nil {
		return nil, j.explainMemory(err)
	}
	if !s.Converged {
		return nil, &lanczos.NotConvergedError{Converged: &lanczos.Result{Products: s.Products}, Wanted: len(s.Values), Residual: s.Residual}
	}
	if p.clock != nil {
		j.describe(s)
	}
	return s, nil
}

// describe records the main piece's spectrum.
func (j *job) describe(s *split.Spectrum) {
	values := slices.Sorted(slices.Values(s.Values))
	slices.Reverse(values)
	j.res.Spectrum = Spectrum{
		Values: values, Residual: s.Residual, Rank: s.Rank, Gap: s.Gap, Reason: s.Reason,
		NoiseEdge: s.NoiseEdge, Significant: s.Significant, Products: s.Products,
	}
	// A vector that marks one of Rank communities covers about 1/Rank of the nodes.
	if s.Rank > 1 {
		if support := s.Support(); support < float64(s.Nodes)/float64(25*s.Rank) {
			j.notice("the eigenvectors sit on few nodes (typically %.0f of %d), so the first split sees mostly small dense clusters", support, s.Nodes)
		}
	}
}

// assign turns rank terms of a spectrum into labels: so many communities, or with 0
// as many as the terms stand for. Nodes outside the piece get -1.
func (j *job) assign(ctx context.Context, p *piece, s *split.Spectrum, rank, power, communities int) ([]int32, error) {
	p.clock.enter(stageThreshold)
	z := s.Threshold(rank, power, max(communities, s.Groups(rank)))
	defer z.Release()
	p.clock.enter(stageAssign)
	if p.clock != nil {
		j.res.Spectrum.Thresholded = "sparse"
	}
	return s.Assign(ctx, z, rank, communities)
}

// partition assigns the nodes of a piece with the spectrum's own rank or, for
// RankBest, with the rank and power that give the highest modularity.
func (j *job) partition(ctx context.Context, p *piece, s *split.Spectrum, communities int) ([]int32, error) {
	if j.opts.Rank != RankBest || p.clock == nil {
		return j.assign(ctx, p, s, s.Rank, j.opts.Power, communities)
	}
	var best []int32
	highest := math.Inf(-1)
	for rank := 1; rank <= s.Rank; rank++ {
		for _, power := range []int{1, 3} {
			labels, err := j.assign(ctx, p, s, rank, power, communities)
			if err != nil {
				return nil, err
			}
			if q := j.merit(p.g, labels); q > highest {
				best, highest, j.res.Spectrum.Rank, j.res.Options.Power = labels, q, rank, power
			}
		}
	}
	j.res.Spectrum.Gap = s.GapAfter(j.res.Spectrum.Rank)
	j.res.Spectrum.Reason = "this rank and power give the highest modularity"
	return best, nil
}

// merit scores a partition by its modularity or, for same-party communities, which
// lack inner links, by how far below 0 that lies.
func (j *job) merit(g *sparsemat.Graph, labels []int32) float64 {
	q := j.site.modularity(g, labels, j.opts.Resolution)
	if j.opts.Mode == Multipartite {
		return -q
	}
	return q
}

// subdivide splits a piece by its own spectrum and refines the parts within it. It
// returns nil if the piece stays whole.
func (j *job) subdivide(ctx context.Context, p *piece) ([]int32, error) {
	s, err := j.analyze(ctx, p)
	if err != nil || s.Groups(s.Rank) < 2 {
		return nil, err
	}
	// complete says that the spectrum has shown every part that there is.
	complete := s.Rank < j.opts.Extremal && p.side == nil
	var parts []int32
	if complete {
		parts = s.Cores()
	}
	if parts == nil {
		if parts, err = j.assign(ctx, p, s, s.Rank, j.opts.Power, 0); err != nil {
			return nil, err
		}
	}
	opts := refine.Options{Seed: j.opts.Seed, Threads: p.threads, Quick: true}
	if j.opts.Directed {
		opts.Side = p.side
	}
	if complete && j.opts.Refine != RefineNone {
		// Modularity would add parts from noise, and let a small one eat into a large one.
		// The block model's likelihood does neither.
		if parts, err = refine.Roles(ctx, p.g, parts, opts); err == nil {
			parts, err = refine.Connect(ctx, p.g, parts, opts)
		}
	} else {
		parts, err = j.improve(ctx, p.g, parts, opts)
	}
	if err != nil {
		return nil, err
	}
	parts, count := bySize(parts)
	if count < 2 {
		return nil, nil
	}
	return parts, nil
}
