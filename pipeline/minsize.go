package pipeline

import (
	"context"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/refine"
)

// joinSmall makes the communities below Options.MinSize join their best neighbours. What is
// too small even then has no neighbour left, and its nodes get -1.
func (r *run) joinSmall(ctx context.Context, labels []int32) ([]int32, error) {
	least := r.opts.MinSize
	if least <= 1 || len(labels) == 0 {
		return labels, nil
	}
	r.clock.enter(stageRefine)
	joined, err := refine.JoinSmall(ctx, r.graph.Rows(), labels, least, r.plainRefinement(nil))
	if err != nil {
		return nil, err
	}
	before, after := sizesOf(labels), sizesOf(joined)
	var small, left int
	for i, k := range joined {
		if after[k] < least {
			joined[i] = -1
			left++
		} else if size := before[labels[i]]; size > 0 && size < least {
			before[labels[i]] = 0 // counted
			small++
		}
	}
	if small > 0 {
		r.notice("%s of fewer than %d nodes joined a neighbour", plural(small, "community", "communities"), least)
	}
	if left > 0 {
		where := "components of fewer than %d nodes"
		if r.opts.Signed {
			where = "groups of fewer than %d nodes that are on good terms with no other"
		}
		r.notice("%s in "+where+", and labelled -1", plural(left, "node is", "nodes are"), least)
	}
	return joined, nil
}

// sizesOf counts the nodes of each label, none of which is negative.
func sizesOf(labels []int32) []int {
	sizes := make([]int, graphops.Bound(labels))
	for _, k := range labels {
		sizes[k]++
	}
	return sizes
}
