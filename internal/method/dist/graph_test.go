package dist

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/sparsemat"
)

type entry struct {
	from, to string
	weight   float64
}

func entries(g *sparsemat.Graph, name func(column int) string) (list []entry) {
	for i := range g.Nodes() {
		row, weights := g.Row(i)
		for k, v := range row {
			if list = append(list, entry{g.Names.At(i), name(int(v)), 1}); weights != nil {
				list[len(list)-1].weight = weights[k]
			}
		}
	}
	return list
}

func TestAnyGraphAgreesWithOneProcess(t *testing.T) {
	for seed := range uint64(150) {
		rng := testgraph.Rand(seed)
		input := testgraph.Random(t, rng, testgraph.AnySpec(rng, 4+int(seed)))
		path, ranks := save(t, input), 1+rng.IntN(5)
		g, loops := graphops.WithoutLoops(input.Undirected(1), 1)
		components, sizes := graphops.Components(g, 1)
		sides := graphops.TwoColor(g)
		labels, right := make([]int32, g.Nodes()), make([]bool, g.Nodes())
		for i := range labels {
			labels[i], right[i] = rng.Int32N(6)-1, sides != nil && sides[i] == 1
		}
		check := func(what string, ok bool) {
			if !ok {
				t.Errorf("seed %d, %d ranks: %s differs", seed, ranks, what)
			}
		}
		got := joined(t, path, ranks, 1, func(s *Shard) []entry {
			check("the count of loops", s.DropLoops() == loops)
			s = s.Undirected()
			found, counted := s.Components()
			check("a component", slices.Equal(found, own(s, components)) && slices.Equal(counted, sizes))
			colors := s.TwoColor()
			check("a side", (colors == nil) == (sides == nil) && slices.Equal(colors, own(s, sides)))
			check("modularity", math.Abs(s.Modularity(own(s, labels), nil, 1.5)-metrics.Modularity(g, labels, 1.5, 1)) < 1e-12)
			if sides != nil {
				check("Barber's", math.Abs(s.Modularity(own(s, labels), colors, 1.5)-metrics.Barber(g, labels, right, 1.5, 1)) < 1e-12)
			}
			return entries(s.Graph, s.Name)
		})
		check("an edge", slices.Equal(got, entries(g, g.Names.At)))
	}
}

// shuffledCycle has as many steps across ranks as it has nodes, or nearly.
func shuffledCycle(t *testing.T, n int) *sparsemat.Graph {
	var e sparsemat.Edges
	order := testgraph.Rand(1).Perm(n)
	for i, u := range order {
		e.From, e.To = append(e.From, uint32(u)), append(e.To, uint32(order[(i+1)%n]))
	}
	g, _, err := sparsemat.Build(n, []sparsemat.Edges{e}, sparsemat.BuildOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestLongCyclesTakeFewRounds(t *testing.T) {
	for _, n := range []int{20000, 20001} {
		joined(t, save(t, shuffledCycle(t, n)), 4, 1, func(s *Shard) []int {
			_, sizes := s.Components()
			if sent := s.world.Traffic.Bytes; !slices.Equal(sizes, []int{n}) || sent > 200*int64(n) {
				t.Errorf("components of sizes %v, for %d bytes", sizes, sent)
			}
			if even := s.TwoColor() != nil; even != (n%2 == 0) {
				t.Errorf("a cycle of %d nodes: bipartite is %t", n, even)
			}
			return nil
		})
	}
}

func TestProductsSendOnlyTheRowsNeeded(t *testing.T) {
	const n, width, ranks = 60000, 8, 3 // a rank's ghosts fill several buffers
	g := testgraph.Random(t, testgraph.Rand(2), testgraph.Spec{Nodes: n, Edges: 2 * n, Weighted: true})
	x, want := make([]float64, n*width), make([]float64, n*width)
	for i := range x {
		x[i] = float64(i % 101)
	}
	needed := make([]map[uint32]bool, ranks)
	got := joined(t, save(t, g), ranks, 2, func(s *Shard) []float64 {
		needed[s.Rank()] = map[uint32]bool{}
		for i := s.First; i < s.First+s.Rows; i++ {
			row, weights := g.Row(i)
			for k, v := range row {
				for j := range width {
					want[i*width+j] += weights[k] * x[int(v)*width+j]
				}
				if int(v) < s.First || int(v) >= s.First+s.Rows {
					needed[s.Rank()][v] = true
				}
			}
		}
		y := make([]float64, s.Rows*width)
		linop.Operator{Matrix: s.Matrix()}.Apply(y, x[s.First*width:][:len(y)], width)
		traffic := s.world.Traffic
		if sent, rows := Total(s, traffic.ProductBytes), Total(s, len(needed[s.Rank()])); sent != int64(8*width*rows) || traffic.Products != width {
			t.Errorf("%d bytes in %d products for %d rows", sent, traffic.Products, rows)
		}
		if share := float64(len(s.Graph.Columns)) * ranks / float64(len(g.Columns)); math.Abs(share-1) > 0.02 {
			t.Errorf("rank %d has %.2f of an even share", s.Rank(), share)
		}
		return y
	})
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-11*math.Abs(b) }) {
		t.Error("the product is wrong")
	}
}

func TestBySize(t *testing.T) {
	labels := []int32{7, 2, 2, -1, 5, 7, 9, 9, 9, 0}
	got := joined(t, save(t, shuffledCycle(t, len(labels))), 3, 1, func(s *Shard) []int32 {
		out, count := s.BySize(own(s, labels))
		if count != 5 {
			t.Errorf("%d communities", count)
		}
		return out
	})
	if want := []int32{1, 2, 2, -1, 3, 1, 0, 0, 0, 4}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDealtComponentsArriveWhole(t *testing.T) {
	const ranks = 3
	input := testgraph.Random(t, testgraph.Rand(3), testgraph.Spec{Nodes: 400, Edges: 220, Weighted: true})
	g, _ := graphops.WithoutLoops(input, 1)
	components, _ := graphops.Components(g, 1)
	to := func(node int) int { return int(components[node])%(ranks+1) - 1 }
	got := joined(t, save(t, g), ranks, 1, func(s *Shard) []int32 {
		hand := s.Deal(func(i int) int { return to(s.First + i) })
		nodes := Carry(hand, signed(s.ids()))
		if want := graphops.Subgraph(g, nodes, 1); !slices.Equal(entries(hand.Graph, want.Names.At), entries(want, want.Names.At)) {
			t.Errorf("rank %d has other edges", s.Rank())
		}
		holders := slices.Repeat([]int32{-1}, s.Rows)
		hand.Return(holders, slices.Repeat([]int32{int32(s.Rank())}, len(nodes)))
		return holders
	})
	for node, holder := range got {
		if int(holder) != to(node) {
			t.Fatalf("node %d went to %d, not %d", node, holder, to(node))
		}
	}
}

func TestLoadRefusals(t *testing.T) {
	good, other, text := save(t, shuffledCycle(t, 500)), save(t, shuffledCycle(t, 501)), t.TempDir()+"/g.edges"
	if err := os.WriteFile(text, []byte("1 2\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	for want, second := range map[string]string{"different files": other, "ssbig convert": text, "missing.csr: ": good + "missing.csr"} {
		for r, err := range onRanks(3, func(w *World) error {
			_, err := Load(t.Context(), w, []string{good, second, good}[w.Rank()], 1)
			return err
		}) {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("rank %d: got %v, want %q", r, err, want)
			}
		}
	}
}
