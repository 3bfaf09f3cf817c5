package pipeline

import (
	"context"

	"github.com/ssbig/ssbig/internal/method/graphops"
)

// answer is the partition at the level that was chosen.
type answer struct {
	refined
	// tree holds every level, for AllLevels.
	tree [][]int32
}

// chooseLevel is the one place where the level of the answer is chosen.
func (r *run) chooseLevel(ctx context.Context, coarse refined) (answer, error) {
	a := answer{refined: coarse}
	if !r.opts.wantsTree() {
		return a, nil
	}
	r.clock.enter(stageHierarchy)
	tree, err := r.hierarchy(ctx, coarse.labels)
	if err != nil {
		return a, err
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
