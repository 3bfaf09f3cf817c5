package pipeline

import (
	"cmp"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
)

// overlapOracle returns the best F1, on which nodes of a planted graph overlap, of the exact
// posterior given the true rates, every other node's true groups, and the best
// threshold. No method that sees only the graph can be expected to pass it.
func overlapOracle(b *datasets.Benchmark) float64 {
	n, groups := len(b.Labels), b.Groups
	theta, volume, size, total := make([][]float64, n), make([]float64, groups), make([]float64, groups), float64(len(b.Graph.Columns))
	for u, label := range b.Labels {
		theta[u] = make([]float64, groups)
		own := append([]int32{label}, b.Further[int32(u)]...)
		for _, c := range own {
			theta[u][c] = 1 / float64(len(own))
			volume[c] += theta[u][c] * float64(b.Graph.Offsets[u+1]-b.Graph.Offsets[u])
		}
		size[label] += 1 / float64(n)
	}
	agree := func(u, v int) (sum float64) {
		for c := range groups {
			sum += theta[u][c] * theta[v][c]
		}
		return sum
	}
	against := 0.0
	for u := range n {
		if agree(u, (u+1)%n) == 0 {
			against += 1 / float64(n)
		}
	}
	free, share := b.Mixing/against, float64(len(b.Further))/float64(n)
	odds, order := make([]float64, n), make([]int, n)
	for u := range n {
		var one, two float64
		neighbours, _ := b.Graph.Row(u)
		for x := range groups {
			for y := range groups {
				p := size[x]
				for _, v := range neighbours {
					p *= free + (1-free)*total*(theta[v][x]/volume[x]+theta[v][y]/volume[y])/2
				}
				if x == y {
					one += p * (1 - share)
				} else {
					two += p * share * size[y] / (1 - size[x])
				}
			}
		}
		odds[u], order[u] = two/one, u
	}
	slices.SortFunc(order, func(u, v int) int { return cmp.Compare(odds[v], odds[u]) })
	right, best := 0, 0.0
	for k, u := range order {
		if b.Further[int32(u)] != nil {
			right++
		}
		best = max(best, 2*float64(right)/float64(k+1+len(b.Further)))
	}
	return best
}

// overlapping returns the nodes with several memberships.
func overlapping(res *Result) (nodes []int32) {
	for _, m := range res.Memberships {
		if m.Community != res.Community[m.Node] {
			nodes = append(nodes, m.Node)
		}
	}
	return slices.Compact(nodes)
}

// With the default degrees, half of the nodes have about ten edges or fewer, which
// keeps even the oracle far from 1.
func TestOverlapsComeCloseToTheOracle(t *testing.T) {
	for _, c := range []struct {
		nodes, maxDegree int
		least            float64
	}{{60000, 0, 0.69}, {15000, 40, 0.85}, {15000, 20, 0.9}} {
		b, err := datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: c.nodes, Groups: 6, Mixing: 0.2, Overlap: 0.1, MaxDegree: c.maxDegree})
		if err != nil {
			t.Fatal(err)
		}
		res, err := Run(t.Context(), b.Graph, Options{Overlap: true})
		if err != nil {
			t.Fatal(err)
		}
		found, right := overlapping(res), 0
		for _, node := range found {
			if b.Further[node] != nil {
				right++
			}
		}
		f1, bound := 2*float64(right)/float64(len(found)+len(b.Further)), overlapOracle(b)
		t.Logf("largest degree %d: F1 %.3f, oracle %.3f", c.maxDegree, f1, bound)
		if f1 < max(c.least, bound-0.03) {
			t.Fail()
		}
	}
}

func TestKarateHasFewOverlaps(t *testing.T) {
	g, err := datasets.Load("karate")
	if err != nil {
		t.Fatal(err)
	}
	var counts []int
	for _, threshold := range []float64{0.01, 0, 1} {
		res, err := Run(t.Context(), g, Options{Overlap: true, OverlapThreshold: threshold})
		if err != nil {
			t.Fatal(err)
		}
		if got := res.Options.OverlapThreshold; got != cmp.Or(threshold, 0.25) {
			t.Errorf("the threshold %g was recorded as %g", threshold, got)
		}
		counts = append(counts, len(overlapping(res)))
	}
	if counts[1] < 1 || counts[1] > 8 || counts[0] <= counts[1] || counts[2] >= counts[1] {
		t.Errorf("%v nodes overlap at a low, the default and the highest threshold", counts)
	}
}
