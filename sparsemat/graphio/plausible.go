package graphio

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// checkEnds is the one check that a table is a list of edges between the chosen
// columns. Any table can be read as one, so it looks for signs that this one is
// something else, and refuses with what that seems to be.
//
// Few signs are proof: a star has a constant column, and most lists are sorted.
// Those count only where two other columns look more like the ends of edges.
func (in *input) checkEnds(s sample, c columns) error {
	source, target := s.profile(c.source, c), s.profile(c.target, c)
	if len(source.values) == 0 || len(target.values) == 0 {
		return nil // reading the rows reports this
	}
	if err := s.checkNames(c, source, target); err != nil {
		return textio.Errorf(s.rows[0].Line, "%w (naming the columns turns this check off)", err)
	}
	if !c.guessed || len(s.rows) < 3 {
		return nil
	}
	for _, end := range []struct {
		column     int
		own, other profile
	}{{c.source, source, target}, {c.target, target, source}} {
		if s.width < 3 {
			break
		}
		sign := signOf(end.own, end.other)
		if sign.what == "" {
			continue
		}
		rival := s.rivalPair(c, end.column)
		switch in.weigh(sign, rival, source, target) {
		case certain:
			return textio.Errorf(s.rows[0].Line, "%s %s, and does not seem to name nodes; %s and %s do, which --columns %s reads",
				s.show(end.column), sign.what, s.show(rival.source), s.show(rival.target), s.advise(rival, c, end.column))
		case possible:
			in.notef("%s %s, and was taken for nodes; if it is not, pass --columns %s", s.show(end.column), sign.what, s.advise(rival, c, end.column))
		}
	}
	if err := s.checkMeasurements(c, source, target); err != nil || in.opts.Bipartite {
		return textio.AtLine(s.rows[0].Line, err)
	}
	return textio.AtLine(s.rows[0].Line, s.checkAttributes(c, source, target))
}

// sign is a way in which a column is unlike the end of an edge.
type sign struct {
	what string
	// strong signs need only another pair of columns that resemble each other.
	strong bool
	// common signs are also those of an ordinary list, sorted by its sources.
	common bool
	// doubtful signs never refuse a file.
	doubtful bool
}

func signOf(p, other profile) sign {
	switch {
	case p.all(isDate) && overlap(p, other) < leastOverlap, p.all(isTimestamp) && !other.all(isTimestamp) && p.isSorted():
		return sign{what: "holds times", strong: true}
	case p.isFractions() && !other.isFractions():
		return sign{what: "holds fractions", strong: true}
	case p.isConstant():
		// A star lists each leaf once.
		isTag := !p.isNumeric() && other.isNumeric()
		return sign{what: "is the same in every row", strong: isTag, doubtful: other.isDistinct() && p.isNumeric()}
	case p.isDistinct():
		return sign{what: "differs in every row, like a row's number or a time", common: true, doubtful: other.isDistinct() && other.isNumeric()}
	case p.isSorted() && (4*shared(p, other) < len(p.counts) || repeats(p, other) > 0.2), p.all(isTimestamp) && !other.all(isTimestamp):
		return sign{what: "rises or repeats like a time", common: true}
	case !p.isNumeric() && 3*len(p.counts) <= len(other.counts) && shared(p, other) == 0:
		return sign{what: "holds a few labels", common: true}
	}
	return sign{}
}

// pair is two columns that could be the ends.
type pair struct {
	source, target int
	a, b           profile
	overlap        float64
}

