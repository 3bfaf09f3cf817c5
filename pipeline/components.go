package pipeline

import (
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/method/split"
)

// components holds a graph's connected components, and what their spectra showed.
type components struct {
	of      []int32
	sizes   []int
	largest int
	// findings counts a component that is too small to be worth a solve as noise.
	findings []split.Finding
	// settled holds the choice of those whose answer the spectrum alone has given.
	settled []choice
}

func (c *components) scope(g *site.Prepared) scope {
	return scope{graph: g, side: g.Side, labels: c.of, sizes: c.sizes}
}

func (c *components) structured(k int) bool { return c.findings[k] == split.Structure }

func (r *run) findComponents() *components {
	c := new(components)
	c.of, c.sizes = r.graph.Components()
	c.largest = slices.Index(c.sizes, slices.Max(c.sizes))
	c.findings, c.settled = make([]split.Finding, len(c.sizes)), make([]choice, len(c.sizes))
	return c
}

// splitComponents gives every component its own spectral split.
func (r *run) splitComponents(ctx context.Context) (*start, error) {
	c := r.findComponents()
	s := &start{components: c}
	part, err := r.splitLargestComponent(ctx, s)
	if err != nil {
		return nil, err
	}
	if minor := r.worthSolving(c); len(minor) > 0 {
		r.clock.enter(stageEigen)
		if err := r.splitMinor(ctx, c, minor, part); err != nil {
			return nil, err
		}
	}
	if s.assigned != nil {
		for i, k := range c.of {
			if int(k) != c.largest {
				s.assigned[i] = part[i]
			}
		}
		c.scope(r.graph).nest(s.assigned)
	}
	s.labels, s.frozen = r.joinParts(c, part)
	return s, nil
}

// splitLargestComponent splits the component that the result describes. It returns each
// node's part within it, which is -1 elsewhere, and throughout if it stays whole.
func (r *run) splitLargestComponent(ctx context.Context, s *start) ([]int32, error) {
	c := s.components
	p := r.promote(r.largestPiece(c))
	g, a, err := spectralSplit(ctx, p)
	if err != nil {
		return nil, err
	}
	s.main = r.record(p, g, a)
	part := unlabelled(r.graph)
	p.store(part, a)
	settled, err := r.settle(ctx, p, g, a)
	if err != nil {
		return nil, err
	}
	g.spectrum.DropVectors()
	if settled.mixed != nil {
		s.main.add(settled.mixed)
		p.store(part, &assignment{labels: settled.mixed.assigned})
	}
	if settled.chosen != choseModularity {
		s.assigned = slices.Clone(part)
		p.store(part, &assignment{labels: settled.labels})
	}
	s.main.nodes, c.findings[c.largest], c.settled[c.largest] = c.sizes[c.largest], s.main.finding, settled.chosen
	// A block model's groups may hide others that the bottom of the spectrum shows.
	if settled.chosen == choseSpectral && r.opts.Mode == Unipartite && p.Side == nil && !p.Signed {
		bottom, err := p.testBottom(ctx, 1)
		s.main.opposed = bottom.Finding == split.Structure
		return part, err
	}
	return part, nil
}

// largestPiece returns the largest component, where it lies if it is most of a large graph.
func (r *run) largestPiece(c *components) *piece {
	size := c.sizes[c.largest]
	if len(c.sizes) == 1 {
		return r.newPiece(r.graph, nil, r.graph.Side)
	}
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
	p.Graph.Each(func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			if label := a.labels[k]; p.rows != nil {
				dst[p.rows[k]] = label
			} else if label >= 0 {
				dst[k] = label
			}
		}
	})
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
		if r.opts.Signed {
			gains = size >= leastJudged
		}
		if k != c.largest && (gains || size > 2 && r.opts.sameParty()) {
			chosen = append(chosen, k)
		}
	}
	return chosen
}

// splitMinor splits the chosen components, and adds their parts to part.
func (r *run) splitMinor(ctx context.Context, c *components, chosen []int, part []int32) error {
	const findings = 1 << 4 // a code is a finding, plus so many times a choice
	found, codes, err := inEach(ctx, c.scope(r.graph), chosen, nil, func(in inner) (outcome, error) {
		p := r.newPiece(in.graph, in.member, in.side)
		g, a, err := spectralSplit(ctx, p)
		if err != nil {
			return outcome{}, err
		}
		settled, err := r.settle(ctx, p, g, a)
		switch {
		case settled.chosen != choseModularity:
			return outcome{settled.labels, int(split.Structure) + findings*int(settled.chosen)}, err
		case a != nil:
			return outcome{a.labels, int(g.Finding)}, err
		}
		return outcome{code: int(g.Finding)}, err
	})
	if err != nil {
		return err
	}
	for i, label := range found {
		part[i] = max(part[i], label)
	}
	for _, k := range chosen {
		c.findings[k], c.settled[k] = split.Finding(codes[k]%findings), choice(codes[k]/findings)
	}
	return nil
}

// joinParts labels every component's parts apart. A component that is settled, or shows only
// noise and stays whole, is frozen. An undecided one is left for modularity to cut.
func (r *run) joinParts(c *components, part []int32) (labels []int32, frozen []bool) {
	first := c.scope(r.graph).nest(part)
	stays := make([]bool, len(c.sizes))
	for k, size := range c.sizes {
		undecided := !r.opts.sameParty() && (c.findings[k] == split.TreeLike || c.findings[k] == split.Unfinished)
		// A small signed component may be too small to test, and still hold enemies.
		undecided = undecided || r.opts.Signed && k != c.largest && size < leastJudged
		stays[k] = c.settled[k] != choseModularity || first[k+1]-first[k] == 1 && size > 1 && !undecided
	}
	if slices.Contains(stays, true) {
		frozen = make([]bool, len(part))
		for i, k := range c.of {
			frozen[i] = stays[k]
		}
	}
	if r.opts.sameParty() && r.graph.Side != nil {
		graphops.BySide(part, r.graph.Side)
	}
	labels, _ = r.graph.BySize(part)
	return labels, frozen
}
