package split

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/krylov"
)

const (
	// fineTol is the residual below which the assignment stops improving. Nodes far
	// from every eigenvector's core have small entries, which errors swamp first.
	fineTol = 1e-4
	// roughTol is enough when refinement will place those nodes anyway.
	roughTol = 3e-2
	// settled is the residual, relative to the noise edge, of a Ritz value at the
	// bulk's edge once any eigenvalue well outside the bulk has come to light.
	settled = 0.05
)

// Analyze computes the spectrum of a piece and decides how many terms to keep.
func Analyze(ctx context.Context, piece Piece, opts Options) (*Spectrum, error) {
	s := &Spectrum{piece: newProfile(piece), opts: opts, Converged: true}
	p := s.piece
	s.Nodes = int(p.nodes)
	if p.edges == 0 {
		s.Reason = "there are no edges"
		return s, nil
	}
	limit := min(max(opts.Extremal, opts.Rank), int(p.nodes))
	s.NoiseEdge = p.noiseEdge(p.operator(opts.Matrix))
	if opts.TestFirst {
		if p.treeLike() {
			s.Finding = TreeLike
			return s, nil
		}
		if err := s.test(ctx, limit); err != nil || s.Finding == Noise {
			return s, err
		}
		return s, s.keep(ctx, s.Significant)
	}

	if err := s.solve(ctx, cmp.Or(min(opts.Rank, limit), limit), opts.Rank == 0); err != nil {
		return nil, err
	}
	above := s.clear(s.Values)
	switch {
	case p.treeLike():
		s.Finding = TreeLike
	case above > s.trivial() && s.certain():
		s.Finding, s.Significant = Structure, above
	default:
		if err := s.test(ctx, limit); err != nil {
			return nil, err
		}
	}
	return s, s.cut(ctx, limit)
}

// margin is the noise edge's allowance for chance, which the Tracy-Widom law makes
// shrink as n^-2/3.
func (s *Spectrum) margin() float64 { return 1.02 + math.Pow(s.piece.nodes, -2.0/3) }

// clear counts the values that lie beyond the noise edge.
func (s *Spectrum) clear(values []float64) (count int) {
	for count < len(values) && values[count]*s.sign() > s.NoiseEdge*s.margin() {
		count++
	}
	return count
}

// want returns a request for so many pairs from the end in use.
func (s *Spectrum) want(pairs int) krylov.Want {
	if s.negative() {
		return krylov.Want{Bottom: pairs}
	}
	return krylov.Want{Top: pairs}
}

// end returns the estimates at the end in use.
func (s *Spectrum) end(status krylov.Status) []krylov.Estimate {
	if s.negative() {
		return status.Bottom
	}
	return status.Top
}

// beforeGap returns the number of Ritz values before a gap that is certain, if there
// is one. They lie beyond the noise edge, and the next has settled inside it.
func (s *Spectrum) beforeGap(end []krylov.Estimate) (int, bool) {
	values := make([]float64, len(end))
	for i, e := range end {
		values[i] = e.Value
	}
	k := s.clear(values)
	if k < s.trivial() || k == len(end) || end[k].Bound > settled*s.NoiseEdge {
		return 0, false
	}
	return k, k == 0 || math.Abs(end[k-1].Value-end[k].Value) > end[k-1].Bound+2*end[k].Bound
}

// solve computes pairs eigenpairs or, if early, only those before a certain gap.
func (s *Spectrum) solve(ctx context.Context, pairs int, early bool) error {
	o, tol := s.opts, fineTol
	if o.Rough {
		tol = roughTol
	}
	res, err := krylov.Sketch(ctx, s.piece.operator(o.Matrix), krylov.Options{
		Want: s.want(pairs), Tol: cmp.Or(o.Tol, tol), Hasty: o.Rough && o.Tol == 0, Seed: o.Seed, MaxMemory: o.MaxMemory, Checkpoint: o.Checkpoint,
		Monitor: func(status krylov.Status) krylov.Want {
			if o.Watch != nil {
				o.Watch(status)
			}
			if k, certain := s.beforeGap(s.end(status)); early && certain {
				return s.want(max(k, o.Least))
			}
			return s.want(pairs)
		},
	})
	if err != nil {
		return err
	}
	s.opts.Checkpoint = krylov.Checkpoint{} // a folder holds one solve
	s.Values, s.vectors, s.Converged, s.ritz = res.Values, res.Vectors, res.Converged, s.end(res.Last)
	s.Products, s.Residual = s.Products+res.Products, slices.Max(append(res.Residuals, 0))
	if s.negative() {
		slices.Reverse(s.Values)
		for k, at := len(s.Values), 0; at < len(s.vectors); at += k {
			slices.Reverse(s.vectors[at:][:k])
		}
	} else if o.Matrix == Normalized && !o.Rough && len(s.Values) > 1 {
		s.mendTails()
	}
	return nil
}

// keep sets the rank, solving again if there are too few pairs.
func (s *Spectrum) keep(ctx context.Context, rank int) error {
	if rank > len(s.Values) {
		if err := s.solve(ctx, rank, false); err != nil {
			return err
		}
	}
	s.Rank = min(rank, len(s.Values))
	s.Gap = s.GapAfter(s.Rank)
	return nil
}

// cut chooses the rank, at most limit, and says why.
func (s *Spectrum) cut(ctx context.Context, limit int) error {
	rank := s.Significant
	switch {
	case s.opts.Rank > 0:
		rank, s.Reason = min(s.opts.Rank, limit), "the number of terms was fixed"
	case s.opts.Least > rank && s.Finding != TreeLike:
		rank, s.Reason = min(s.opts.Least, limit), "these terms stand for the number of communities asked for"
	case s.Finding == TreeLike:
		// Modularity cuts a path into about √n parts. A star has just one large value.
		for rank < min(len(s.Values), int(math.Sqrt(s.piece.nodes))) && s.Values[rank]*s.sign() > math.Abs(s.Values[0])/2 {
			rank++
		}
		rank = min(limit, max(rank, s.opts.Least))
		s.Reason = "the graph is tree-like, so noise cannot be told from structure"
	case s.Finding == Noise:
		s.Reason = "no eigenvalue stands clear of noise, beyond what the degrees explain"
	case rank == limit:
		s.Reason = fmt.Sprintf("all %d eigenvalues that were asked for stand clear of noise", limit)
	default:
		s.Reason = fmt.Sprintf("eigenvalue %d is the last that stands clear of noise", rank)
	}
	return s.keep(ctx, rank)
}
