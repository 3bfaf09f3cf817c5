package krylov

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// verifyBytes returns the memory a row that verify adds, with elements of a size: a panel
// beyond the engine's, and first the panels of a product and then the result.
func verifyBytes(pairs, size int) int { return width*size + 8*max(3*width, pairs) }

// trial holds nearly orthonormal vectors V with values Θ, and the inner products of V
// and R = A·V − V·Θ. R comes from a product in float64, but is small, so that the
// engine's own precision suffices to keep it and to multiply it.
type trial[T kernel.Float] struct {
	vectors    []*panel[T]
	values     []float64
	vv, vr, rr *mat.Dense
}

// verify multiplies the wanted Ritz vectors by the matrix in float64, and returns the
// best pairs in their span, with true residuals. That undoes the errors that locking and
// float32 leave between the vectors.
func (e *engine[T]) verify(r *ritz) (*Result[float64], error) {
	k := r.want.total()
	res := &Result[float64]{Found: r.want, Last: r.status, Converged: true}
	if k == 0 {
		return res, nil
	}
	if err := e.makeRoom(r, 2*panelsFor(k)); err != nil {
		return nil, err
	}
	t := &trial[T]{vectors: e.panels(panelsFor(k))}
	defer e.recycle(t.vectors...)
	e.rotateInto(t.vectors, e.held(), e.coefficients(r, r.wanted(), k))
	for _, p := range r.wanted() {
		t.values = append(t.values, p.Value)
	}
	wide := newSpace[float64](e.m, e.tiles)
	e.measure(t, wide)
	wide.free()
	values, y, err := t.rayleighRitz()
	if err != nil {
		return nil, err
	}
	for j, value := range values {
		// Storing the vector in float64 adds an error of its own.
		norm := math.Hypot(t.residual(y.ColView(j), value, e.eps()), doubleEps*e.Norm)
		residual := relative(norm, value, e.Norm*e.opts.exactShare())
		res.Values, res.Residuals = append(res.Values, value*e.Unit), append(res.Residuals, residual)
		res.Converged = res.Converged && residual <= e.opts.Tol
	}
	res.Vectors = t.combined(wide, y)
	return res, nil
}

// makeRoom restarts a large basis, and renews r, unless it has room for so many more panels.
func (e *engine[T]) makeRoom(r *ritz, panels int) error {
	full := len(e.basis) - 1
	if len(e.basis)+panels <= e.Panels || full <= keptPanels(r.want.total(), full) {
		return nil
	}
	e.compress(r)
	renewed, err := e.ritz()
	if err != nil {
		return err
	}
	renewed.want, renewed.status = r.want, r.status
	*r = *renewed
	return nil
}

// measure fills in a trial's inner products, a panel at a time.
func (e *engine[T]) measure(t *trial[T], wide *space[float64]) {
	k, count := len(t.values), len(t.vectors)
	residuals := e.panels(count)
	defer e.recycle(residuals...)
	t.vv, t.vr, t.rr = mat.NewDense(k, k, nil), mat.NewDense(k, k, nil), mat.NewDense(k, k, nil)
	x, ax := wide.panel(), wide.panel()
	for q, v := range t.vectors {
		var minus block
		for j, value := range t.values[q*width : min(k, (q+1)*width)] {
			minus[j*width+j] = -value
		}
		wide.edit(x, 0, func(rows []float64, lo int, _ []float64) { kernel.Convert(rows, v.full[lo*width:][:len(rows)]) })
		part := count * blockLen
		sums := wide.product.Apply(ax.full, x.full, kernel.Recurrence[float64]{A: 1 / e.Unit}, 3*part, func(_, lo, hi int, sum []float64) {
			own, rows, residual := x.load(nil, lo, hi), ax.load(nil, lo, hi), residuals[q].load(nil, lo, hi)
			kernel.Update(rows, own, &minus)
			kernel.Convert(residual, rows)
			gramRows(sum[part:], t.vectors, residual, lo)
			gramRows(sum[2*part:], residuals[:q+1], residual, lo)
			for p, other := range t.vectors[:q+1] {
				kernel.Convert(rows, other.load(nil, lo, hi))
				kernel.Gram(blockAt(sum, p), rows, own)
			}
		})
		e.Products += width
		for j := q * width; j < min(k, (q+1)*width); j++ {
			for i := range k {
				at := i*width + j%width
				t.vr.Set(i, j, sums[part+at])
				if i <= j {
					setBoth(t.vv, i, j, sums[at])
					setBoth(t.rr, i, j, sums[2*part+at])
				}
			}
		}
	}
}

