package refine

import (
	"slices"
	"testing"

	"github.com/ssbig/ssbig/sparsemat"
)

func TestJoinSmallLeavesOnlySmallComponents(t *testing.T) {
	for seed := range uint64(300) {
		p, least := randomProblem(t, seed, 80), 1+int(seed%9)
		labels := run(t, joinSmall(least), p.g, p.start, p.opts)
		sizes, became := map[int32]int{}, map[int32]int32{}
		for i, c := range labels {
			sizes[c]++
			if other, seen := became[p.start[i]]; seen && other != c {
				t.Fatalf("seed %d: a community was split", seed)
			}
			became[p.start[i]] = c
		}
		eachEntry(p.g, func(u, v int, _ float64) {
			if labels[u] != labels[v] && sizes[labels[u]] < least {
				t.Fatalf("seed %d: a community of %d has a neighbour", seed, sizes[labels[u]])
			}
		})
	}
}

// On a path, a node has as much weight to each side, so it joins the side of less volume.
func TestJoinSmallTakesTheBestNeighbourSmallestFirst(t *testing.T) {
	var edges sparsemat.Edges
	for u := range uint32(10) {
		edges.From, edges.To = append(edges.From, u), append(edges.To, u+1)
	}
	start := []int32{0, 0, 0, 0, 0, 1, 2, 2, 3, 3, 3, 4}
	want := []int32{0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3}
	if got := run(t, joinSmall(3), build(t, 12, edges), start, Options{}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
