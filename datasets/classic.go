package datasets

import (
	"embed"
	"fmt"
	"strconv"
	"strings"

	"github.com/ssbig/ssbig/sparsemat"
)

//go:embed data/*.tsv
var files embed.FS

// Names lists the names that Load accepts.
func Names() []string { return []string{"karate", "lesmis", "women"} }

// Load returns a new copy of a classic network:
//
//   - "karate": the 34 members of Zachary's karate club, named 1 to 34
//     (J. Anthropol. Res. 33, 452, 1977).
//   - "lesmis": 77 characters of Les Misérables, by name, weighted by the chapters
//     that they share (Knuth, The Stanford GraphBase, 1993).
//   - "women", also "davis" or "southern-women": the bipartite network of 18
//     Southern women, named 1 to 18, and 14 events, named 19 to 32 (Davis, Gardner
//     and Gardner, Deep South, 1941).
func Load(name string) (*sparsemat.Graph, error) {
	switch strings.ToLower(name) {
	case "karate":
		return embedded("karate", 34, 0)
	case "lesmis":
		return embedded("lesmis", 0, 0)
	case "women", "davis", "southern-women":
		return embedded("women", 32, 18)
	}
	return nil, fmt.Errorf("no dataset is named %q; choose from %s", name, strings.Join(Names(), ", "))
}

// embedded reads an embedded edge list. The nodes named 1 to numbered come
// first, and any others follow as they appear.
func embedded(name string, numbered, left int) (*sparsemat.Graph, error) {
	text, err := files.ReadFile("data/" + name + ".tsv")
	if err != nil {
		return nil, err
	}
	var names []string
	index := map[string]uint32{}
	node := func(name string) uint32 {
		if _, ok := index[name]; !ok {
			index[name] = uint32(len(names))
			names = append(names, name)
		}
		return index[name]
	}
	for i := range numbered {
		node(strconv.Itoa(i + 1))
	}
	var edges sparsemat.Edges
	for line := range strings.Lines(string(text)) {
		if line[0] == '#' {
			continue
		}
		fields := strings.Fields(line)
		edges.From = append(edges.From, node(fields[0]))
		edges.To = append(edges.To, node(fields[1]))
		if len(fields) > 2 {
			w, err := strconv.ParseFloat(fields[2], 64)
			if err != nil {
				return nil, fmt.Errorf("dataset %s: %w", name, err)
			}
			edges.Weights = append(edges.Weights, w)
		}
	}
	g, _, err := sparsemat.Build(len(names), []sparsemat.Edges{edges}, sparsemat.BuildOptions{Threads: 1})
	if err != nil {
		return nil, fmt.Errorf("dataset %s: %w", name, err)
	}
	g.Left, g.Names = left, sparsemat.NamesOf(names)
	if numbered == len(names) {
		g.Names = sparsemat.NumberedFrom(1)
	}
	return g, nil
}
