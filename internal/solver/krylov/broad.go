package krylov

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// A product in 16 bits takes little longer for 32 vectors, which fill a cache line,
// than for 8. So the iteration starts with a block that broad. Only two such blocks fit
// in the basis's room, so it restarts after every step: a round multiplies the block by
// a Chebyshev polynomial of the matrix, takes one Lanczos step for the Ritz pairs and
// their residuals, and keeps the Ritz vectors (Zhou, Saad, Tiago and Chelikowsky, 2006).
// If a few pairs are left in the end, the converged ones are locked and the narrow
// iteration goes on from the rest.

// broadState is the progress of a broad start. Meanwhile the engine's basis holds two
// broad blocks: the polynomial's newest term, and the one before.
type broadState struct {
	// Polynomial is this round's, of any degree, and Terms is the degree reached.
	Polynomial filter
	Terms      int
	// Length is that of the newest term's last columns, which began as unit vectors.
	Length float64
	Rounds int
	// Bulk is the magnitude that a random matrix like this one reaches, and Far the
	// one that is known to be reached at the end that is not wanted.
	Bulk, Far float64
}

// startsBroad reports whether the wanted pairs suit a broad start: too many for a
// narrow block, and few enough to leave the broad one a margin.
func (e *engine[T]) startsBroad() bool {
	o := e.opts
	return e.halves != nil && !o.Unfiltered && min(o.Top, o.Bottom) == 0 && o.total() > width && o.total() <= broad-width
}

func (e *engine[T]) broadBlocks() (newest, other broadBlock[T]) {
	return e.broadBlock(e.basis[:broadPanels]), e.broadBlock(e.basis[broadPanels:])
}

func (e *engine[T]) swapBlocks() {
	e.basis = slices.Concat(e.basis[broadPanels:], e.basis[:broadPanels])
}

// startBroad makes the first two terms from noise. The first polynomial is the one that
// Lanczos would find for Wigner's semicircle, whose radius is twice the root mean square
// of the eigenvalues.
func (e *engine[T]) startBroad() {
	e.basis = e.panels(2 * broadPanels)
	x, product := e.broadBlocks()
	e.randomSigns(x, e.draw())
	pages.Insist(x[0])
	bulk := 2 * e.recurAndMeasure(product, x, 1/e.Unit, 0, 0)
	pages.Insist(product[0])
	e.Products += broad
	e.swapBlocks()
	e.Broad = &broadState{Polynomial: filter{Lo: -bulk, Hi: bulk, Degree: broadDegree}, Terms: 1, Length: 1, Bulk: bulk, Far: bulk}
}

// advanceBroad takes one product of the broad start, and reports whether that has ended
// the solve. A cancelled one changes nothing.
func (e *engine[T]) advanceBroad(ctx context.Context, finish finisher) (bool, error) {
	if err := comm.Err(ctx, e.m); err != nil {
		return false, err
	}
	if e.Broad.Terms < e.Broad.Polynomial.Degree {
		e.nextTerm()
		return false, nil
	}
	r, err := e.broadRitz()
	if err != nil {
		return false, err
	}
	// A monitor that wants fewer pairs has seen a gap, which only the narrow iteration can confirm.
	if r.status.Converged == e.opts.total() && !e.endsMixed(r) {
		return finish(r, false)
	}
	return false, e.nextRound(r)
}

// nextRound begins a round from the Ritz vectors, or hands them to the narrow iteration.
func (e *engine[T]) nextRound(r *ritz) error {
	b := e.Broad
	e.Restarts++
	b.Polynomial = e.nextPolynomial(r)
	b.Rounds++
	if b.Polynomial == plain || b.Rounds == broadRounds || e.Products >= e.opts.MaxProducts {
		return e.narrow(r)
	}
	pairs, _ := e.inward(r)
	x, product := e.broadBlocks()
	scale, shift, _ := b.Polynomial.step(1, 1)
	e.rotateBoth(product, x, e.coefficients(r, pairs, broad), scale, shift)
	e.swapBlocks()
	b.Terms, b.Length = 1, 1
	return nil
}

