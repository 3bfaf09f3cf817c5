package affinity

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// part is a run of terms with the sign that they are added with.
type part struct {
	sign float64
	// first and last count from 1 at the top, or from -1 at the bottom.
	first, last int
	// whole is 1 for every positive term, -1 for every negative one, and otherwise 0.
	whole float64
}

var (
	groupPattern = regexp.MustCompile(`^\s*([+-]?)\s*(?:(?:A_?)?\{([^{}]*)\}|(?:A_?)?([UM]))\s*`)
	rangePattern = regexp.MustCompile(`^\s*(b?\d+)\s*(?:-\s*(b?\d+)\s*)?$`)
)

// CheckTerms reports a mistake in the way that terms are written. The package
// overview gives the notation.
func CheckTerms(terms string) error {
	_, err := parseTerms(terms)
	return err
}

func parseTerms(terms string) ([]part, error) {
	if terms == "" {
		return nil, nil
	}
	malformed := fmt.Errorf("cannot read the terms %q: write them like 2-4, b1, 1,3-5, A{1-3}-A{30-32} or U-M", terms)
	rest := strings.NewReplacer("−", "-", "–", "-").Replace(terms)
	if !strings.ContainsAny(rest, "{UM") {
		rest = "{" + rest + "}"
	}
	var parts []part
	for rest != "" {
		group := groupPattern.FindStringSubmatch(rest)
		if group == nil || group[1] == "" && parts != nil {
			return nil, malformed
		}
		rest = rest[len(group[0]):]
		p := part{sign: 1, whole: map[string]float64{"U": 1, "M": -1}[group[3]]}
		if group[1] == "-" {
			p.sign = -1
		}
		if p.whole != 0 {
			parts = append(parts, p)
			continue
		}
		for run := range strings.SplitSeq(group[2], ",") {
			ends := rangePattern.FindStringSubmatch(run)
			if ends == nil {
				return nil, malformed
			}
			if ends[2] == "" {
				ends[2] = ends[1]
			}
			if p.first, p.last = termNumber(ends[1]), termNumber(ends[2]); p.first == 0 || p.last == 0 {
				return nil, fmt.Errorf("the terms %q are out of range: they count from 1 to the number of nodes", terms)
			}
			if p.first > p.last && p.last > 0 {
				return nil, fmt.Errorf("the terms %q run backwards at %s", terms, strings.TrimSpace(run))
			}
			parts = append(parts, p)
		}
	}
	return parts, nil
}

// termNumber reads 3 as 3 and b3 as -3. It returns 0 for a number out of range.
func termNumber(s string) int {
	n, err := strconv.ParseInt(strings.Replace(s, "b", "-", 1), 10, 32)
	if err != nil {
		return 0
	}
	return int(n)
}

// span returns the first and last term of a run in a spectrum of n, counted from 1.
func (p part) span(n int) (first, last int, err error) {
	ends := [2]int{p.first, p.last}
	for i, k := range ends {
		if k > n || -k > n {
			return 0, 0, fmt.Errorf("there is no term %s: the matrix has %d", strings.Replace(strconv.Itoa(k), "-", "b", 1), n)
		}
		if k < 0 {
			ends[i] = n + 1 + k
		}
	}
	return min(ends[0], ends[1]), max(ends[0], ends[1]), nil
}

// needs returns the pairs to take from each end of a spectrum of n to cover parts.
func needs(parts []part, n int) (top, bottom int, err error) {
	for _, p := range parts {
		if p.whole != 0 {
			top = n
			continue
		}
		first, last, err := p.span(n)
		if err != nil {
			return 0, 0, err
		}
		if last <= n+1-first {
			top = max(top, last)
		} else {
			bottom = max(bottom, n+1-first)
		}
	}
	return top, bottom, nil
}
