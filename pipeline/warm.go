package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/method/split"
)

// A warm run puts Options.Init in place of the largest component's spectral split, and so
// takes no spectrum. Wherever the earlier communities prove a poor start, the run turns cold
// and begins again as if it had none. Either way changes.go then hands on their numbers.

// coldStart is the reason why a run did not build on the earlier communities.
type coldStart string

func (c coldStart) Error() string { return string(c) }

// sinceEarlier is the run with Options.Init.
func (r *run) sinceEarlier(ctx context.Context) (*Result, error) {
	s, refined, err := r.warmStart(ctx)
	cold, turned := errors.AsType[coldStart](err)
	if turned {
		s, refined, err = r.startAfresh(ctx, refined.labels)
	}
	if err != nil {
		return nil, err
	}
	res, err := r.conclude(ctx, s, refined)
	if err != nil {
		return nil, err
	}
	if !turned && s.components.settled[s.components.largest] == choseSpectral {
		res.ChosenReason = "The earlier groups have only noise inside, so they are the answer, with each node placed by block-model inference."
	}
	r.earlier.handOn(res, cold)
	return res, nil
}

// startAfresh is the cold run's start. Where that leaves the largest component to modularity,
// the updated earlier communities, if any, still stand unless it finds better ones.
func (r *run) startAfresh(ctx context.Context, updated []int32) (*start, refined, error) {
	r.clock.enter(stageEigen)
	s, fresh, err := r.fromSpectrum(ctx)
	if err != nil || updated == nil {
		return s, fresh, err
	}
	member := slices.Index(s.components.of, int32(s.components.largest))
	if s.frozen != nil && s.frozen[member] {
		return s, fresh, nil
	}
	o := r.plainRefinement(nil)
	if r.graph.Modularity(updated, o.Side, o.Resolution) > r.graph.Modularity(fresh.labels, o.Side, o.Resolution)-worthUpheaval {
		fresh.labels = updated
	}
	return s, fresh, nil
}

// needsSpectrum reports whether the options ask for more than an update can give.
func (o Options) needsSpectrum() bool {
	return o.Method != Auto || o.Mode != Unipartite || o.Signed || o.Matrix != Normalized || o.Rank != RankGap ||
		o.Communities > 0 || o.Refine != RefineFull || o.Level == Fine
}

// warmStart returns the earlier communities, adapted to the graph, or a coldStart error. That
// may come with them.
func (r *run) warmStart(ctx context.Context) (*start, refined, error) {
	switch {
	case r.opts.needsSpectrum():
		return nil, refined{}, coldStart("the other options need the spectrum")
	case r.graph.Entries == 0:
		return nil, refined{}, coldStart("the graph has no edges")
	}
	r.clock.enter(stageRefine)
	c, earlier := r.findComponents(), r.earlier.labels[:r.graph.Nodes]
	s := &start{components: c, main: mainFindings{nodes: c.sizes[c.largest]}}
	s.main.spectrum.Reason = "the run started from the earlier communities, and took no spectrum"
	before := r.inLargest(c, earlier)
	groups, err := r.settleEarlier(ctx, s, before)
	if err != nil {
		return nil, refined{}, err
	}
	if err := r.joinEarlier(ctx, s, earlier, groups); err != nil {
		return nil, refined{}, err
	}
	out := refined{before: r.graph.Modularity(earlier, nil, 1)}
	if out.labels, err = r.update(ctx, s); err != nil {
		return nil, out, err
	}
	after := r.inLargest(c, out.labels)
	if kept := float64(match(before, after).kept) / float64(s.main.nodes); kept < leastKept {
		if groups != nil {
			out.labels = nil // a block model's groups are no rival for modularity's
		}
		return nil, out, coldStart(fmt.Sprintf("only %.0f%% of the nodes stayed in their earlier communities", math.Floor(100*kept)))
	}
	if groups == nil {
		err = r.vouch(ctx, s, after)
	}
	return s, out, err
}

// inLargest returns labels with -1 outside the largest component.
func (r *run) inLargest(c *components, labels []int32) []int32 {
	return restrict(r.graph, labels, func(i int) bool { return int(c.of[i]) == c.largest })
}

func (r *run) largestInPlace(c *components) *piece {
	return r.maskedPiece(func(i int) bool { return int(c.of[i]) == c.largest })
}

// settleEarlier is settle for the largest component's earlier communities. It keeps a block
// model's groups from modularity, which would cut up their noise.
func (r *run) settleEarlier(ctx context.Context, s *start, earlier []int32) ([]int32, error) {
	c := s.components
	labels, count := graphops.BySize(earlier)
	if count < 2 {
		return nil, coldStart("the earlier communities do not divide the largest component")
	}
	if !r.opts.followsEvidence() || count >= r.opts.Extremal || s.main.nodes < leastJudged {
		return nil, nil
	}
	for i, k := range c.of {
		if int(k) == c.largest {
			labels[i] = max(labels[i], 0) // inference will place a new node
		}
	}
	r.clock.enter(stageLevel)
	p := r.largestInPlace(c)
	if plausible, err := r.plausible(ctx, p, labels); err != nil || !plausible {
		return nil, err
	}
	groups, err := r.spectralGroups(ctx, p, labels, false)
	if err != nil || groups == nil {
		return nil, err
	}
	// Any division of noise has only noise inside, so each group must also be worth stating.
	for k, into := range (scope{graph: r.graph}).with(groups).measured.Among().NoiseUnions() {
		if int(into) != k {
			return nil, coldStart("only the spectrum can tell some of the earlier communities from a split of noise")
		}
	}
	c.settled[c.largest] = choseSpectral
	s.note(split.Structure, worthStating)
	return groups, nil
}

