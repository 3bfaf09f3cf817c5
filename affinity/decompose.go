// Package affinity reads a graph's structure from the entries of its low-rank
// matrices, as in Danila's spectral split (Phys. Rev. E 93, 022301, 2016).
//
// With the eigenvalues falling, the adjacency matrix is the sum of the N terms
// λ_k·u_k·u_kᵀ. In a sum of a few leading terms, a diagonal entry is a node's
// importance, a positive entry is the affinity of two nodes, a negative one is their
// antagonism, and a large entry between two communities marks a gateway.
//
// [Decompose] solves for the terms, and [Decomposition.Select] picks a sum of them
// to query. No such sum is ever stored, so memory is linear in the nodes. A
// [Decomposition] can be saved, and queried again after [Load].
//
// # Terms
//
// Terms are written as in the paper:
//
//	1-4               the first four; also A{1-4}
//	2-4,7             terms 2, 3, 4 and 7
//	b1-b3             the three lowest, counted from the bottom
//	A{1-3}-A{30-32}   a difference; also {1-3}-{b1-b3}
//	U, M, U-M         all positive terms, all negative ones, and their difference
//
// U and M need the whole spectrum, and so a matrix of at most 3,000 rows.
//
// # Rows
//
// Row i is node i. With [Options.Directed], row i is node i as a sender and row n+i
// is node i as a receiver, as in [pipeline.Result]. Methods panic on a row that is
// out of range.
package affinity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/paper"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// Options configures Decompose. The zero value takes the leading terms of the
// adjacency matrix, up to a gap.
type Options struct {
	// Terms names the terms that are needed. By default they run from the first to
	// the rightmost of the three largest gaps after the first 20, or the first Top.
	Terms string
	// Top and Bottom are the least numbers of terms to hold from the two ends of the
	// spectrum, for later calls of Select.
	Top, Bottom int
	// Matrix is pipeline.Adjacency by default. Only that one takes negative weights.
	Matrix pipeline.Matrix
	// Directed treats the arcs as a bipartite graph of senders and receivers.
	// Without it a directed graph is made symmetric.
	Directed bool
	// Tol bounds the eigenpairs' residuals (1e-6).
	Tol float64
	// Seed seeds the solver. The result does not depend on Threads.
	Seed uint64
	// Threads limits the threads used; 0 means every core.
	Threads int
	// MaxMemory limits the bytes used beyond those of the graph; 0 sets no limit.
	MaxMemory int64
	// Progress, if set, is told of each step of a solve.
	Progress func(lanczos.Status)
}

// Decomposition holds eigenpairs from the ends of a graph's spectrum, and the graph.
// It never changes, so any number of goroutines may query it.
type Decomposition struct {
	graph  *sparsemat.Graph
	matrix pipeline.Matrix
	// terms is what Select takes by default.
	terms string
	// values falls. The first top are the highest eigenvalues, and the rest the lowest.
	values []float64
	top    int
	// vectors holds len(values) components for each row.
	vectors []float64
	notices []string
}

var operators = map[pipeline.Matrix]func(*sparsemat.Graph) (sparsemat.Operator, error){
	pipeline.Adjacency:  sparsemat.AdjacencyOperator,
	pipeline.Normalized: sparsemat.NormalizedOperator,
	pipeline.Modularity: sparsemat.ModularityOperator,
}

// Decompose solves for the terms of g that opts asks for, leaving out self-loops.
// The result shares the storage of g. If the solver runs out of products, the error
// is a *lanczos.NotConvergedError.
func Decompose(ctx context.Context, g *sparsemat.Graph, opts Options) (*Decomposition, error) {
	d := &Decomposition{matrix: cmp.Or(opts.Matrix, pipeline.Adjacency), terms: opts.Terms}
	switch {
	case operators[d.matrix] == nil:
		return nil, fmt.Errorf("unknown matrix %q", d.matrix)
	case opts.Top < 0 || opts.Bottom < 0:
		return nil, errors.New("the numbers of terms must not be negative")
	case g.Nodes() == 0:
		return nil, errors.New("the graph has no nodes")
	}
	if err := cmp.Or(CheckTerms(opts.Terms), g.Validate()); err != nil {
		return nil, err
	}
	s, err := d.newSolver(g, opts)
	if err != nil {
		return nil, err
	}
	if d.terms == "" {
		if d.terms, err = s.beforeGap(ctx); err != nil {
			return nil, err
		}
	}
	parts, _ := parseTerms(d.terms)
	n := d.Rows()
	top, bottom, err := needs(parts, n)
	if err != nil {
		return nil, err
	}
	if top, bottom = max(top, opts.Top), max(bottom, opts.Bottom); top >= n-bottom {
		top, bottom = n, 0
	}
	if top+bottom > paper.ExactLimit || n > paper.ExactLimit && top+bottom > mostTerms {
		return nil, fmt.Errorf("%d terms are needed, but a matrix of more than %d rows can have at most %d: name a range near an end of the spectrum, such as 1-20 or b1-b20",
			top+bottom, paper.ExactLimit, mostTerms)
	}
	d.top = top
	if d.values, d.vectors, err = s.ends(ctx, top, bottom); err != nil {
		return nil, err
	}
	return d, nil
}

