package pipeline

import (
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/blockmodel"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/system/par"
)

// confidence says how sure each node's community is. In a component that a block model fits,
// that is the model's posterior. Elsewhere no model would give a true probability, and the
// node's stability stands in for it. kind names what the largest component got.
func (r *run) confidence(ctx context.Context, s *start, a answer, community []int32) (confidence []float32, kind string, err error) {
	confidence = slices.Repeat([]float32{-1}, len(community))
	if len(community) == 0 {
		return confidence, "stability", nil
	}
	r.clock.enter(stageLevel)
	c := s.components
	if c == nil {
		c = r.findComponents()
	}
	var modelled []int
	for k, chosen := range a.choices {
		if k != c.largest && chosen >= choseSmall && c.sizes[k] >= r.opts.MinSize {
			modelled = append(modelled, k)
		}
	}
	// inEach hands back whole numbers, so the posterior travels in millionths.
	millionths, _, err := inEach(ctx, c.scope(r.graph), modelled, community, func(in inner) (outcome, error) {
		fit, err := scope{graph: in.graph}.with(in.carried).posterior(ctx)
		out := outcome{parts: make([]int32, len(fit))}
		for i, p := range fit {
			out.parts[i] = int32(p * 1e6)
		}
		return out, err
	})
	if err != nil {
		return nil, "", err
	}
	largest := scope{graph: r.graph, side: r.graph.Side}.with(r.inLargest(c, community))
	fits := a.choices != nil && a.choices[c.largest] >= choseSmall && len(largest.sizes) > 0
	if !fits {
		if fits, err = r.modelFits(ctx, largest); err != nil {
			return nil, "", err
		}
	}
	kind = "stability"
	var posterior []float32
	if fits {
		kind = "posterior"
		if posterior, err = largest.posterior(ctx); err != nil {
			return nil, "", err
		}
	}
	for i := range confidence {
		switch {
		case community[i] < 0:
			confidence[i] = 0
		case fits && largest.labels[i] >= 0:
			confidence[i] = posterior[i]
		case millionths[i] >= 0:
			confidence[i] = float32(millionths[i]) / 1e6
		}
	}
	return confidence, kind, r.fillStability(ctx, confidence, community, c)
}

// modelFits reports whether communities that no model has made pass for a block model's groups.
func (r *run) modelFits(ctx context.Context, s scope) (bool, error) {
	if s.nodes() < leastJudged || len(s.sizes) < 2 || len(s.sizes) > blockmodel.MostGroups {
		return false, nil
	}
	if !s.even() || s.measured.Clustered() || len(s.sizes) >= leastPieces && !r.opts.Signed && allNoise(s) {
		return false, nil
	}
	_, shown, err := r.lookInside(ctx, s, []int{0}, false)
	return shown == showsNoise, err
}

// posterior returns the probability of each node's own group.
func (s scope) posterior(ctx context.Context) ([]float32, error) {
	opts := s.model()
	opts.Calibrated = true
	fit, err := s.infer(ctx, opts)
	if err != nil {
		return nil, err
	}
	return fit.Confidence, nil
}

// fillStability fills in the confidences that are still negative. Each of several runs
// refines the answer under randomly perturbed weights. A node scores the size of the part of
// its community that it ends up with, over that of the largest part: 1 if it stays with the
// bulk, and near 0 if it leaves alone.
func (r *run) fillStability(ctx context.Context, confidence []float32, community []int32, c *components) error {
	opts := refine.Options{Resolution: r.opts.Resolution, Threads: r.opts.Threads, Signed: r.opts.Signed, Frozen: make([]bool, len(community))}
	if r.opts.Directed {
		opts.Side = r.graph.Side
	}
	// A component that is one community, for want of structure, stays so.
	whole := r.leftWhole(c, community)
	for i, k := range c.of {
		if confidence[i] < 0 && whole[k] {
			confidence[i] = 1
		}
		opts.Frozen[i] = confidence[i] >= 0
		confidence[i] = max(confidence[i], 0)
	}
	if !slices.Contains(opts.Frozen, false) {
		return nil
	}
	members := graphops.Subgraphs(r.graph.Rows(), community, graphops.Bound(community))
	for run := range uint64(perturbedRuns) {
		opts.Seed = r.opts.Seed + run
		other, err := refine.Perturbed(ctx, r.graph.Rows(), community, opts)
		if err != nil {
			return err
		}
		par.Ranges(r.opts.Threads, members.Len(), 16, func(_, lo, hi int) {
			for k := lo; k < hi; k++ {
				scoreCompany(confidence, members.Nodes(k), other, opts.Frozen)
			}
		})
	}
	return nil
}

// scoreCompany adds one perturbed run's share to the confidence of a community's nodes.
func scoreCompany(confidence []float32, nodes, other []int32, frozen []bool) {
	parts, largest := map[int32]int{}, 0
	for _, i := range nodes {
		parts[other[i]]++
	}
	for _, size := range parts {
		largest = max(largest, size)
	}
	for _, i := range nodes {
		if !frozen[i] {
			confidence[i] += float32(parts[other[i]]) / float32(largest) / perturbedRuns
		}
	}
}
