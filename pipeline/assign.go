package pipeline

import (
	"context"

	"github.com/ssbig/ssbig/internal/method/paper"
	"github.com/ssbig/ssbig/internal/method/split"
)

// Stage 4 decomposes the thresholded matrix, and gives each node to the eigenvector in
// which its entry is largest (section II G).
//
// Close eigenvalues mix the communities, so the default first rotates the eigenvectors
// until each points at one. Method Paper takes them as they are.

// assignment is the fourth stage's result.
type assignment struct {
	// labels holds each row's community, and -1 outside the piece.
	labels []int32
	terms  split.Terms
	// merit is set only where candidates compete, and published only by Method Paper.
	merit     float64
	published *paper.Result
}

// assign uses up a thresholded matrix, and labels the piece's rows.
func assign(ctx context.Context, p *piece, z thresholded) (*assignment, error) {
	p.clock.enter(stageAssign)
	if p.published != nil {
		return assignAsPublished(ctx, p, z)
	}
	least, most := z.communities, z.communities
	if z.communities == 0 {
		least, most = p.groups(z.terms.Rank), p.mostGroups(z.terms.Rank)
	}
	factors, err := z.sparse.Decompose(ctx, most+min(most-least, 1), p.opts.Seed)
	if err != nil {
		return nil, err
	}
	factors = factors.Leading(largestGap(factors.Values, least, most))
	factors.Rotate()
	a := &assignment{labels: factors.Assign(), terms: z.terms}
	if p.rank == RankBest {
		a.merit = p.graph.Modularity(a.labels, nil, p.opts.Resolution)
		if p.opts.sameParty() {
			a.merit = -a.merit // same-party communities lack inner links
		}
	}
	return a, nil
}

// largestGap returns the count, from least to most, after which values falls furthest.
func largestGap(values []float64, least, most int) int {
	count := least
	for c := least + 1; c <= most && c < len(values); c++ {
		if values[c-1]-values[c] > values[count-1]-values[count] {
			count = c
		}
	}
	return count
}

func assignAsPublished(ctx context.Context, p *piece, z thresholded) (a *assignment, err error) {
	var factors [][]float32
	if z.published != nil {
		if factors, err = z.published.Factors(ctx, p.opts.Seed); err != nil {
			return nil, err
		}
	}
	found := p.published.Assign(ctx, factors)
	return &assignment{labels: found.Labels, terms: z.terms, published: found}, ctx.Err()
}

// better returns next if it beats best, which may be nil.
func better(p *piece, best, next *assignment) *assignment {
	if best == nil || next.merit > best.merit || p.published != nil && p.published.Better(next.published, best.published) {
		return next
	}
	return best
}
