package affinity_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/affinity"
	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// must returns a value that came without an error.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func expand(t *testing.T, g *sparsemat.Graph, opts affinity.Options) *affinity.Expansion {
	return must(must(affinity.Decompose(t.Context(), g, opts)).Select("", 1))
}

// dense returns the symmetric matrix that stands for g, without self-loops.
func dense(g *sparsemat.Graph, directed bool) *mat.SymDense {
	n, shift := g.Nodes(), 0
	if directed {
		n, shift = 2*n, n
	} else {
		g = g.Undirected(1)
	}
	a := mat.NewSymDense(n, nil)
	for at, w := range testgraph.Entries(&g.CSR) {
		if at[0] != at[1] {
			a.SetSym(at[0], shift+at[1], w)
		}
	}
	return a
}

func TestEntriesMatchDenseAlgebra(t *testing.T) {
	rng := testgraph.Rand(1)
	for trial := range 24 {
		n := []int{12, 40, 150}[trial%3]
		spec := testgraph.Spec{Nodes: n, Edges: 6 * n, Weighted: true, Directed: trial%2 == 0, Left: n / 2 * (trial / 12)}
		g, directed := testgraph.Random(t, rng, spec), trial%4 == 0 && spec.Left == 0
		for k, w := range g.Values {
			g.Values[k] = math.Copysign(1+math.Mod(math.Abs(w)*1e3, 7), w)
		}
		var es mat.EigenSym
		if !es.Factorize(dense(g, directed), true) {
			t.Fatal("no dense decomposition")
		}
		var u mat.Dense
		es.VectorsTo(&u)
		values := es.Values(nil)
		n = len(values)
		in := func(k, first, last int) float64 { return map[bool]float64{true: 1}[first <= k && k <= last] }
		for terms, factor := range map[string]func(k int, value float64) float64{
			"1-4":           func(k int, _ float64) float64 { return in(k, 1, 4) },
			"2-3,5":         func(k int, _ float64) float64 { return in(k, 2, 3) + in(k, 5, 5) },
			"-{b2}":         func(k int, _ float64) float64 { return -in(k, n-1, n-1) },
			"{1}+A_{b1-b4}": func(k int, _ float64) float64 { return in(k, 1, 1) + in(k, n-3, n) },
			fmt.Sprintf("A{1-3} − A{%d-%d}", n-2, n): func(k int, _ float64) float64 { return in(k, 1, 3) - in(k, n-2, n) },
			"2-b1":    func(k int, _ float64) float64 { return in(k, 2, n) },
			"A_U-A_M": func(_ int, value float64) float64 { return math.Copysign(1, value) },
			"M":       func(_ int, value float64) float64 { return map[bool]float64{true: 1}[value < 0] },
		} {
			if n > 100 && (terms == "M" || terms == "2-b1") {
				continue
			}
			power := 1 + 2*(trial%5/3)
			e := must(must(affinity.Decompose(t.Context(), g, affinity.Options{Terms: terms, Directed: directed, Tol: 1e-10})).Select("", power))
			weights := make([]float64, n)
			for c, v := range values {
				weights[c] = factor(n-c, v) * math.Pow(v, float64(power))
			}
			for range 100 {
				i, j, want := rng.IntN(n), rng.IntN(n), 0.0
				for c, w := range weights {
					want += w * u.At(i, c) * u.At(j, c)
				}
				if got := e.At(i, j); math.Abs(got-want) > 1e-7*math.Pow(values[n-1], float64(power)) || got != e.At(j, i) {
					t.Fatalf("%+v, terms %s, power %d: entry (%d, %d) is %g, want %g", spec, terms, power, i, j, got, want)
				}
			}
		}
	}
}

