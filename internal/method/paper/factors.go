package paper

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssbig/ssbig/internal/method/lowrank"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/par"
)

// factors returns the leading eigenvectors of the positive part of e's matrix: count
// of them, or as many as have a positive eigenvalue. Each is turned so that its entry
// of largest magnitude is positive.
func (s *splitter) factors(ctx context.Context, e *lowrank.Embedding, count int) ([][]float32, error) {
	decompose := s.exactFactors
	if e.Rows > ExactLimit {
		decompose = s.sparseFactors
	}
	s.assigning(false)
	factors, err := decompose(ctx, e, min(count, e.Rows))
	for _, f := range factors {
		if -slices.Min(f) > slices.Max(f) {
			for i := range f {
				f[i] = -f[i]
			}
		}
	}
	return factors, err
}

func (s *splitter) exactFactors(ctx context.Context, e *lowrank.Embedding, count int) (factors [][]float32, err error) {
	m := positivePart(e)
	s.assigning(true)
	// A vector that falls short of this tolerance is still far finer than its use needs.
	res, err := krylov.Solve(ctx, m, krylov.Options{Want: krylov.Want{Top: count}, Tol: exactTol, Seed: s.opts.Seed})
	if err != nil {
		return nil, err
	}
	for c, v := range res.Values {
		// The terms' vectors are in float32, which leaves eigenvalues of about 1e-7.
		if v > 1e-5*res.Values[0] {
			f := make([]float32, e.Rows)
			for i := range f {
				f[i] = float32(res.Vectors[i*len(res.Values)+c])
			}
			factors = append(factors, f)
		}
	}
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

// sparseFactors stands in for exactFactors in linear time and memory.
func (s *splitter) sparseFactors(ctx context.Context, e *lowrank.Embedding, count int) ([][]float32, error) {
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
	z := lowrank.Threshold(e, count, s.opts.Seed)
	defer z.Release()
	s.assigning(true)
	f, err := z.Decompose(ctx, count, s.opts.Seed)
	if err != nil {
		return nil, err
	}
	factors := make([][]float32, f.Count())
	for c := range factors {
		factors[c] = make([]float32, e.Rows)
	}
	f.Strengths(func(i int, strengths []float32) {
		for c, strength := range strengths {
			factors[c][i] = strength
		}
	})
	return factors, nil
}

// embedding returns the sum of the terms from first to rank-1, counted from 0, with
// the magnitudes of the eigenvalues raised to power.
func (s *Spectrum) embedding(first, rank, power, threads int) *lowrank.Embedding {
	e := &lowrank.Embedding{Span: comm.Whole(s.rows, threads), Vectors: s.vectors[first:], Stride: len(s.Values)}
	for _, height := range s.Heights[first:rank] {
		e.Weights = append(e.Weights, float32(math.Pow(height/s.Heights[first], float64(power)/2)))
	}
	return e
}

// Bytes bounds the memory that Split takes, with its spectrum, for so many rows,
// terms and eigenvectors of the thresholded matrix.
func Bytes(rows, terms, factors int) int64 {
	n := int64(rows)
	held := n * int64(4*terms+4*factors+32)
	if rows > ExactLimit {
		return held + lowrank.Bytes(rows)
	}
	return held + 24*n*n
}
