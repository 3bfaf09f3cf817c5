package krylov

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// verifyBytes returns the memory a row that verify takes: the vectors, their
// products and the result.
func verifyBytes(pairs int) int { return 8 * (2*width*panelsFor(pairs) + pairs + width) }

// verify takes the wanted Ritz vectors to float64, multiplies them by the matrix,
// and returns the best pairs in their span, with true residuals. That undoes the
// errors that locking and float32 leave between the vectors.
func (e *engine[T]) verify(r *ritz) (*Result[float64], error) {
	k := r.want.total()
	res := &Result[float64]{Found: r.want, Last: r.status, Converged: true}
	if k == 0 {
		return res, nil
	}
	s := newSpace[float64](e.m, e.tiles)
	defer s.free()
	v := s.panels(panelsFor(k))
	e.combine(e.held(), e.coefficients(r, r.wanted(), k), 0, func(out [][]T, lo int, _ []float64) {
		for q, rows := range out {
			kernel.Widen(v[q].full[lo*width:], rows)
		}
	})
	av, values, y, err := rayleighRitz(s, v, k, e.Unit)
	if err != nil {
		return nil, err
	}
	e.Products += len(v) * width

	// One pass forms the vectors V·Y and the residuals AV·Y − V·Y·Λ.
	padded := len(v) * width
	both := mat.NewDense(2*padded, 2*padded, nil)
	for i := range k {
		for j, c := range y.RawRowView(i) {
			both.Set(i, j, c)
			both.Set(i, padded+j, -c*values[j])
			both.Set(padded+i, padded+j, c)
		}
	}
	res.Vectors = pages.Make[float64](e.m.Rows * k)
	sums := s.combine(append(v, av...), both, len(v)*blockLen, func(out [][]float64, lo int, sum []float64) {
		for q, rows := range out[len(v):] {
			interleave(res.Vectors, k, out[q], q, lo)
			kernel.Gram(blockAt(sum, q), rows, rows)
		}
	})
	for j, value := range values {
		residual := relative(math.Sqrt(blockAt(sums, j/width)[j%width*(width+1)]), value, e.Norm)
		res.Values, res.Residuals = append(res.Values, value*e.Unit), append(res.Residuals, residual)
		res.Converged = res.Converged && residual <= e.opts.Tol
	}
	return res, nil
}

// rayleighRitz multiplies k nearly orthonormal vectors by the matrix over unit.
// It returns the products, the Ritz values, falling, and their coefficients.
func rayleighRitz(s *space[float64], v []*panel[float64], k int, unit float64) (av []*panel[float64], values []float64, y *mat.Dense, err error) {
	av = s.panels(len(v))
	projected, gram := mat.NewDense(k, k, nil), mat.NewSymDense(k, nil)
	for q := range v {
		upper := v[:q+1]
		sums := s.product.Apply(av[q].full, v[q].full, kernel.Recurrence[float64]{A: 1 / unit}, 2*len(upper)*blockLen, func(_, lo, hi int, sum []float64) {
			gramRows(sum, upper, av[q].load(nil, lo, hi), lo)
			gramRows(sum[len(upper)*blockLen:], upper, v[q].load(nil, lo, hi), lo)
		})
		for j := q * width; j < min(k, (q+1)*width); j++ {
			for i := range j + 1 {
				at := i*width + j%width
				projected.Set(i, j, sums[at])
				projected.Set(j, i, sums[at])
				gram.SetSym(i, j, sums[len(upper)*blockLen+at])
			}
		}
	}
	var chol mat.Cholesky
	var inverse mat.TriDense
	if !chol.Factorize(gram) || inverse.InverseTri(chol.RawU()) != nil {
		return nil, nil, nil, errors.New("the Ritz vectors are not independent: is the operator symmetric?")
	}
	var standard mat.Dense
	standard.Product(inverse.T(), projected, &inverse)
	standard.Scale(-1, &standard) // so that the values fall
	values, y, err = eigen(&standard)
	if err != nil {
		return nil, nil, nil, err
	}
	for j := range values {
		values[j] = 0 - values[j]
	}
	y.Mul(&inverse, y)
	return av, values, y, nil
}

// resumeFrom begins from pairs of which some failed their test. The good ones are
// locked, and the rest are mixed into the first panel.
func (e *engine[T]) resumeFrom(res *Result[float64], unit, norm float64) error {
	e.Unit, e.Norm = unit, norm
	var lock, carry []int
	for j, residual := range res.Residuals {
		if residual > e.Target {
			carry = append(carry, j)
			continue
		}
		lock = append(lock, j)
		value := res.Values[j] / unit
		e.Locked = append(e.Locked, Estimate{value, residual * max(math.Abs(value), floorShare*norm)})
	}
	e.Old = len(lock)
	e.locked = e.panels(panelsFor(len(lock)))
	w, mixture, k := e.panel(), e.mixture(len(carry)), len(res.Values)
	e.m.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row := res.Vectors[i*k:][:k]
			for c, j := range lock {
				e.locked[c/width].full[i*width+c%width] = T(row[j])
			}
			for c, j := range carry {
				for q, weight := range mixture.RawRowView(c) {
					w.full[i*width+q] += T(weight * row[j])
				}
			}
		}
	})
	return e.begin(w)
}
