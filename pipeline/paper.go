package pipeline

import (
	"context"
	"fmt"
	"slices"

	"github.com/ssbig/ssbig/internal/method/paper"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/lanczos"
)

// paper runs the published algorithm on the whole graph.
func (j *job) paper(ctx context.Context) ([]int32, error) {
	o, n := j.opts, j.g.Nodes()
	sameParty := o.Mode == Multipartite
	opts := paper.Options{
		Powers: []int{o.Power}, Communities: min(o.Communities, n), Strengths: o.Overlap, Seed: o.Seed, Threads: o.Threads,
		// The modularity matrix has no such term, and neither has the negative end.
		DropFirst: !o.KeepFirst && !sameParty && o.Matrix != Modularity,
		SameParty: sameParty, Side: j.side, Mirrored: sameParty && j.side != nil && o.Matrix != Modularity,
		Assigning: func(now bool) { j.clock.enter(map[bool]string{false: stageThreshold, true: stageAssign}[now]) },
	}
	pairs := min(o.Extremal, n)
	if o.Rank > 0 {
		pairs = min(o.Rank, n)
	}
	need := paper.Bytes(n, pairs, opts.Factors(pairs))
	if o.Overlap {
		need += 16 * int64(n) * int64(opts.Factors(pairs))
	}
	if j.spare != 0 && need > j.spare {
		return nil, j.explainMemory(&krylov.MemoryError{Need: need})
	}
	spectrum, err := j.paperSpectrum(ctx, pairs, sameParty && !opts.Mirrored)
	if err != nil {
		return nil, j.explainMemory(err)
	}
	opts.Ranks = j.paperRanks(spectrum)
	if o.Rank == RankBest {
		opts.Powers = []int{1, 3}
	}
	found, err := paper.Split(ctx, j.g, spectrum, opts)
	if err != nil {
		return nil, err
	}
	j.describePaper(spectrum, found, opts.DropFirst)
	labels, err := j.refinePaper(ctx, slices.Clone(found.Labels))
	if err == nil && o.Overlap {
		j.paperMemberships(found, labels)
	}
	return labels, err
}

// refinePaper refines labels if the options ask, keeping to a number of communities.
func (j *job) refinePaper(ctx context.Context, labels []int32) ([]int32, error) {
	if o := j.opts; o.Communities == 0 || o.Refine == RefineNone || o.Mode == Multipartite || len(j.g.Columns) == 0 {
		return j.refine(ctx, labels)
	}
	j.res.SpectralModularity = j.modularity(labels)
	return j.mergeDown(ctx, [][]int32{labels})
}

// paperSpectrum solves for pairs from one end, and tests for significance, which
// the verdict tells of but the algorithm does not heed.
func (j *job) paperSpectrum(ctx context.Context, pairs int, bottom bool) (*paper.Spectrum, error) {
	if len(j.g.Columns) == 0 {
		return &paper.Spectrum{}, nil
	}
	p := j.newPiece(j.g, j.side, j.opts.Threads)
	whole := split.Piece{Graph: adjacency(j.g, j.opts.Threads), Side: j.side}
	p.opts.Rank, p.opts.Tol, p.opts.Extremal = 1, 0, max(pairs, j.opts.Extremal)
	test, err := split.Analyze(ctx, whole, p.opts)
	if err != nil {
		return nil, err
	}
	j.tally.main = test.Finding
	opts := krylov.Options{
		Want: krylov.Want{Top: pairs}, Tol: j.opts.Tol, Seed: j.opts.Seed, MaxMemory: j.spare, Checkpoint: j.checkpoint(),
	}
	if bottom {
		opts.Want = krylov.Want{Bottom: pairs}
	}
	opts.Monitor = func(s krylov.Status) krylov.Want {
		j.clock.report(Event{Done: s.Converged, Total: s.Wanted, Residual: s.Residual})
		return opts.Want
	}
	s, err := paper.Solve(ctx, whole.Operator(p.opts.Matrix), opts)
	if err != nil {
		return nil, err
	}
	if !s.Converged {
		return nil, &lanczos.NotConvergedError{Converged: &lanczos.Result{Products: s.Products}, Wanted: pairs, Residual: s.Residual}
	}
	values := slices.Sorted(slices.Values(s.Values))
	slices.Reverse(values)
	j.res.Spectrum = Spectrum{Values: values, NoiseEdge: test.NoiseEdge, Significant: test.Significant, Products: test.Products + s.Products}
	return s, nil
}

// paperRanks returns the numbers of terms to try, and says why.
func (j *job) paperRanks(s *paper.Spectrum) []int {
	o, out, terms := j.opts, &j.res.Spectrum, s.Terms()
	if o.Rank <= 0 && terms > 0 && terms == len(s.Values) && out.Significant >= terms {
		j.notice("all %d eigenvalues that were computed stand clear of noise; a larger --extremal may find a later gap", terms)
	}
	switch {
	case terms == 0:
		out.Reason = "this end of the spectrum has no terms"
		return []int{0}
	case o.Rank == RankGap:
		out.Reason = fmt.Sprintf("this is the rightmost of the three largest gaps after the leading %s", plural(terms, "eigenvalue", "eigenvalues"))
		return []int{min(paper.GapRank(s.Heights), terms)}
	case o.Rank == RankBest:
		out.Reason = "this rank and power give the highest modularity"
		if o.Mode == Multipartite {
			out.Reason = "this rank and power give the best same-party communities"
		}
		ranks := make([]int, terms)
		for k := range ranks {
			ranks[k] = k + 1
		}
		return ranks
	case o.Rank > terms:
		j.notice("rank %d was asked for, but this end of the spectrum has only %s", o.Rank, plural(terms, "term", "terms"))
	}
	out.Reason = "the number of terms was fixed"
	return []int{terms}
}

// describePaper records what the algorithm did, and freezes the nodes that it left out.
func (j *job) describePaper(s *paper.Spectrum, found *paper.Result, dropFirst bool) {
	res, out := j.res, &j.res.Spectrum
	out.Rank, out.Gap, res.Options.Power = found.Rank, s.GapAfter(found.Rank), found.Power
	var left []int32
	for i, c := range found.Labels {
		if c < 0 {
			left = append(left, int32(i))
		}
	}
	if left != nil {
		j.freeze(left)
		j.notice("%s in components too small to hold a community, and labelled -1", plural(len(left), "node is", "nodes are"))
	}
	kind := "community structure"
	if j.opts.Mode == Multipartite {
		kind = "same-party structure"
	}
	switch {
	case len(j.g.Columns) == 0:
		res.Verdict = "No structure: the graph has no edges."
		return
	case j.tally.main == split.Structure:
		res.Verdict = fmt.Sprintf("There is %s in the graph: %s clear of noise.", kind, j.significant())
	case j.tally.main == split.TreeLike:
		res.Verdict = "Undecided: the graph is tree-like, with too few cycles to tell structure from noise."
	default:
		res.Verdict = fmt.Sprintf("No significant %s: the spectrum is that of a random graph with the same degrees. The published algorithm does not heed that.", kind)
	}
	if found.Factors == 0 {
		if dropFirst && found.Rank == 1 {
			j.notice("no term is left once the first is dropped, so each component stays whole")
		}
		return
	}
	if out.Thresholded = "exact"; j.g.Nodes() > paper.ExactLimit {
		out.Thresholded = "sparse"
	}
	res.Verdict += fmt.Sprintf(" The split takes %s of the %s thresholded matrix.", plural(found.Factors, "eigenvector", "eigenvectors"), out.Thresholded)
}
