package krylov

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
)

// expand takes one Lanczos step: it multiplies the newest panel by the filtered
// matrix and appends what is new in the product. A cancelled step changes nothing.
func (e *engine[T]) expand(ctx context.Context) error {
	last := len(e.basis) - 1
	known := make([]kernel.Block[T], last)
	for p := range known {
		known[p] = scaled[T](e.projected(p, last), -1)
	}
	// The three-term recurrence rides on the product, while rows are in the cache.
	w, sums, err := e.filtered(ctx, e.basis[last], func(rows []T, lo int, sum []float64) {
		updateRows(rows, e.basis, known, lo)
		gramRows(sum, e.basis[last:], rows, lo)
	})
	if err != nil {
		return err
	}
	alpha := *blockAt(sums, 0)
	size := largest(alpha[:])
	for p := range known {
		size = max(size, largest(e.projected(p, last)[:]))
	}
	minus := []kernel.Block[T]{scaled[T](&alpha, -1)}
	along, beta, err := e.separate(w, size, func(rows []T, lo int, _ []float64) { updateRows(rows, e.basis[last:], minus, lo) })
	if err != nil {
		return err
	}
	for i := range alpha {
		alpha[i] = along[len(along)-1][i] - float64(minus[0][i])
	}
	if e.halves != nil {
		e.addLeak(along[:len(e.locked)])
	}
	e.basis = append(e.basis, w)
	e.setProjected(last, last, &alpha)
	e.setProjected(last+1, last, &beta)
	e.Beta = shortestRow(&beta)
	e.Products += width * e.Filter.Degree
	e.Work += e.stepCost()
	e.Depth += e.Filter.Degree
	e.Unchecked++
	return nil
}

// separate is orthonormalize against the rivals or, if the step proves close to a
// breakdown, against all panels. Only along's blocks for the locked panels and the newest
// are in their usual places.
func (e *engine[T]) separate(w *panel[T], size float64, first visit[T]) (along []block, beta block, err error) {
	all, rivals := slices.Concat(e.locked, e.basis), e.rivals()
	e.Local = len(rivals) < len(all)
	along, beta, err = e.orthonormalize(w, rivals, size, first)
	if err != nil || !e.Local || shortestRow(&beta) > e.Beta/2 {
		return along, beta, err
	}
	e.Local = false
	more, factor, err := e.orthonormalize(w, all, 1, nil)
	if err != nil {
		return nil, beta, err
	}
	part := times(&more[len(more)-1], &beta)
	floats.Add(along[len(along)-1][:], part[:])
	return along, times(&factor, &beta), nil
}

// rivals returns the panels to which this step's must be made orthogonal. Every second
// step leaves some to the next, which saves two passes over them. A step multiplies the
// loss along a panel by about its row of H over β (Simon, 1984), so those left out
// are the ones for which it stays a few roundings. float64 leaves out none: it is the
// last resort, and a breakdown after such a loss can leave it no way on.
func (e *engine[T]) rivals() []*panel[T] {
	if e.Local || e.halves != nil || e.eps() < singleEps || len(e.basis)+1 == e.Panels || e.Beta <= nearBreakdown*largest(e.H) {
		return slices.Concat(e.locked, e.basis)
	}
	rivals, last := slices.Clone(e.locked), len(e.basis)-1
	for p, v := range e.basis {
		if rows := e.H[p*e.Panels*blockLen:][:e.Panels*blockLen]; p == last || largest(rows) >= slowLoss*e.Beta {
			rivals = append(rivals, v)
		}
	}
	return rivals
}

// shortestRow returns the least length of a row. For the beta of orthonormalize, whose
// rows are about orthogonal, that is about its least singular value.
func shortestRow(b *block) float64 {
	least := math.Inf(1)
	for j := range width {
		least = min(least, floats.Norm(b[j*width:][:width], 2))
	}
	return least
}

// addLeak appends the rows of a panel, given its product's part along each locked one.
func (e *engine[T]) addLeak(along []block) {
	for j := range width {
		for _, b := range along {
			for i := range width {
				e.Leak = append(e.Leak, b[i*width+j])
			}
		}
	}
}

// leakOf returns the rows of Leak for the combinations of the basis that y's columns give.
func (e *engine[T]) leakOf(y *mat.Dense) *mat.Dense {
	var leak mat.Dense
	leak.Mul(y.T(), mat.NewDense(len(e.Leak)/(len(e.locked)*width), len(e.locked)*width, e.Leak))
	return &leak
}

// projected returns block (p, q) of the projected matrix.
func (e *engine[T]) projected(p, q int) *block {
	var b block
	for i := range width {
		copy(b[i*width:][:width], e.h().RawRowView(p*width + i)[q*width:])
	}
	return &b
}

// setProjected sets block (p, q) of the projected matrix and its mirror image.
func (e *engine[T]) setProjected(p, q int, b *block) {
	h := e.h()
	for k, v := range b {
		i, j := k/width, k%width
		if p == q {
			v = (v + b[j*width+i]) / 2
		}
		h.Set(p*width+i, q*width+j, v)
		h.Set(q*width+j, p*width+i, v)
	}
}

