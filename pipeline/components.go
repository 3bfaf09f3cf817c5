package pipeline

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/graphops"
	"github.com/ssbig/ssbig/internal/par"
	"github.com/ssbig/ssbig/internal/split"
)

// tally counts the components by what became of them.
type tally struct {
	// main is the finding for the largest component, which has mainNodes nodes.
	main      split.Finding
	mainNodes int
	// others counts the other components that have edges, by finding. Those too
	// small to be worth a solve count as noise.
	others   [3]int
	isolated int
}

// spectral gives every component its own spectral split. Those that show only noise
// keep one label, and are frozen.
func (j *job) spectral(ctx context.Context) ([]int32, error) {
	component, sizes := graphops.Components(j.g, j.opts.Threads)
	largest := int32(slices.Index(sizes, slices.Max(sizes)))
	pieces := graphops.Subgraphs(j.g, component, len(sizes))
	findings, parts := make([]split.Finding, len(sizes)), make([][]int32, len(sizes))
	worthSolving := j.splitFilter(component, len(sizes))

	splitComponent := func(c, threads int) (err error) {
		nodes := pieces.Nodes(c)
		var p *piece
		if 2*len(nodes) > j.g.Nodes() && len(nodes) > sharedAbove {
			p = j.wholeGraph(func(i int) bool { return component[i] == int32(c) })
		} else {
			p = j.newPiece(pieces.Graph(c, threads), pick(j.side, nodes), threads)
		}
		if int32(c) == largest {
			j.promote(p)
		}
		s, err := j.analyze(ctx, p)
		if err != nil {
			return err
		}
		if findings[c] = s.Finding; s.Groups(s.Rank) < 2 {
			return nil
		}
		if parts[c], err = j.partition(ctx, p, s, 0); err == nil && p.member != nil {
			parts[c] = pick(parts[c], nodes)
		}
		return err
	}
	var others []int
	for c, size := range sizes {
		if int32(c) != largest && size > 1 && worthSolving(c, size) {
			others = append(others, c)
		}
	}
	if err := splitComponent(int(largest), j.opts.Threads); err != nil {
		return nil, err
	}
	if len(others) > 0 {
		j.clock.enter(stageEigen)
	}
	if err := j.eachPiece(ctx, pieces, others, splitComponent); err != nil {
		return nil, err
	}

	labels, next := component, int32(len(sizes))
	j.tally = tally{main: findings[largest], mainNodes: sizes[largest]}
	for c, size := range sizes {
		switch {
		case size == 1:
			j.tally.isolated++
		case int32(c) != largest:
			j.tally.others[findings[c]]++
		}
		if parts[c] != nil {
			next = graft(labels, pieces.Nodes(c), parts[c], next)
		} else if size > 1 {
			j.freeze(pieces.Nodes(c))
		}
	}
	if j.opts.Mode == Multipartite && j.side != nil {
		bySide(labels, j.side)
	}
	labels, _ = bySize(labels)
	return labels, nil
}

// sharedAbove is the size from which a giant component is solved in place, with the
// other nodes masked, to spare a copy of the graph.
const sharedAbove = 1 << 12

// wholeGraph returns the piece of the nodes for which in holds, without a copy.
func (j *job) wholeGraph(in func(node int) bool) *piece {
	p := j.newPiece(j.g, j.side, j.opts.Threads)
	member := make([]bool, j.g.Nodes())
	for i := range member {
		member[i] = in(i)
	}
	if slices.Contains(member, false) {
		p.member = member
	}
	return p
}

func (j *job) freeze(nodes []int32) {
	if j.frozen == nil {
		j.frozen = make([]bool, j.g.Nodes())
	}
	for _, node := range nodes {
		j.frozen[node] = true
	}
}

// splitFilter returns a test of whether a component is worth a solve. It is not if
// no split can raise the modularity: parts of volumes a and b gain γ·a·b/2m and lose
// at least one edge.
func (j *job) splitFilter(component []int32, count int) func(c, size int) bool {
	if count == 1 || j.opts.Mode == Multipartite {
		return func(_, size int) bool { return size > 2 }
	}
	volume, lightest, total := make([]float64, count), 1.0, 0.0
	for i, strength := range adjacency(j.g, j.opts.Threads).Strengths() {
		volume[component[i]] += strength
		total += strength
	}
	if len(j.g.Values) > 0 {
		lightest = slices.Min(j.g.Values)
	}
	return func(c, size int) bool { return size > 3 && j.opts.Resolution*volume[c]/total*volume[c]/4 > lightest }
}

// eachPiece calls fn on the chosen pieces: on large ones in turn with every thread,
// and on small ones side by side. What fn does must not depend on its threads.
func (j *job) eachPiece(ctx context.Context, pieces *graphops.Pieces, chosen []int, fn func(c, threads int) error) error {
	// Pieces that run together hold at most the graph's nodes, so they fit its memory.
	large := max(1<<15, j.g.Nodes()/(2*par.Threads(j.opts.Threads)))
	chosen = slices.Clone(chosen)
	slices.SortStableFunc(chosen, func(a, b int) int { return len(pieces.Nodes(b)) - len(pieces.Nodes(a)) })
	for len(chosen) > 0 && len(pieces.Nodes(chosen[0])) > large {
		if err := fn(chosen[0], j.opts.Threads); err != nil {
			return err
		}
		chosen = chosen[1:]
	}
	var failure atomic.Pointer[error]
	par.For(j.opts.Threads, len(chosen), func(_, k int) {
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
