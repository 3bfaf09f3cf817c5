package sparsemat

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func randomBatches(rng *rand.Rand, nodes, edges, batchSize int, weighted bool) []Edges {
	var batches []Edges
	for edges > 0 {
		n := min(edges, rng.IntN(batchSize+1))
		e := Edges{From: make([]uint32, n), To: make([]uint32, n)}
		withWeights := weighted && (edges == n || rng.IntN(4) > 0)
		for i := range n {
			// Squaring makes hubs, and so both short and long rows.
			x := rng.Float64()
			e.From[i], e.To[i] = uint32(x*x*float64(nodes)), uint32(rng.IntN(nodes))
			if withWeights {
				e.Weights = append(e.Weights, rng.NormFloat64())
			}
		}
		batches, edges = append(batches, e), edges-n
	}
	return batches
}

// buildByMap states Build's contract in the plainest way.
func buildByMap(nodes int, batches []Edges, directed, weighted bool) (CSR, Merges) {
	var merges Merges
	arcs := map[uint64]float64{}
	for _, e := range batches {
		for i, u := range e.From {
			key, w := uint64(u)<<32|uint64(e.To[i]), 1.0
			if e.Weights != nil {
				w = e.Weights[i]
			}
			if _, seen := arcs[key]; seen {
				merges.Repeats++
			}
			arcs[key] += w
		}
	}
	entries := maps.Clone(arcs)
	for key, w := range arcs {
		if reverse := key<<32 | key>>32; !directed {
			if other, both := arcs[reverse]; both && key != reverse {
				w = max(w, other)
				merges.Reverses++
			}
			entries[key], entries[reverse] = w, w
		}
	}
	merges.Reverses /= 2
	m := CSR{Cols: nodes, Offsets: make([]int64, nodes+1)}
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		m.Offsets[key>>32+1]++
		m.Columns = append(m.Columns, uint32(key))
		if weighted {
			m.Values = append(m.Values, entries[key])
		}
	}
	for i := range nodes {
		m.Offsets[i+1] += m.Offsets[i]
	}
	return m, merges
}

func TestBuildMatchesItsContract(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{0, 0}, {5, 0}, {1, 3}, {2, 9}, {20, 1}, {20, 40}, {3, 70000}, {300, 70000}, {40000, 70000}} {
		for kind := range 4 {
			nodes, edges := size[0], size[1]
			directed, weighted := kind&1 != 0, kind&2 != 0 && edges > 0
			batches := randomBatches(rng, nodes, edges, edges/3+1, weighted)
			want, wantMerges := buildByMap(nodes, batches, directed, weighted)
			check := func(how string, g *Graph, merges Merges, err error) {
				if err != nil || merges != wantMerges || g.Directed != directed || g.Cols != nodes || (g.Values != nil) != weighted ||
					!slices.Equal(g.Offsets, want.Offsets) || !slices.Equal(g.Columns, want.Columns) || !slices.Equal(g.Values, want.Values) {
					t.Errorf("%v directed=%v weighted=%v, %s: wrong graph; merges %v, want %v; error %v", size, directed, weighted, how, merges, wantMerges, err)
				}
			}
			for _, threads := range []int{1, 2, 7} {
				g, merges, err := Build(nodes, batches, BuildOptions{Directed: directed, Threads: threads})
				check(fmt.Sprint(threads, " threads"), g, merges, err)
			}
			g, merges, err := buildWith[int64](builder{nodes: nodes, edges: int64(edges), weighted: weighted, directed: directed, threads: 3}, batches)
			check("wide positions", g, merges, err)
		}
	}
}

func TestBuildRefusesBadEdges(t *testing.T) {
	from, to := []uint32{0, 0}, []uint32{1, 1}
	for _, c := range []struct {
		nodes int
		edges Edges
		want  string
	}{
		{-1, Edges{}, "not -1"},
		{1, Edges{From: from, To: to}, "0-1 lies outside 1 nodes"},
		{2, Edges{From: from, To: to[:1]}, "1 targets"},
		{2, Edges{From: from, To: to, Weights: []float64{1}}, "1 weights"},
		{2, Edges{From: from, To: to, Weights: []float64{1, math.NaN()}}, "weight NaN"},
		{2, Edges{From: from, To: to, Weights: []float64{math.Inf(-1), 1}}, "weight -Inf"},
		{2, Edges{From: from, To: to, Weights: []float64{1e308, 1e308}}, "add up"},
	} {
		if _, _, err := Build(c.nodes, []Edges{c.edges}, BuildOptions{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func BenchmarkBuild(b *testing.B) {
	const nodes, edges = 1_000_000, 10_000_000
	for _, weighted := range []bool{false, true} {
		b.Run(fmt.Sprint("weighted=", weighted), func(b *testing.B) {
			batches := randomBatches(rand.New(rand.NewPCG(1, 2)), nodes, edges, 1<<17, weighted)
			for b.Loop() {
				if _, _, err := Build(nodes, batches, BuildOptions{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
