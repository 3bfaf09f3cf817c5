package main

import (
	"cmp"
	"errors"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/app/partio"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// methodFlags holds every flag that shapes the communities, and no other. Batch
// passes them on to run.
type methodFlags struct {
	method pipeline.Options
	read   graphio.Options
	// init names the earlier answer, which is read as readInit says.
	init     string
	readInit partio.Options
}

func (f *methodFlags) register(cmd *cobra.Command) {
	o, flags := &f.method, cmd.Flags()
	o.Method, o.Mode, o.Level, o.Resolution = pipeline.Auto, pipeline.Unipartite, pipeline.AutoLevel, 1
	extremalFlag(cmd, &o.Extremal, "take at most `K` eigenpairs from an end of the spectrum in one solve; this does not cap the communities")
	choiceFlag(cmd, &o.Method, "method", "the `METHOD`: auto, the best pipeline, or paper, the published algorithm and nothing more", pipeline.Auto, pipeline.Paper)
	matrixFlag(cmd, &o.Matrix, "the `MATRIX` to split: %s (default normalized; adjacency for paper)")
	flags.Var((*rankFlag)(&o.Rank), "rank", "keep `K` terms, counting the first; or gap, to cut at an eigengap; or best, to sweep for the highest modularity")
	flags.Var(checked[int]{&o.Power, parsePower}, "power", "raise the eigenvalues to the power `1|3` (default 1)")
	flags.BoolVar(&o.KeepFirst, "keep-first", false, "keep the leading term")
	flags.Var(atLeast(&o.Communities, 1), "communities", "find exactly `C` communities, or say why there are fewer")
	flags.BoolVar(&o.AlwaysSplit, "always-split", false, "partition the graph even if the verdict is that it has no structure")
	choiceFlag(cmd, &o.Mode, "mode", "the `MODE`: unipartite groups nodes that link to each other, multipartite those that link to the same others, and mixed finds groups of any pattern", pipeline.Unipartite, pipeline.Multipartite, pipeline.Mixed)
	flags.BoolVar(&o.Signed, "signed", false, "take negative weights for antagonism: communities are positive inside and negative between")
	flags.BoolVar(&o.Confidence, "confidence", false, "add a column that says, from 0 to 1, how sure each node's community is")
	flags.Var(atLeast(&o.MinSize, 1), "min-size", "join communities of fewer than `N` nodes to their best neighbour; nodes of smaller components get -1")
	flags.StringVar(&f.init, "init", "", "start from the earlier answer in `PARTITION`, and keep its communities' numbers")
	partitionFlags(cmd, &f.readInit, "init", "earlier answer")
	for _, name := range prefixed("init-") {
		flags.Lookup(name).Annotations = map[string][]string{readingGroup: nil}
	}
	flags.BoolVar(&o.Overlap, "overlap", false, "write a row for each membership, with its strength")
	flags.Var(positive(&o.OverlapThreshold, 1), "overlap-threshold", "drop memberships weaker than this `SHARE` of a node's strongest; implies --overlap")
	choiceFlag(cmd, &o.Level, "level", "the `LEVEL`: auto, what the evidence supports; coarse, of highest modularity; fine, the finest that the spectrum supports; or all", pipeline.AutoLevel, pipeline.Coarse, pipeline.Fine, pipeline.AllLevels)
	choiceFlag(cmd, &o.Refine, "refine", "the `WORK` after the spectral assignment: %s (default full; none for paper)", pipeline.RefineNone, pipeline.RefineMoves, pipeline.RefineFull)
	flags.Var(positive(&o.Resolution, math.Inf(1)), "resolution", "refine at resolution `R`; larger gives smaller communities")
	toleranceFlag(cmd, &o.Tol, "solve to this `RESIDUAL` (default: as loose as the communities allow)")
	seedFlag(cmd, &o.Seed)
	readFlags(cmd, &f.read)
	flags.Lookup("directed").Usage = "treat the arcs as a bipartite graph of senders and receivers"
}

// pipelineOptions returns the options that the flags stand for, once they are
// seen to agree.
func (f *methodFlags) pipelineOptions() (pipeline.Options, error) {
	o := f.method
	o.Directed, o.Unweighted = f.read.Directed, f.read.Unweighted
	o.Overlap = o.Overlap || o.OverlapThreshold > 0
	if err := cmp.Or(o.Validate(), f.read.Validate(), f.readInit.Validate()); err != nil {
		return o, usageError{err}
	}
	return o, nil
}

func parsePower(s string) (int, error) {
	if s != "1" && s != "3" {
		return 0, errors.New("want 1 or 3")
	}
	return strconv.Atoi(s)
}

// rankFlag is pipeline.Options.Rank as the user writes it.
type rankFlag int

func (r *rankFlag) Type() string { return "rank" }

func (r *rankFlag) String() string {
	switch *r {
	case pipeline.RankGap:
		return "gap"
	case pipeline.RankBest:
		return "best"
	}
	return strconv.Itoa(int(*r))
}

func (r *rankFlag) Set(s string) error {
	switch s {
	case "gap":
		*r = pipeline.RankGap
	case "best":
		*r = pipeline.RankBest
	default:
		if atLeast((*int)(r), 1).Set(s) != nil {
			return errors.New("want gap, best or a whole number from 1")
		}
	}
	return nil
}
