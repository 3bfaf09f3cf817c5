package paper

import (
	"context"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/sparsemat"
)

// Options configures Split.
type Options struct {
	// Ranks lists the numbers of terms to try, counting the first, and Powers the
	// exponents. No rank may pass Spectrum.Terms.
	Ranks, Powers []int
	// DropFirst leaves out the leading term.
	DropFirst bool
	// Communities is the number wanted; 0 takes the number of highest merit.
	Communities int
	// SameParty seeks nodes that share neighbours. Side gives each node's side if the
	// graph is bipartite, and Mirrored says that the spectrum is then from the top,
	// which stands for both ends.
	SameParty, Mirrored bool
	Side                []uint8
	// Strengths keeps what Result.Strengths needs.
	Strengths bool
	Seed      uint64
	Threads   int
	// Assigning, if set, is told when the work turns to the second decomposition, and
	// when it turns back to a thresholded matrix.
	Assigning func(bool)
}

// Factors returns the most eigenvectors that are taken from a thresholded matrix of
// rank terms. K terms stand for about K communities, or K on each of two sides.
func (o Options) Factors(rank int) int {
	switch {
	case o.Communities > 0:
		return o.Communities
	case o.SameParty:
		return 2*rank + 3
	}
	return rank + 3
}

// Result is a partition and the settings that gave it.
type Result struct {
	// Labels holds each node's community. With Options.Communities it is -1 in the
	// components that are too small to hold one.
	Labels      []int32
	Rank, Power int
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

type splitter struct {
	g      *sparsemat.Graph
	opts   Options
	blocks blocks
	// least is the size of the smallest block that gets a community.
	least int
}

// Split assigns the nodes of g, which is undirected and has at least one, by the
// spectrum of one of its matrices. Of the settings that it tries it keeps the first
// with the highest merit.
//
// The paper treats connected graphs. In others no community spans two components,
// unless too few are asked for, and one that the terms do not reach stays whole.
func Split(ctx context.Context, g *sparsemat.Graph, spectrum *Spectrum, opts Options) (*Result, error) {
	s, first := newSplitter(g, opts), 0
	if opts.DropFirst {
		first = 1
	}
	var best *Result
	for _, rank := range opts.Ranks {
		for p, power := range opts.Powers {
			if p > 0 && rank <= first+1 {
				break // the power only scales a single term
			}
			var factors [][]float32
			if rank > first {
				e := spectrum.embedding(first, rank, power, opts.Threads)
				if opts.Mirrored {
					e.Side = opts.Side // which turns terms of A_U into those of A_U − A_M
				}
				var err error
				if factors, err = s.factors(ctx, e, opts.Factors(rank)); err != nil {
					return nil, err
				}
			}
			r := s.choose(ctx, factors)
			if r.Rank, r.Power = rank, power; best == nil || s.better(r, best) {
				best = r
			}
		}
	}
	return best, ctx.Err()
}

func newSplitter(g *sparsemat.Graph, opts Options) *splitter {
	s := &splitter{g: g, opts: opts}
	b := &s.blocks
	b.of, b.sizes = graphops.Components(g, opts.Threads)
	if opts.Communities > 0 {
		// A component needs a tenth of a mean community's nodes, or of the largest one's.
		s.least = max(2, min(g.Nodes()/opts.Communities, slices.Max(b.sizes))/10)
	}
	if opts.SameParty && opts.Side != nil {
		// Each side counts with the size of its component.
		for i := range b.of {
			b.of[i] += int32(opts.Side[i]) * int32(len(b.sizes))
		}
		b.sizes, b.side = slices.Repeat(b.sizes, 2), opts.Side
	}
	return s
}

func (s *splitter) assigning(now bool) {
	if s.opts.Assigning != nil {
		s.opts.Assigning(now)
	}
}

// better reports whether a beats b: by coming nearer to the number of communities
// asked for, and then by merit.
func (s *splitter) better(a, b *Result) bool {
	got := func(r *Result) int { return min(len(r.assignment.factor), s.opts.Communities) }
	if got(a) != got(b) {
		return got(a) > got(b)
	}
	return a.merit > b.merit+1e-12*math.Abs(b.merit)
}

// choose returns the assignment by the best number of leading factors or, if a
// number of communities is asked for, by the most that do not give more.
func (s *splitter) choose(ctx context.Context, factors [][]float32) *Result {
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
		a := s.blocks.assign(contest.winners(), s.least)
		r := &Result{Labels: a.labels, Factors: count, blocks: s.blocks, assignment: a}
		if want == 0 {
			r.merit = s.merit(r.Labels)
		}
		if count <= least || want == 0 && s.better(r, best) || want > 0 && len(a.factor) <= want {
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
