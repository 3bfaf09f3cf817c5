package pipeline

import (
	"context"
	"fmt"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// The level of the answer is chosen here, for each component on its own. AutoLevel prefers,
// in this order:
//
//   - the spectrum's own groups (level_spectral.go), which spare the component refinement;
//   - the small groups below modularity's resolution limit (level_small.go);
//   - the partition of highest modularity, less any branch that only cuts up noise.

// choice is the kind of answer that a component got.
type choice int

const (
	choseModularity choice = iota
	choseBranches          // modularity's, with some branches replaced by their spectral groups
	choseSmall
	choseSpectral
	choseMixed
)

// answer is the partition at the level that was chosen.
type answer struct {
	refined
	// tree holds every level, for AllLevels.
	tree [][]int32
	// choices holds each component's choice, if the evidence had a say.
	choices []choice
}

// followsEvidence reports whether the evidence may overrule modularity. Each option that
// says what to maximise, or how hard to try, keeps its plain meaning.
func (o Options) followsEvidence() bool {
	return o.Level != Coarse && o.Method == Auto && o.Refine == RefineFull && o.Resolution == 1 && o.Communities == 0 && !o.sameParty()
}

// settlement is a component's answer, if its spectrum alone gives one.
type settlement struct {
	// labels is nil, and chosen is choseModularity, if not.
	labels []int32
	chosen choice
	mixed  *mixture
}

// settle tries the answers that need no refinement on a component.
func (r *run) settle(ctx context.Context, p *piece, g *gap, a *assignment) (settlement, error) {
	if r.opts.Mode == Mixed {
		m, err := r.mixedGroups(ctx, p, g)
		if err != nil {
			return settlement{}, err
		}
		if m != nil {
			return settlement{m.labels, choseMixed, m}, nil
		}
	}
	if !r.opts.followsEvidence() || a == nil || !g.complete(p) || p.Nodes < leastJudged {
		return settlement{}, nil
	}
	p.clock.enter(stageLevel)
	if plausible, err := r.plausible(ctx, p, a.labels); err != nil || !plausible {
		return settlement{}, err
	}
	groups, err := r.spectralGroups(ctx, p, a.labels, false)
	if err != nil || groups == nil {
		return settlement{}, err
	}
	return settlement{labels: groups, chosen: choseSpectral}, nil
}

// chooseLevel returns the answer, given the refined partition.
func (r *run) chooseLevel(ctx context.Context, s *start, coarse refined) (a answer, err error) {
	a.refined = coarse
	if r.opts.followsEvidence() && s.components != nil {
		r.clock.enter(stageLevel)
		if a.labels, a.choices, err = r.weighComponents(ctx, s.components, coarse.labels); err != nil {
			return a, err
		}
	}
	if !r.opts.wantsTree() {
		return a, nil
	}
	r.clock.enter(stageHierarchy)
	tree, err := r.hierarchy(ctx, a.labels)
	if err != nil {
		return a, err
	}
	if slices.Contains(a.choices, choseSmall) {
		tree = slices.Insert(tree, 0, unions(tree[0], coarse.labels, s.components, a.choices))
		tree = slices.CompactFunc(tree, slices.Equal)
	}
	if r.opts.Mode == Multipartite && r.graph.Side != nil {
		for level, labels := range tree {
			graphops.BySide(labels, r.graph.Side)
			tree[level], _ = graphops.BySize(labels)
		}
	}
	a.labels = tree[len(tree)-1]
	if r.opts.Level == AllLevels {
		a.labels, a.tree = tree[0], tree
	}
	return a, nil
}

// unions returns the level above the small groups: each joins the community of highest
// modularity that holds most of it.
func unions(small, coarse []int32, c *components, choices []choice) []int32 {
	home, above := successors(small, coarse), slices.Clone(small)
	for i, k := range small {
		if choices[c.of[i]] == choseSmall {
			above[i] = int32(len(home)) + home[k]
		}
	}
	above, _ = graphops.BySize(above)
	return above
}

// weighComponents lets the evidence overrule modularity in each component that has structure
// and is not settled yet.
func (r *run) weighComponents(ctx context.Context, c *components, coarse []int32) ([]int32, []choice, error) {
	all, choices := c.scope(r.graph), make([]choice, len(c.sizes))
	var open []int
	for k, size := range c.sizes {
		choices[k] = c.settled[k]
		if c.settled[k] == choseModularity && size >= leastJudged && c.structured(k) && !r.opts.Signed {
			open = append(open, k)
		}
	}
	labels := coarse
	if at := slices.Index(open, c.largest); at >= 0 {
		open = slices.Delete(open, at, at+1)
		own := restrict(r.graph, coarse, func(i int) bool { return int(c.of[i]) == c.largest })
		out, err := r.weigh(ctx, scope{graph: r.graph, side: r.graph.Side}, own)
		if err != nil {
			return nil, nil, err
		}
		choices[c.largest] = choice(out.code)
		if choices[c.largest] != choseModularity {
			labels = r.overwrite(labels, out.parts)
		}
	}
	if len(open) == 0 {
		return labels, choices, nil
	}
	parts, codes, err := inEach(ctx, all, open, coarse, func(in inner) (outcome, error) {
		own := restrict(in.graph, in.carried, func(i int) bool { return in.member == nil || in.member[i] })
		return r.weigh(ctx, scope{graph: in.graph, side: in.side}, own)
	})
	if err != nil {
		return nil, nil, err
	}
	for _, k := range open {
		choices[k] = choice(codes[k])
	}
	all.nest(parts)
	labels = r.overwrite(labels, restrict(r.graph, parts, func(i int) bool { return codes[c.of[i]] != int(choseModularity) }))
	return labels, choices, nil
}

// overwrite returns labels in which the nodes that have a part have new ones, after all that
// are in use.
func (r *run) overwrite(labels, parts []int32) []int32 {
	first := int32(largestOverRanks(r.graph, []int{graphops.Bound(labels)})[0])
	return labelled(r.graph, func(i int) int32 {
		if parts[i] >= 0 {
			return first + parts[i]
		}
		return labels[i]
	})
}

// weigh judges modularity's communities in one component. The outcome's code is a choice,
// and it has no parts if they stand.
func (r *run) weigh(ctx context.Context, s scope, coarse []int32) (out outcome, err error) {
	s = s.with(coarse)
	if out.parts, err = r.joinNoise(ctx, s, false); err != nil {
		return out, err
	}
	if comm.Any(s.graph, out.parts != nil) {
		out.code = int(choseBranches)
		s = s.with(out.parts)
	}
	// Pieces of noise may still be strewn about, which inference will gather.
	links := s.measured.Among()
	even := links.Evenness(nil).Even() || links.Evenness(links.NoiseUnions()).Even()
	if !even && (out.code != int(choseBranches) || links.Lumpy(nil)) {
		return out, nil
	}
	small, err := r.smallGroups(ctx, s, out.code == int(choseBranches))
	if comm.Any(s.graph, small != nil) {
		out = outcome{small, int(choseSmall)}
	}
	return out, err
}

// explainLevel names the level of the largest component's answer, and says why.
func (r *run) explainLevel(c *components, a answer) (level, reason string) {
	switch {
	case r.opts.Level == Fine:
		return "fine", "The finest level that the spectrum supports was asked for."
	case a.choices == nil && c != nil && r.opts.Mode == Unipartite && r.opts.Refine == RefineFull:
		return "modularity", "The options ask for the communities of highest modularity."
	case a.choices == nil:
		return "requested", "The options say what to find, so no level was chosen."
	}
	level, reason = "modularity", "The communities are those of highest modularity, since no block model with only noise inside its groups fits better. --level fine looks inside them."
	switch chosen := a.choices[c.largest]; {
	case chosen == choseMixed:
		level, reason = "mixed", "Both ends of the spectrum show structure, so the groups are a block model's, with a rate for every two. The linkage tells which are cohesive and which link to others."
	case chosen == choseSpectral:
		level, reason = "spectral", "The spectrum's own groups have only noise inside, so they are the answer, with each node placed by block-model inference. --level coarse maximises modularity instead, which may cut up that noise."
	case chosen == choseSmall && r.opts.Level != AllLevels:
		level, reason = "small", "The graph is made of groups that link to each other only at random, and modularity merges or blurs them because they are too small or too weak for it. --level coarse gives its communities instead."
	case chosen == choseSmall:
		reason = "The first level joins the small groups of the second as modularity does, which it does only because they are small for its resolution."
	case chosen == choseBranches:
		level, reason = "branches", "The communities are those of highest modularity, except where those only cut up noise: there the spectrum's own groups stand. --level coarse keeps the cuts."
	case c.findings[c.largest] == split.Noise:
		reason = "No level fits better than another, since the spectrum shows only noise."
	case c.sizes[c.largest] < leastJudged:
		reason = "The communities are those of highest modularity, since the graph is too small for a block model to be tested."
	case r.opts.Signed:
		reason = "The communities are those of highest signed modularity, since the spectrum's own groups do not explain the graph."
	}
	others := 0
	for k, chosen := range a.choices {
		if k != c.largest && chosen != choseModularity {
			others++
		}
	}
	if others > 0 {
		reason += fmt.Sprintf(" In %s a block model's groups stand.", plural(others, "other component", "other components"))
	}
	return level, reason
}