func TestModularityMatrixSumsToItself(t *testing.T) {
	g := must(datasets.Load("women"))
	e := expand(t, g, affinity.Options{Terms: "U+M", Matrix: pipeline.Modularity})
	a, degree := dense(g, false), func(i int) float64 { return float64(g.Offsets[i+1] - g.Offsets[i]) }
	for i := range 32 * 32 {
		if want := a.At(i/32, i%32) - degree(i/32)*degree(i%32)/178; math.Abs(e.At(i/32, i%32)-want) > 1e-10 {
			t.Fatalf("entry %d is %g, want %g", i, e.At(i/32, i%32), want)
		}
	}
}

func TestKarate(t *testing.T) {
	g := must(datasets.Load("karate"))
	d := must(affinity.Decompose(t.Context(), g, affinity.Options{Bottom: 1}))
	if terms := must(d.Select("", 1)).Terms(); terms != "1-4" {
		t.Errorf("the gap rule chose %s", terms)
	}
	lowest, party := must(d.Select("A{34}", 1)), []int{1}
	for _, s := range lowest.Antagonists(0, 0) {
		party = append(party, s.Row+1)
	}
	if slices.Sort(party); !slices.Equal(party, []int{1, 2, 3, 17, 25, 26, 33, 34}) {
		t.Errorf("the lowest term sets apart %v", party)
	}

	// The paper sees two overlaps: at node 1 with {5-7, 11, 17}, and at node 24 with
	// {25, 26, 28, 29, 32}.
	community := must(pipeline.Run(t.Context(), g, pipeline.Options{Method: pipeline.Paper, Power: 3})).Community
	gateways := must(must(d.Select("2-4", 1)).GatewayNodes(t.Context(), community, 2))
	for k, want := range []struct {
		node  int
		mates []int
	}{{1, []int{5, 6, 7, 11, 17, 2, 4, 8}}, {24, []int{25, 26, 28, 32, 30, 33, 34}}} {
		if got := gateways[k]; got.Row+1 != want.node || got.Toward != community[want.mates[0]-1] || got.Share < 0.4 {
			t.Errorf("gateway %d is %+v, want node %d", k, got, want.node)
		}
		for _, terms := range []string{"1-4", "2-4"} {
			for _, mate := range want.mates {
				if v := must(d.Select(terms, 1)).At(want.node-1, mate-1); v < 0.1 {
					t.Errorf("terms %s: the affinity of %d and %d is only %g", terms, want.node, mate, v)
				}
			}
		}
	}
}

func TestSouthernWomen(t *testing.T) {
	g := must(datasets.Load("women"))
	for _, terms := range []string{"1", "U", "U-M"} {
		var got []int
		for _, s := range expand(t, g, affinity.Options{Terms: terms}).Important(3) {
			got = append(got, s.Row+1)
		}
		if slices.Sort(got); !slices.Equal(got, []int{25, 26, 27}) {
			t.Errorf("terms %s: the most important are %v", terms, got)
		}
	}
	// In the paper's figures, of two terms, these events tie the two groups together.
	community := must(pipeline.Run(t.Context(), g, pipeline.Options{Method: pipeline.Paper, Rank: 2})).Community
	var got []int
	for _, gateway := range must(expand(t, g, affinity.Options{Terms: "1-2"}).GatewayNodes(t.Context(), community, 0)) {
		if gateway.Row >= 18 && community[gateway.Row] == community[31] {
			got = append(got, gateway.Row+1)
		}
	}
	if slices.Sort(got); !slices.Equal(got, []int{25, 26, 27}) {
		t.Errorf("the gateway events are %v", got)
	}
	same := expand(t, g, affinity.Options{Terms: "A{1-3}-A{30-32}"})
	for i := range 18 * 14 {
		if v := same.At(i/14, 18+i%14); v != 0 {
			t.Fatalf("a woman and an event have the entry %g", v)
		}
	}
}