// mostTerms bounds the terms of a large matrix, since the cost grows as their square.
const mostTerms = 1000

// Graph returns the graph without its self-loops. It is directed if and only if
// Options.Directed was set.
func (d *Decomposition) Graph() *sparsemat.Graph { return d.graph }

// Notices tells what Decompose changed in the graph, such as self-loops left out.
func (d *Decomposition) Notices() []string { return slices.Clone(d.notices) }

// Matrix returns the matrix that was decomposed.
func (d *Decomposition) Matrix() pipeline.Matrix { return d.matrix }

// Rows returns the number of rows: the nodes, or twice that for a directed graph.
func (d *Decomposition) Rows() int {
	if d.graph.Directed {
		return 2 * d.graph.Nodes()
	}
	return d.graph.Nodes()
}

// Eigenvalues returns the eigenvalues held from each end of the spectrum, falling.
// If all are held, they are all in top.
func (d *Decomposition) Eigenvalues() (top, bottom []float64) {
	return slices.Clone(d.values[:d.top]), slices.Clone(d.values[d.top:])
}

type solver struct {
	opts Options
	op   sparsemat.Operator
	// side is set if the spectrum is symmetric about 0.
	side []uint8
	// held counts the bytes in the copies of the graph that were made.
	held int64
}

// newSolver sets the graph of d, and returns a solver for its matrix.
func (d *Decomposition) newSolver(g *sparsemat.Graph, opts Options) (*solver, error) {
	p, err := site.Prepare(site.Alone(g, opts.Threads), site.Form{Directed: opts.Directed, RawWeights: true})
	if err != nil {
		return nil, err
	}
	s := &solver{opts: opts, held: graphops.Bytes(g, p.Arcs, p.Rows()) - graphops.Bytes(g)}
	d.graph, d.notices = p.Rows(), p.Notices
	if opts.Directed {
		d.graph = p.Arcs
	}
	if d.matrix != pipeline.Modularity {
		s.side = p.Side
	}
	s.op, err = operators[d.matrix](p.Rows())
	return s, err
}

// solve returns pairs from one end or both, while held more bytes are in other use.
func (s *solver) solve(ctx context.Context, end lanczos.End, pairs int, tol float64, held int64) (*lanczos.Result, error) {
	o := lanczos.Options{Pairs: pairs, End: end, Tol: tol, Seed: s.opts.Seed, Threads: s.opts.Threads}
	if s.opts.MaxMemory != 0 {
		o.MaxMemory = max(1, s.opts.MaxMemory-s.held-held)
	}
	if s.opts.Progress != nil {
		o.Monitor = func(status lanczos.Status) int {
			s.opts.Progress(status)
			return 0
		}
	}
	return lanczos.Solve(ctx, s.op, o)
}

// beforeGap names the terms before the paper's gap. Values in the bulk of a large
// spectrum are slow to converge, and a rough solve places the gaps as well.
func (s *solver) beforeGap(ctx context.Context) (string, error) {
	tol := paper.ExactTol
	if s.op.Dim() > paper.ExactLimit {
		tol = paper.SparseTol
	}
	res, err := s.solve(ctx, lanczos.Top, min(cmp.Or(s.opts.Top, 20), mostTerms)+1, tol, 0)
	if err != nil {
		return "", err
	}
	if rank := split.LargestGaps(res.Values); rank > 1 {
		return fmt.Sprintf("1-%d", rank), nil
	}
	return "1", nil
}

// ends returns so many pairs from the top and the bottom, which do not overlap.
func (s *solver) ends(ctx context.Context, top, bottom int) (values, vectors []float64, err error) {
	end, pairs, n, k := lanczos.Top, max(top, bottom), s.op.Dim(), top+bottom
	switch {
	case s.side != nil || bottom == 0:
	case top == 0:
		end = lanczos.Bottom
	case 2*pairs > n:
		pairs = n
	default:
		end = lanczos.Both
	}
	var held int64
	if bottom > 0 {
		held = 8 * int64(n) * int64(k)
	}
	res, err := s.solve(ctx, end, pairs, s.opts.Tol, held)
	if err != nil {
		return nil, nil, err
	}
	values, vectors = res.Values, res.Vectors
	found := len(values)
	if bottom > 0 {
		values, vectors = make([]float64, k), make([]float64, n*k)
	}
	// On a bipartite graph the lowest pairs are the highest with one side's signs
	// turned. Taking them so also pairs up the copies of a repeated eigenvalue.
	mirrored := 0
	if s.side != nil {
		if mirrored = bottom; top == n {
			mirrored = split.Positive(values)
		}
	}
	pick := func(dst, src []float64, turn float64) {
		copy(dst[:top], src)
		copy(dst[top:], src[found-bottom:])
		for j := range mirrored {
			dst[k-1-j] = turn * src[j]
		}
	}
	pick(values, res.Values, -1)
	for i := range n {
		turn := 1.0
		if s.side != nil && s.side[i] == 1 {
			turn = -1
		}
		pick(vectors[i*k:][:k], res.Vectors[i*found:][:found], turn)
	}
	if slices.ContainsFunc(values, func(v float64) bool { return math.IsInf(v, 0) }) {
		return nil, nil, errors.New("the weights are so large that an eigenvalue overflows")
	}
	return values, vectors, nil
}
