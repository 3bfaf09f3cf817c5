package paper

import (
	"context"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/solver/linop"
)

// The residuals that eigenpairs are taken to. The sparse matrix has an error of its
// own, beside which more digits would be lost.
const exactTol, sparseTol = 1e-6, 1e-2

// Spectrum is one end of a matrix's spectrum.
type Spectrum struct {
	// Values holds the eigenvalues from the end inwards, and vectors their vectors.
	Values  []float64
	vectors []float32
	// Heights holds the same values, negated at the bottom so that they fall, and
	// then an estimate of the next if there is one.
	Heights []float64
	// Converged is false if the solver ran out of products, at this Residual.
	Converged bool
	Residual  float64
	Products  int
	rows      int
}

// Solve returns the pairs that opts wants from one end of m's spectrum. A tolerance
// of 0 selects what the assignment needs.
func Solve(ctx context.Context, m *linop.Matrix, opts krylov.Options) (*Spectrum, error) {
	if m.Rows > ExactLimit {
		if opts.Tol == 0 {
			opts.Tol = sparseTol
		}
		res, err := krylov.Sketch(ctx, m, opts)
		return newSpectrum(res, m.Rows), err
	}
	if opts.Tol == 0 {
		opts.Tol = exactTol
	}
	res, err := krylov.Solve(ctx, m, opts)
	return newSpectrum(res, m.Rows), err
}

func newSpectrum[T float32 | float64](res *krylov.Result[T], rows int) *Spectrum {
	if res == nil {
		return nil
	}
	s := &Spectrum{Values: res.Values, Converged: res.Converged, Residual: res.Last.Residual, Products: res.Products, rows: rows}
	if s.vectors, _ = any(res.Vectors).([]float32); s.vectors == nil {
		s.vectors = make([]float32, len(res.Vectors))
		for i, v := range res.Vectors {
			s.vectors[i] = float32(v)
		}
	}
	k, sign, estimates := len(s.Values), 1.0, res.Last.Top
	if res.Found.Bottom > 0 {
		sign, estimates = -1, res.Last.Bottom
		slices.Reverse(s.Values)
		for row := range slices.Chunk(s.vectors, k) {
			slices.Reverse(row)
		}
	}
	for _, v := range s.Values {
		s.Heights = append(s.Heights, sign*v)
	}
	if len(estimates) > k {
		s.Heights = append(s.Heights, sign*estimates[k].Value)
	}
	return s
}

// Terms counts the eigenvalues that have the sign of their end.
func (s *Spectrum) Terms() int { return min(Positive(s.Heights), len(s.Values)) }

// GapAfter returns the distance from eigenvalue rank to the next, or 0 if unknown.
func (s *Spectrum) GapAfter(rank int) float64 {
	if rank == 0 || rank >= len(s.Heights) {
		return 0
	}
	return math.Abs(s.Heights[rank-1] - s.Heights[rank])
}
