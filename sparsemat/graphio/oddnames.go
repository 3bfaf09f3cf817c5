package graphio

import (
	"cmp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// noteOddNames points out names that are likely slips, such as "1.0" beside "1"
// or "NaN" among numbers. They stay distinct nodes, since names are text.
func (in *input) noteOddNames(table *textio.Interner) {
	examined := min(table.Len(), 1<<16)
	firstAlike := make(map[string]string, examined)
	var alike, words []string
	for id := range examined {
		name := string(table.Name(id))
		key := lookalikeKey(name)
		if other, seen := firstAlike[key]; !seen {
			firstAlike[key] = name
		} else if alike == nil {
			alike = []string{other, name}
		}
		if !textio.IsDigits(strings.TrimPrefix(key, "-")) {
			words = append(words, name)
		}
	}
	if alike != nil {
		in.notef("names are compared exactly, so %s and %s are different nodes", textio.Show(alike[0]), textio.Show(alike[1]))
	}
	if len(words) > 0 && 5*len(words) <= examined {
		in.notef("most names are whole numbers, but %s is a node too", textio.Show(words[0]))
	}
}

// lookalikeKey ignores letter case, Unicode forms, punctuation at the end and the
// spelling of a number.
func lookalikeKey(name string) string {
	key := strings.ToLower(norm.NFKC.String(name))
	key = cmp.Or(strings.TrimRight(key, ".,;:!?\"' "), key)
	if key == "" || key[0]-'0' > 9 {
		return key
	}
	if x, err := strconv.ParseFloat(key, 64); err == nil && x < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return key
}