func setBoth(a *mat.Dense, i, j int, v float64) {
	a.Set(i, j, v)
	a.Set(j, i, v)
}

// rayleighRitz returns the Ritz values in the span of the vectors, falling, and their
// coefficients.
func (t *trial[T]) rayleighRitz() (values []float64, y *mat.Dense, err error) {
	var chol mat.Cholesky
	var inverse mat.TriDense
	if !chol.Factorize(mat.NewSymDense(len(t.values), t.vv.RawMatrix().Data)) || inverse.InverseTri(chol.RawU()) != nil {
		return nil, nil, errors.New("the Ritz vectors are not independent: is the operator symmetric?")
	}
	// VᵀAV = VᵀV·Θ + VᵀR, which is negated so that the values fall.
	var projected, standard mat.Dense
	projected.Apply(func(i, j int, vr float64) float64 { return -t.vv.At(i, j)*t.values[j] - vr }, t.vr)
	standard.Product(inverse.T(), &projected, &inverse)
	if values, y, err = eigen(&standard); err != nil {
		return nil, nil, err
	}
	for j := range values {
		values[j] = 0 - values[j]
	}
	y.Mul(&inverse, y)
	return values, y, nil
}

// residual returns ‖A·V·y − λ·V·y‖ = ‖R·y + V·z‖, where z = (Θ − λ)·y, and allows for a
// relative error of eps in the inner products with R.
func (t *trial[T]) residual(y mat.Vector, value, eps float64) float64 {
	z, terms := mat.NewVecDense(y.Len(), nil), 0.0
	for i, theta := range t.values {
		z.SetVec(i, (theta-value)*y.AtVec(i))
		terms += t.rr.At(i, i)*y.AtVec(i)*y.AtVec(i) + z.AtVec(i)*z.AtVec(i)
	}
	squares := mat.Inner(y, t.rr, y) + 2*mat.Inner(z, t.vr, y) + mat.Inner(z, t.vv, z)
	return math.Sqrt(math.Abs(squares) + 8*eps*terms)
}

// combined returns V·y in float64, row after row.
func (t *trial[T]) combined(wide *space[float64], y *mat.Dense) []float64 {
	k, count := len(t.values), len(t.vectors)
	vectors, c := pages.Make[float64](wide.m.Rows*k), rotation[float64](y, count)
	wide.eachRun(2*count, func(buffers [][]float64, lo, hi int) {
		in, out := buffers[:count], buffers[count:]
		for p, v := range t.vectors {
			in[p] = kernel.Rows(in[p], 0, hi-lo)
			kernel.Convert(in[p], v.load(nil, lo, hi))
		}
		c.Apply(out, in)
		for q, rows := range out {
			interleave(vectors, k, rows, q, lo)
		}
	})
	return vectors
}

// resumeFrom begins from pairs of which some failed their test. The good ones are
// locked, and the rest are mixed into the first panel.
func (e *engine[T]) resumeFrom(res *Result[float64], unit, norm float64) error {
	e.Unit, e.Norm = unit, norm
	var lock, carry []int
	least := math.Inf(1)
	for _, value := range res.Values {
		least = min(least, e.divisor(value/unit))
	}
	for j, residual := range res.Residuals {
		known := Estimate{res.Values[j] / unit, residual * e.divisor(res.Values[j]/unit)}
		if residual > e.Target || !e.harmless(known, least) {
			carry = append(carry, j)
			continue
		}
		lock, e.Locked = append(lock, j), append(e.Locked, known)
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
