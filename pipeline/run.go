// Package pipeline finds the community structure of a graph by Danila's spectral
// split (Phys. Rev. E 93, 022301, 2016), in time and memory linear in its size.
//
// [Run] takes each connected component through five stages, each in a file of its name:
//
//   - spectrum: the extremal eigenpairs;
//   - gap: the terms that carry structure, before the noise begins;
//   - threshold: the largest positive entries of their low-rank matrix;
//   - assign: a second decomposition, whose factors are the communities;
//   - refine: moves, splits and merges that raise the modularity.
//
// It then chooses the level of the answer. A component whose spectrum shows only noise
// is left whole.
package pipeline

import (
	"context"
	"errors"

	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/sparsemat"
)

// Run finds the communities of g, which it does not change. If the eigensolver runs
// out of products, the error is a *lanczos.NotConvergedError, and it comes with a
// result that holds only the options and the eigenvalues that converged.
func Run(ctx context.Context, g *sparsemat.Graph, opts Options) (*Result, error) {
	return RunAt(ctx, site.Alone(g, opts.Threads), opts, nil)
}

// RunAt is Run for the ssbig command, whose graph may lie on MPI ranks and whose report
// needs a trace. Other modules cannot name its types, and call Run.
func RunAt(ctx context.Context, g site.Graph, opts Options, trace *split.Trace) (*Result, error) {
	r, err := newRun(ctx, g, opts, trace)
	if err != nil {
		return nil, err
	}
	defer r.clock.stop()
	res, err := r.communities(ctx)
	if stall, ok := errors.AsType[*lanczos.NotConvergedError](err); ok {
		return r.unfinished(stall), err
	}
	if err != nil {
		return nil, r.explainMemory(err)
	}
	return res, r.forgetCheckpoint()
}

// communities is the method, from the prepared graph to the result.
func (r *run) communities(ctx context.Context) (*Result, error) {
	if r.earlier != nil {
		return r.sinceEarlier(ctx)
	}
	start, refined, err := r.fromSpectrum(ctx)
	if err != nil {
		return nil, err
	}
	return r.conclude(ctx, start, refined)
}

// fromSpectrum takes the graph through the five stages.
func (r *run) fromSpectrum(ctx context.Context) (*start, refined, error) {
	start, err := r.spectralStart(ctx)
	if err != nil {
		return nil, refined{}, err
	}
	refined, err := r.refine(ctx, start)
	return start, refined, err
}

// conclude goes from the refined partition to the result.
func (r *run) conclude(ctx context.Context, start *start, refined refined) (*Result, error) {
	answer, err := r.chooseLevel(ctx, start, refined)
	if err != nil {
		return nil, err
	}
	if answer.labels, err = r.joinSmall(ctx, answer.labels); err != nil {
		return nil, err
	}
	return r.result(ctx, start, answer)
}

// spectralStart splits the graph by the spectrum alone: each component on its own or,
// for the paper's method and a given number of communities, all at once.
func (r *run) spectralStart(ctx context.Context) (*start, error) {
	switch {
	case r.graph.Nodes == 0:
		return new(start), nil
	case r.opts.Method == Paper:
		return r.splitWhole(ctx)
	case r.opts.Communities > 0:
		return r.splitExactly(ctx)
	}
	return r.splitComponents(ctx)
}

// spectralSplit takes one piece of the graph through the four spectral stages.
func spectralSplit(ctx context.Context, p *piece) (*gap, *assignment, error) {
	spectrum, err := findSpectrum(ctx, p)
	if err != nil {
		return nil, nil, err
	}
	gap, err := findGap(ctx, p, spectrum)
	if err != nil {
		return nil, nil, err
	}
	var best *assignment
	for _, terms := range gap.candidates {
		matrix := threshold(p, gap.spectrum, terms, gap.communities)
		next, err := assign(ctx, p, matrix)
		if err != nil {
			return nil, nil, err
		}
		best = better(p, best, next)
	}
	return gap, best, nil
}
