package graphops

import (
	"maps"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/sparsemat"
)

// eachGraph calls check on many small graphs, and on some that take several tasks.
func eachGraph(t *testing.T, check func(g *sparsemat.Graph)) {
	t.Helper()
	rng := testgraph.Rand(1)
	for range 300 {
		check(testgraph.Random(t, rng, testgraph.AnySpec(rng, 30)))
	}
	check(testgraph.Random(t, rng, testgraph.Spec{Nodes: 70_000, Edges: 50_000}))
	check(testgraph.Random(t, rng, testgraph.Spec{Nodes: 600, Edges: 170_000, Directed: true, Weighted: true}))
}

func TestComponentsAgreeWithGonum(t *testing.T) {
	eachGraph(t, func(g *sparsemat.Graph) {
		labels, sizes := Components(g, 4)
		want := topo.ConnectedComponents(g.Undirected(1).Gonum().(graph.Undirected))
		if len(sizes) != len(want) {
			t.Fatalf("%d components, want %d", len(sizes), len(want))
		}
		// gonum also finds them in the order of their lowest nodes.
		for c, nodes := range want {
			if sizes[c] != len(nodes) || slices.ContainsFunc(nodes, func(u graph.Node) bool { return int(labels[u.ID()]) != c }) {
				t.Fatalf("component %d has %d nodes, want %v", c, sizes[c], nodes)
			}
		}
	})
}

func TestTwoColorAgreesWithEveryColoring(t *testing.T) {
	rng := testgraph.Rand(2)
	found := 0
	for range 500 {
		g := testgraph.Random(t, rng, testgraph.AnySpec(rng, 9))
		entries := testgraph.Entries(&g.CSR)
		proper := func(side func(u int) int) bool {
			for e := range entries {
				if e[0] != e[1] && side(e[0])+side(e[1]) != 1 {
					return false
				}
			}
			return true
		}
		possible := false
		for bits := range 1 << g.Nodes() {
			possible = possible || proper(func(u int) int { return bits >> u & 1 })
		}
		sides := TwoColor(g)
		if (sides != nil) != possible || possible && !proper(func(u int) int { return int(sides[u]) }) {
			t.Fatalf("sides %v for %v", sides, entries)
		}
		if possible {
			found++
		}
	}
	if found < 50 || found > 450 {
		t.Fatalf("%d of 500 graphs are bipartite, which tests too little", found)
	}
}

func TestSubgraphs(t *testing.T) {
	rng := testgraph.Rand(3)
	eachGraph(t, func(g *sparsemat.Graph) {
		count := 1 + rng.IntN(3)
		labels, local := make([]int32, g.Nodes()), make([]int, g.Nodes())
		members := make([][]int32, count)
		for u := range labels {
			c := 0 // one large piece, some small ones, and some nodes in none
			if rng.IntN(8) == 0 {
				c = rng.IntN(count+1) - 1
			}
			if labels[u] = int32(c); c >= 0 {
				local[u], members[c] = len(members[c]), append(members[c], int32(u))
			}
		}
		pieces, entries := Subgraphs(g, labels, count), testgraph.Entries(&g.CSR)
		got := make([]*sparsemat.Graph, 2*pieces.Len())
		par.For(4, len(got), func(_, k int) {
			if k%2 == 0 {
				got[k] = pieces.Graph(k/2, 2)
			} else {
				got[k] = Subgraph(g, pieces.Nodes(k/2), 2)
			}
		})
		for k, sub := range got {
			c, want := int32(k/2), map[[2]int]float64{}
			for e, w := range entries {
				if labels[e[0]] == c && labels[e[1]] == c {
					want[[2]int{local[e[0]], local[e[1]]}] = w
				}
			}
			if !slices.Equal(pieces.Nodes(k/2), members[c]) || sub.Nodes() != len(members[c]) || sub.Directed != g.Directed {
				t.Fatalf("piece %d has %d nodes, want %v", c, sub.Nodes(), members[c])
			}
			testgraph.Holds(t, sub, want)
		}
	})
}

