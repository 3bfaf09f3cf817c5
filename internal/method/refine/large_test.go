package refine

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/sparsemat"
)

func inputOf(g *sparsemat.Graph) (*solver, *level) {
	s := newSolver(settings{}, 3, 1)
	return s, s.input(g, Options{})
}

func TestSameForAnyThreads(t *testing.T) {
	for _, nodes := range []int{1500, 30000} { // several starts, and rounds
		b := planted(t, datasets.PlantedOptions{Nodes: nodes, Groups: 30, Mixing: 0.3, Weighted: true})
		for k := range b.Graph.Values {
			b.Graph.Values[k] /= 3 // so that the order of sums shows
		}
		start := spoil(b.Labels, 0.2)
		for i := range start {
			start[i] = min(start[i], 24)
		}
		for name, f := range stages {
			if !slices.Equal(run(t, f, b.Graph, start, Options{Threads: 1}), run(t, f, b.Graph, start, Options{Threads: 7})) {
				t.Errorf("%s on %d nodes depends on the threads", name, nodes)
			}
		}
	}
}

func TestFullRecoversPlantedGroups(t *testing.T) {
	b := planted(t, datasets.PlantedOptions{Nodes: 30000, Groups: 40, Mixing: 0.3})
	coarse, fused := make([]int32, len(b.Labels)), make([]int32, len(b.Labels))
	for i, c := range b.Labels {
		coarse[i], fused[i] = c%4, max(c, 1)
	}
	want := metrics.Modularity(b.Graph, b.Labels, 1, 0)
	for name, start := range map[string][]int32{
		"singletons": nil, "nearly right": spoil(b.Labels, 0.03), "random": spoil(b.Labels, 1), "coarse": coarse, "two fused": fused,
	} {
		labels := run(t, Full, b.Graph, start, Options{})
		if q := metrics.Modularity(b.Graph, labels, 1, 0); q < want || count(labels) != 40 {
			t.Errorf("%s: %d communities of modularity %.4f, planted 40 of %.4f", name, count(labels), q, want)
		}
		if !slices.Equal(labels, parts(b.Graph, labels)) {
			t.Errorf("%s: a community is not connected", name)
		}
	}
}

func TestOnlyGroupsWithoutSparseCutsAreSolid(t *testing.T) {
	defer func(nodes int) { regroupAbove = nodes }(regroupAbove)
	for _, regroupAbove = range []int{0, 1 << 30} {
		testSolid(t)
	}
}

func testSolid(t *testing.T) {
	for _, weighted := range []bool{false, true} {
		b := planted(t, datasets.PlantedOptions{Nodes: 20000, Groups: 12, Mixing: 0.2, Weighted: weighted})
		s, l := inputOf(b.Graph)
		p := partition{slices.Clone(b.Labels), 12}
		for i, c := range p.labels {
			p.labels[i] = max(c, 1)
		}
		parts, solid := s.solidParts(l, s.connect(l, s.improve(l, p)))
		whole := 0
		for i, c := range b.Labels {
			whole += one(c < 2 && int(parts.labels[i]) < solid)
		}
		if solid != 10 || whole > 20 {
			t.Errorf("weighted %v: %d solid groups, which hold %d nodes of the two fused ones", weighted, solid, whole)
		}
	}
}

func TestAggregatesSumTheLinks(t *testing.T) {
	for _, weighted := range []bool{false, true} {
		b := planted(t, datasets.PlantedOptions{Nodes: 8000, Groups: 8, Mixing: 0.3, Weighted: weighted})
		p := partition{b.Labels, 8}
		for i := 0; i < len(p.labels); i += 200 {
			p.labels[i] = int32(p.count)
			p.count++
		}
		want := make([]float64, p.count*p.count)
		eachEntry(b.Graph, func(u, v int, x float64) {
			if r, c := int(p.labels[u]), int(p.labels[v]); r != c {
				want[r*p.count+c] += x
			}
		})
		s, l := inputOf(b.Graph)
		for name, coarse := range map[string]*level{"aggregate": s.aggregate(l, p), "collapse": s.collapse(l, p, 8)} {
			got := make([]float64, len(want))
			for r := range p.count {
				columns, weights := coarse.row(int32(r))
				for k, c := range columns {
					got[r*p.count+int(c)] += weights[k]
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s, weighted %v: wrong weights", name, weighted)
			}
		}
	}
}

// Squares of side a in a grid of side n have modularity near 1 − 1/a − a²/n².
func TestFullSplitsAMesh(t *testing.T) {
	const n = 370
	g, err := datasets.Mesh(t.Context(), datasets.MeshOptions{Rows: n})
	if err != nil {
		t.Fatal(err)
	}
	stripes := make([]int32, n*n)
	for i := range stripes {
		stripes[i] = int32(i / (n * n / 5))
	}
	a := math.Cbrt(n * n / 2)
	squares := 1 - 1/a - a*a/(n*n)
	if q := metrics.Modularity(g, run(t, Full, g, stripes, Options{}), 1, 0); q < squares-0.003 {
		t.Errorf("modularity %.4f, squares give %.4f", q, squares)
	}
}

func BenchmarkFull(b *testing.B) {
	for _, nodes := range []int{50, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			p := planted(b, datasets.PlantedOptions{Nodes: nodes, Groups: min(nodes/12, 20), MeanDegree: min(float64(nodes/10), 20), Mixing: 0.3})
			for name, start := range map[string][]int32{"singletons": nil, "nearly right": spoil(p.Labels, 0.03)} {
				b.Run(name, func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						run(b, Full, p.Graph, start, Options{})
					}
				})
			}
		})
	}
}
