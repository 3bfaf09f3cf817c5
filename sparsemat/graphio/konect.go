package graphio

import (
	"slices"
	"strings"
)

// konectHeader is what the first two comments of a KONECT file state.
type konectHeader struct {
	present, directed, bipartite, unweighted bool
	edges, rows, columns                     int64
}

func parseKonect(comments []string) (k konectHeader) {
	if len(comments) == 0 || comments[0][0] != '%' {
		return k
	}
	words := strings.Fields(strings.ToLower(comments[0][1:]))
	if len(words) == 0 || len(words) > 2 || !slices.Contains([]string{"sym", "asym", "bip", "undirected", "directed", "bipartite"}, words[0]) ||
		len(words) == 2 && slices.Contains([]string{"graph", "network", "edges"}, words[1]) {
		return k
	}
	k.present = true
	k.directed = words[0] == "asym" || words[0] == "directed"
	k.bipartite = strings.HasPrefix(words[0], "bip")
	k.unweighted = len(words) == 2 && words[1] == "unweighted"
	if len(comments) > 1 {
		if sizes := parseSizes(comments[1][1:]); len(sizes) == 3 {
			k.edges, k.rows, k.columns = sizes[0], sizes[1], sizes[2]
		}
	}
	return k
}

// nodes returns the number of nodes that are declared, or 0.
func (k konectHeader) nodes(bipartite bool) int64 {
	if bipartite {
		return k.rows + k.columns
	}
	return max(k.rows, k.columns)
}
