package report

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/ssbig/ssbig/affinity"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

const (
	// wholeSpectrum is the most rows whose every eigenvalue is shown.
	wholeSpectrum = 80
	// pastGap and farEnd count the eigenvalues shown after the gap and at the other end.
	pastGap, farEnd = 4, 8
	// From looseFrom rows on, eigenpairs are only as exact as a picture needs.
	looseFrom, looseTol = 5000, 0.05
	// From collectFrom rows on, garbage is freed before a solve, whose basis lies outside
	// the heap and would add to it.
	collectFrom = 100_000
)

// piece is the part of the graph whose spectrum the run split.
type piece struct {
	g *sparsemat.Graph
	// rows holds its rows in the whole graph, and labels their communities.
	rows, labels []int32
	scope        string
}

func (b *builder) mainPiece() piece {
	p := piece{scope: "graph"}
	in := func(int) bool { return true }
	switch {
	case b.opts.Method == pipeline.Paper:
	case b.opts.Communities > 0:
		in, p.scope = func(row int) bool { return b.res.Community[row] >= 0 }, "larger components"
	default:
		component, sizes := graphops.Components(b.g, b.opts.Threads)
		largest := int32(slices.Index(sizes, slices.Max(sizes)))
		in, p.scope = func(row int) bool { return component[row] == largest }, "largest component"
	}
	for row, c := range b.res.Community {
		if in(row) {
			p.rows, p.labels = append(p.rows, int32(row)), append(p.labels, c)
		}
	}
	if len(p.rows) == b.g.Nodes() {
		p.scope = "graph"
	}
	p.g = graphops.Subgraph(b.g, p.rows, b.opts.Threads)
	return p
}

// spectral adds all that needs eigenpairs. A run keeps no vectors, so they are solved
// for again.
func (b *builder) spectral(ctx context.Context) error {
	if len(b.g.Columns) == 0 {
		return nil
	}
	p := b.mainPiece()
	if len(p.g.Columns) == 0 {
		return nil
	}
	s := b.kept(p)
	d, err := b.solve(ctx, p, s)
	if err == nil {
		b.page.Spectrum = s
		err = b.lowRank(ctx, p, d)
	}
	if err != nil && ctx.Err() == nil {
		b.page.Missing = append(b.page.Missing, "the report has no low-rank matrix or gateway links: "+err.Error())
		if b.page.Spectrum == nil {
			b.page.Spectrum = b.runSpectrum(s)
		}
	}
	return ctx.Err()
}

// kept says which terms the run kept.
func (b *builder) kept(p piece) *spectrum {
	o, run := b.opts, b.res.Spectrum
	rank := min(run.Rank, len(p.rows))
	s := &spectrum{Rows: len(p.rows), Scope: p.scope, First: 1, KeptTop: rank, NoiseEdge: number(run.NoiseEdge), Significant: run.Significant, Reason: run.Reason}
	paper, modularity := o.Method == pipeline.Paper, o.Matrix == pipeline.Modularity
	switch {
	case !b.sameParty():
		if paper && !o.KeepFirst && !modularity {
			s.First = 2
		}
	case !b.res.Bipartite || paper && modularity:
		s.KeptTop, s.KeptBottom = 0, rank
	case !modularity:
		s.KeptTop = min(rank, s.Rows/2)
		s.KeptBottom = s.KeptTop
	}
	return s
}

// fromBottom reports whether the run solved for the bottom of the spectrum.
func (b *builder) fromBottom(s *spectrum) bool {
	return s.KeptTop == 0 && b.sameParty() && (s.KeptBottom > 0 || !b.res.Bipartite)
}

// runSpectrum returns s with only the values that the run has, or nil if it has none.
func (b *builder) runSpectrum(s *spectrum) *spectrum {
	values := numbers(b.res.Spectrum.Values)
	if len(values) == 0 {
		return nil
	}
	if s.Top, s.Bottom = values, nil; b.fromBottom(s) {
		s.Top, s.Bottom = nil, values
	}
	return s
}