// rivalPair returns the two columns, apart from suspect, that share the most values,
// or else the first that resemble each other. Its source is -1 if there are none.
func (s sample) rivalPair(c columns, suspect int) pair {
	profiles := map[int]profile{}
	candidates := slices.DeleteFunc(indices(min(s.width, widestRivals)), func(i int) bool {
		p := s.profile(i, c)
		profiles[i] = p
		return i == suspect || i == c.weight && s.names != nil || len(p.counts) < 2 || p.isFractions() || p.all(isDate)
	})
	best, bestScore := pair{source: -1}, 0.0
	for k, i := range candidates {
		for _, j := range candidates[k+1:] {
			p := pair{source: i, target: j, a: profiles[i], b: profiles[j], overlap: overlap(profiles[i], profiles[j])}
			var score float64
			switch {
			case p.overlap >= leastOverlap && avoidEachOther(p.a, p.b):
				// Of two such pairs, the one with fewer values holds the classes of nodes.
				score = float64(1 + len(p.a.counts) + len(p.b.counts))
			case resemble(p.a, p.b):
				score = 1
			}
			if score > 1.1*bestScore {
				best, bestScore = p, score
			}
		}
	}
	return best
}

type verdict int

const (
	unlikely verdict = iota
	possible
	certain
)

// weigh judges whether the rival columns, and not the chosen, are the ends.
func (in *input) weigh(s sign, rival pair, source, target profile) verdict {
	if rival.source < 0 {
		return unlikely
	}
	// Times or layers may happen to be the numbers of nodes too. They then make as many
	// self-loops as chance does, while the true ends make none.
	found, chance := agreements(rival.a, rival.b)
	if found == 0 && chance >= clearChance && source.isSorted() && !avoidEachOther(source, target) && !in.opts.Bipartite {
		return certain
	}
	chosenOverlap, rows := overlap(source, target), len(source.values)
	if chosenOverlap >= leastOverlap && chosenOverlap >= rival.overlap/2 {
		return unlikely
	}
	nodes := len(rival.a.counts) + len(rival.b.counts) - shared(rival.a, rival.b)
	linked := rival.overlap >= max(leastOverlap, 2*chosenOverlap) && avoidEachOther(rival.a, rival.b)
	// Small whole weights may happen to be the numbers of nodes too.
	isClear := rows >= 5 && nodes >= 4 && (!rival.a.isNumeric() || found <= chance/10 && (rival.overlap >= 0.5 || chance >= clearChance/2))
	switch {
	case s.strong:
		return certain
	case in.opts.Bipartite:
		return unlikely // the two ends are not meant to share names
	case linked && !s.doubtful && (!s.common || isClear):
		return certain
	case linked && rows >= 5, rows >= manyRows && resemble(rival.a, rival.b):
		return possible
	}
	return unlikely
}

// advise returns the value of --columns that reads the rival pair, with the weight
// that the header names or, without one, a column that is left and could be it.
func (s sample) advise(rival pair, c columns, suspect int) string {
	weight := c.weight
	if s.names == nil {
		weight = -1
		next := s.profile(rival.target+1, c)
		if suspect >= 0 && s.profile(suspect, c).isFractions() && !s.profile(suspect, c).isSorted() {
			weight = suspect
		} else if rival.target+2 == s.width && next.isNumeric() && !next.all(isTimestamp) {
			weight = rival.target + 1
		}
	}
	list := columnList(rival.source, rival.target, weight)
	isOwnWord := func(p profile) bool { return p.counts[p.values[0]] == 1 && !textio.IsNumber(p.values[0]) }
	if s.names == nil && suspect >= 0 && isOwnWord(rival.a) && isOwnWord(rival.b) && !rival.a.has(rival.b.values[0]) && !rival.b.has(rival.a.values[0]) {
		if p := s.profile(suspect, c); isOwnWord(p) && 4*len(p.counts) < len(p.values) {
			return list + " --header yes"
		}
	}
	return list
}

