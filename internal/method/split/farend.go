package split

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/sparsemat"
)

// SolveFarEnd returns so many eigenvalues from the end that the run did not need, from
// that end inwards. It costs as much as the run's own solve.
func (t *Trace) SolveFarEnd(ctx context.Context, count, threads int) ([]float64, error) {
	rows := make([]int32, 0, t.Rows)
	for i, in := range t.Member {
		if in {
			rows = append(rows, int32(i))
		}
	}
	// A mask would add eigenvalues of 0.
	m := t.operator(graphops.Subgraph(t.Graph, rows, threads), nil, threads)
	s, err := Solve(ctx, m, Request{End: Bottom - t.End, Pairs: count, Solver: krylov.Options{Tol: pictureTol}})
	if err != nil {
		return nil, err
	}
	return s.Values, nil
}

func (t *Trace) operator(g *sparsemat.Graph, member []bool, threads int) *linop.Matrix {
	m := &linop.Matrix{Span: comm.Whole(g.Nodes(), threads), Offsets: g.Offsets, Columns: g.Columns, Values: g.Values}
	if t.Signed {
		return NewSignedPiece(m, member).Operator(t.Matrix)
	}
	return NewPiece(m, member, nil).Operator(t.Matrix)
}

// ProbeFarEnd returns the outermost Ritz value at that end after a few steps of the
// Lanczos recurrence on one vector, βₖ·vₖ₊₁ = M·vₖ − αₖ·vₖ − βₖ₋₁·vₖ₋₁. The spectrum reaches
// at least that far.
func (t *Trace) ProbeFarEnd(ctx context.Context, threads int) (float64, error) {
	m := t.operator(t.Graph, t.Member, threads)
	v, other, scaled := t.probeStart(), make([]float64, m.Rows), make([]float32, m.Rows)
	tridiagonal := mat.NewSymDense(probeSteps, nil)
	steps, beta := 0, 0.0
	for {
		alpha := recur(m, other, v, beta, scaled)
		tridiagonal.SetSym(steps, steps, alpha)
		steps++
		last := beta
		beta = orthonormalize(m.Span, other, v, alpha)
		if steps == probeSteps || beta <= exhausted*(math.Abs(alpha)+last) || ctx.Err() != nil {
			break
		}
		tridiagonal.SetSym(steps-1, steps, beta)
		v, other = other, v
	}
	var ritz mat.EigenSym
	if !ritz.Factorize(tridiagonal.SliceSym(0, steps), false) {
		return math.NaN(), ctx.Err()
	}
	if t.End == Top {
		return ritz.RawValues()[0], ctx.Err()
	}
	return ritz.RawValues()[steps-1], ctx.Err()
}

// probeStart returns the piece's degrees with random signs, as a unit vector. The outermost
// eigenvectors lean on hubs, so this saves a third of the steps of an even start.
func (t *Trace) probeStart() []float64 {
	v, rng := make([]float64, len(t.Member)), rand.NewPCG(1, 2)
	for i, in := range t.Member {
		if in {
			sign := int64(rng.Uint64()&2) - 1
			v[i] = float64(sign * (t.Graph.Offsets[i+1] - t.Graph.Offsets[i]))
		}
	}
	floats.Scale(1/math.Sqrt(floats.Dot(v, v)), v)
	return v
}

// recur sets w to M·v − β·w, and returns α = v·w. The solver's products take whole panels,
// which would cost several times the memory. The gathers read scaled, which is diag(Scale)·v
// in float32, over a unit that keeps it in range.
func recur(m *linop.Matrix, w, v []float64, beta float64, scaled []float32) (alpha float64) {
	unit := 1.0
	if m.Scale != nil && m.Values != nil {
		unit = slices.Max(m.Scale)
	}
	null := m.Reduce(1, func(_, lo, hi int, sum []float64) {
		scales, inverse := m.Scale, 1/unit
		for i := lo; i < hi; i++ {
			scaled[i] = float32(orOne(scales, i) * inverse * v[i])
		}
		if m.Null != nil {
			sum[0] += floats.Dot(m.Null[lo:hi], v[lo:hi])
		}
	})[0]
	return m.Reduce(1, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			w[i] = orOne(m.Scale, i)*unit*rowProduct(m, i, scaled) - beta*w[i]
		}
		if m.Null != nil {
			floats.AddScaled(w[lo:hi], -null, m.Null[lo:hi])
		}
		sum[0] += floats.Dot(v[lo:hi], w[lo:hi])
	})[0]
}

func orOne(values []float64, i int) float64 {
	if values == nil {
		return 1
	}
	return values[i]
}

// orthonormalize turns w into the unit vector along w − α·v, and returns the length β
// that it had.
func orthonormalize(span comm.Span, w, v []float64, alpha float64) (beta float64) {
	beta = math.Sqrt(span.Reduce(1, func(_, lo, hi int, sum []float64) {
		floats.AddScaled(w[lo:hi], -alpha, v[lo:hi])
		sum[0] += floats.Dot(w[lo:hi], w[lo:hi])
	})[0])
	span.Each(func(_, lo, hi int) { floats.Scale(1/beta, w[lo:hi]) })
	return beta
}