// solve fills in both ends of s, and returns the terms at the end that the run used.
func (b *builder) solve(ctx context.Context, p piece, s *spectrum) (*affinity.Decomposition, error) {
	opts := affinity.Options{Matrix: b.opts.Matrix, Tol: 1e-4, Seed: b.opts.Seed, Threads: b.opts.Threads}
	if s.Rows >= looseFrom {
		opts.Tol = looseTol
	}
	if b.opts.MaxMemory > 0 {
		// The input, the form that is analysed and its main piece may all be held.
		held, last := int64(0), (*uint32)(nil)
		for _, g := range []*sparsemat.Graph{b.run.Graph, b.g, p.g} {
			if &g.Columns[0] != last {
				held, last = held+8*int64(len(g.Offsets)+len(g.Values))+4*int64(len(g.Columns)), &g.Columns[0]
			}
		}
		opts.MaxMemory = max(1, b.opts.MaxMemory-held)
	}
	near := max(farEnd, max(s.KeptTop, s.KeptBottom)+pastGap)
	mirrored := b.res.Bipartite && b.opts.Matrix != pipeline.Modularity
	switch {
	case s.Rows <= max(wholeSpectrum, 2*near):
		opts.Terms, opts.Top = "1", s.Rows
	case b.fromBottom(s):
		opts.Terms, opts.Bottom = "b1", near
	default:
		opts.Terms, opts.Top, opts.Bottom = "1", near, s.KeptBottom
	}
	collect := func() {
		if s.Rows >= collectFrom {
			debug.FreeOSMemory()
		}
	}
	collect()
	var far []float64
	if opts.Top < s.Rows && !mirrored {
		var err error
		if far, err = b.otherEnd(ctx, p, opts); err != nil {
			return nil, err
		}
		collect()
	}
	d, err := affinity.Decompose(ctx, p.g, opts)
	if err != nil {
		return nil, err
	}
	top, bottom := d.Eigenvalues()
	switch {
	case len(top) == s.Rows:
	case len(top) == 0:
		top = far
	case mirrored:
		bottom = bottom[:0]
		for _, v := range slices.Backward(top) {
			bottom = append(bottom, -v)
		}
	default:
		bottom = far
	}
	s.Top, s.Bottom = numbers(top), numbers(bottom)
	return d, nil
}

// otherEnd returns a few eigenvalues from the end that opts does not ask for.
func (b *builder) otherEnd(ctx context.Context, p piece, opts affinity.Options) ([]float64, error) {
	op, err := map[pipeline.Matrix]func(*sparsemat.Graph) (sparsemat.Operator, error){
		pipeline.Adjacency: sparsemat.AdjacencyOperator, pipeline.Modularity: sparsemat.ModularityOperator, pipeline.Normalized: sparsemat.NormalizedOperator,
	}[opts.Matrix](p.g)
	if err != nil {
		return nil, err
	}
	end := lanczos.Bottom
	if opts.Top == 0 {
		end = lanczos.Top
	}
	res, err := lanczos.Solve(ctx, op, lanczos.Options{Pairs: farEnd, End: end, Tol: opts.Tol, Seed: opts.Seed, Threads: opts.Threads, MaxMemory: opts.MaxMemory})
	if err != nil {
		return nil, err
	}
	return res.Values, nil
}

// terms writes the kept terms as package affinity reads them: the sum whose entries are
// affinities, and the one that approximates the edges. Both are empty if none was kept.
func (s *spectrum) terms() (affinities, edges string) {
	run := func(prefix string, first, last int) string {
		if first == last {
			return fmt.Sprint(prefix, first)
		}
		return fmt.Sprintf("%s%d-%[1]s%[3]d", prefix, first, last)
	}
	top, bottom := run("", s.First, s.KeptTop), run("b", 1, s.KeptBottom)
	switch {
	case s.KeptBottom > 0 && s.KeptTop > 0:
		return "{" + top + "}-{" + bottom + "}", top
	case s.KeptBottom > 0:
		return bottom, bottom
	case s.KeptTop >= s.First:
		return top, top
	}
	return "", ""
}