func TestRankingsMatchSorting(t *testing.T) {
	for _, directed := range []bool{false, true} {
		rng := testgraph.Rand(2)
		g := testgraph.Random(t, rng, testgraph.Spec{Nodes: 60, Edges: 200, Directed: directed})
		e, a := expand(t, g, affinity.Options{Terms: "2-5", Directed: directed}), dense(g, directed)
		community := make([]int32, a.SymmetricDim())
		for i := range community {
			community[i] = rng.Int32N(4) - 1
		}
		var closest, antagonists, important []affinity.Score
		var links []affinity.Link
		var gateways []affinity.Gateway
		for i, own := range community {
			important = append(important, affinity.Score{Row: i, Value: e.At(i, i)})
			if s := (affinity.Score{Row: i, Value: e.At(7, i)}); i != 7 && s.Value > 0 {
				closest = append(closest, s)
			} else if s.Value < 0 {
				antagonists = append(antagonists, s)
			}
			ties, total := make([]affinity.Gateway, 3), 0.0
			for j, c := range community {
				if a.At(i, j) == 0 || own < 0 {
					continue
				}
				if total += max(0, e.At(i, j)); c >= 0 && c != own {
					ties[c] = affinity.Gateway{Row: i, Toward: c, Links: ties[c].Links + 1, Value: ties[c].Value + max(0, e.At(i, j))}
					if i < j {
						links = append(links, affinity.Link{From: i, To: j, Value: e.At(i, j)})
					}
				}
			}
			if best := slices.MaxFunc(ties, func(a, b affinity.Gateway) int { return cmp.Compare(a.Value, b.Value) }); best.Value > 0 {
				best.Share = best.Value / total
				gateways = append(gateways, best)
			}
		}
		for _, count := range []int{0, 1, 5, 1000} {
			sameRanking(t, e.Important(count), important, count, func(s affinity.Score) float64 { return s.Value })
			sameRanking(t, e.Closest(7, count), closest, count, func(s affinity.Score) float64 { return s.Value })
			sameRanking(t, e.Antagonists(7, count), antagonists, count, func(s affinity.Score) float64 { return -s.Value })
			sameRanking(t, must(e.GatewayLinks(t.Context(), community, count)), links, count, func(l affinity.Link) float64 { return l.Value })
			sameRanking(t, must(e.GatewayNodes(t.Context(), community, count)), gateways, count, func(g affinity.Gateway) float64 { return g.Value })
		}
	}
}

func sameRanking[T comparable](t *testing.T, got, all []T, count int, merit func(T) float64) {
	t.Helper()
	slices.SortStableFunc(all, func(a, b T) int { return cmp.Compare(merit(b), merit(a)) })
	if want := all[:min(len(all), cmp.Or(count, len(all)))]; len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("the first %d:\n got %v\nwant %v", count, got, want)
	}
}

func TestThresholded(t *testing.T) {
	for _, c := range []struct {
		nodes int
		terms string
	}{{200, "2-4"}, {4000, "2-4"}, {4000, "{1-2}+{b1}"}, {4000, "{1}-{1}"}} {
		g := must(datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: c.nodes, Groups: 4, MeanDegree: 8, Mixing: 0.1})).Graph
		e := expand(t, g, affinity.Options{Terms: c.terms})
		var text, again bytes.Buffer
		exact := must(e.WriteThresholded(t.Context(), &text, 1))
		if must(e.WriteThresholded(t.Context(), &again, 3)); !bytes.Equal(text.Bytes(), again.Bytes()) {
			t.Error("the bytes depend on the threads")
		}
		if exact != (c.nodes == 200) || strings.Contains(text.String(), "% exact") != exact {
			t.Errorf("%d nodes: exact is %t", c.nodes, exact)
		}
		// An entry that came twice would be added up.
		kept := testgraph.Entries(&must(graphio.Read(t.Context(), &text, "a.mtx", graphio.Options{})).Graph.CSR)
		counts := make([]int, c.nodes)
		for at, v := range kept {
			if counts[at[0]]++; !(v > 0) || math.Abs(v/e.At(at[0], at[1])-1) > 1e-8 {
				t.Fatalf("entry %v is %g, want %g", at, v, e.At(at[0], at[1]))
			}
		}
		for i := range c.nodes {
			neighbours, _ := g.Row(i)
			for j := range c.nodes {
				if (exact || i == j || slices.Contains(neighbours, uint32(j))) && e.At(i, j) > 0 && kept[[2]int{i, j}] == 0 {
					t.Fatalf("entry (%d, %d) is missing", i, j)
				}
			}
			if closest := e.Closest(i, 1); i%100 == 0 && c.terms == "2-4" && (counts[i] < 16 || kept[[2]int{i, closest[0].Row}] == 0) {
				t.Errorf("row %d has %d entries, and should have its largest, %v", i, counts[i], closest)
			}
		}
		if !exact && len(kept) > len(g.Columns)+33*c.nodes {
			t.Errorf("%d entries are not sparse", len(kept))
		}
	}
}

