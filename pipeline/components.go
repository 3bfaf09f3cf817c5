package pipeline

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/system/par"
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

// splits holds the components and what their spectra made of them.
type splits struct {
	component []int32
	sizes     []int
	largest   int
	pieces    *graphops.Pieces
	findings  []split.Finding
	// parts labels the nodes of each component that was split.
	parts [][]int32
}

func (j *job) newSplits(component []int32, sizes []int, largest int) *splits {
	return &splits{
		component: component, sizes: sizes, largest: largest, pieces: graphops.Subgraphs(j.g, component, len(sizes)),
		findings: make([]split.Finding, len(sizes)), parts: make([][]int32, len(sizes)),
	}
}

// splitComponent gives one component its spectral split.
func (j *job) splitComponent(ctx context.Context, s *splits, c, threads int) error {
	nodes := s.pieces.Nodes(c)
	var p *piece
	if j.site.inPlace(s, c) {
		p = j.wholeGraph(func(i int) bool { return s.component[i] == int32(c) })
	} else {
		p = j.newPiece(s.pieces.Graph(c, threads), pick(j.side, nodes), threads)
	}
	if c == s.largest {
		j.promote(p)
	}
	spectrum, err := j.analyze(ctx, p)
	if err != nil {
		return err
	}
	if s.findings[c] = spectrum.Finding; spectrum.Groups(spectrum.Rank) < 2 {
		return nil
	}
	if s.parts[c], err = j.partition(ctx, p, spectrum, 0); err == nil && p.member != nil {
		s.parts[c] = pick(s.parts[c], nodes)
	}
	return err
}

// spectral gives every component its own spectral split. Those that show only noise
// keep one label, and are frozen.
func (j *job) spectral(ctx context.Context) ([]int32, error) {
	component, sizes := j.site.components(j.g)
	largest := slices.Index(sizes, slices.Max(sizes))
	s, worthSolving := j.newSplits(component, sizes, largest), j.splitFilter(component, len(sizes))
	var others []int
	for c, size := range sizes {
		if c != largest && size > 1 && worthSolving(c, size) {
			others = append(others, c)
		}
	}
	if err := j.splitComponent(ctx, s, largest, j.opts.Threads); err != nil {
		return nil, err
	}
	if len(others) > 0 {
		j.clock.enter(stageEigen)
	}
	if err := j.site.splitOthers(ctx, j, s, others); err != nil {
		return nil, err
	}

	counts := make([]float64, len(sizes)) // of each component's parts
	for c, parts := range s.parts {
		counts[c] = float64(bound(parts))
	}
	j.site.Max(counts)
	labels, next := component, int32(len(sizes))
	j.tally = tally{main: s.findings[largest], mainNodes: sizes[largest]}
	for c, size := range sizes {
		switch {
		case size == 1:
			j.tally.isolated++
		case c != largest:
			j.tally.others[s.findings[c]]++
		}
		if counts[c] > 0 {
			graft(labels, s.pieces.Nodes(c), s.parts[c], next)
			next += int32(counts[c])
		} else if size > 1 {
			j.freeze(s.pieces.Nodes(c))
		}
	}
	if j.opts.Mode == Multipartite && j.side != nil {
		bySide(labels, j.side)
	}
	labels, _ = j.site.bySize(labels)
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
	volume := make([]float64, count+1) // and then the total
	for i, strength := range j.site.adjacency(j.g, j.opts.Threads).Strengths() {
		volume[component[i]] += strength
		volume[count] += strength
	}
	j.site.Sum(volume)
	total, lightest := volume[count], 1.0
	if least, most := j.weightRange(j.g); least <= most {
		lightest = least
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
