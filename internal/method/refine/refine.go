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
	// Quick trades a little modularity for time; each function says how.
	Quick bool
	// Frozen marks nodes that keep their grouping: those with one label stay
	// together and no other node joins them. They are renumbered with the rest,
	// but a negative label comes back as -1. They count in the total weight.
	Frozen []bool
	// Side gives each node's side, 0 or 1, and selects Barber's bipartite
	// modularity.
	Side []uint8
	// Signed treats negative weights as antagonism, and selects the signed modularity of
	// Gómez, Jensen and Arenas. It excludes Side and Volumes.
	Signed bool
	// Volumes replaces the weighted degrees in the null model. For an
	// aggregated graph it holds the sum of the degrees of each node's members,
	// which accounts for the weight inside the node.
	Volumes []float64
	// RightVolumes, in place of Side for an aggregated bipartite graph, holds
	// the part of Volumes that lies on side 1.
	RightVolumes []float64
}

// Moves moves single nodes until none can raise the modularity by joining a neighbour's
// community or by leaving for a new one. With Quick it stops once a sweep gains little.
func Moves(ctx context.Context, g *sparsemat.Graph, labels []int32, opts Options) ([]int32, error) {
	return stage{run: func(s *search, l *level, p *partition) {
		s.keepCount = opts.KeepCount
		if opts.Quick {
			s.improve(l, p)
		} else {
			s.converge(l, p)
		}
	}}.apply(ctx, g, labels, &opts)
}

// Full moves, splits, merges and aggregates communities. The result's communities are
// connected, and its modularity is at least that of the start's connected parts. Quick denies
// small graphs their further starts.
func Full(ctx context.Context, g *sparsemat.Graph, start []int32, opts Options) ([]int32, error) {
	return stage{run: (*search).full}.apply(ctx, g, start, &opts)
}

// Update is Full for a start that was the answer for a similar graph, in which new nodes have
// negative labels. It moves single nodes, and changes more only if that gains over 0.002.
// With Quick it looks for more in a large graph only if the moves, unplaced new nodes, mergers
// or one split could gain as much, and so may overlook small communities that should now be split.
func Update(ctx context.Context, g *sparsemat.Graph, earlier []int32, opts Options) ([]int32, error) {
	return stage{run: (*search).update}.apply(ctx, g, earlier, &opts)
}

// Perturbed returns what becomes of a refined partition when each edge's weight is multiplied
// by a random factor of mean 1 and standard deviation 0.9. Over several seeds, the nodes that
// keep their company are those whose place does not rest on a few edges. It needs 8 bytes
// for each entry of g.
func Perturbed(ctx context.Context, g *sparsemat.Graph, labels []int32, opts Options) ([]int32, error) {
	seed := random(opts.Seed)
	return stage{run: func(s *search, l *level, p *partition) {
		s.effort = brisk
		s.improve(l, p)
		s.cycle(l, p, nil)
	}}.apply(ctx, perturb(g, seed.next(), opts.Threads), labels, &opts)
}

// JoinSmall makes each community of fewer than least nodes, smallest first, join the
// neighbouring community with which the modularity is highest. One that has no neighbour
// stays as it is. With Signed, a neighbour is one to which the weight is positive in all.
func JoinSmall(ctx context.Context, g *sparsemat.Graph, labels []int32, least int, opts Options) ([]int32, error) {
	return stage{run: func(s *search, l *level, p *partition) { s.joinSmall(l, p, least) }}.apply(ctx, g, labels, &opts)
}

// Connect splits each community into its connected parts, which never lowers an unsigned
// modularity. With Signed only positive edges connect.
func Connect(ctx context.Context, g *sparsemat.Graph, labels []int32, opts Options) ([]int32, error) {
	return stage{run: (*search).connect}.apply(ctx, g, labels, &opts)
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
	return stage{countsCommunities: true, run: func(s *search, l *level, p *partition) {
		s.mergeTo(l, p, min(max(communities-s.frozenCommunities, 1), l.nodes()))
	}}.apply(ctx, g, labels, &opts)
}
