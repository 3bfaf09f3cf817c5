package metrics_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/sparsemat"
)

func labelsBy(n int, label func(i int) int) []int32 {
	labels := make([]int32, n)
	for i := range labels {
		labels[i] = int32(label(i))
	}
	return labels
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

func load(t *testing.T, name string) *sparsemat.Graph {
	t.Helper()
	g, err := datasets.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// rebuilt returns the entries of g above the diagonal, with a loop at each node if asked.
func rebuilt(t *testing.T, g *sparsemat.Graph, directed, loops bool, scale float64) *sparsemat.Graph {
	t.Helper()
	var edges sparsemat.Edges
	add := func(u, v uint32, w float64) {
		edges.From, edges.To = append(edges.From, u), append(edges.To, v)
		if g.Values != nil {
			edges.Weights = append(edges.Weights, w*scale)
		}
	}
	for u := range uint32(g.Nodes()) {
		columns, values := g.Row(int(u))
		for i, v := range columns {
			if v > u && values != nil {
				add(u, v, values[i])
			} else if v > u {
				add(u, v, 1)
			}
		}
		if loops {
			add(u, u, 7)
		}
	}
	out, _, err := sparsemat.Build(g.Nodes(), []sparsemat.Edges{edges}, sparsemat.BuildOptions{Directed: directed})
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// The values are those of igraph 0.10.2.
func TestModularityMatchesIgraph(t *testing.T) {
	karate, lesmis := load(t, "karate"), load(t, "lesmis")
	ninths := labelsBy(34, func(i int) int { return i / 9 })
	tenths := labelsBy(77, func(i int) int { return i / 10 })
	for _, loops := range []bool{false, true} {
		near(t, "karate", metrics.Modularity(rebuilt(t, karate, false, loops, 1), ninths, 1, 0), 0.07437541091387245)
		near(t, "directed", metrics.Modularity(rebuilt(t, karate, true, loops, 1), ninths, 1, 0), 0.15055884286653518)
		for _, scale := range []float64{1, 1e-200, 1e200} {
			near(t, "lesmis", metrics.Modularity(rebuilt(t, lesmis, false, loops, scale), tenths, 1, 0), 0.2520858120166568)
		}
	}
	near(t, "resolution", metrics.Modularity(karate, ninths, 0.5, 0), 58.0/156-0.5*(61*61+21*21+24*24+50*50)/(156*156))
}

func TestLabelsNeedNoOrder(t *testing.T) {
	g := load(t, "karate")
	plain := labelsBy(34, func(i int) int { return min(i, 20) % 21 })
	for name, label := range map[string]func(int) int{
		"unlabelled": func(i int) int { return min(i/20, 1)*6 - 1 },
		"far apart":  func(i int) int { return math.MaxInt32 - 1000*min(i, 20) },
	} {
		labels := labelsBy(34, label)
		near(t, name, metrics.Modularity(g, labels, 1, 0), metrics.Modularity(g, plain, 1, 0))
		near(t, name, metrics.AMI(labels, plain), 1)
	}
}

func TestEmptyInput(t *testing.T) {
	g := &sparsemat.Graph{CSR: sparsemat.CSR{Cols: 2, Offsets: make([]int64, 3)}}
	near(t, "modularity", metrics.Modularity(g, []int32{-1, 0}, 1, 0), 0)
	near(t, "Barber", metrics.Barber(g, []int32{-5, -5}, nil, 1, 0), 0)
	near(t, "AMI", metrics.AMI(nil, nil), 1)
	near(t, "overlapping NMI", metrics.OverlappingNMI(nil, metrics.Cover{{0}}, 1), 0)
}

func TestBarberFollowsItsDefinition(t *testing.T) {
	g := load(t, "women")
	labels := labelsBy(32, func(i int) int { return i % 18 / 5 })
	want := 0.0
	for u := range 18 {
		events, _ := g.Row(u)
		for v := 18; v < 32; v++ {
			if women, _ := g.Row(v); labels[u] == labels[v] {
				want -= float64(len(events)*len(women)) / (89 * 89)
				if slices.Contains(events, uint32(v)) {
					want += 1.0 / 89
				}
			}
		}
	}
	near(t, "by Left", metrics.Barber(g, labels, nil, 1, 0), want)
	side := slices.Concat(slices.Repeat([]bool{true}, 18), make([]bool, 14))
	near(t, "by side", metrics.Barber(g, labels, side, 1, 0), want)
}

// The values are those of NetworkX 2.8.8.
func TestCommunitiesMatchNetworkX(t *testing.T) {
	labels := labelsBy(34, func(i int) int { return []int{2, 5, -1, 9}[i/9] })
	want := []metrics.Community{
		{Label: 2, Size: 9, Volume: 61, Cut: 27, Conductance: 0.4426229508196721},
		{Label: 5, Size: 9, Volume: 21, Cut: 21, Conductance: 1},
		{Label: 9, Size: 7, Volume: 50, Cut: 30, Conductance: 0.6},
	}
	if got := metrics.Communities(load(t, "karate"), labels, 0); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestModularityIgnoresThreads(t *testing.T) {
	b, err := datasets.LFR(t.Context(), datasets.LFROptions{Nodes: 10000, MeanDegree: 8, Mixing: 0.3, Weighted: true})
	if err != nil {
		t.Fatal(err)
	}
	if one, five := metrics.Modularity(b.Graph, b.Labels, 1, 1), metrics.Modularity(b.Graph, b.Labels, 1, 5); one != five {
		t.Errorf("%v on 1 thread, %v on 5", one, five)
	}
}

// The values are those of scikit-learn 1.2.1.
func TestComparisonsMatchScikitLearn(t *testing.T) {
	for _, c := range []struct {
		n             int
		a, b          func(int) int
		nmi, ami, ari float64
	}{
		{34, func(i int) int { return i / 9 }, func(i int) int { return i * i / 200 }, 0.6149325704720222, 0.5252858058702654, 0.3957836749827851},
		{1000, func(i int) int { return i % 7 }, func(i int) int { return i * i % 11 }, 7.391414938540546e-06, -0.008222036526044309, -0.005338423442822675},
		{5000, func(i int) int { return i * i / 100000 }, func(i int) int { return (i + i%13*5) / 40 }, 0.7695775190044287, 0.6461221939720269, 0.2901816452775202},
		{200000, func(i int) int { return i / 50000 }, func(i int) int { return (i + i%7*3000) / 70000 }, 0.6342155876592713, 0.6342090825996872, 0.5420705725778001},
		{12, func(int) int { return 0 }, func(i int) int { return i % 3 }, 0, 0, 0},
		{12, func(i int) int { return i }, func(i int) int { return i % 3 }, 0.6131471927654583, 0, 0},
		{12, func(int) int { return 0 }, func(int) int { return 4 }, 1, 1, 1},
	} {
		a, b := labelsBy(c.n, c.a), labelsBy(c.n, c.b)
		for range 2 {
			near(t, "NMI", metrics.NMI(a, b), c.nmi)
			near(t, "AMI", metrics.AMI(a, b), c.ami)
			near(t, "ARI", metrics.ARI(a, b), c.ari)
			a, b = b, a
		}
	}
}

// slowScores compares every pair of communities node by node, as the measures' papers do.
func slowScores(a, b metrics.Cover, n int) (nmi, f1 float64) {
	h := func(counts ...float64) (sum float64) {
		for _, k := range counts {
			if k > 0 {
				sum -= k * math.Log2(k/float64(n))
			}
		}
		return sum
	}
	var mutual, largest float64
	for range 2 {
		entropy := 0.0
		for _, x := range a {
			own := h(float64(len(x)), float64(n-len(x)))
			unexplained, best := own, 0.0
			for _, y := range b {
				count := map[[2]bool]float64{}
				for u := range int32(n) {
					count[[2]bool{slices.Contains(x, u), slices.Contains(y, u)}]++
				}
				both, neither := count[[2]bool{true, true}], count[[2]bool{}]
				onlyX, onlyY := count[[2]bool{true, false}], count[[2]bool{false, true}]
				if h(both, neither) >= h(onlyX, onlyY) {
					unexplained = min(unexplained, h(both, neither, onlyX, onlyY)-h(both+onlyY, neither+onlyX))
				}
				best = max(best, 2*both/(2*both+onlyX+onlyY))
			}
			entropy += own
			mutual += (own - unexplained) / 2
			f1 += best / float64(2*len(a))
		}
		largest = max(largest, entropy)
		a, b = b, a
	}
	return mutual / largest, f1
}

func TestCoverScoresFollowTheirDefinitions(t *testing.T) {
	const n = 101
	rng := rand.New(rand.NewPCG(1, 2))
	random := func() (cover metrics.Cover) {
		for range 1 + rng.IntN(5) {
			size := 1 + rng.IntN([]int{3, 30, 95}[rng.IntN(3)])
			start := rng.IntN(n - size)
			cover = append(cover, labelsBy(size, func(i int) int { return start + i }))
		}
		return cover
	}
	for range 200 {
		a, b := random(), random()
		nmi, f1 := slowScores(a, b, n)
		near(t, "overlapping NMI", metrics.OverlappingNMI(a, b, n), nmi)
		near(t, "F1", metrics.BestMatchF1(a, b, n), f1)
		near(t, "overlapping NMI with itself", metrics.OverlappingNMI(a, a, n), 1)
	}
}

func BenchmarkAMI(b *testing.B) {
	x := labelsBy(1e6, func(i int) int { return int(math.Sqrt(float64(9 * i))) })
	y := labelsBy(1e6, func(i int) int { return int(math.Sqrt(float64(7*i + i%1000))) })
	for b.Loop() {
		metrics.AMI(x, y)
	}
}