// joinEarlier sets the labels to start from. The minor components get their spectral split
// as in any run, to learn which stay whole or are settled. All nodes that are left to
// refinement start in their earlier communities.
func (r *run) joinEarlier(ctx context.Context, s *start, earlier, groups []int32) error {
	c, part := s.components, slices.Clone(groups)
	if groups == nil {
		part = slices.Repeat([]int32{-1}, len(c.of))
		c.findings[c.largest] = split.Unfinished // which keeps it from being frozen
	}
	if minor := r.worthSolving(c); len(minor) > 0 {
		r.clock.enter(stageEigen)
		if err := r.splitMinor(ctx, c, minor, part); err != nil {
			return err
		}
	}
	s.labels, s.frozen = r.joinParts(c, part)
	first := int32(graphops.Bound(s.labels))
	for i, k := range earlier {
		switch {
		case s.frozen != nil && s.frozen[i]:
		case k < 0:
			s.labels[i] = -1
		default:
			s.labels[i] = first + k
		}
	}
	return nil
}

// update is the refinement of a warm run.
func (r *run) update(ctx context.Context, s *start) ([]int32, error) {
	if s.frozen != nil && !slices.Contains(s.frozen, false) {
		return s.labels, nil
	}
	r.clock.enter(stageRefine)
	opts := r.plainRefinement(s.frozen)
	opts.Quick = r.opts.followsEvidence() // the choice of the level looks for small splits anyway
	return refine.Update(ctx, r.graph.Rows(), s.labels, opts)
}

// plainRefinement returns the options that raise the run's own kind of modularity.
func (r *run) plainRefinement(frozen []bool) refine.Options {
	opts := refine.Options{Resolution: r.opts.Resolution, Seed: r.opts.Seed, Threads: r.opts.Threads, Signed: r.opts.Signed, Frozen: frozen}
	if r.opts.Directed {
		opts.Side = r.graph.Side
	}
	return opts
}

// worthStating is the proof of structure that needs no spectrum.
const worthStating = "its communities say more about its edges than it takes to state them"

// note records what the largest component of a warm run showed.
func (s *start) note(finding split.Finding, proof string) {
	s.components.findings[s.components.largest] = finding
	s.main.finding, s.main.proof = finding, proof
}

// vouch finds out whether the largest component, with these communities, has structure.
// They are usually proof enough, and otherwise it takes the test of significance.
func (r *run) vouch(ctx context.Context, s *start, labels []int32) error {
	p := r.largestInPlace(s.components)
	if !p.TreeLike() && r.savedNats(labels) > 0 {
		s.note(split.Structure, worthStating)
		return nil
	}
	r.clock.enter(stageEigen)
	test := p.test(0)
	test.Limit = 2
	evidence, err := p.Test(ctx, test)
	if err != nil {
		return err
	}
	if evidence.Finding != split.Structure && evidence.Finding != split.TreeLike {
		return coldStart("the earlier communities may only cut up noise")
	}
	s.note(evidence.Finding, "at least 2 eigenvalues stand clear of noise")
	return nil
}

// savedNats returns how much shorter the communities make the description of the m edges
// among the n labelled nodes. Chance would put the share q = Σ(volume/2m)² of the edges inside
// them. If the share p lies there, they save
//
//	m·[p·log(p/q) + (1−p)·log((1−p)/(1−q))] + Σ size·log(size/n),
//
// where the sum is the cost of naming each node's community. No partition of a random graph
// saves anything, however it was searched for.
func (r *run) savedNats(labels []int32) float64 {
	bare := *r.graph.Rows()
	bare.Values = nil
	s := scope{graph: r.graph}.with(labels)
	var entries, squares, naming float64
	nodes := float64(s.nodes())
	for k, volume := range s.measured.Entries {
		entries, squares = entries+volume, squares+volume*volume
		naming += float64(s.sizes[k]) * math.Log(float64(s.sizes[k])/nodes)
	}
	// At resolution 0, modularity is the share of all edges that lie inside communities.
	inside := site.Alone(&bare, r.opts.Threads).Modularity(s.labels, nil, 0) * float64(r.graph.Entries)
	p, q := inside/entries, squares/(entries*entries)
	if p <= q || p >= 1 {
		return naming
	}
	return entries/2*(p*math.Log(p/q)+(1-p)*math.Log((1-p)/(1-q))) + naming
}
