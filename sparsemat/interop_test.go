package sparsemat_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/community"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/sparsemat"
)

func TestMatrixRoundTrip(t *testing.T) {
	rng := testgraph.Rand(1)
	for range 100 {
		g := testgraph.Random(t, rng, testgraph.AnySpec(rng, 20))
		if g.Nodes() == 0 {
			continue
		}
		want, dense := testgraph.Entries(&g.CSR), mat.NewDense(g.Nodes(), g.Nodes(), nil)
		for e, w := range want {
			dense.Set(e[0], e[1], w)
		}
		s := g.Sparse()
		for i, m := range []mat.Matrix{g, &g.CSR, dense, s, s.ToCSC(), s.ToCOO(), s.ToDOK(), mat.DenseCopyOf(g.T()).T()} {
			got, err := sparsemat.FromMatrix(m)
			if err != nil || !mat.Equal(m, dense) || got.Directed == mat.Equal(dense, dense.T()) {
				t.Fatalf("matrix %d: %v", i, err)
			}
			testgraph.Holds(t, got, want)
			if (got.Values == nil) != (g.Values == nil) {
				t.Fatalf("matrix %d has the values %v", i, got.Values)
			}
		}
	}
}

func TestFromMatrixPutsEntriesInOrder(t *testing.T) {
	// Row 0 is unsorted and has a repeat. Row 1 has a stored zero, and repeats that cancel.
	m := sparse.NewCSR(2, 3, []int{0, 3, 6}, []int{2, 0, 2, 1, 0, 0}, []float64{1, 4, 2, 0, 5, -5})
	g, err := sparsemat.FromMatrix(m)
	if err != nil || g.Left != 2 || g.Nodes() != 5 || g.Directed {
		t.Fatalf("got %+v, %v", g, err)
	}
	testgraph.Holds(t, g, map[[2]int]float64{{0, 2}: 4, {2, 0}: 4, {0, 4}: 3, {4, 0}: 3})
}

func TestFromMatrixOfGonumsOwnTypes(t *testing.T) {
	for _, m := range []mat.Matrix{
		mat.NewSymBandDense(3, 1, []float64{1, 2, 3, 4, 5, 0}), mat.NewSymDense(2, []float64{1, 2, 0, 3}),
		mat.NewTriDense(2, mat.Lower, []float64{1, 9, 2, 3}).T(), mat.NewDiagDense(2, []float64{2, 3}),
	} {
		if g, err := sparsemat.FromMatrix(m); err != nil || !mat.Equal(g, m) {
			t.Errorf("%T: got %+v, %v", m, g, err)
		}
	}
	for _, m := range []mat.Matrix{mat.NewDense(1, 1, []float64{math.NaN()}), sparse.NewCSR(1, 1, []int{0, 1}, []int{1}, []float64{1})} {
		if _, err := sparsemat.FromMatrix(m); err == nil {
			t.Errorf("a bad %T was accepted", m)
		}
	}
}

func TestGonumView(t *testing.T) {
	rng := testgraph.Rand(2)
	for range 100 {
		g := testgraph.Random(t, rng, testgraph.AnySpec(rng, 12))
		g.Names, g.Left = sparsemat.Names{}, 0
		view, want := g.Gonum(), testgraph.Entries(&g.CSR)
		back, err := sparsemat.FromGonum(view)
		if err != nil {
			t.Fatal(err)
		}
		testgraph.Same(t, back, g)
		directed, isDirected := view.(graph.WeightedDirected)
		if _, isUndirected := view.(graph.WeightedUndirected); isDirected != g.Directed || isUndirected == g.Directed {
			t.Fatalf("the view is a %T", view)
		}
		incoming := map[[2]int]float64{}
		for u := -1; u <= g.Nodes(); u++ {
			for v := -1; v <= g.Nodes(); v++ {
				w, stored := want[[2]int{u, v}]
				_, reverse := want[[2]int{v, u}]
				got, ok := view.Weight(int64(u), int64(v))
				if got != w || ok != (stored || u == v) || (view.Edge(int64(u), int64(v)) != nil) != stored ||
					view.HasEdgeBetween(int64(u), int64(v)) != (stored || reverse) {
					t.Fatalf("edge %d-%d weighs %v, %v", u, v, got, ok)
				}
			}
			if isDirected {
				for _, from := range graph.NodesOf(directed.To(int64(u))) {
					incoming[[2]int{int(from.ID()), u}] = view.WeightedEdge(from.ID(), int64(u)).Weight()
				}
			}
		}
		if isDirected && !maps.Equal(incoming, want) {
			t.Fatalf("To gives %v, want %v", incoming, want)
		}
	}
}

func TestFromGonum(t *testing.T) {
	src := simple.NewUndirectedGraph()
	src.SetEdge(simple.Edge{F: simple.Node(40), T: simple.Node(-3)})
	src.SetEdge(simple.Edge{F: simple.Node(7), T: simple.Node(8)})
	src.AddNode(simple.Node(9))
	g, err := sparsemat.FromGonum(src)
	if err != nil || g.Values != nil || !slices.Equal(testgraph.Names(g), []string{"-3", "7", "8", "9", "40"}) {
		t.Fatalf("got %+v, %v", g, err)
	}
	// Two separate edges, each a community, have a modularity of one half.
	parts := [][]graph.Node{{simple.Node(0), simple.Node(4)}, {simple.Node(1), simple.Node(2)}, {simple.Node(3)}}
	if q := community.Q(g.Gonum(), parts, 1); q != 0.5 {
		t.Errorf("Q = %v", q)
	}
}
