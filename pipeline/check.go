package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/overlap"
)

// Validate reports an option that is out of range or at odds with another. Run
// does the same, so it is needed only to fail before a graph is loaded.
func (o Options) Validate() error {
	_, err := o.complete()
	return err
}

// complete checks the options and fills in the defaults.
func (o Options) complete() (Options, error) {
	o.Method = cmp.Or(o.Method, Auto)
	if o.Method == Paper {
		o.Matrix, o.Refine = cmp.Or(o.Matrix, Adjacency), cmp.Or(o.Refine, RefineNone)
	}
	o.Matrix, o.Refine = cmp.Or(o.Matrix, Normalized), cmp.Or(o.Refine, RefineFull)
	o.Mode, o.Level = cmp.Or(o.Mode, Unipartite), cmp.Or(o.Level, AutoLevel)
	o.Extremal, o.Power, o.Resolution = cmp.Or(o.Extremal, 20), cmp.Or(o.Power, 1), cmp.Or(o.Resolution, 1)
	if o.Overlap && o.Method != Paper {
		o.OverlapThreshold = cmp.Or(o.OverlapThreshold, overlap.DefaultThreshold)
	}
	return o, cmp.Or(
		oneOf("method", o.Method, Auto, Paper),
		oneOf("matrix", o.Matrix, Normalized, Adjacency, Modularity),
		oneOf("mode", o.Mode, Unipartite, Multipartite, Mixed),
		oneOf("level", o.Level, AutoLevel, Coarse, Fine, AllLevels),
		oneOf("refine", o.Refine, RefineNone, RefineMoves, RefineFull),
		oneOf("power", o.Power, 1, 3),
		require(o.Extremal > 0, "extremal must be positive"),
		require(o.Rank >= RankBest, "rank must be positive"),
		require(o.Communities >= 0, "communities must be positive"),
		require(o.MinSize >= 0, "min-size must be positive"),
		require(o.MinSize <= 1 || o.Communities == 0, "min-size changes the number of communities: drop it or communities"),
		require(o.MinSize <= 1 || o.Mode == Unipartite, "min-size joins a community to a neighbour, which in modes multipartite and mixed need be nothing like it"),
		require(o.MinSize <= 1 || o.Level != AllLevels, "min-size belongs to one level: choose auto, coarse or fine"),
		require(o.MaxMemory >= 0, "max-memory must be positive"),
		require(o.Resolution > 0 && o.Resolution < math.Inf(1), "resolution must be a positive number"),
		require(o.Tol >= 0 && o.Tol < 1, "tol must lie between 0 and 1"),
		require(o.OverlapThreshold >= 0 && o.OverlapThreshold <= 1, "overlap-threshold must lie between 0 and 1"),
		require(!o.wantsTree() || o.Method == Auto, "the paper's method has only the coarse level"),
		require(o.Level != Fine || o.Communities == 0, "level fine finds the number of communities itself: drop one of the two options"),
		require(!o.wantsTree() || o.Communities == 0 || o.Mode == Unipartite, "a tree of same-party communities cannot start from a given number of them"),
		require(o.Mode != Mixed || o.Method == Auto && o.Level == AutoLevel && o.Refine == RefineFull && o.Resolution == 1 && o.Rank == RankGap && o.Communities == 0 && o.Matrix == Normalized && !o.Overlap,
			"mode mixed infers its groups, and so takes no method, level, refine, resolution, rank, communities, matrix or overlap"),
		require(!o.Signed || o.Method == Auto && o.Mode == Unipartite && o.Matrix == Normalized && !o.wantsTree() && !o.Overlap && !o.Directed,
			"signed works only with the default method, mode and matrix, at level auto or coarse, and without overlap or directed"),
		require(!o.Signed || !o.Unweighted, "signed needs the weights that unweighted drops"),
		require(!o.Confidence || o.Mode != Multipartite, "confidence has no measure for same-party communities: use mode mixed"),
		require(!o.Confidence || !o.Overlap, "confidence is for a node's one community, and overlap gives it several, each with a strength"),
		require(o.Level != AllLevels || !o.Overlap, "overlaps belong to one level: choose coarse or fine"),
	)
}

func oneOf[T comparable](name string, value T, allowed ...T) error {
	if slices.Contains(allowed, value) {
		return nil
	}
	return fmt.Errorf("%s must be one of %v, not %v", name, allowed, value)
}

func require(ok bool, message string) error {
	if ok {
		return nil
	}
	return errors.New(message)
}

// wantsTree reports whether the levels below the coarse one are asked for.
func (o Options) wantsTree() bool { return o.Level == Fine || o.Level == AllLevels }

// sameParty reports whether the stages seek same-party communities. For a tree they do
// not: such a community has no edges, and so no spectrum of its own. The tree is that of
// the cross-party communities, each cut into its two sides.
func (o Options) sameParty() bool { return o.Mode == Multipartite && !o.wantsTree() }