func TestRefusals(t *testing.T) {
	karate, large := must(datasets.Load("karate")), must(datasets.Mesh(t.Context(), datasets.MeshOptions{Rows: 60}))
	decompose := func(g *sparsemat.Graph, opts affinity.Options) error {
		_, err := affinity.Decompose(t.Context(), g, opts)
		return err
	}
	d := must(affinity.Decompose(t.Context(), karate, affinity.Options{Terms: "1-4,b2"}))
	pick := func(terms string, power int) error {
		_, err := d.Select(terms, power)
		return err
	}
	_, short := must(d.Select("", 1)).GatewayLinks(t.Context(), make([]int32, 3), 0)
	for want, err := range map[string]error{
		"no term 35":           decompose(karate, affinity.Options{Terms: "1-35"}),
		"no term b35":          pick("b35", 1),
		"3600 terms":           decompose(large, affinity.Options{Terms: "U"}),
		"no nodes":             decompose(&sparsemat.Graph{}, affinity.Options{}),
		"unknown matrix":       decompose(karate, affinity.Options{Matrix: "laplacian"}),
		"not be negative":      decompose(karate, affinity.Options{Top: -1}),
		"needs at least":       decompose(large, affinity.Options{MaxMemory: 1000}),
		"only 1-4 and b1-b2":   pick("2-5", 1),
		"need every term":      pick("U", 1),
		"1 or 3":               pick("1", 2),
		"backwards":            pick("4-2", 1),
		"count from 1":         pick("0-3", 1),
		"out of range":         pick("99999999999999999999", 1),
		"3 labels for 34 rows": short,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, terms := range []string{" ", "x", "1-", "-1", "1,", "{1}{2}", "{}", "U M", "1-3-5", "A{1-3}-", "1.5", "{1"} {
		if affinity.CheckTerms(terms) == nil {
			t.Errorf("%q was accepted", terms)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := affinity.Decompose(ctx, large, affinity.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("after a cancellation: %v", err)
	}
}

func TestAnyGraph(t *testing.T) {
	rng := testgraph.Rand(3)
	for trial := range 200 {
		g := testgraph.Random(t, rng, testgraph.AnySpec(rng, 2+trial%30))
		if g.Nodes() == 0 {
			continue
		}
		opts := affinity.Options{Directed: trial%3 == 0, Top: rng.IntN(20), Bottom: rng.IntN(20)}
		d := must(affinity.Decompose(t.Context(), g, opts))
		top, bottom := d.Eigenvalues()
		var es mat.EigenSym
		es.Factorize(dense(g, opts.Directed), false)
		want := es.Values(nil)
		slices.Reverse(want)
		if !slices.EqualFunc(slices.Concat(top, bottom), slices.Concat(want[:len(top)], want[len(want)-len(bottom):]),
			func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*want[0] }) {
			t.Fatalf("%+v: the ends are %v and %v of %v", opts, top, bottom, want)
		}
		sameAfterSaving(t, d)
	}
}
