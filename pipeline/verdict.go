package pipeline

import (
	"fmt"

	"github.com/ssbig/ssbig/internal/method/split"
)

func (j *job) notice(format string, args ...any) {
	j.res.Notices = append(j.res.Notices, fmt.Sprintf(format, args...))
}

func plural(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", count, many)
}

// verdict says in words what the spectra showed.
func (j *job) verdict() {
	res, t := j.res, j.tally
	res.Structured = res.Structured || t.main == split.Structure || t.others[split.Structure] > 0
	if res.Verdict != "" {
		return
	}
	subject, kind := "the graph", "community structure"
	if t.mainNodes < j.nodes {
		subject = fmt.Sprintf("the largest component (%s)", plural(t.mainNodes, "node", "nodes"))
	}
	if j.opts.Mode == Multipartite {
		kind = "same-party structure"
	}
	forced := j.opts.Communities > 0 || j.opts.Rank != RankGap
	switch {
	case j.entries == 0:
		res.Verdict = "No structure: the graph has no edges."
		return
	case t.main != split.Structure && t.mainNodes > 2 && 2*t.mainNodes <= j.nodes-t.isolated && j.opts.Mode == Unipartite:
		res.Structured = true
		res.Verdict = fmt.Sprintf("The graph falls apart: %s has at most half of the linked nodes, and shows no significant structure within.", subject)
	case t.main == split.Structure:
		res.Verdict = fmt.Sprintf("There is %s in %s: %s clear of noise.", kind, subject, j.significant())
	case t.main == split.TreeLike:
		res.Verdict = fmt.Sprintf("Undecided: %s is tree-like, with too few cycles to tell structure from noise. Its communities are the parts that cutting few edges sets apart.", subject)
	case forced:
		res.Verdict = fmt.Sprintf("No significant %s: the spectrum of %s is that of a random graph with the same degrees. It was split only because the options ask for it.", kind, subject)
	default:
		res.Verdict = fmt.Sprintf("No significant %s: the spectrum of %s is that of a random graph with the same degrees, so it is left whole.", kind, subject)
	}
	others := t.others[split.Noise] + t.others[split.Structure] + t.others[split.TreeLike]
	if others > 0 {
		res.Verdict += fmt.Sprintf(" Of %s, %d left whole.", plural(others, "other component", "other components"), t.others[split.Noise])
	}
	// Past the last significant eigenvalue, modularity may be gained from chance alone.
	if k := res.Spectrum.Significant; !forced && t.main == split.Structure && j.opts.Mode == Unipartite && j.opts.Level == Coarse &&
		j.opts.Matrix != Modularity && k < j.opts.Extremal && t.mainNodes > 1000 && res.Communities-t.isolated-others > 4*k {
		j.notice("the spectrum's leading gap sets apart %d groups, and modularity is higher with many more, some perhaps due to chance; --communities %d gives the former", k, k)
	}
	if j.opts.Mode == Multipartite && j.opts.Level == Coarse && !forced && res.Spectrum.Rank == j.opts.Extremal {
		j.notice("there may be more same-party communities than %d eigenvalues can show: raise --extremal or, on a bipartite graph, use --level fine", j.opts.Extremal)
	}
	if t.isolated > 0 {
		j.notice("%s", plural(t.isolated, "isolated node is a community of its own", "isolated nodes are each a community of their own"))
	}
}

func (j *job) significant() string {
	count := j.res.Spectrum.Significant
	words := plural(count, "eigenvalue stands", "eigenvalues stand")
	if count >= max(j.opts.Extremal, j.opts.Rank) || j.opts.Rank > 0 || j.opts.Communities > 0 {
		return "at least " + words
	}
	return words
}
