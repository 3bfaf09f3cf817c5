package krylov

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// tally is what one engine hands on to the next.
type tally struct {
	Products, Restarts int
	// Draws counts the random keys used.
	Draws uint64
	// Attempt counts the engines that have run before.
	Attempt int
	// Work estimates the time spent, in the units of entryCost.
	Work float64
}

// state is all that a checkpoint holds besides the panels.
type state struct {
	tally
	// Panels is the size of a full basis, the newest panel included.
	Panels int
	// Unit divides the matrix, to keep squares in range whatever its weights.
	Unit float64
	// Norm is the largest magnitude seen; Least and Most enclose the spectrum.
	Norm, Least, Most float64
	Filter            filter
	// H is the filtered matrix projected on the basis.
	H []float64 `json:"-"`
	// Locked describes the locked vectors. The first Old of them were found before
	// the latest random start.
	Locked []Estimate
	Old    int
	// Depth is the polynomial degree reached since the latest random start. A
	// search for further copies of an eigenvalue goes on to MinDepth.
	Depth, MinDepth int
	// Target is the estimated residual at which pairs are put to the test, and
	// Tested the largest true residual when they last failed it.
	Target, Tested float64
	// Unchecked counts the steps since Ritz pairs were last computed.
	Unchecked int
	Pace      pace
	// Beta is the least new length in the latest step, and Local says that it left out
	// some of the basis.
	Beta  float64
	Local bool
	// Leak holds, in 16 bits only, a row for each vector of the basis: its product's part
	// along the locked vectors, whose own residuals are not small enough to neglect it.
	Leak []float64 `json:",omitempty"`
	// Broad is set during a broad start.
	Broad *broadState `json:",omitempty"`
}

// engine is the Lanczos iteration in one precision.
type engine[T kernel.Float] struct {
	*space[T]
	state
	opts *Options
	// locked holds converged vectors, padded with zeros, which the iteration only
	// keeps clear of. basis ends with the panel that is yet to be multiplied.
	locked, basis []*panel[T]
	// size is the bytes in which an element of a panel is stored.
	size int
	// caution is how many residuals apart values must be to count as distinct.
	caution float64
	// share of the norm is the floor under the divisor of a residual.
	share float64
	// verified says that the pairs will be held to Solve's floor in the end.
	verified bool
	// entries is the mean length of a row, and patience the work at which to hand over.
	entries, patience float64
	saver             *saver
	tilePool          pages.Pool
}

// newEngine returns an engine of at most so many panels that fits the memory limit,
// with extra bytes a row left for its result. Call release when done with it.
func newEngine[T kernel.Float](s *solver, most, extra int) (*engine[T], error) {
	m, opts := s.m, s.opts
	bytes := engineFootprint(m, opts.total(), kernel.Size[T](), extra)
	panels, err := bytes.fit(m, opts, most)
	if err != nil {
		return nil, err
	}
	e := blankEngine[T](s, kernel.Size[T](), panels)
	var tiles *linop.Tiles
	if opts.MaxMemory == 0 || bytes(panels)+m.TileBytes(8) <= opts.MaxMemory {
		tiles = linop.NewTiles(m, &e.tilePool)
	}
	e.space = newSpace[T](m, tiles)
	return e, nil
}

// newHalfEngine is newEngine for 16-bit panels. Its basis is already the smallest
// that works well, and shares its room with the locked vectors.
func newHalfEngine(s *solver) (*engine[float32], error) {
	pairs := s.opts.total()
	if err := afford(s.m, s.opts, halfBytes(s.m, pairs)); err != nil {
		return nil, err
	}
	e := blankEngine[float32](s, 2, halfPanels(pairs))
	e.space = newHalfSpace[float32](s.m)
	return e, nil
}

// blankEngine returns an engine that lacks only its space.
func blankEngine[T kernel.Float](s *solver, size, panels int) *engine[T] {
	return &engine[T]{
		opts: s.opts, size: size, caution: 30, share: floorShare, patience: math.Inf(1), saver: s.saver,
		state: state{tally: s.tally, Panels: panels, Filter: plain, Target: 0.8 * s.opts.Tol, H: make([]float64, panels*panels*blockLen)},
	}
}

// full reports whether the basis has no room for another panel.
func (e *engine[T]) full() bool {
	if e.halves != nil {
		return len(e.basis)+len(e.locked) >= e.Panels
	}
	return len(e.basis) == e.Panels
}

// release frees the engine's memory and hands its tally back.
func (e *engine[T]) release(s *solver) {
	e.free()
	e.tilePool.Release()
	s.tally = e.tally
}

const halfEps, singleEps, doubleEps = 0x1p-11, 0x1p-24, 0x1p-53

// eps returns the largest relative error of storing a number in a panel.
func (e *engine[T]) eps() float64 {
	switch e.size {
	case 2:
		return halfEps
	case 4:
		return singleEps
	}
	return doubleEps
}

func (e *engine[T]) h() *mat.Dense { return mat.NewDense(e.Panels*width, e.Panels*width, e.H) }

// draw returns a new random key.
func (e *engine[T]) draw() uint64 {
	e.Draws++
	return mix(mix(e.opts.Seed) + e.Draws)
}