// nextTerm raises the polynomial's degree. It ends the polynomial early if the next
// term would grow too much.
func (e *engine[T]) nextTerm() {
	b := e.Broad
	b.Terms++
	e.Products += broad
	scale, shift, older := b.Polynomial.step(b.Terms, e.Unit)
	if b.Rounds == 0 {
		// Term 1 is stored as the bare product, which is radius/2 times too small.
		switch first := 2 / b.Bulk; b.Terms {
		case 2:
			scale *= first
		case 3:
			older *= first
		}
	}
	newest, other := e.broadBlocks()
	length := e.recurAndMeasure(other, newest, scale, shift, older)
	e.swapBlocks()
	if !(length*(length/b.Length) < min(broadGrowth*math.Sqrt(float64(e.m.Dim)), mostGrowth)) {
		b.Polynomial.Degree = b.Terms
	}
	b.Length = length
}

// broadRitz multiplies the block, and returns the Ritz pairs in its span.
func (e *engine[T]) broadRitz() (*ritz, error) {
	x, product := e.broadBlocks()
	gram := e.moments(product, x, e.Unit)
	// A solve that was saved at its end takes this product again, but counts it once.
	if b := e.Broad; b.Terms == b.Polynomial.Degree {
		b.Terms++
		e.Products += broad
	}
	xx, xa, aa := gram.Slice(0, broad, 0, broad), gram.Slice(0, broad, broad, 2*broad), gram.Slice(broad, 2*broad, broad, 2*broad)
	white, err := whitening(xx)
	if err != nil {
		return nil, err
	}
	var projected mat.Dense
	// The weak directions come first, so the upper triangle, which eigen reads, multiplies
	// the stronger of each two. That magnifies the product's rounding error less.
	projected.Product(white.T(), xa, white)
	values, vectors, err := eigen(&projected)
	if err != nil {
		return nil, err
	}
	r := &ritz{values: values, vectors: new(mat.Dense)}
	r.vectors.Mul(white, vectors)
	e.Norm = max(e.Norm, largest(values))
	for j, theta := range values {
		// ‖Av − θv‖² = ‖Av‖² − 2θ·vᵀAv + θ²·‖v‖². Rounding error in the product is part of
		// that, but not the error of the sums or that of storing v anew.
		y := r.vectors.ColView(j)
		squares := mat.Inner(y, aa, y) - 2*theta*mat.Inner(y, xa, y) + theta*theta*mat.Inner(y, xx, y)
		doubt := e.Norm * e.Norm * e.sumError(xx, y)
		bound := math.Sqrt(math.Abs(squares)+doubt) + 2*halfEps*e.Norm
		r.bottom = append(r.bottom, pair{Estimate: Estimate{theta, bound}, column: j})
	}
	e.consult(r)
	return r, nil
}

// sumError estimates the error of yᵀ·gram·y. Each run of rows is summed in float32, and
// the runs' errors partly cancel.
func (e *engine[T]) sumError(gram mat.Matrix, y mat.Vector) float64 {
	terms := 0.0
	for i := range y.Len() {
		terms += y.AtVec(i) * y.AtVec(i) * gram.At(i, i)
	}
	return 8 * singleEps * terms / math.Sqrt(float64(e.m.Dim)/run)
}

// whitening returns W such that Wᵀ·gram·W = I, except that directions which are mere
// rounding error stay short, so that their Ritz values stay small.
func whitening(gram mat.Matrix) (*mat.Dense, error) {
	const least = 16 * halfEps * halfEps
	length := func(i int) float64 { return math.Sqrt(max(gram.At(i, i), least)) }
	var unit mat.Dense
	unit.Apply(func(i, j int, v float64) float64 { return v / (length(i) * length(j)) }, gram)
	values, white, err := eigen(&unit)
	if err != nil {
		return nil, err
	}
	white.Apply(func(i, j int, v float64) float64 { return v / (length(i) * math.Sqrt(max(values[j], least))) }, white)
	return white, nil
}

// inward lists the pairs from the wanted end, and gives that end's sign.
func (e *engine[T]) inward(r *ritz) (pairs []pair, sign float64) {
	if e.opts.Top > 0 {
		return r.top, 1
	}
	return r.bottom, -1
}

// reach returns ‖Av‖ for a pair's vector v: the magnitude of the eigenvalues that it is
// made of, even if they come from both ends and cancel in its value.
func (p pair) reach() float64 { return math.Hypot(p.Value, p.Bound) }

