package krylov

import (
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
}

// engine is the Lanczos iteration in one precision.
type engine[T kernel.Float] struct {
	*space[T]
	state
	opts *Options
	// locked holds converged vectors, padded with zeros, which the iteration only
	// keeps clear of. basis ends with the panel that is yet to be multiplied.
	locked, basis [][]T
	// caution is how many residuals apart values must be to count as distinct.
	caution  float64
	saver    *saver
	tilePool pages.Pool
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
	e := &engine[T]{opts: opts, caution: 30, saver: s.saver}
	var tiles *linop.Tiles
	if opts.MaxMemory == 0 || bytes(panels)+m.TileBytes(8) <= opts.MaxMemory {
		tiles = linop.NewTiles(m, &e.tilePool)
	}
	e.space = newSpace[T](m, tiles)
	e.state = state{tally: s.tally, Panels: panels, Filter: plain, Target: 0.8 * opts.Tol, H: make([]float64, panels*panels*blockLen)}
	return e, nil
}

// release frees the engine's memory and hands its tally back.
func (e *engine[T]) release(s *solver) {
	e.pool.Release()
	e.tilePool.Release()
	s.tally = e.tally
}

const singleEps, doubleEps = 0x1p-24, 0x1p-53

func (e *engine[T]) eps() float64 {
	if kernel.Size[T]() == 4 {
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

// start begins from a random panel.
func (e *engine[T]) start() (err error) {
	if e.Unit, err = e.unit(); err != nil {
		return err
	}
	w := e.panel()
	e.randomize(w, allColumns, e.draw(), 1/math.Sqrt(float64(e.m.Dim)))
	return e.begin(w)
}

// unit returns a power of two of about the size of the matrix's entries.
func (e *engine[T]) unit() (float64, error) {
	if !comm.Any(e.m, e.m.Values != nil || e.m.Func != nil) {
		return 1, nil
	}
	most := make([]float64, e.m.Workers())
	probe := e.panels(2)
	defer e.recycle(probe...)
	e.randomize(probe[0], allColumns, e.draw(), 1)
	e.product.Apply(probe[1], probe[0], kernel.Recurrence[T]{A: 1}, 0, nil)
	e.Products += width
	e.m.Each(func(worker, lo, hi int) { most[worker] = max(most[worker], largest(kernel.Rows(probe[1], lo, hi))) })
	most = []float64{largest(most)}
	if comm.Any(e.m, !(most[0] <= math.MaxFloat64)) {
		return 0, errNotFinite
	}
	e.m.Max(most)
	_, exponent := math.Frexp(most[0])
	return math.Ldexp(1, min(max(exponent, -1000), 1000)), nil
}

// due reports whether Ritz pairs are worth computing: their cost must stay small
// beside that of the steps between.
func (e *engine[T]) due() bool {
	if e.Unchecked == 0 {
		return false
	}
	size := float64((len(e.basis) - 1) * width)
	step := float64(e.m.Dim) * (size + 40*float64(e.Filter.Degree))
	return len(e.basis) == e.Panels || float64(e.Unchecked)*step >= 100*size*size*size
}

// run iterates until finish accepts the Ritz pairs. They have converged, unless
// finish is told that the products are spent, and then it must accept them.
func (e *engine[T]) run(ctx context.Context, finish func(r *ritz, spent bool) (bool, error)) error {
	for {
		if e.due() {
			if done, err := e.examine(finish); done || err != nil {
				return err
			}
			e.Unchecked = 0
		}
		if e.saver.due() {
			if err := save(e); err != nil {
				return err
			}
		}
		if err := e.expand(ctx); err != nil {
			if comm.Err(ctx, e.m) != nil && e.saver != nil {
				if failed := save(e); failed != nil {
					return failed
				}
			}
			return err
		}
	}
}

// examine looks at the Ritz pairs, and ends or restarts the iteration as they ask.
func (e *engine[T]) examine(finish func(r *ritz, spent bool) (bool, error)) (bool, error) {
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
	if e.Products >= e.opts.MaxProducts {
		return finish(r, true)
	}
	switch {
	case e.escaped(r):
		return false, e.refilter(r, e.proposeFilter(r))
	case len(e.basis) < e.Panels:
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
