package sparsemat_test

import (
	"math"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/sparsemat"
)

func TestUndirected(t *testing.T) {
	rng := testgraph.Rand(1)
	specs := []testgraph.Spec{{Nodes: 700, Edges: 160_000, Directed: true, Weighted: true}}
	for range 200 {
		specs = append(specs, testgraph.AnySpec(rng, 20))
	}
	for _, spec := range specs {
		g := testgraph.Random(t, rng, spec)
		arcs, want := testgraph.Entries(&g.CSR), map[[2]int]float64{}
		for e, w := range arcs {
			if back, ok := arcs[[2]int{e[1], e[0]}]; ok {
				w = max(w, back)
			}
			want[e], want[[2]int{e[1], e[0]}] = w, w
		}
		got := g.Undirected(3)
		if got.Directed || got.Left != g.Left || (got == g) == g.Directed || g.Nodes() > 0 && got.Names.At(0) != g.Names.At(0) {
			t.Fatalf("%+v: got %+v", spec, got)
		}
		testgraph.Holds(t, got, want)
	}
}

func TestValidate(t *testing.T) {
	for want, damage := range map[string]func(g *sparsemat.Graph){
		"do not start at 0":        func(g *sparsemat.Graph) { g.Offsets[0] = 1 },
		"end at 5":                 func(g *sparsemat.Graph) { g.Offsets[3] = 5 },
		"row 1 ends before":        func(g *sparsemat.Graph) { g.Offsets[1] = 9 },
		"1 values for 4":           func(g *sparsemat.Graph) { g.Values = g.Values[:1] },
		"not square":               func(g *sparsemat.Graph) { g.Cols = 4 },
		"column 2 follows":         func(g *sparsemat.Graph) { g.Columns[0] = 2 },
		"column 3 lies outside":    func(g *sparsemat.Graph) { g.Columns[3] = 3 },
		"the weight is NaN":        func(g *sparsemat.Graph) { g.Values[2] = math.NaN() },
		"(0, 2) has no mirror":     func(g *sparsemat.Graph) { g.Columns[3], g.Left = 1, 0 },
		"is 5 but its mirror is 7": func(g *sparsemat.Graph) { g.Values[2] = 7 },
		"within one side":          func(g *sparsemat.Graph) { g.Left = 2 },
		"left side has 4":          func(g *sparsemat.Graph) { g.Left = 4 },
		"1 names for 3":            func(g *sparsemat.Graph) { g.Names = sparsemat.NamesOf([]string{"a"}) },
	} {
		g := &sparsemat.Graph{Left: 1, CSR: sparsemat.CSR{
			Cols: 3, Offsets: []int64{0, 2, 3, 4}, Columns: []uint32{1, 2, 0, 0}, Values: []float64{5, 0, 5, math.Copysign(0, -1)},
		}}
		if err := g.Validate(); err != nil {
			t.Fatal(err)
		}
		damage(g)
		if err := g.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Symmetry is checked by a sum of hashes, which directed cycles must not cancel.
func TestValidateFindsEveryAsymmetryOnFourNodes(t *testing.T) {
	for bits := range 1 << 16 {
		if bits&0x8421 != 0 {
			continue // self-loops
		}
		g, symmetric := &sparsemat.Graph{CSR: sparsemat.CSR{Cols: 4, Offsets: []int64{0}}}, true
		for u := range 4 {
			for v := range 4 {
				if bits>>(4*u+v)&1 == 1 {
					g.Columns, symmetric = append(g.Columns, uint32(v)), symmetric && bits>>(4*v+u)&1 == 1
				}
			}
			g.Offsets = append(g.Offsets, int64(len(g.Columns)))
		}
		if err := g.Validate(); (err == nil) != symmetric {
			t.Fatalf("matrix %016b: %v", bits, err)
		}
	}
}