// nextInterval returns the interval to damp: the bulk and the end that is not wanted,
// up to about the first eigenvalue for which the block has no room.
func (e *engine[T]) nextInterval(r *ritz) filter {
	b := e.Broad
	pairs, sign := e.inward(r)
	least, filled := math.Inf(1), 0.0
	for _, p := range pairs {
		// This share of the vector lies at the wanted end.
		share := (1 + sign*p.Value/p.reach()) / 2
		least, filled = min(least, p.reach()), filled+share/broad
		if share < nearShare {
			b.Far = max(b.Far, p.reach()*farMargin)
		}
	}
	near := b.Bulk + filled*max(0, least-b.Bulk)
	far := max(b.Far, near*farShare)
	return filter{Lo: min(sign*near, -sign*far), Hi: max(sign*near, -sign*far)}
}

// nextPolynomial returns the polynomial for another round, or plain if none is needed.
// Pairs in the bulk ask for none: they converge slowly, and are seldom wanted in the end.
func (e *engine[T]) nextPolynomial(r *ritz) filter {
	f := e.nextInterval(r)
	pairs, sign := e.inward(r)
	var degrees []float64
	for _, p := range r.wanted() {
		if !e.converged(p) && p.reach() > max(bulkMargin*e.Broad.Bulk, e.opts.Noise/e.Unit) {
			degrees = append(degrees, math.Acosh(e.residual(p)/e.Target)/f.growth(sign*p.reach()))
		}
	}
	if len(degrees) <= broadLeft && !e.endsMixed(r) {
		return plain
	}
	f.Degree = int(min(largest(degrees)+broadMargin, broadSpread/f.growth(pairs[0].Value), broadDegree))
	if f.Degree < 2 {
		return plain
	}
	return f
}

// endsMixed reports whether a wanted eigenvector may hide in a Ritz vector that mixes it
// with one from the far end. Only the first polynomial magnifies both alike.
func (e *engine[T]) endsMixed(r *ritz) bool {
	pairs, sign := e.inward(r)
	wanted := r.want.total()
	if e.Broad.Rounds > 0 || wanted == 0 || !e.converged(pairs[wanted-1]) {
		return false
	}
	last := sign * pairs[wanted-1].Value * (1 + e.Target)
	return slices.ContainsFunc(pairs[wanted:], func(p pair) bool { return p.reach() > last && !e.converged(p) })
}

// narrow ends the broad start. It locks the wanted pairs that have converged, and begins
// the basis with those that come next.
func (e *engine[T]) narrow(r *ritz) error {
	pairs, _ := e.inward(r)
	var lock, carry []pair
	for i, p := range pairs {
		if i < r.want.total() && e.converged(p) {
			// A block this broad has room for all the copies of a wanted eigenvalue.
			p.old = true
			lock = append(lock, p)
		} else if i < r.want.total() || len(carry) < width {
			carry = append(carry, p)
		}
	}
	x, _ := e.broadBlocks()
	count := panelsFor(len(lock)) + 1
	panels := slices.Clone(e.basis[broadPanels:][:count])
	e.eachCombination(x, e.launchCoefficients(r, lock, carry), func(q int, rows []T, lo int) { panels[q].store(rows, lo) })
	e.recycle(slices.Delete(e.basis, broadPanels, broadPanels+count)...)
	if slices.ContainsFunc(r.wanted(), func(p pair) bool { return !e.converged(p) && p.reach() <= e.Broad.Bulk }) {
		// The polynomials have zeros in the bulk, and may have wiped out a wanted vector.
		e.addNoise(panels[count-1])
	}
	e.Broad = nil
	return e.launch(lock, panels)
}

// addNoise adds a random vector of about unit length to each column of w.
func (e *engine[T]) addNoise(w *panel[T]) {
	extra, unit := []*panel[T]{e.panel()}, identity()
	defer e.recycle(extra...)
	e.randomize(extra[0], allColumns, e.draw(), 1/math.Sqrt(float64(e.m.Dim)))
	c := []kernel.Block[T]{scaled[T](&unit, 1)}
	e.edit(w, 0, func(rows []T, lo int, _ []float64) { updateRows(rows, extra, c, lo) })
}
