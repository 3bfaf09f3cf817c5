package pipeline

import (
	"context"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/lanczos"
)

// result numbers the communities, measures them, and says what was found.
func (r *run) result(ctx context.Context, s *start, a answer) (*Result, error) {
	g := r.graph
	res := &Result{Options: r.opts, Spectrum: s.main.spectrum, SpectralModularity: a.before, Levels: a.tree, Bipartite: g.Side != nil}
	if r.opts.Rank == RankBest && s.main.power != 0 {
		res.Options.Power = s.main.power
	}
	res.Community, res.Communities = g.BySize(a.labels)
	res.Modularity = g.Modularity(res.Community, nil, 1)
	if res.Bipartite {
		res.BarberModularity = g.Modularity(res.Community, g.Side, 1)
	}
	if r.opts.Signed {
		_, res.Frustration = metrics.Signed(g.Rows(), res.Community, 1, r.opts.Threads)
	}
	if r.opts.Mode == Mixed {
		res.Linkage = r.linkage(res)
	}
	var err error
	if r.opts.Confidence {
		if res.Confidence, res.ConfidenceKind, err = r.confidence(ctx, s, a, res.Community); err != nil {
			return nil, err
		}
	}
	if r.opts.Overlap {
		if res.Memberships, err = r.memberships(ctx, s, res); err != nil {
			return nil, err
		}
	}
	if res.Communities < r.opts.Communities {
		r.notice("%d communities were asked for, but the graph supports only %d", r.opts.Communities, res.Communities)
	}
	res.Chosen, res.ChosenReason = r.explainLevel(s.components, a)
	res.Structured, res.Verdict = r.verdict(s, res)
	res.Notices, res.Stages = r.notices, r.clock.stop()
	return res, nil
}

// unfinished returns what there is to tell of a run whose solver ran out of products.
func (r *run) unfinished(stall *lanczos.NotConvergedError) *Result {
	return &Result{
		Options: r.opts, Verdict: stall.Error(), Notices: r.notices, Stages: r.clock.stop(),
		Spectrum: Spectrum{Values: stall.Converged.Values, Residual: stall.Residual, Products: stall.Converged.Products},
	}
}
