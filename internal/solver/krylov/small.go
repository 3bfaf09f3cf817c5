package krylov

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
)

var errNotFinite = errors.New("the matrix's products are not finite")

// eigen returns the eigenvalues, rising, and eigenvectors of the symmetric matrix
// whose upper triangle is that of a.
func eigen(a *mat.Dense) ([]float64, *mat.Dense, error) {
	n, _ := a.Dims()
	sym := mat.NewSymDense(n, nil)
	for i := range n {
		for j, v := range a.RawRowView(i)[i:] {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return nil, nil, errNotFinite
			}
			sym.SetSym(i, i+j, v)
		}
	}
	var es mat.EigenSym
	if !es.Factorize(sym, true) {
		return nil, nil, errors.New("the dense eigensolver did not converge")
	}
	var vectors mat.Dense
	es.VectorsTo(&vectors)
	return es.RawValues(), &vectors, nil
}

// times returns a·b.
func times(a, b *block) (c block) {
	for i := range width {
		for k := range width {
			for j := range width {
				c[i*width+j] += a[i*width+k] * b[k*width+j]
			}
		}
	}
	return c
}

func transposed(a *block) (t block) {
	for i, v := range a {
		t[i%width*width+i/width] = v
	}
	return t
}

func identity() (b block) {
	for i := range width {
		b[i*width+i] = 1
	}
	return b
}

// largest returns the largest magnitude, or NaN if there is one.
func largest[T kernel.Float](values []T) (most float64) {
	for _, v := range values {
		most = max(most, math.Abs(float64(v)))
	}
	return most
}
