package pipeline

import (
	"context"
	"slices"
	"sync"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/method/split"
)

// hierarchy splits each community by its own spectrum, and each part again, until
// only noise is left. It returns the levels from coarse to fine.
func (r *run) hierarchy(ctx context.Context, coarse []int32) ([][]int32, error) {
	labels, count := graphops.BySize(coarse)
	tree := [][]int32{labels}
	// open marks the nodes of the communities that may yet split.
	open := slices.Repeat([]bool{true}, len(labels))
	for {
		next, err := r.descend(ctx, labels, count, open)
		if err != nil || next == nil {
			return tree, err
		}
		labels, count = graphops.BySize(next)
		tree = append(tree, labels)
	}
}

// descend returns the next level, or nil if no community splits. It closes the nodes
// of those that stay whole.
func (r *run) descend(ctx context.Context, labels []int32, count int, open []bool) ([]int32, error) {
	pieces := graphops.Subgraphs(r.graph.Rows(), labels, count)
	var chosen []int
	settled := len(labels)
	for c := range count {
		if nodes := pieces.Nodes(c); open[nodes[0]] && len(nodes) >= leastSplit {
			chosen, settled = append(chosen, c), settled-len(nodes)
		}
	}
	parts := make([][]int32, count)
	var progress sync.Mutex
	err := eachPiece(ctx, pieces, chosen, r.opts.Threads, func(c, threads int) (err error) {
		parts[c], err = r.subdivide(ctx, r.copyPiece(pieces, c, r.graph.Side, threads))
		if parts[c] == nil {
			progress.Lock()
			defer progress.Unlock()
			settled += len(pieces.Nodes(c))
			r.clock.report(Event{Done: settled, Total: len(labels)})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	next, free := slices.Clone(labels), int32(count)
	for c := range count {
		if parts[c] != nil {
			free = graphops.Graft(next, pieces.Nodes(c), parts[c], free)
			continue
		}
		for _, node := range pieces.Nodes(c) {
			open[node] = false
		}
	}
	if int(free) == count {
		return nil, nil
	}
	return next, nil
}

// subdivide splits a community by its own spectrum and refines the parts within it. It
// returns nil if the community stays whole. Most do, so the test of significance comes
// before any eigenvector.
func (r *run) subdivide(ctx context.Context, p *piece) ([]int32, error) {
	evidence, err := p.Test(ctx, p.test(0))
	if err != nil || evidence.Finding != split.Structure {
		return nil, err
	}
	s, err := solve(ctx, p, p.request(evidence.Significant))
	if err != nil {
		return nil, err
	}
	terms := split.Terms{Rank: len(s.Values), Power: r.opts.Power}
	if p.groups(terms.Rank) < 2 {
		return nil, nil
	}
	// complete says that the spectrum has shown every part that there is.
	complete := terms.Rank < r.opts.Extremal && !evidence.Partial && p.Side == nil
	var parts []int32
	if complete {
		parts = p.Cores(s, terms.Rank)
	}
	if parts == nil {
		a, err := assign(ctx, p, threshold(p, s, terms, 0))
		if err != nil {
			return nil, err
		}
		parts = a.labels
	}
	if parts, err = r.refineParts(ctx, p, parts, complete); err != nil {
		return nil, err
	}
	parts, count := graphops.BySize(parts)
	if count < 2 {
		return nil, nil
	}
	return parts, nil
}

// refineParts refines the parts of a community. Where the spectrum has shown them all,
// modularity would add parts from noise, and let a small one eat into a large one. The
// block model's likelihood does neither.
func (r *run) refineParts(ctx context.Context, p *piece, parts []int32, complete bool) ([]int32, error) {
	opts := refine.Options{Seed: r.opts.Seed, Threads: p.Graph.Threads, Quick: true}
	if r.opts.Directed {
		opts.Side = p.Side
	}
	if !complete || r.opts.Refine == RefineNone {
		return r.improve(ctx, p.graph, parts, opts)
	}
	parts, err := refine.Roles(ctx, p.graph.Rows(), parts, opts)
	if err != nil {
		return nil, err
	}
	return refine.Connect(ctx, p.graph.Rows(), parts, opts)
}
