package paper

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssbig/ssbig/internal/method/lowrank"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/par"
)

const (
	// ExactLimit is the most rows for which a matrix of all pairs is formed.
	ExactLimit = 3000
	// ExactTol is the residual that eigenpairs are taken to for the exact matrix.
	ExactTol = 1e-6
	// SparseTol is the same for the sparse one, beside whose own error more digits would be lost.
	SparseTol = 1e-2
)

// Thresholded is the positive part of a low-rank matrix. Past ExactLimit rows, package
// lowrank's sparse matrix stands in for it.
type Thresholded struct {
	exact       *linop.Matrix
	sparse      *lowrank.Thresholded
	rows, count int
}

// Threshold returns the positive part of e's matrix, for count factors.
func (s *Splitter) Threshold(e *lowrank.Embedding, count int) *Thresholded {
	t := &Thresholded{rows: e.Rows, count: min(count, e.Rows)}
	if e.Rows <= ExactLimit {
		t.exact = positivePart(e)
		return t
	}
	// The sparse matrix holds cosines, which would blow up the solver's error in the
	// blocks that the terms do not reach.
	reached := s.blocks.reached(func(i int) (sum float64) {
		for _, u := range e.Vectors[i*e.Stride:][:len(e.Weights)] {
			sum += float64(u) * float64(u)
		}
		return sum
	})
	e.Member = make([]bool, e.Rows)
	for i, block := range s.blocks.of {
		e.Member[i] = reached[block]
	}
	t.sparse = lowrank.Threshold(e, t.count, s.opts.Seed)
	return t
}

// Factors uses up t, and returns its leading eigenvectors: as many as were asked for,
// or as have a positive eigenvalue. Each is turned so that its entry of largest
// magnitude is positive.
func (t *Thresholded) Factors(ctx context.Context, seed uint64) ([][]float32, error) {
	decompose := t.exactFactors
	if t.sparse != nil {
		decompose = t.sparseFactors
	}
	factors, err := decompose(ctx, seed)
	for _, f := range factors {
		if -slices.Min(f) > slices.Max(f) {
			for i := range f {
				f[i] = -f[i]
			}
		}
	}
	return factors, err
}

func (t *Thresholded) exactFactors(ctx context.Context, seed uint64) (factors [][]float32, err error) {
	res, err := krylov.Solve(ctx, t.exact, krylov.Options{Want: krylov.Want{Top: t.count}, Tol: ExactTol, Seed: seed})
	if err != nil {
		return nil, err
	}
	for c, v := range res.Values {
		// The terms' vectors are in float32, which leaves eigenvalues of about 1e-7.
		if v <= 1e-5*res.Values[0] {
			break
		}
		// A vector may fall short of ExactTol, which is far finer than its use needs.
		if res.Residuals[c] > SparseTol {
			return nil, lowrank.NotConverged(res, SparseTol)
		}
		f := make([]float32, t.rows)
		for i := range f {
			f[i] = float32(res.Vectors[i*len(res.Values)+c])
		}
		factors = append(factors, f)
	}
	return factors, nil
}

func (t *Thresholded) sparseFactors(ctx context.Context, seed uint64) ([][]float32, error) {
	f, err := t.sparse.Decompose(ctx, t.count, seed)
	if err != nil {
		return nil, err
	}
	factors := make([][]float32, f.Count())
	for c := range factors {
		factors[c] = make([]float32, t.rows)
	}
	f.Strengths(func(i int, strengths []float32) {
		for c, strength := range strengths {
			factors[c][i] = strength
		}
	})
	return factors, nil
}

// positivePart returns e's matrix with its negative entries set to 0.
func positivePart(e *lowrank.Embedding) *linop.Matrix {
	n, k := e.Rows, len(e.Weights)
	// X is stored by columns, so that a row of the product is a few long sums.
	x := make([]float64, k*n)
	for i := range n {
		for d, w := range e.Weights {
			x[d*n+i] = float64(w) * float64(e.Vectors[i*e.Stride+d])
		}
	}
	columns, values := make([][]uint32, n), make([][]float64, n)
	par.Ranges(e.Threads, n, 64, func(_, lo, hi int) {
		row, kept := make([]float64, n), make([]uint32, n)
		for i := lo; i < hi; i++ {
			clear(row)
			for column := range slices.Chunk(x, n) {
				floats.AddScaled(row, column[i], column)
			}
			count := 0
			for j, v := range row {
				// Smaller entries are rounding error, and slow the solver as subnormals.
				if v > 1e-20 && (e.Side == nil || e.Side[i] == e.Side[j]) {
					row[count], kept[count] = v, uint32(j)
					count++
				}
			}
			columns[i], values[i] = slices.Clone(kept[:count]), slices.Clone(row[:count])
		}
	})
	m := &linop.Matrix{Span: e.Span, Offsets: make([]int64, n+1), Columns: slices.Concat(columns...), Values: slices.Concat(values...)}
	for i, row := range columns {
		m.Offsets[i+1] = m.Offsets[i] + int64(len(row))
	}
	return m
}

// Bytes bounds the memory that a Splitter takes, with its spectrum, for so many rows,
// terms and eigenvectors of the thresholded matrix.
func Bytes(rows, terms, factors int) int64 {
	n := int64(rows)
	held := n * int64(4*terms+4*factors+32)
	if rows > ExactLimit {
		return held + lowrank.Bytes(rows, factors)
	}
	return held + 24*n*n
}
