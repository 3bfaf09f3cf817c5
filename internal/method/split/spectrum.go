package split

import (
	"context"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/lowrank"
	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// End is an end of a spectrum.
type End int

// The ends.
const (
	Top    End = iota // the largest eigenvalues, of groups that link inwards
	Bottom            // the most negative, of groups that link to each other
)

func (e End) sign() float64 { return float64(1 - 2*e) }

func (e End) want(pairs int) krylov.Want {
	if e == Bottom {
		return krylov.Want{Bottom: pairs}
	}
	return krylov.Want{Top: pairs}
}

func (e End) ritz(status krylov.Status) []krylov.Estimate {
	if e == Bottom {
		return status.Bottom
	}
	return status.Top
}

// Trivial returns how many eigenvalues at this end the degrees alone explain.
func (e End) Trivial(kind Matrix) int {
	if e == Bottom || kind == Modularity {
		return 0
	}
	return 1
}

// Spectrum holds converged eigenpairs from one end of a matrix's spectrum.
type Spectrum struct {
	End End
	// Values holds the eigenvalues from the end inwards. Next holds an estimate of the
	// one that follows them, if there is one.
	Values, Next []float64
	// Residual is the largest of the pairs' residuals, relative to the value.
	Residual float64
	Products int

	span    comm.Span
	vectors []float32
}

// Request describes a solve.
type Request struct {
	End   End
	Pairs int
	// Stop, if set, ends the solve early at a gap that is certain.
	Stop *NoiseGap
	// Exact finishes the pairs in float64 and checks their true residuals.
	Exact bool
	// Watch, if set, sees the solver's progress.
	Watch func(krylov.Status)
	// Solver holds the solver's other options. Its Want and Monitor are not read.
	Solver krylov.Options
}

// Solve returns eigenpairs of m. If they do not converge, the error is a
// *lanczos.NotConvergedError.
func Solve(ctx context.Context, m *linop.Matrix, r Request) (*Spectrum, error) {
	opts := r.Solver
	opts.Want = r.End.want(r.Pairs)
	if r.Stop != nil {
		opts.Noise = r.Stop.Edge
	}
	opts.Monitor = func(status krylov.Status) krylov.Want {
		if r.Watch != nil {
			r.Watch(status)
		}
		if pairs, certain := r.Stop.find(r.End, status); certain {
			return r.End.want(pairs)
		}
		return r.End.want(r.Pairs)
	}
	if r.Exact {
		return solveWith(ctx, krylov.Solve, m, r.End, opts, narrow)
	}
	return solveWith(ctx, krylov.Sketch, m, r.End, opts, func(v []float32) []float32 { return v })
}

type solver[T kernel.Float] func(context.Context, *linop.Matrix, krylov.Options) (*krylov.Result[T], error)

func solveWith[T kernel.Float](ctx context.Context, solve solver[T], m *linop.Matrix, end End, opts krylov.Options, single func([]T) []float32) (*Spectrum, error) {
	res, err := solve(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	if !res.Converged {
		return nil, lowrank.NotConverged(res, opts.Tol)
	}
	s := &Spectrum{
		End: end, Values: res.Values, Residual: slices.Max(append(res.Residuals, 0)), Products: res.Products,
		span: m.Span, vectors: single(res.Vectors),
	}
	if ritz := end.ritz(res.Last); len(ritz) > len(s.Values) {
		s.Next = []float64{ritz[len(s.Values)].Value}
	}
	if end == Bottom {
		slices.Reverse(s.Values)
		for i := range m.Rows {
			slices.Reverse(s.row(i))
		}
	}
	return s, nil
}

func narrow(wide []float64) []float32 {
	single := make([]float32, len(wide))
	for i, v := range wide {
		single[i] = float32(v)
	}
	return single
}

// row returns a node's entries in the eigenvectors.
func (s *Spectrum) row(i int) []float32 { return s.vectors[i*len(s.Values):][:len(s.Values)] }

// Bytes returns the memory that the eigenvectors take.
func (s *Spectrum) Bytes() int64 { return 4 * int64(len(s.vectors)) }

// DropVectors frees the eigenvectors at once, so that they do not add to the memory of the next
// stage. Nothing that was made from them, such as an Embedding, may be used afterwards.
func (s *Spectrum) DropVectors() {
	pages.Discard(s.vectors)
	s.vectors = nil
}

// Height returns eigenvalue k, counted from 0 and negated at the bottom, so that heights fall.
func (s *Spectrum) Height(k int) float64 { return s.End.sign() * s.Values[k] }

// Heights returns every height, and then the estimate of the next if there is one.
func (s *Spectrum) Heights() []float64 {
	heights := slices.Concat(s.Values, s.Next)
	for k := range heights {
		heights[k] *= s.End.sign()
	}
	return heights
}

// BothEnds returns the spectrum of A_U − A_M that the first rank pairs from the top and all
// from the bottom stand for: the latter's eigenvalues change sign.
func BothEnds(top *Spectrum, rank int, bottom *Spectrum) *Spectrum {
	both := &Spectrum{span: top.span, Values: slices.Concat(top.Values[:rank], bottom.Heights()[:len(bottom.Values)])}
	both.vectors = make([]float32, top.span.Rows*len(both.Values))
	top.span.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			copy(both.row(i), top.row(i)[:rank])
			copy(both.row(i)[rank:], bottom.row(i))
		}
	})
	return both
}

// Terms selects the sum L = Σ |λₖ|ᵖ·uₖ·uₖᵀ over k = First..Rank−1, counted from 0.
type Terms struct{ First, Rank, Power int }

// Embedding returns the matrix X for which X·Xᵀ is that sum, up to a factor. A term
// whose eigenvalue has the sign of the other end gets no weight.
func (s *Spectrum) Embedding(t Terms) *lowrank.Embedding {
	e := &lowrank.Embedding{Span: s.span, Vectors: s.vectors[t.First:], Stride: len(s.Values)}
	for k := t.First; k < t.Rank; k++ {
		share := max(0, s.Height(k)) / math.Abs(s.Values[t.First])
		e.Weights = append(e.Weights, float32(math.Pow(share, float64(t.Power)/2)))
	}
	return e
}
