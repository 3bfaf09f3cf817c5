package krylov

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// tiny reports whether the basis and the locked vectors could fill the space.
func tiny(m *linop.Matrix, opts *Options) bool {
	return m.Dim <= (bestPanels(opts.total())+panelsFor(opts.total())+1)*width
}

// denseBytes returns the memory of a dense solve.
func denseBytes(m *linop.Matrix) float64 { return 5 * 8 * float64(m.Dim) * float64(m.Dim) }

// patience returns the work after which a dense solve is the cheaper way on. It is
// infinite if one would not fit.
func patience(m *linop.Matrix, opts *Options) float64 {
	if comm.Any(m, denseBytes(m) > float64(min(cmp.Or(opts.MaxMemory, denseMemory), denseMemory))) {
		return math.Inf(1)
	}
	return denseShare * cubeCost * math.Pow(float64(m.Dim), 3)
}

// stepCost estimates the work of a Lanczos step: its products, and three passes over the basis.
func (e *engine[T]) stepCost() float64 {
	rows := float64(e.m.Dim)
	product := callCost + rows*(e.entries*entryCost+blockCost)
	return float64(e.Filter.Degree)*product + 3*float64(len(e.basis))*rows*blockCost
}

// meanEntries returns the mean length of a row.
func meanEntries(m *linop.Matrix) float64 {
	if m.Func != nil {
		return funcEntries
	}
	total := []float64{float64(len(m.Columns))}
	m.Sum(total)
	return total[0] / float64(m.Dim)
}

// Dense returns the whole matrix, in every process.
func Dense(m *linop.Matrix) *mat.Dense {
	s := newSpace[float64](m, nil)
	defer s.free()
	n := m.Dim
	a := mat.NewDense(n, n, nil)
	v, w := s.panel().full, s.panel().full
	for first := 0; first < n; first += width {
		clear(v)
		for i := max(first, m.First); i < min(first+width, m.First+m.Rows); i++ {
			v[(i-m.First)*width+i-first] = 1
		}
		s.product.Apply(w, v, kernel.Recurrence[float64]{A: 1}, 0, nil)
		for i := range m.Rows {
			copy(a.RawRowView(m.First + i)[first:], kernel.Rows(w, i, i+1))
		}
	}
	m.Sum(a.RawMatrix().Data)
	return a
}

// solveDense hands a small problem to gonum. share of the norm is the floor under the
// divisor of a residual.
func solveDense[T kernel.Float](m *linop.Matrix, opts *Options, share float64) (*Result[T], error) {
	n := m.Dim
	if n == 0 {
		return &Result[T]{Converged: true}, nil
	}
	if need := int64(denseBytes(m)); opts.MaxMemory != 0 && need > opts.MaxMemory {
		return nil, &MemoryError{Need: need, Limit: opts.MaxMemory}
	}
	a := Dense(m)
	values, vectors, err := eigen(a)
	if err != nil {
		return nil, err
	}
	res := &Result[T]{Products: n, Converged: true}
	res.Found, res.Last = denseStatus(values, opts)
	k, norm := res.Found.total(), largest(values)
	res.Vectors = make([]T, m.Rows*k)
	v, av := make([]float64, n), mat.NewVecDense(n, nil)
	for j := range k {
		column := n - 1 - j
		if j >= res.Found.Top {
			column = k - 1 - j
		}
		mat.Col(v, column, vectors)
		for i := range m.Rows {
			res.Vectors[i*k+j] = T(v[m.First+i])
		}
		av.MulVec(a, mat.NewVecDense(n, v))
		floats.AddScaled(av.RawVector().Data, -values[column], v)
		residual := relative(av.Norm(2), values[column], share*norm)
		res.Values, res.Residuals = append(res.Values, values[column]), append(res.Residuals, residual)
		res.Converged = res.Converged && !math.IsNaN(residual) && residual <= opts.Tol
	}
	return res, nil
}

// denseStatus shows the monitor the exact eigenvalues, which rise, and returns
// the pairs to deliver.
func denseStatus(values []float64, opts *Options) (Want, Status) {
	n, want := len(values), opts.Want
	if want.total() > n {
		want.Bottom = min(want.Bottom, max(n/2, n-want.Top))
		want.Top = n - want.Bottom
	}
	rising := make([]Estimate, n)
	for i, v := range values {
		rising[i].Value = v
	}
	s := Status{Converged: want.total(), Wanted: want.total(), Products: n}
	if want.Bottom > 0 {
		s.Bottom = slices.Clone(rising[:min(want.Bottom+1, n)])
	}
	if slices.Reverse(rising); want.Top > 0 {
		s.Top = rising[:min(want.Top+1, n)]
	}
	if opts.Monitor != nil {
		want = want.limit(opts.Monitor(s))
	}
	return want, s
}
