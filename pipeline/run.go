// Package pipeline finds the community structure of a graph by Danila's spectral
// split (Phys. Rev. E 93, 022301, 2016), in time and memory linear in its size.
//
// [Run] takes each connected component through these stages:
//
//   - spectrum: the extremal eigenpairs, up to the gap where noise begins;
//   - threshold: the largest positive entries of their low-rank matrix;
//   - assign: a second decomposition, whose factors are the communities;
//   - refine: moves, splits and merges that raise the modularity;
//   - hierarchy, on request: the same again inside each community.
//
// A component whose spectrum shows only noise is left whole.
package pipeline

import (
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/sparsemat"
)

// Run finds the communities of g, which it does not change. If the eigensolver
// runs out of products, the error is a *lanczos.NotConvergedError.
func Run(ctx context.Context, g *sparsemat.Graph, opts Options) (*Result, error) {
	opts, err := opts.complete()
	if err != nil {
		return nil, err
	}
	j := &job{opts: opts, res: &Result{Options: opts}, clock: clock{ctx: ctx, progress: opts.Progress}}
	if j.site, err = siteOf(ctx, opts); err != nil {
		return nil, err
	}
	defer j.clock.stop()
	j.clock.enter(stageEigen)
	if err := j.prepare(g); err != nil {
		return nil, err
	}
	labels, err := j.communities(ctx)
	if err != nil {
		return nil, err
	}
	if labels, err = j.levels(ctx, labels); err != nil {
		return nil, err
	}
	if err := j.finish(ctx, labels); err != nil {
		return nil, err
	}
	j.res.Stages = j.clock.stop()
	return j.res, j.forgetCheckpoint()
}

// job is one call of Run.
type job struct {
	opts  Options
	res   *Result
	clock clock
	site  site
	// g is the graph as it is analysed: undirected and without self-loops. Over
	// ranks it is a part of one with so many nodes and entries.
	g              *sparsemat.Graph
	nodes, entries int
	// side is each node's side if g is bipartite.
	side []uint8
	// mixedSides says that same-party communities could not keep to one side.
	mixedSides bool
	// frozen marks the nodes that refinement must leave alone; nil means none.
	frozen []bool
	// spare is the memory left for the solver, or 0 without a limit.
	spare int64
	// tally is what the components' spectra showed.
	tally tally
}

// communities returns the coarse level.
func (j *job) communities(ctx context.Context) ([]int32, error) {
	switch {
	case j.nodes == 0:
		return nil, nil
	case j.opts.Method == Paper:
		return j.paper(ctx)
	case j.opts.Communities > 0:
		return j.exactly(ctx)
	}
	labels, err := j.spectral(ctx)
	if err != nil {
		return nil, err
	}
	return j.refine(ctx, labels)
}

// refine improves a spectral assignment as far as the options ask.
func (j *job) refine(ctx context.Context, labels []int32) ([]int32, error) {
	spectral := labels
	if j.opts.Mode != j.res.Options.Mode && j.side != nil {
		// A same-party tree is found from cross-party communities, but is not scored as one.
		spectral = slices.Clone(labels)
		bySide(spectral, j.side)
	}
	j.res.SpectralModularity = j.modularity(spectral)
	if j.opts.Refine != RefineNone {
		j.clock.enter(stageRefine)
	}
	return j.improve(ctx, j.g, labels, j.refineOptions())
}

// improve refines a partition of the graph or of a piece of it.
func (j *job) improve(ctx context.Context, g *sparsemat.Graph, labels []int32, opts refine.Options) ([]int32, error) {
	switch {
	case j.opts.Refine == RefineNone:
		return labels, nil
	case j.opts.Mode == Multipartite:
		return refine.Roles(ctx, g, labels, opts)
	case j.opts.Refine == RefineFull:
		return j.site.full(ctx, g, labels, opts)
	}
	return j.site.moves(ctx, g, labels, opts)
}

func (j *job) refineOptions() refine.Options {
	opts := refine.Options{
		Resolution: j.opts.Resolution, Seed: j.opts.Seed, Threads: j.opts.Threads,
		Frozen: j.frozen, KeepCount: j.opts.Communities > 0,
	}
	if (j.opts.Directed || j.opts.Mode == Multipartite) && !j.mixedSides {
		opts.Side = j.side
	}
	return opts
}

func (j *job) modularity(labels []int32) float64 {
	return j.site.modularity(j.g, labels, 1)
}

// finish numbers the communities and measures them.
func (j *job) finish(ctx context.Context, labels []int32) error {
	res := j.res
	res.Community, res.Communities = j.site.bySize(labels)
	res.Modularity = j.modularity(res.Community)
	if res.Bipartite = j.side != nil; res.Bipartite {
		res.BarberModularity = j.barber(res.Community, 1)
	}
	if j.opts.Overlap {
		if err := j.overlap(ctx, labels); err != nil {
			return err
		}
	}
	if c := j.opts.Communities; res.Communities < c {
		j.notice("%d communities were asked for, but the graph supports only %d", c, res.Communities)
	}
	j.verdict()
	return nil
}

func (j *job) barber(labels []int32, resolution float64) float64 {
	return j.site.barber(j.g, labels, j.side, resolution)
}
