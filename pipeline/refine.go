package pipeline

import (
	"context"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// Stage 5 improves the assignment by moving nodes and by splitting and merging groups.
//
// The paper has no such stage, and Method Paper skips it unless asked. One solve gives
// at most Options.Extremal communities, and large graphs have thousands.

// refined is the fifth stage's result.
type refined struct {
	labels []int32
	// before is the modularity of the spectral start.
	before float64
}

// refine improves a spectral start as far as the options ask.
func (r *run) refine(ctx context.Context, s *start) (out refined, err error) {
	if r.graph.Nodes == 0 {
		return out, nil
	}
	scored := s.labels
	if s.assigned != nil {
		scored = s.assigned
	}
	if r.opts.Mode == Multipartite && r.opts.wantsTree() && r.graph.Side != nil {
		scored = slices.Clone(scored)
		graphops.BySide(scored, r.graph.Side)
	}
	out.before = r.graph.Modularity(scored, nil, 1)
	if r.opts.Refine == RefineNone || !comm.Any(r.graph, s.frozen == nil || slices.Contains(s.frozen, false)) {
		out.labels = s.labels
		return out, nil
	}
	r.clock.enter(stageRefine)
	opts := refine.Options{
		Resolution: r.opts.Resolution, Seed: r.opts.Seed, Threads: r.opts.Threads,
		Frozen: s.frozen, Signed: r.opts.Signed, KeepCount: r.opts.Communities > 0,
	}
	if (r.opts.Directed || r.opts.sameParty()) && !s.mixedSides {
		opts.Side = r.graph.Side
	}
	switch {
	case r.opts.weighsCandidates() && r.graph.Entries > 0:
		out.labels, err = r.refineExactly(ctx, s, opts)
	case opts.KeepCount && !r.opts.sameParty() && r.graph.Entries > 0:
		out.labels, err = r.mergeDown(ctx, append([][]int32{s.labels}, s.finer...), opts)
	default:
		out.labels, err = r.improve(ctx, r.graph, s.labels, opts)
	}
	return out, err
}

// improve refines a partition of the graph or of a piece of it.
func (r *run) improve(ctx context.Context, g site.Graph, labels []int32, opts refine.Options) ([]int32, error) {
	switch {
	case r.opts.Refine == RefineNone:
		return labels, nil
	case r.opts.sameParty():
		return refine.Roles(ctx, g.Rows(), labels, opts)
	case r.opts.Refine == RefineFull:
		return g.Full(ctx, labels, opts)
	}
	return g.Moves(ctx, labels, opts)
}

// mergeDown brings each start to the number of communities asked for, and returns
// the one with the highest modularity.
func (r *run) mergeDown(ctx context.Context, starts [][]int32, opts refine.Options) ([]int32, error) {
	if r.opts.Refine == RefineFull {
		free := opts
		free.KeepCount = false
		best, err := r.graph.Full(ctx, starts[len(starts)-1], free)
		if err != nil {
			return nil, err
		}
		starts = append(starts, best)
	}
	var best []int32
	highest := math.Inf(-1)
	for _, start := range starts {
		labels, err := refine.MergeTo(ctx, r.graph.Rows(), start, r.opts.Communities, opts)
		if err != nil {
			return nil, err
		}
		if q := r.graph.Modularity(labels, opts.Side, r.opts.Resolution); q > highest {
			best, highest = labels, q
		}
	}
	return best, nil
}
