// Package paper is the threshold and the assignment of Danila (Phys. Rev. E 93, 022301,
// 2016) as published: the positive part of a sum of terms, and that matrix's leading
// eigenvectors as the communities.
//
// The paper treats connected graphs. In others no community spans two components,
// unless too few are asked for, and one that the terms do not reach stays whole.
package paper

import (
	"context"
	"math"
	"slices"

	"github.com/ssbig/ssbig/sparsemat"
)

// Options configures a Splitter.
type Options struct {
	// Communities is the number wanted; 0 takes the number of highest merit. Components
	// of fewer than LeastNodes get none.
	Communities, LeastNodes int
	// SameParty seeks nodes that share neighbours. Side gives each node's side if the
	// graph is bipartite.
	SameParty bool
	Side      []uint8
	// Strengths keeps what Result.Strengths needs.
	Strengths bool
	Seed      uint64
	Threads   int
}

// Result is a partition.
type Result struct {
	// Labels holds each node's community. With Options.Communities it is -1 in the
	// components that are too small to hold one.
	Labels []int32
	// Factors counts the eigenvectors of the thresholded matrix that were used.
	Factors int

	merit      float64
	blocks     blocks
	assignment *assignment
	factors    [][]float32
}

// Strengths passes fn each community in whose eigenvector a node has a positive entry.
func (r *Result) Strengths(node int, fn func(community int32, strength float32)) {
	a := r.assignment
	for c := a.head[r.blocks.of[node]]; c >= 0; c = a.next[c] {
		// Less than this is the solver's error on an entry that is 0.
		if f := a.factor[c]; f >= 0 && r.factors[f][node] > 1e-7 {
			fn(c, r.factors[f][node])
		}
	}
}

// Splitter assigns the nodes of one graph, from any number of sums of terms.
type Splitter struct {
	g      *sparsemat.Graph
	opts   Options
	blocks blocks
}

// NewSplitter takes an undirected graph, each node's component, and their sizes.
func NewSplitter(g *sparsemat.Graph, component []int32, sizes []int, opts Options) *Splitter {
	s := &Splitter{g: g, opts: opts, blocks: blocks{of: slices.Clone(component), sizes: sizes}}
	b := &s.blocks
	if opts.SameParty && opts.Side != nil {
		// Each side counts with the size of its component.
		for i := range b.of {
			b.of[i] += int32(opts.Side[i]) * int32(len(b.sizes))
		}
		b.sizes, b.side = slices.Repeat(b.sizes, 2), opts.Side
	}
	return s
}

// Better reports whether a beats b: by coming nearer to the number of communities
// asked for, and then by merit.
func (s *Splitter) Better(a, b *Result) bool {
	got := func(r *Result) int { return min(len(r.assignment.factor), s.opts.Communities) }
	if got(a) != got(b) {
		return got(a) > got(b)
	}
	return a.merit > b.merit+1e-12*math.Abs(b.merit)
}

// Assign returns the assignment by the best number of leading factors or, if a
// number of communities is asked for, by the most that do not give more.
func (s *Splitter) Assign(ctx context.Context, factors [][]float32) *Result {
	want, contest := s.opts.Communities, newContest(s.g.Nodes())
	// One factor or none leaves every block whole, but only one gives strengths. A
	// negative term always stands for two parties, however little they explain.
	least := 1
	if s.opts.SameParty && s.opts.Side == nil && want == 0 {
		least = 2
	}
	var best *Result
	for count := 0; count <= len(factors) && (best == nil || ctx.Err() == nil); count++ {
		if count > 0 {
			s.blocks.mask(factors[count-1])
			contest.add(factors[count-1])
		}
		a := s.blocks.assign(contest.winners(), s.opts.LeastNodes)
		r := &Result{Labels: a.labels, Factors: count, blocks: s.blocks, assignment: a}
		if want == 0 {
			r.merit = s.merit(r.Labels)
		}
		if count <= least || want == 0 && s.Better(r, best) || want > 0 && len(a.factor) <= want {
			best = r
		}
	}
	if want > 0 {
		if len(best.assignment.factor) > want {
			best.assignment.pack(want, s.blocks.side)
		}
		best.merit = s.merit(best.Labels)
	}
	if s.opts.Strengths {
		best.factors = slices.Clone(factors[:best.Factors])
	}
	return best
}