// start begins from a random panel, or from a filtered one where that pays.
func (e *engine[T]) start(ctx context.Context) (err error) {
	if e.Unit, err = e.unit(ctx); err != nil {
		return err
	}
	if e.startsBroad() {
		e.startBroad()
		return nil
	}
	w := e.panel()
	e.randomize(w, allColumns, e.draw(), 1/math.Sqrt(float64(e.m.Dim)))
	return e.begin(w)
}

// unit returns a power of two of about the size of the matrix's largest entries.
func (e *engine[T]) unit(ctx context.Context) (float64, error) {
	if !comm.Any(e.m, e.m.Values != nil || e.m.Func != nil) {
		return 1, nil
	}
	most, err := e.m.LargestEntry(), error(nil)
	if e.m.Func != nil {
		most, err = e.probe(ctx)
	}
	_, exponent := math.Frexp(most)
	return math.Ldexp(1, min(max(exponent, -1000), 1000)), err
}

// probe returns the largest element of a product with noise, in a single process.
func (e *engine[T]) probe(ctx context.Context) (float64, error) {
	e.Unit = 1
	v := e.panel()
	e.randomize(v, allColumns, e.draw(), 1)
	w, _, err := e.filtered(ctx, v, func([]T, int, []float64) {})
	if err != nil {
		return 0, err
	}
	defer e.recycle(v, w)
	e.Products += width
	if most := largest(w.full); most <= math.MaxFloat64 {
		return most, nil
	}
	return 0, errNotFinite
}

// due reports whether Ritz pairs are worth computing: their cost must stay small
// beside that of the steps between.
func (e *engine[T]) due() bool {
	if e.Unchecked == 0 {
		return false
	}
	size := float64((len(e.basis) - 1) * width)
	step := float64(e.m.Dim) * (size + 40*float64(e.Filter.Degree))
	return e.full() || float64(e.Unchecked)*step >= 100*size*size*size
}

// finisher says whether it accepts the Ritz pairs. They have converged, unless it is told
// that the products are spent, and then it must accept them.
type finisher func(r *ritz, spent bool) (bool, error)

// run iterates until finish accepts the Ritz pairs.
func (e *engine[T]) run(ctx context.Context, finish finisher) error {
	for {
		if e.due() {
			if done, err := e.examine(finish); done || err != nil {
				return err
			}
			e.Unchecked = 0
		}
		if e.saver.due() {
			if err := e.save(); err != nil {
				return err
			}
		}
		done, err := e.advance(ctx, finish)
		if err != nil && comm.Err(ctx, e.m) != nil && e.saver != nil {
			return cmp.Or(e.save(), err)
		}
		if done || err != nil {
			return err
		}
	}
}

// advance takes one step, and reports whether that has ended the solve.
func (e *engine[T]) advance(ctx context.Context, finish finisher) (bool, error) {
	if e.Broad != nil {
		return e.advanceBroad(ctx, finish)
	}
	return false, e.expand(ctx)
}

// examine looks at the Ritz pairs, and ends or restarts the iteration as they ask.
func (e *engine[T]) examine(finish finisher) (bool, error) {
	r, err := e.ritz()
	if err != nil || len(r.top) <= r.want.total() {
		return false, err
	}
	if r.status.Converged == r.status.Wanted && e.searched(r) {
		switch e.crowded(r) {
		case complete:
			if done, err := finish(r, false); done || err != nil {
				return done, err
			}
		case repeated:
			return false, e.searchCopies(r)
		case unresolved:
		}
	}
	switch {
	case e.Products >= e.opts.MaxProducts:
		return finish(r, true)
	case e.Work > e.patience && e.Products+e.m.Dim <= e.opts.MaxProducts:
		return false, errSlow
	case e.verified && e.size == 4 && e.belowFloor(r):
		return false, errPrecision
	case e.stalled(r) && len(e.locked) > 0 && e.Attempt == 0:
		e.Attempt++ // the locked vectors may be to blame
		return false, e.relaunch(r, plain, nil, r.wanted())
	case e.stalled(r):
		return false, errPrecision
	case e.escaped(r):
		return false, e.refilter(r, e.proposeFilter(r))
	case !e.full():
		return false, nil
	case e.swamped(r):
		return false, errPrecision
	}
	return false, e.restart(r)
}

// searchCopies locks the wanted pairs and starts again from noise.
func (e *engine[T]) searchCopies(r *ritz) error {
	lock := r.wanted()
	for i := range lock {
		lock[i].old = true
	}
	if e.MinDepth == 0 {
		e.MinDepth = e.Depth
	}
	e.Depth = 0
	return e.relaunch(r, plain, lock, nil)
}

// searched reports whether a search for further copies would have found them: it
// has gone as deep as the one that found the first, or the next value converged.
func (e *engine[T]) searched(r *ritz) bool {
	settled := func(end []pair, want int) bool {
		next := slices.IndexFunc(end[want:], func(p pair) bool { return !p.locked })
		return want == 0 || next >= 0 && e.converged(end[want+next])
	}
	return e.Depth >= e.MinDepth || settled(r.top, r.want.Top) && settled(r.bottom, r.want.Bottom)
}