// checkNames refuses names that are pieces of another syntax, or lists of names.
func (s sample) checkNames(c columns, source, target profile) error {
	if source.all(textio.IsDigits[string]) && target.all(textio.IsDigits[string]) {
		return nil
	}
	// A few rows, or a header that names the ends, need the sign in both columns.
	brokenSource, brokenTarget := source.share(isUnbalanced) > 0.5, target.share(isUnbalanced) > 0.5
	if (brokenSource || brokenTarget) && c.guessed && len(s.rows) >= 3 || brokenSource && brokenTarget && overlap(source, target) == 0 && (c.guessed || len(s.rows) >= 3) {
		names := slices.Concat(source.values, target.values)
		return fmt.Errorf("names such as %s leave a bracket or a quote open, so this seems to be printed lists or tuples; "+
			"write an edge a line, as two bare names with a tab between them", textio.Show(names[slices.IndexFunc(names, isUnbalanced)]))
	}
	if i := slices.IndexFunc(target.values, func(name string) bool { return name[0] == '{' && strings.Contains(name, ":") || name == "{}" }); i >= 0 && c.guessed {
		return fmt.Errorf("%s is a dictionary and no name; write an edge a line, with its two nodes first", textio.Show(target.values[i]))
	}
	if example, ok := holdsLists(target, source); ok {
		if s.width > 2 || !s.text {
			return fmt.Errorf("%s holds lists of nodes, such as %s; write a row for each edge", s.show(c.target), textio.Show(example))
		}
		advice := "--format adjlist"
		if s.names != nil {
			advice += " --header yes"
		}
		return fmt.Errorf("%s holds lists of nodes, such as %s; %s reads each as the neighbours of the row's first node", s.show(c.target), textio.Show(example), advice)
	}
	if example, ok := holdsLists(source, target); ok {
		return fmt.Errorf("%s holds lists of nodes, such as %s; write a row for each edge", s.show(c.source), textio.Show(example))
	}
	return nil
}

// holdsLists reports whether many values of p are no names themselves, but lists of
// items that are: they occur in the other column, or like it are numbers.
func holdsLists(p, other profile) (example string, ok bool) {
	numbered := other.all(textio.IsDigits[string])
	lists, lengths := 0, map[int]bool{}
	for _, value := range p.values {
		items := splitList(value)
		lengths[len(items)] = true
		known := 0
		for _, item := range items {
			if other.has(item) || numbered && textio.IsDigits(item) {
				known++
			}
		}
		bracketed := value[0] == '[' && strings.Contains(value, ",") && other.values[0][0] != '['
		if !other.has(value) && (bracketed || known >= 2 && 2*known > len(items)) {
			lists++
			example = value
		}
	}
	// Numbers such as 0,5 always have two parts.
	return example, 4*lists >= len(p.values) && (len(lengths) > 1 || !p.isNumeric() || !lengths[2])
}

// checkMeasurements refuses ends that are fractions, unless they are names such as
// 250.01 or 1706.03762, which come up again.
func (s sample) checkMeasurements(c columns, source, target profile) error {
	if !source.isFractions() && !target.isFractions() {
		return nil
	}
	long := func(value string) bool { return strings.IndexByte(value, '.') >= 4 }
	if overlap(source, target) >= leastOverlap || source.all(long) && target.all(long) && 2*len(source.counts) < len(source.values) {
		return nil
	}
	column := c.source
	if !source.isFractions() {
		column = c.target
	}
	return s.errOtherTable(s.show(column) + " holds fractions, so this seems to be a table of measurements")
}

// checkAttributes refuses a header over a row for each name, with numbers beside it.
func (s sample) checkAttributes(c columns, source, target profile) error {
	if s.names == nil || s.width < 4 || len(s.rows) < 5 || !source.isDistinct() || source.isNumeric() || !target.isNumeric() || !s.profile(c.target+1, c).isNumeric() {
		return nil
	}
	return s.errOtherTable(s.show(c.source) + " has a row for each name, with numbers beside it, so this seems to be a table of attributes")
}

func (s sample) errOtherTable(problem string) error {
	numeric := !slices.ContainsFunc(s.rows, func(r textio.Row) bool { return !allCells(r.Fields[min(1, len(r.Fields)):]) })
	if s.text && s.width > 2 && numeric {
		return errors.New(problem + " and no list of edges; --format matrix links each row to each column, and --columns picks two that name nodes")
	}
	return errors.New(problem + " and no list of edges; --columns picks two columns that name nodes")
}
