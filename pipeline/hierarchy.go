package pipeline

import (
	"context"
	"sync"

	"github.com/ssbig/ssbig/internal/method/graphops"
)

// leastSplit is the size below which a piece cannot show significant structure.
const leastSplit = 6

// levels returns the labels at the level that the options ask for.
func (j *job) levels(ctx context.Context, coarse []int32) ([]int32, error) {
	if j.opts.Level == Coarse {
		return coarse, nil
	}
	j.clock.enter(stageHierarchy)
	tree, err := j.hierarchy(ctx, coarse)
	if err != nil {
		return nil, err
	}
	if j.opts.Mode = j.res.Options.Mode; j.opts.Mode == Multipartite && j.side != nil {
		for level, labels := range tree {
			bySide(labels, j.side)
			tree[level], _ = bySize(labels)
		}
	}
	if j.opts.Level == Fine {
		return tree[len(tree)-1], nil
	}
	j.res.Levels = tree
	return tree[0], nil
}

// hierarchy splits each community by its own spectrum, and each part again, until
// only noise is left. It returns the levels from coarse to fine.
func (j *job) hierarchy(ctx context.Context, coarse []int32) ([][]int32, error) {
	labels, count := bySize(coarse)
	tree := [][]int32{labels}
	// open marks the nodes of the communities that may yet split.
	open := make([]bool, len(labels))
	for i := range open {
		open[i] = true
	}
	for {
		next, err := j.descend(ctx, labels, count, open)
		if err != nil || next == nil {
			return tree, err
		}
		labels, count = bySize(next)
		tree = append(tree, labels)
	}
}

// descend returns the next level, or nil if no community splits. It closes the nodes
// of those that stay whole.
func (j *job) descend(ctx context.Context, labels []int32, count int, open []bool) ([]int32, error) {
	pieces := graphops.Subgraphs(j.g, labels, count)
	var chosen []int
	settled := len(labels)
	for c := range count {
		if nodes := pieces.Nodes(c); open[nodes[0]] && len(nodes) >= leastSplit {
			chosen, settled = append(chosen, c), settled-len(nodes)
		}
	}
	parts := make([][]int32, count)
	var progress sync.Mutex
	err := j.eachPiece(ctx, pieces, chosen, func(c, threads int) (err error) {
		nodes := pieces.Nodes(c)
		p := j.newPiece(pieces.Graph(c, threads), pick(j.side, nodes), threads)
		p.opts.TestFirst = true
		if parts[c], err = j.subdivide(ctx, p); parts[c] == nil {
			progress.Lock()
			defer progress.Unlock()
			settled += len(nodes)
			j.clock.report(Event{Done: settled, Total: len(labels)})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	next, free := append([]int32(nil), labels...), int32(count)
	for c := range count {
		if parts[c] != nil {
			free = graft(next, pieces.Nodes(c), parts[c], free)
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
