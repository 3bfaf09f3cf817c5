package split

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// Finding is what the spectrum says of a piece.
type Finding int

// The findings.
const (
	// Noise: a random graph with the same degrees has such a spectrum.
	Noise Finding = iota
	// Structure: some eigenvalue, beyond any that the degrees explain, stands clear.
	Structure
	// TreeLike: there are too few cycles for the test to tell.
	TreeLike
	// Unfinished: the test ran out of products before it could tell.
	Unfinished
)

// Evidence is the outcome of the test of significance.
type Evidence struct {
	Finding Finding
	// Significant counts the eigenvalues that stand clear of noise. Partial says that
	// there may be more, which the test lacked the memory or the products to count.
	Significant int
	Partial     bool
	Products    int
	// Opposed says that a piece with only noise at the top of its spectrum has structure
	// at the bottom. It is set only if the test asks for BothEnds.
	Opposed bool
}

// Test describes a test of significance.
type Test struct {
	// The count is given in eigenvalues at this End of this Matrix, up to Limit.
	Matrix Matrix
	End    End
	Limit  int
	Seed   uint64
	// BothEnds adds a look at the bottom, if the top shows only noise.
	BothEnds bool
	// MaxMemory and MaxProducts limit the solve; 0 selects no limit and a default.
	MaxMemory   int64
	MaxProducts int
	// deflated says that the Bethe matrix has had its leading eigenvalue taken away.
	deflated bool
}

// Test counts the piece's significant eigenvalues. Weights that have little to do with
// the groups only add noise, so the bare edges get a second chance.
func (p *Piece) Test(ctx context.Context, t Test) (Evidence, error) {
	if p.TreeLike() {
		return Evidence{Finding: TreeLike}, nil
	}
	t.MaxProducts = cmp.Or(t.MaxProducts, testProducts)
	if p.Signed {
		return p.testSigned(ctx, t)
	}
	weighted, err := p.testForm(ctx, t)
	if err != nil || weighted.Finding == Structure || !comm.Any(p.Graph, p.Graph.Values != nil) {
		return weighted, err
	}
	edges := *p.Graph
	edges.Values = nil
	bare, err := NewPiece(&edges, p.Member, p.Side).testForm(ctx, t)
	bare.Products += weighted.Products
	bare.Opposed = bare.Opposed || weighted.Opposed
	if bare.Finding == Noise {
		bare.Finding = weighted.Finding
	}
	return bare, err
}

// testForm takes the test on one form of the piece.
func (p *Piece) testForm(ctx context.Context, t Test) (Evidence, error) {
	b := p.bethe()
	if b == nil {
		return t.noise(), nil
	}
	t.BothEnds = t.BothEnds && t.End == Top && p.Side == nil
	e, seen, err := p.screenAndCount(ctx, b.matrix(t.End), t)
	if err == nil && t.BothEnds && e.Finding == Noise && !seen.quiet[Bottom] {
		t.End, t.BothEnds = Bottom, false
		seen, err = screen(ctx, b.matrix(Bottom), p.Nodes, t)
		e.Opposed, e.Products = seen.beyond[Bottom], e.Products+seen.products
	}
	return e, err
}

// noise returns the evidence of a piece that has no structure.
func (t Test) noise() Evidence { return Evidence{Significant: min(t.End.Trivial(t.Matrix), t.Limit)} }

// screenAndCount tests a Bethe matrix. Noise is the common finding, and a screen proves it in
// a few vectors' memory. Anything else is counted.
func (p *Piece) screenAndCount(ctx context.Context, m *linop.Matrix, t Test) (Evidence, screening, error) {
	e := t.noise()
	seen, err := screen(ctx, m, p.Nodes, t)
	if err == nil && !seen.quiet[t.End] {
		e, err = countWithin(ctx, m, t)
	}
	e.Products += seen.products
	return e, seen, err
}

// countWithin is count or, where that does not fit the memory, a count up to 2, which
// is enough for the finding.
func countWithin(ctx context.Context, m *linop.Matrix, t Test) (Evidence, error) {
	e, err := count(ctx, m, t)
	if _, short := errors.AsType[*krylov.MemoryError](err); short && t.Limit > 2 {
		t.Limit = 2
		e, err = count(ctx, m, t)
		e.Partial = e.Partial || e.Significant == t.Limit
	}
	return e, err
}

// count counts the eigenvalues of m beyond 1. It needs no eigenvector, and since
// Ritz values never overshoot, each that passes 1 counts at once.
func count(ctx context.Context, m *linop.Matrix, t Test) (Evidence, error) {
	// The Bethe Hessian has the leading eigenvalue that the modularity matrix lacks.
	trivial := t.End.Trivial(Normalized)
	if t.deflated {
		trivial = 0
	}
	shift := trivial - t.End.Trivial(t.Matrix)
	pairs, count, settled := max(t.Limit+shift, trivial+1), 0, false
	res, err := krylov.Sketch(ctx, m, krylov.Options{
		Want: t.End.want(pairs), Tol: FineTol, Unfiltered: true, Seed: t.Seed,
		MaxProducts: t.MaxProducts, MaxMemory: t.MaxMemory,
		Monitor: func(status krylov.Status) krylov.Want {
			count, settled = t.End.countAboveOne(status, pairs)
			if settled {
				return krylov.Want{}
			}
			return t.End.want(pairs)
		},
	})
	if err != nil {
		return Evidence{}, err
	}
	e := Evidence{Significant: min(max(count, trivial)-shift, t.Limit), Partial: !settled && !res.Converged, Products: res.Products}
	switch {
	case count > trivial:
		e.Finding = Structure
	case e.Partial:
		e.Finding = Unfinished
	}
	return e, nil
}

// countAboveOne counts the Ritz values beyond 1, up to most, and reports whether the
// count is final: the next value's error is small beside its distance from 1, or beside
// the first value's, which shows how fine the scale is.
func (e End) countAboveOne(status krylov.Status, most int) (count int, settled bool) {
	ritz := e.ritz(status)
	for count < min(most, len(ritz)) && ritz[count].Value*e.sign() > threshold {
		count++
	}
	if count == most || count == len(ritz) {
		return count, count == most
	}
	lead, next := min(0.3, math.Abs(math.Abs(ritz[0].Value)-1)), ritz[count]
	return count, next.Bound < max(lead/20, (1-next.Value*e.sign())/10)
}
