// Package testgraph makes random graphs for tests and benchmarks, and compares
// graphs.
package testgraph

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/ssbig/ssbig/sparsemat"
)

// Spec describes a random graph.
type Spec struct {
	// Edges are drawn uniformly, so some are repeats or self-loops.
	Nodes, Edges       int
	Directed, Weighted bool
	// Left, if positive, makes the graph bipartite.
	Left int
	// Named gives the nodes distinct names that are awkward to write.
	Named bool
}

// Rand returns a seeded source.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// AnySpec draws a Spec of fewer than maxNodes nodes.
func AnySpec(rng *rand.Rand, maxNodes int) Spec {
	s := Spec{Nodes: rng.IntN(maxNodes), Directed: rng.IntN(2) == 0, Weighted: rng.IntN(2) == 0, Named: rng.IntN(2) == 0}
	s.Edges = rng.IntN(1 + s.Nodes<<rng.IntN(3))
	if s.Nodes > 1 && rng.IntN(4) == 0 {
		s.Left = 1 + rng.IntN(s.Nodes-1)
	}
	return s
}

var awkward = []string{
	"", " ", "007", "7", "1234567890123456789012", "a b", "a\tb", "a\nb", "a\r\nb", `"`, `say "x"`, "'", "#x", "%x", "http://x/#y?a=1&b=2",
	"=1+1", "-x", "+1", "@x", "'=x", "a,b", "a;b", "a|b", "{x}", "<x>", "&amp;", "é", "日本", "source", "target", "weight", "1.5", "-1", " x ",
}

// Random draws a graph.
func Random(tb testing.TB, rng *rand.Rand, s Spec) *sparsemat.Graph {
	tb.Helper()
	var e sparsemat.Edges
	whole := rng.IntN(2) == 0
	for range s.Edges {
		u, v := rng.IntN(s.Nodes), s.Left+rng.IntN(s.Nodes-s.Left)
		if s.Left > 0 {
			u %= s.Left
		}
		if rng.IntN(2) == 0 {
			u, v = v, u
		}
		e.From, e.To = append(e.From, uint32(u)), append(e.To, uint32(v))
		if s.Weighted && whole {
			e.Weights = append(e.Weights, float64(2+rng.IntN(9)))
		} else if s.Weighted {
			e.Weights = append(e.Weights, rng.NormFloat64()*math.Pow(10, float64(rng.IntN(41)-20)))
		}
	}
	g, _, err := sparsemat.Build(s.Nodes, []sparsemat.Edges{e}, sparsemat.BuildOptions{Directed: s.Directed})
	if err != nil {
		tb.Fatal(err)
	}
	g.Left, g.Names = s.Left, sparsemat.NumberedFrom(int64(rng.IntN(3)))
	if s.Named {
		names := make([]string, s.Nodes)
		for u, k := range rng.Perm(max(s.Nodes, len(awkward)))[:s.Nodes] {
			if names[u] = "node" + strconv.Itoa(k); k < len(awkward) {
				names[u] = awkward[k]
			}
		}
		g.Names = sparsemat.NamesOf(names)
	}
	return g
}

// Entries returns the stored entries of m by row and column.
func Entries(m *sparsemat.CSR) map[[2]int]float64 {
	entries := map[[2]int]float64{}
	for u := range m.Rows() {
		columns, values := m.Row(u)
		for k, v := range columns {
			entries[[2]int{u, int(v)}] = 1
			if values != nil {
				entries[[2]int{u, int(v)}] = values[k]
			}
		}
	}
	return entries
}

// Names lists the names of the nodes of g.
func Names(g *sparsemat.Graph) []string {
	names := make([]string, g.Nodes())
	for u := range names {
		names[u] = g.Names.At(u)
	}
	return names
}

// Holds fails the test unless g is valid and has just these entries.
func Holds(tb testing.TB, g *sparsemat.Graph, want map[[2]int]float64) {
	tb.Helper()
	if err := g.Validate(); err != nil {
		tb.Fatalf("the graph is not valid: %v", err)
	}
	if got := Entries(&g.CSR); !maps.Equal(got, want) {
		tb.Fatalf("entries are %v, want %v", got, want)
	}
}

// Same fails the test unless the graphs have the same nodes, edges and flags.
func Same(tb testing.TB, got, want *sparsemat.Graph) {
	tb.Helper()
	if got.Directed != want.Directed || got.Left != want.Left {
		tb.Fatalf("directed, left = %v, %d, want %v, %d", got.Directed, got.Left, want.Directed, want.Left)
	}
	if !slices.Equal(Names(got), Names(want)) {
		tb.Fatalf("names are %q, want %q", Names(got), Names(want))
	}
	Holds(tb, got, Entries(&want.CSR))
}
