package pipeline

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/system/par"
)

// components holds a graph's connected components, and what their spectra showed.
type components struct {
	of      []int32
	sizes   []int
	largest int
	// findings counts a component that is too small to be worth a solve as noise.
	findings []split.Finding
	// part holds each node's part within its component, or -1 if that stays whole.
	part []int32
}

// splitComponents gives every component its own spectral split.
func (r *run) splitComponents(ctx context.Context) (*start, error) {
	c := new(components)
	c.of, c.sizes = r.graph.Components()
	c.largest = slices.Index(c.sizes, slices.Max(c.sizes))
	c.findings, c.part = make([]split.Finding, len(c.sizes)), slices.Repeat([]int32{-1}, len(c.of))

	p := r.promote(r.largestPiece(c))
	g, a, err := spectralSplit(ctx, p)
	if err != nil {
		return nil, err
	}
	s := &start{components: c, main: r.record(p, g, a)}
	s.main.nodes, c.findings[c.largest] = c.sizes[c.largest], g.Finding
	p.store(c.part, a)

	if minor := r.worthSolving(c); len(minor) > 0 {
		r.clock.enter(stageEigen)
		if err := r.splitMinor(ctx, c, minor); err != nil {
			return nil, err
		}
	}
	s.labels, s.frozen = r.joinParts(c)
	return s, nil
}

// largestPiece returns the largest component, where it lies if it is most of a large graph.
func (r *run) largestPiece(c *components) *piece {
	size := c.sizes[c.largest]
	if r.graph.Divided() || 2*size > len(c.of) && size > site.InPlaceAbove {
		return r.maskedPiece(func(i int) bool { return int(c.of[i]) == c.largest })
	}
	return r.copyPiece(graphops.Subgraphs(r.graph.Rows(), c.of, len(c.sizes)), c.largest, r.graph.Side, r.opts.Threads)
}

// store copies a piece's assignment, if it has one, to the rows that the piece came from.
func (p *piece) store(dst []int32, a *assignment) {
	if a == nil {
		return
	}
	for k, label := range a.labels {
		switch {
		case p.rows != nil:
			dst[p.rows[k]] = label
		case label >= 0:
			dst[k] = label
		}
	}
}

// worthSolving lists the minor components that a split could improve. Parts of volumes
// a and b gain γ·a·b/2m in modularity, and lose at least one edge.
func (r *run) worthSolving(c *components) (chosen []int) {
	if len(c.sizes) == 1 {
		return nil
	}
	volume := make([]float64, len(c.sizes)+1) // and then the total
	for i, strength := range r.graph.Matrix().Strengths() {
		volume[c.of[i]] += strength
		volume[len(c.sizes)] += strength
	}
	r.graph.Sum(volume)
	total, lightest := volume[len(c.sizes)], 1.0
	if least, most := site.WeightRange(r.graph); least <= most {
		lightest = least
	}
	for k, size := range c.sizes {
		gains := size > 3 && r.opts.Resolution*volume[k]/total*volume[k]/4 > lightest
		if k != c.largest && (gains || size > 2 && r.opts.sameParty()) {
			chosen = append(chosen, k)
		}
	}
	return chosen
}

// splitMinor splits the chosen components, each on the process that it is dealt to.
func (r *run) splitMinor(ctx context.Context, c *components, chosen []int) error {
	findings := make([]float64, len(c.sizes))
	splitInto := func(part []int32, k int, p *piece) error {
		g, a, err := spectralSplit(ctx, p)
		if err == nil {
			findings[k] = float64(g.Finding)
			p.store(part, a)
		}
		return err
	}
	hand := r.graph.Deal(c.of, c.sizes, chosen, r.graph.Side)
	for _, k := range hand.Shared {
		if err := splitInto(c.part, k, r.maskedPiece(func(i int) bool { return int(c.of[i]) == k })); err != nil {
			return err
		}
	}
	pieces, part := graphops.Subgraphs(hand.Graph, hand.Component, len(c.sizes)), slices.Repeat([]int32{-1}, len(hand.Component))
	err := r.eachPiece(ctx, pieces, hand.Mine, func(k, threads int) error {
		return splitInto(part, k, r.copyPiece(pieces, k, hand.Side, threads))
	})
	if err := r.graph.Agree(err); err != nil {
		return err
	}
	hand.Return(c.part, part)
	r.graph.Max(findings)
	for _, k := range chosen {
		c.findings[k] = split.Finding(findings[k])
	}
	return nil
}

// joinParts labels every component's parts apart. A component that shows only noise
// keeps one label and is frozen. An undecided one is left for modularity to cut.
func (r *run) joinParts(c *components) (labels []int32, frozen []bool) {
	counts := make([]float64, len(c.sizes))
	for i, part := range c.part {
		counts[c.of[i]] = max(counts[c.of[i]], float64(part+1))
	}
	r.graph.Max(counts)
	first := make([]int32, len(counts)+1)
	for k, count := range counts {
		first[k+1] = first[k] + max(1, int32(count))
	}
	labels, c.part = c.part, nil
	for i, k := range c.of {
		labels[i] = first[k] + max(0, labels[i])
		undecided := !r.opts.sameParty() && (c.findings[k] == split.TreeLike || c.findings[k] == split.Unfinished)
		if counts[k] == 0 && c.sizes[k] > 1 && !undecided {
			if frozen == nil {
				frozen = make([]bool, len(labels))
			}
			frozen[i] = true
		}
	}
	if r.opts.sameParty() && r.graph.Side != nil {
		graphops.BySide(labels, r.graph.Side)
	}
	labels, _ = r.graph.BySize(labels)
	return labels, frozen
}

// eachPiece calls fn on the chosen pieces: on large ones in turn with every thread,
// and on small ones side by side. What fn does must not depend on its threads.
func (r *run) eachPiece(ctx context.Context, pieces *graphops.Pieces, chosen []int, fn func(c, threads int) error) error {
	// Pieces that run together hold at most the graph's nodes, so they fit its memory.
	large := max(sideBySideBelow, r.graph.Rows().Nodes()/(2*par.Threads(r.opts.Threads)))
	chosen = slices.Clone(chosen)
	slices.SortStableFunc(chosen, func(a, b int) int { return len(pieces.Nodes(b)) - len(pieces.Nodes(a)) })
	for len(chosen) > 0 && len(pieces.Nodes(chosen[0])) > large {
		if err := fn(chosen[0], r.opts.Threads); err != nil {
			return err
		}
		chosen = chosen[1:]
	}
	var failure atomic.Pointer[error]
	par.For(r.opts.Threads, len(chosen), func(_, k int) {
		if failure.Load() != nil || ctx.Err() != nil {
			return
		}
		if err := fn(chosen[k], 1); err != nil {
			failure.Store(&err)
		}
	})
	if err := failure.Load(); err != nil {
		return *err
	}
	return ctx.Err()
}
