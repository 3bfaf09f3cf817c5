package pipeline

import (
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/split"
)

// What may become of a piece that shows no structure.
const (
	uncut    = "It is left whole, since no cut was found that is worth making."
	unheeded = "The published algorithm does not heed that."
)

func plural(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", count, many)
}

// census counts the components by what became of them in the answer.
type census struct {
	mainCut bool
	// minor counts the other components that have edges, and minorWhole those of them
	// that are one community.
	minor, minorWhole, isolated int
	minorStructured             bool
}

// leftWhole marks the components that are one community: their highest label is their lowest.
func (r *run) leftWhole(c *components, community []int32) []bool {
	ends := slices.Repeat([]int{math.MinInt32}, 2*len(c.sizes))
	for i, k := range c.of {
		if label := int(community[i]); label > ends[2*k] || -label > ends[2*k+1] {
			ends[2*k], ends[2*k+1] = max(ends[2*k], label), max(ends[2*k+1], -label)
		}
	}
	whole := make([]bool, len(c.sizes))
	for k, pair := range slices.Collect(slices.Chunk(largestOverRanks(r.graph, ends), 2)) {
		whole[k] = pair[0] == -pair[1]
	}
	return whole
}

func (r *run) takeCensus(c *components, community []int32) census {
	if c == nil {
		return census{mainCut: true}
	}
	var out census
	for k, whole := range r.leftWhole(c, community) {
		size := c.sizes[k]
		switch {
		case k == c.largest:
			out.mainCut = !whole
		case size == 1:
			out.isolated++
		default:
			out.minor++
			out.minorStructured = out.minorStructured || c.findings[k] == split.Structure
			// The two sides of a component are set apart whatever it shows.
			if whole || r.opts.sameParty() && c.findings[k] == split.Noise {
				out.minorWhole++
			}
		}
	}
	return out
}

// verdict says whether there is structure, and in words what the spectra showed.
func (r *run) verdict(s *start, res *Result) (structured bool, words string) {
	if r.graph.Entries == 0 {
		return false, "No structure: the graph has no edges."
	}
	c, main := r.takeCensus(s.components, res.Community), s.main
	subject := "the graph"
	if main.nodes < r.graph.Nodes {
		subject = fmt.Sprintf("the largest component (%s)", plural(main.nodes, "node", "nodes"))
	}
	structured, words = main.finding == split.Structure || c.minorStructured, r.describeMain(main, subject, c.mainCut)
	if main.finding != split.Structure && main.nodes > 2 && 2*main.nodes <= r.graph.Nodes-c.isolated && r.opts.Mode != Multipartite {
		structured = true
		words = fmt.Sprintf("The graph falls apart: %s has at most half of the linked nodes, and shows no significant structure within.", subject)
		if !c.mainCut && !r.opts.AlwaysSplit {
			words += " " + r.fateOfNoise(false)
		}
	}
	if c.minor > 0 {
		words += fmt.Sprintf(" Of %s, %d left whole.", plural(c.minor, "other component", "other components"), c.minorWhole)
	}
	if found := main.published; found != nil && found.Factors > 0 {
		words += fmt.Sprintf(" The split takes %s of the %s thresholded matrix.", plural(found.Factors, "eigenvector", "eigenvectors"), main.spectrum.Thresholded)
	}
	if s.components != nil {
		r.advise(main, c, res)
	}
	return structured, words
}

