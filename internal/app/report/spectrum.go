package report

import (
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/split"
)

// spectrum adds the run's end of the spectrum, and a view of the far end.
func (b *builder) spectrum(ctx context.Context) error {
	t := b.trace
	if t.Member == nil {
		return nil
	}
	s := b.kept()
	near := t.Values
	if t.Rows <= maxSpectrum {
		// Past 0, the solve of a piece where it lies meets the zeros of the other rows.
		near = near[:split.Positive((&split.Spectrum{End: t.End, Values: near}).Heights())]
	}
	far, rough, err := b.farEnd(ctx, near)
	if err != nil {
		return err
	}
	if bottom := b.mixedBottom(); len(bottom) > 0 {
		s.KeptBottom = len(bottom)
		if rough || len(far) < len(bottom) {
			far, rough = bottom, false
		}
	}
	// place numbers the value that is kth from an end, counted from 1.
	place := func(end split.End, k int) int { return []int{k, t.Rows + 1 - k}[end] }
	if rough {
		s.Rough = append(s.Rough, place(split.Bottom-t.End, 1))
	}
	if len(t.Next) > 0 && len(near)+len(far) < t.Rows {
		near = slices.Concat(near, t.Next)
		s.Rough = append(s.Rough, place(t.End, len(near)))
	}
	if t.End == split.Bottom {
		near, far = far, near
	}
	s.Top, s.Bottom = numbers(near), numbers(far)
	slices.Reverse(s.Bottom)
	b.page.Spectrum = s
	return nil
}

// mixedBottom returns the negative eigenvalues that a mixed run kept, from that end inwards.
func (b *builder) mixedBottom() (bottom []float64) {
	for _, value := range slices.Backward(b.res.Spectrum.Values) {
		if b.res.Chosen == "mixed" && value < 0 && len(bottom) < b.res.Spectrum.Rank-b.trace.Terms.Rank {
			bottom = append(bottom, value)
		}
	}
	return bottom
}

// mirrored reports whether the spectrum is symmetric about 0.
func (b *builder) mirrored() bool { return b.trace.Side != nil && b.trace.Matrix != split.Modularity }

// kept says which terms the run kept, and why.
func (b *builder) kept() *spectrum {
	t, run := b.trace, b.res.Spectrum
	s := &spectrum{
		Rows: t.Rows, Scope: "largest component", First: t.Terms.First + 1, KeptTop: t.Terms.Rank,
		NoiseEdge: number(run.NoiseEdge), Residual: number(run.Residual), Significant: run.Significant, Reason: run.Reason,
	}
	switch {
	case t.Rows == b.g.Nodes():
		s.Scope = "graph"
	case b.opts.Communities > 0:
		s.Scope = "larger components"
	}
	switch {
	case t.End == split.Bottom:
		s.KeptTop, s.KeptBottom = 0, t.Terms.Rank
	case b.sameParty() && b.mirrored():
		s.KeptTop = min(s.KeptTop, t.Rows/2)
		s.KeptBottom = s.KeptTop
	}
	return s
}

// farEnd returns values from the end that the run did not need, from that end inwards. A
// large graph gets a single rough one.
func (b *builder) farEnd(ctx context.Context, near []float64) (far []float64, rough bool, err error) {
	t := b.trace
	count := t.Rows - len(near)
	switch {
	case count == 0:
		return nil, false, nil
	case t.Rows <= maxSpectrum:
	case b.mirrored() && len(near) > 0:
		for _, v := range near[:min(count, len(near))] {
			far = append(far, -v)
		}
		return far, false, nil
	default:
		count = min(count, maxFar)
	}
	if b.small() || t.Rows <= maxSpectrum {
		if far, err = t.SolveFarEnd(ctx, count, b.opts.Threads); err == nil {
			return far, false, nil
		}
	}
	value, err := t.ProbeFarEnd(ctx, b.opts.Threads)
	return []float64{value}, true, err
}
