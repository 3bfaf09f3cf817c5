package graphio

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// profile is what a column holds in the sample.
type profile struct {
	values []string // without the empty ones
	counts map[string]int
}

// profile leaves out the rows that are nodes.
func (s sample) profile(column int, c columns) profile {
	var values []string
	for _, r := range s.rows {
		if value := r.Field(column); value != "" && (c.node < 0 || r.Field(c.source) != "") {
			values = append(values, value)
		}
	}
	return profileOf(values)
}

func profileOfColumn(rows []textio.Row, column int) profile {
	return sample{rows: rows}.profile(column, newColumns())
}

func profileOf(values []string) profile {
	p := profile{values: values, counts: make(map[string]int, len(values))}
	for _, value := range values {
		p.counts[value]++
	}
	return p
}

// share returns the share of the values of which something holds.
func (p profile) share(holds func(string) bool) float64 {
	n := 0
	for value, count := range p.counts {
		if holds(value) {
			n += count
		}
	}
	return float64(n) / float64(max(1, len(p.values)))
}

func (p profile) all(holds func(string) bool) bool {
	return len(p.values) > 0 && !slices.ContainsFunc(p.values, func(value string) bool { return !holds(value) })
}

func (p profile) has(value string) bool { return p.counts[value] > 0 }

func (p profile) isNumeric() bool {
	return len(p.values) > 0 && textio.IsNumber(p.values[0]) && p.share(textio.IsNumber) > most
}

func (p profile) isConstant() bool { return len(p.counts) == 1 }

func (p profile) isDistinct() bool { return len(p.counts) == len(p.values) }

func (p profile) isFractions() bool {
	return !p.all(textio.IsDigits[string]) && p.isNumeric() && p.share(isFraction) >= 0.5
}

// isSorted reports whether the values are numbers that rise and never fall.
func (p profile) isSorted() bool {
	last := math.Inf(-1)
	return len(p.counts) > 1 && p.all(func(value string) bool {
		x, err := strconv.ParseFloat(value, 64)
		rises := err == nil && x >= last
		last = x
		return rises
	})
}

// overlap is the Jaccard index |A ∩ B| / |A ∪ B| of the distinct values.
func overlap(a, b profile) float64 {
	both := shared(a, b)
	return float64(both) / float64(max(1, len(a.counts)+len(b.counts)-both))
}

func shared(a, b profile) (both int) {
	for value := range a.counts {
		if b.has(value) {
			both++
		}
	}
	return both
}

// resemble reports whether two columns hold many values of one type and length.
// That is all that the ends show at the start of a list with very many nodes.
func resemble(a, b profile) bool {
	length := func(p profile) float64 {
		return float64(len(strings.Join(p.values, ""))) / float64(max(1, len(p.values)))
	}
	varied := func(p profile) bool { return len(p.counts) >= max(2, len(p.values)/20) }
	return a.isNumeric() == b.isNumeric() && varied(a) && varied(b) && math.Abs(length(a)-length(b)) <= 0.5+length(a)/5
}

// agreements counts the rows in which two columns have one value, and the rows in
// which they would by chance, Σ a(x) b(x) / rows.
func agreements(a, b profile) (found, chance float64) {
	for i, value := range a.values {
		if i < len(b.values) && b.values[i] == value {
			found++
		}
		chance += float64(b.counts[value]) / float64(len(b.values))
	}
	return found, chance
}

// avoidEachOther reports whether two columns agree far less often than by chance. The
// ends of edges do, and an item and its rating do not.
func avoidEachOther(a, b profile) bool {
	found, chance := agreements(a, b)
	return found <= chance/3
}

// repeats returns the share of the rows whose two values an earlier row has too.
func repeats(a, b profile) float64 {
	pairs, rows := map[[2]string]bool{}, min(len(a.values), len(b.values))
	for i := range rows {
		pairs[[2]string{a.values[i], b.values[i]}] = true
	}
	return 1 - float64(len(pairs))/float64(max(1, rows))
}

// isFraction reports whether text is a number that is not whole.
func isFraction(text string) bool {
	if textio.IsDigits(text) {
		return false
	}
	x, err := textio.Numbers{}.Parse([]byte(text))
	return err == nil && x != math.Trunc(x)
}

// isTimestamp reports whether text could be a recent time in seconds or
// milliseconds since 1970.
func isTimestamp(text string) bool {
	whole, _, _ := strings.Cut(text, ".")
	return textio.IsDigits(whole) && (len(whole) == 10 || len(whole) == 13) && whole[0] == '1'
}

var datePattern = regexp.MustCompile(
	`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ]([A-Za-z]{3}|\d\d?)[-/. ]\d{4}|\d\d?[-/](\d\d?|[A-Za-z]{3})[-/]\d\d|\d\d?:\d\d(:\d\d(\.\d+)?)?)([T ].*)?$`)

// isDate reports whether text is a date or a time of day.
func isDate(text string) bool { return datePattern.MatchString(text) }

// isUnbalanced reports whether a name is a piece of something bracketed or quoted.
func isUnbalanced(name string) bool {
	for _, pair := range []string{"()", "[]", "{}"} {
		if strings.Count(name, pair[:1]) != strings.Count(name, pair[1:]) {
			return true
		}
	}
	return name[0] == '\'' && strings.Count(name, "'") == 1 || name[0] == '"' && strings.Count(name, `"`)%2 == 1
}

// splitList returns the items of a name that could be a list.
func splitList(name string) []string {
	return strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune(",;| \t[](){}'\"", r) })
}