// orthonormalize makes w orthonormal and orthogonal to some orthonormal
// panels, after first has run on its rows. The old w equals the new w times beta,
// plus each of those panels times its block of along.
//
// A round measures all inner products in one pass and applies Gram-Schmidt and a
// whitening in the next, so a well-conditioned panel takes two passes. Directions
// that are mere rounding error beside size, the scale of the terms that w came
// from, mark an invariant subspace: random vectors replace them, with zeros in beta.
func (e *engine[T]) orthonormalize(w *panel[T], against []*panel[T], size float64, first visit[T]) (along []block, beta block, err error) {
	const maxRounds = 40
	along, beta = make([]block, len(against)), identity()
	for range maxRounds {
		sums := e.edit(w, (len(against)+1)*blockLen, func(rows []T, lo int, sum []float64) {
			if first != nil {
				first(rows, lo, nil)
			}
			gramRows(sum, against, rows, lo)
			kernel.Gram(blockAt(sum, len(against)), rows, rows)
		})
		first = nil
		gram := blockAt(sums, len(against))
		if dead, found := e.deadColumns(gram, &beta, size); found {
			e.randomize(w, dead, e.draw(), 1/math.Sqrt(float64(e.m.Dim)))
			continue
		}
		white, inverse, condition, err := whiten(sums, e.eps(), e.slack()+200*min(e.eps(), singleEps))
		if err != nil {
			return along, beta, err
		}
		for p := range along {
			part := times(blockAt(sums, p), &beta)
			floats.Add(along[p][:], part[:])
		}
		beta = times(&inverse, &beta)
		done := condition <= min(max(10*e.opts.Tol/e.eps(), 30), 1e4)
		own, others := scaled[T](&white, 1), make([]kernel.Block[T], len(against))
		for p := range others {
			// Panels to which w is orthogonal enough are not read again.
			if c := times(blockAt(sums, p), &white); !done || largest(c[:]) > e.slack() {
				others[p] = scaled[T](&c, -1)
			}
		}
		first = func(rows []T, lo int, _ []float64) {
			kernel.Transform(rows, rows, &own)
			updateRows(rows, against, others, lo)
		}
		if done {
			e.edit(w, 0, first)
			return along, beta, nil
		}
	}
	if e.eps() >= singleEps {
		return along, beta, errPrecision
	}
	return along, beta, errors.New("the Krylov basis cannot be extended: is the operator symmetric?")
}

// slack is the loss of orthogonality that the tolerance can bear.
func (e *engine[T]) slack() float64 {
	if e.eps() < singleEps {
		return 8 * e.eps()
	}
	return max(min(e.opts.Tol/50, 1e-4), e.eps())
}

// deadColumns finds the columns of a panel that add nothing but rounding error to
// the product that it stands for, and clears their rows of beta.
func (e *engine[T]) deadColumns(gram, beta *block, size float64) (dead [width]bool, found bool) {
	for j := range width {
		row, norm := beta[j*width:][:width], math.Sqrt(gram[j*width+j])
		weight := floats.Norm(row, 2)
		if norm == 0 || weight > 0 && norm*weight <= 2*e.eps()*size {
			dead[j], found = true, true
			clear(row)
		}
	}
	return dead, found
}

// whiten takes the inner products of a panel with orthonormal panels and, last,
// with itself. It returns the matrix that makes the panel's remainder orthonormal
// (SVQB: Stathopoulos and Wu, 2002), its inverse, and the factor by which it
// magnifies errors in the inner products.
func whiten(sums []float64, eps, slack float64) (white, inverse block, condition float64, err error) {
	others := len(sums)/blockLen - 1
	gram := blockAt(sums, others)
	rest := *gram
	for p := range others {
		t := transposed(blockAt(sums, p))
		part := times(&t, blockAt(sums, p))
		floats.Sub(rest[:], part[:])
	}
	var norms [width]float64
	for j := range norms {
		norms[j] = math.Sqrt(gram[j*width+j])
	}
	for k := range rest {
		rest[k] /= norms[k/width] * norms[k%width]
	}
	// The remainder is known no better than the other panels are orthonormal.
	floor := 4 * eps
	for j := range width {
		floor += 4 * slack * max(0, 1-rest[j*width+j])
	}
	values, vectors, err := eigen(mat.NewDense(width, width, rest[:]))
	if err != nil {
		return white, inverse, 0, err
	}
	for j, v := range values {
		root := math.Sqrt(max(math.Abs(v), floor))
		for i, norm := range norms {
			white[i*width+j] = vectors.At(i, j) / (norm * root)
			inverse[j*width+i] = vectors.At(i, j) * norm * root
		}
	}
	if values[0] < 100*floor {
		return white, inverse, math.Inf(1), nil
	}
	return white, inverse, 1 / values[0], nil
}
