// Package refine improves partitions of undirected graphs without self-loops.
//
// Every function takes a label for each node, leaves that slice alone, and
// returns new labels that count from 0 in order of first appearance. A node
// with a negative label starts alone, and nil labels start every node alone.
// The result depends on the seed but not on the number of threads.
package refine

import (
	"context"
	"fmt"

	"github.com/ssbig/ssbig/sparsemat"
)

// Options configures refinement. The zero value raises Newman's modularity on
// every core.
type Options struct {
	// Resolution weighs the null model (1).
	Resolution float64
	// Seed seeds the order of the moves.
	Seed uint64
	// Threads limits the threads used; 0 means every core.
	Threads int
	// KeepCount forbids Moves to empty a community or to create one.
	KeepCount bool
	// Quick denies small graphs their further starts.
	Quick bool
	// Frozen marks nodes that keep their grouping: those with one label stay
	// together and no other node joins them. They are renumbered with the rest,
	// but a negative label comes back as -1. They count in the total weight.
	Frozen []bool
	// Side gives each node's side, 0 or 1, and selects Barber's bipartite
	// modularity.
	Side []uint8
	// Volumes replaces the weighted degrees in the null model. For an
	// aggregated graph it holds the sum of the degrees of each node's members,
	// which accounts for the weight inside the node.
	Volumes []float64
	// RightVolumes, in place of Side for an aggregated bipartite graph, holds
	// the part of Volumes that lies on side 1.
	RightVolumes []float64
}

// Moves moves single nodes until none can raise the modularity by joining a
// neighbour's community or by leaving for a new one.
func Moves(ctx context.Context, g *sparsemat.Graph, labels []int32, opts Options) ([]int32, error) {
	return solve(ctx, g, labels, opts, false, func(s *solver, l *level, p partition) partition {
		s.keepCount = opts.KeepCount
		return s.converge(l, p)
	})
}

// Full moves, splits, merges and aggregates communities. The result's
// modularity is at least the start's, and its communities are connected.
func Full(ctx context.Context, g *sparsemat.Graph, start []int32, opts Options) ([]int32, error) {
	return solve(ctx, g, start, opts, false, (*solver).full)
}

// Connect splits each community into its connected parts, which never lowers
// the modularity.
func Connect(ctx context.Context, g *sparsemat.Graph, labels []int32, opts Options) ([]int32, error) {
	return solve(ctx, g, labels, opts, false, (*solver).connect)
}

// MergeTo returns the partition into the given number of communities with the
// highest modularity that it finds, by merging the given ones and then moving
// groups and nodes. If there are too few it splits them first. Frozen
// communities count towards the number, and the other nodes get at least one
// community and at most one each. Communities need not be connected.
func MergeTo(ctx context.Context, g *sparsemat.Graph, labels []int32, communities int, opts Options) ([]int32, error) {
	if communities < 1 {
		return nil, fmt.Errorf("refine: cannot make %d communities", communities)
	}
	return solve(ctx, g, labels, opts, true, func(s *solver, l *level, p partition) partition {
		return s.mergeTo(l, p, min(max(communities-s.frozenGroups, 1), l.nodes()))
	})
}