// describeMain says what the main piece showed, and what became of it.
func (r *run) describeMain(main mainFindings, subject string, cut bool) string {
	o, kind := r.opts, "community structure"
	switch o.Mode {
	case Multipartite:
		kind = "same-party structure"
	case Mixed:
		kind = "structure"
	}
	fate := uncut
	switch {
	case o.Method == Paper:
		fate = unheeded
	case cut && o.Mode == Multipartite:
		fate = "Its communities may be due to chance."
	case cut:
		fate = "Its communities are the parts that cutting few edges sets apart."
	}
	switch main.finding {
	case split.Structure:
		if main.proof != "" {
			return fmt.Sprintf("There is %s in %s: %s.", kind, subject, main.proof)
		}
		if main.balanced {
			return fmt.Sprintf("There is %s in %s: its triangles are far more balanced than random signs would make them.", kind, subject)
		}
		if main.rewired != nil {
			return fmt.Sprintf("There is %s in %s: it divides more clearly than %s.", kind, subject, describeCopies(main.rewired))
		}
		count := plural(main.spectrum.Significant, "eigenvalue stands", "eigenvalues stand")
		if main.spectrum.Significant >= o.Extremal || o.Rank > 0 || o.Communities > 0 {
			count = "at least " + count
		}
		words := fmt.Sprintf("There is %s in %s: %s clear of noise.", kind, subject, count)
		if main.opposed && o.Mode == Unipartite {
			words += " The bottom of its spectrum shows groups that link to each other too, and --mode mixed finds both kinds."
		}
		return words
	case split.TreeLike:
		return fmt.Sprintf("Undecided: %s is tree-like, with too few cycles to tell structure from noise. %s", subject, fate)
	case split.Unfinished:
		return fmt.Sprintf("Undecided: the test of significance on %s did not finish. %s", subject, fate)
	}
	if main.opposed {
		return fmt.Sprintf("No significant %s, but %s is not random: the bottom of its spectrum shows groups that link to each other "+
			"and not within, which --mode multipartite or --mode mixed finds. %s", kind, subject, r.fateOfNoise(cut))
	}
	return fmt.Sprintf("No significant %s: the spectrum of %s is that of a random graph with the same degrees. %s", kind, subject, r.fateOfNoise(cut))
}

// fateOfNoise says what became of a main piece that showed only noise.
func (r *run) fateOfNoise(cut bool) string {
	switch o := r.opts; {
	case o.Method == Paper:
		return unheeded
	case o.Communities > 0 || o.Rank != RankGap || o.AlwaysSplit && cut:
		return "It was split only because the options ask for it."
	case o.AlwaysSplit:
		return uncut
	case cut:
		return "Only its two sides are set apart; --always-split partitions them anyway."
	}
	return "It is left whole; --always-split partitions it anyway."
}

// describeCopies names the rewired copies that a small piece has beaten.
func describeCopies(found *split.Rewiring) string {
	copies := fmt.Sprintf("%d randomly rewired copies", found.Copies)
	if found.Ties > 0 {
		return fmt.Sprintf("all but %d of %s, and none does better", found.Ties, copies)
	}
	return "each of " + copies
}

// advise gives the notices that go with a verdict.
func (r *run) advise(main mainFindings, c census, res *Result) {
	o, free := r.opts, r.opts.Rank == RankGap && !r.opts.wantsTree()
	// Past the last significant eigenvalue, modularity may be gained from chance alone.
	if k := main.spectrum.Significant; free && k > 0 && main.finding == split.Structure && o.Mode == Unipartite &&
		o.Matrix != Modularity && k < o.Extremal && main.nodes > 1000 && res.Chosen == "modularity" && res.Communities-c.isolated-c.minor > 4*k {
		r.notice("the spectrum's leading gap sets apart %d groups, and modularity is higher with many more, some perhaps due to chance; --communities %d gives the former", k, k)
	}
	if free && o.Mode == Multipartite && main.spectrum.Rank == o.Extremal {
		r.notice("there may be more same-party communities than %d eigenvalues can show: raise --extremal or, on a bipartite graph, use --level fine", o.Extremal)
	}
	if res.Chosen == "mixed" && main.spectrum.Significant > o.Extremal {
		r.notice("there may be more groups than %d eigenvalues from each end can show: raise --extremal", o.Extremal)
	}
	if c.isolated > 0 && o.MinSize <= 1 {
		r.notice("%s", plural(c.isolated, "isolated node is a community of its own", "isolated nodes are each a community of their own"))
	}
}
