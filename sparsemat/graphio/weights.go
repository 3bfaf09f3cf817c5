package graphio

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// match says how well a key fits the name that is wanted. A key in the exact case
// wins over one in another case.
type match int8

const (
	noMatch match = iota
	fallbackMatch
	foldedMatch
	exactMatch
)

func matchOf[T string | []byte](key T, name string) match {
	switch {
	case len(key) != len(name):
		return noMatch
	case string(key) == name:
		return exactMatch
	case strings.EqualFold(string(key), name):
		return foldedMatch
	}
	return noMatch
}

// weightChoice picks each edge's weight from its attributes: the one that
// --columns names, or else "weight", or else a numeric "value".
type weightChoice struct {
	name        string
	stated, off bool
	// least is the match that an attribute needs: that of the best one declared.
	least match

	// The best attribute of the current edge so far.
	best match
	text []byte

	weighed, fromValue int64
	unused             []string // a few of the other numeric attributes
}

func (in *input) newWeightChoice() *weightChoice {
	w := &weightChoice{name: "weight", least: fallbackMatch, off: in.opts.Unweighted || len(in.opts.Columns) == 2}
	// Attributes have no order, so a number cannot pick one.
	if columns := in.opts.Columns; len(columns) == 3 && !textio.IsDigits(columns[2]) {
		w.name, w.stated = strings.TrimSpace(columns[2]), true
	}
	return w
}

func (w *weightChoice) matchOf(key string, numeric bool) match {
	if numeric && !w.stated && matchOf(key, "value") != noMatch {
		return fallbackMatch
	}
	return matchOf(key, w.name)
}

// offer shows an attribute of the current edge.
func (w *weightChoice) offer(key string, text []byte, numeric bool) {
	const remembered = 16
	switch m := w.matchOf(key, numeric); {
	case m >= w.least && m >= w.best:
		w.best, w.text = m, append(w.text[:0], bytes.TrimSpace(text)...)
	case numeric && m == noMatch && len(w.unused) < remembered && !slices.Contains(w.unused, key):
		w.unused = append(w.unused, strings.Clone(key))
	}
}

// take returns the weight of the current edge, or else the one in fallback, and
// goes on to the next edge.
func (w *weightChoice) take(fallback []byte) (weight float64, given bool, err error) {
	text, best := w.text, w.best
	w.text, w.best = w.text[:0], noMatch
	if len(text) == 0 {
		text = bytes.TrimSpace(fallback)
	}
	if w.off || len(text) == 0 {
		return 0, false, nil
	}
	w.weighed++
	if best == fallbackMatch {
		w.fromValue++
	}
	weight, err = finiteWeight(text)
	return weight, true, err
}

// conclude says where the weights came from, or where they could.
func (w *weightChoice) conclude(in *input, edges int64) error {
	switch {
	case w.off || edges == 0:
	case w.fromValue > 0:
		in.notef("took the weights of %s from \"value\"", textio.Count(w.fromValue, "edge"))
	case w.weighed > 0:
	case w.stated:
		return errNoAttribute(w.name, w.unused)
	default:
		in.noteUnusedAttribute(w.unused)
	}
	return nil
}

func errNoAttribute(name string, numeric []string) error {
	if len(numeric) == 0 {
		return fmt.Errorf("--columns names %s, but the edges have no numeric attribute", textio.Show(name))
	}
	return fmt.Errorf("--columns names %s, but the numeric attributes of the edges are %s", textio.Show(name), textio.Show(strings.Join(numeric, ", ")))
}

func (in *input) noteUnusedAttribute(numeric []string) {
	if i := likeliestWeight(numeric); i >= 0 {
		in.noteUnused("the attribute "+textio.Show(numeric[i]), "source,target,"+quoteArgument(numeric[i]))
	}
}

// quoteArgument writes a name as a shell, and then a list of flags, will read it.
func quoteArgument(name string) string {
	isPlain := func(r rune) bool { return r > '~' || r == '_' || r == '-' || r == '.' || textio.Key(string(r)) != "" }
	if !strings.ContainsFunc(name, func(r rune) bool { return !isPlain(r) }) {
		return name
	}
	if strings.ContainsAny(name, `,"`) {
		name = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return "'" + strings.NewReplacer("'", `'\''`, "\n", " ", "\r", " ").Replace(name) + "'"
}

// weightWords are parts of the names that weights go by, the likelier first.
var weightWords = []string{"weight", "combined", "total", "score", "sim", "corr", "strength", "rating", "conf", "prob", "freq", "count", "amount"}

// likeliestWeight returns the position of the name that sounds most like a weight,
// or else of the first that does not number the edges, or -1.
func likeliestWeight(names []string) int {
	keys := textio.Keys(names)
	for _, word := range weightWords {
		if i := slices.IndexFunc(keys, func(key string) bool { return strings.Contains(key, word) }); i >= 0 {
			return i
		}
	}
	return slices.IndexFunc(keys, func(key string) bool {
		return !slices.Contains([]string{"id", "key", "index", "edgeid", "indexlevel0"}, key)
	})
}