func TestWithoutLoops(t *testing.T) {
	eachGraph(t, func(g *sparsemat.Graph) {
		want := testgraph.Entries(&g.CSR)
		maps.DeleteFunc(want, func(e [2]int, _ float64) bool { return e[0] == e[1] })
		got, loops := WithoutLoops(g, 3)
		if loops != len(g.Columns)-len(want) || (got == g) != (loops == 0) || Loops(g, 3) != loops {
			t.Fatalf("%d loops, want %d", loops, len(g.Columns)-len(want))
		}
		testgraph.Holds(t, got, want)
	})
}

func TestTransposeAndBipartiteForm(t *testing.T) {
	eachGraph(t, func(g *sparsemat.Graph) {
		n, transposed, both := g.Nodes(), map[[2]int]float64{}, map[[2]int]float64{}
		for e, w := range testgraph.Entries(&g.CSR) {
			transposed[[2]int{e[1], e[0]}] = w
			both[[2]int{e[0], n + e[1]}], both[[2]int{n + e[1], e[0]}] = w, w
		}
		testgraph.Holds(t, &sparsemat.Graph{CSR: *Transpose(&g.CSR, 3), Directed: true}, transposed)
		b, err := BipartiteForm(g, 3)
		if err != nil || b.Left != n || b.Directed {
			t.Fatalf("left %d, error %v", b.Left, err)
		}
		testgraph.Holds(t, b, both)
	})
}

func TestTransposeOfRectangle(t *testing.T) {
	m := &sparsemat.CSR{Cols: 4, Offsets: []int64{0, 2, 3}, Columns: []uint32{1, 3, 1}, Values: []float64{5, 6, 7}}
	want := &sparsemat.CSR{Cols: 2, Offsets: []int64{0, 0, 2, 2, 3}, Columns: []uint32{0, 1, 0}, Values: []float64{5, 7, 6}}
	if got := Transpose(m, 1); !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v", got)
	}
}

func TestInfo(t *testing.T) {
	// A path 0-1-2 with one pair both ways, a node with only a self-loop, and a bare one.
	e := sparsemat.Edges{From: []uint32{0, 1, 2, 3}, To: []uint32{1, 0, 1, 3}, Weights: []float64{1, 2, 3, 4}}
	g, _, err := sparsemat.Build(5, []sparsemat.Edges{e}, sparsemat.BuildOptions{Directed: true})
	if err != nil {
		t.Fatal(err)
	}
	want := Facts{Nodes: 5, Edges: 2, SelfLoops: 1, Directed: true, Weighted: true, Bipartite: true, Components: 3, Isolated: 2}
	if got := Info(g, 0); got != want {
		t.Errorf("got %+v", got)
	}
	if got := Info(&sparsemat.Graph{}, 0); got != (Facts{}) {
		t.Errorf("the empty graph: %+v", got)
	}
}

func TestEdgesAgreesWithTheSymmetricGraph(t *testing.T) {
	for seed := range uint64(50) {
		rng := testgraph.Rand(seed)
		g := testgraph.Random(t, rng, testgraph.AnySpec(rng, 60))
		if got, want := Edges(g, 2), Info(g, 1).Edges; got != want {
			t.Errorf("seed %d: %d edges, want %d", seed, got, want)
		}
	}
}

func BenchmarkTenMillionEdges(b *testing.B) {
	g := testgraph.Random(b, testgraph.Rand(1), testgraph.Spec{Nodes: 1e6, Edges: 1e7})
	arcs := *g
	arcs.Directed = true
	labels := make([]int32, g.Nodes())
	for u := range labels {
		labels[u] = int32(u % 20)
	}
	for _, op := range []struct {
		name string
		run  func()
	}{
		{"Components", func() { Components(g, 0) }},
		{"TwoColor", func() { TwoColor(g) }},
		{"Loops", func() { Loops(g, 0) }},
		{"WithoutLoops", func() { WithoutLoops(g, 0) }},
		{"Transpose", func() { Transpose(&g.CSR, 0) }},
		{"Undirected", func() { arcs.Undirected(0) }},
		{"Validate", func() { _ = g.Validate() }},
		{"Subgraphs", func() {
			p := Subgraphs(g, labels, 20)
			par.For(0, p.Len(), func(_, c int) { p.Graph(c, 1) })
		}},
	} {
		b.Run(op.name, func(b *testing.B) {
			for b.Loop() {
				op.run()
			}
		})
	}
}
