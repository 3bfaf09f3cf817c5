package report

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func runOn(t testing.TB, g *sparsemat.Graph, opts pipeline.Options) Run {
	trace := new(split.Trace)
	res := must(pipeline.RunAt(t.Context(), site.Alone(g, opts.Threads), opts, trace))
	return Run{Graph: g, Trace: trace, Result: res, Title: "graph", Command: []string{"ssbig", "run", "a b"}, Notices: res.Notices, Stages: res.Stages}
}

func written(t *testing.T, run Run) string {
	t.Helper()
	var text strings.Builder
	if err := Write(t.Context(), &text, run); err != nil {
		t.Fatalf("%+v: %v", run.Result.Options, err)
	}
	return text.String()
}

// between returns the text from the first left to the next right.
func between(text, left, right string) string {
	_, text, _ = strings.Cut(text, left)
	text, _, _ = strings.Cut(text, right)
	return text
}

// dataOf reads back what the scripts get.
func dataOf(t *testing.T, run Run) (p page) {
	t.Helper()
	if err := json.Unmarshal([]byte(between(written(t, run), `id="data">`, "</script>")), &p); err != nil {
		t.Fatal(err)
	}
	return p
}

func edgeless(n int) *sparsemat.Graph {
	return &sparsemat.Graph{CSR: sparsemat.CSR{Cols: n, Offsets: make([]int64, n+1)}}
}

func near(got number, want float64) bool {
	return math.Abs(float64(got)-want) <= 1e-3*math.Abs(want)+1e-4
}

// dense returns the eigenvalues of an adjacency matrix, falling, and the entries of its
// terms with the given factors.
func dense(g *sparsemat.Graph) (values []float64, entry func(i, j int, factors map[int]float64) float64) {
	n := g.Nodes()
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(&g.CSR).RawMatrix().Data), true)
	eigen.VectorsTo(&vectors)
	values = eigen.Values(nil)
	slices.Reverse(values)
	return values, func(i, j int, factors map[int]float64) (sum float64) {
		for term, factor := range factors {
			sum += factor * values[term-1] * vectors.At(i, n-term) * vectors.At(j, n-term)
		}
		return sum
	}
}

func TestSmallFiguresMatchADenseDecomposition(t *testing.T) {
	for _, c := range []struct {
		graph   string
		opts    pipeline.Options
		factors map[int]float64
	}{
		{"karate", pipeline.Options{Method: pipeline.Paper, Rank: 4}, map[int]float64{2: 1, 3: 1, 4: 1}},
		{"karate", pipeline.Options{Rank: 2}, map[int]float64{1: 1, 2: 1}},
		{"karate", pipeline.Options{Rank: 1, Mode: pipeline.Multipartite}, map[int]float64{34: -1}},
		{"women", pipeline.Options{Rank: 2, Mode: pipeline.Multipartite}, map[int]float64{1: 1, 2: 1, 31: -1, 32: -1}},
	} {
		g := must(datasets.Load(c.graph))
		c.opts.Matrix, c.opts.Tol = pipeline.Adjacency, 1e-6
		p, names := dataOf(t, runOn(t, g, c.opts)), testgraph.Names(g)
		values, entry := dense(g)
		if !slices.EqualFunc(slices.Concat(p.Spectrum.Top, p.Spectrum.Bottom), values, near) {
			t.Errorf("%s has the spectrum %+v", c.graph, p.Spectrum)
		}
		if !slices.IsSortedFunc(p.Matrix.Nodes, func(a, b node) int { return cmp.Compare(a.Community, b.Community) }) || len(p.Matrix.Nodes) != g.Nodes() {
			t.Errorf("%s has the rows %v", c.graph, p.Matrix.Nodes)
		}
		for x, a := range p.Matrix.Nodes {
			for y, b := range p.Matrix.Nodes[:x+1] {
				if got, want := p.Matrix.Cells[x*(x+1)/2+y], entry(slices.Index(names, a.Name), slices.Index(names, b.Name), c.factors); !near(got, want) {
					t.Fatalf("%s, %v: entry %s, %s is %g, not %g", c.graph, c.factors, a.Name, b.Name, got, want)
				}
			}
		}
	}
}

func TestKarateTables(t *testing.T) {
	p := dataOf(t, runOn(t, must(datasets.Load("karate")), pipeline.Options{}))
	var rows []string
	for _, c := range p.Communities {
		rows = append(rows, fmt.Sprintf("%d %v %v %.3f %s", c.Size, c.Inside, c.Leaving, c.Conductance, c.Leaders[0].Name))
	}
	if want := []string{"12 21 14 0.250 34", "11 23 14 0.233 1", "6 7 10 0.417 25", "5 6 4 0.250 6"}; !slices.Equal(rows, want) {
		t.Errorf("the communities are %q", rows)
	}
	if want := []link{{0, 1, 7, 0}, {0, 2, 7, 0}, {1, 2, 3, 0}, {1, 3, 4, 0}}; !slices.Equal(p.Links, want) {
		t.Errorf("the links are %v", p.Links)
	}
	if len(p.Gateways) != 21 || len(p.Drawing.Links) != 78 || p.Overlapping == 0 || p.Overlaps[0].Node.Name != "1" {
		t.Errorf("%d gateways, %d edges drawn, overlaps %v", len(p.Gateways), len(p.Drawing.Links), p.Overlaps)
	}
	if p.Command != "ssbig run 'a b'" {
		t.Errorf("the command is %s", p.Command)
	}
}

// checkValues holds a page's eigenvalues against the whole spectrum. A rough one must not
// lie further out than the truth.
func checkValues(t *testing.T, s *spectrum, values []float64) {
	t.Helper()
	for k, got := range slices.Concat(s.Top, s.Bottom) {
		outwards := 1.0
		if k >= len(s.Top) {
			k, outwards = k+s.Rows-len(s.Top)-len(s.Bottom), -1
		}
		if !near(got, values[k]) && (!slices.Contains(s.Rough, k+1) || outwards*(float64(got)-values[k]) > 0) {
			t.Errorf("eigenvalue %d is %g, not %g", k+1, got, values[k])
		}
	}
}

func TestBothEndsOfALargerSpectrum(t *testing.T) {
	opts := datasets.PlantedOptions{Nodes: 300, Groups: 3, Mixing: 0.1}
	for _, g := range []*sparsemat.Graph{
		must(datasets.Planted(t.Context(), opts)).Graph,
		must(datasets.Bipartite(t.Context(), datasets.BipartiteOptions{PlantedOptions: opts})).Graph,
	} {
		values, _ := dense(g)
		for _, mode := range []pipeline.Mode{pipeline.Unipartite, pipeline.Multipartite} {
			p := dataOf(t, runOn(t, g, pipeline.Options{Matrix: pipeline.Adjacency, Mode: mode, Rank: 3, Tol: 1e-6}))
			s := p.Spectrum
			if len(s.Top) < 3 || len(s.Bottom) < 3 {
				t.Errorf("%s: the ends are %v and %v", mode, s.Top, s.Bottom)
			}
			checkValues(t, s, values)
			if p.Matrix.Bins != maxBins || p.Matrix.Nodes != nil || p.Drawing != nil {
				t.Errorf("%s: %d bins", mode, p.Matrix.Bins)
			}
		}
	}
}

func TestAnyGraphInAnyMode(t *testing.T) {
	rng := testgraph.Rand(1)
	for round := range 60 {
		g := testgraph.Random(t, rng, testgraph.AnySpec(rng, []int{6, 30, 130}[round%3]))
		for k, w := range g.Values {
			g.Values[k] = math.Abs(w)
		}
		opts := pipeline.Options{
			Method:   []pipeline.Method{pipeline.Auto, pipeline.Auto, pipeline.Paper}[rng.IntN(3)],
			Matrix:   []pipeline.Matrix{pipeline.Normalized, pipeline.Adjacency, pipeline.Modularity}[rng.IntN(3)],
			Mode:     []pipeline.Mode{pipeline.Unipartite, pipeline.Multipartite}[rng.IntN(2)],
			Directed: rng.IntN(4) == 0, Overlap: rng.IntN(2) == 0, Unweighted: rng.IntN(4) == 0,
			Communities: rng.IntN(2) * rng.IntN(5), Rank: rng.IntN(2) * rng.IntN(5),
		}
		run := runOn(t, g, opts)
		p, labelled, listed := dataOf(t, run), 0, 0
		for _, c := range run.Result.Community {
			labelled += min(1, int(c)+1)
		}
		for _, c := range p.Communities {
			listed += c.Size
		}
		if listed != labelled || p.Verdict != run.Result.Verdict {
			t.Errorf("round %d, %+v: %d of %d nodes are listed", round, opts, listed, labelled)
		}
		if s := p.Spectrum; s != nil && (len(s.Top)+len(s.Bottom) > s.Rows || s.Rows <= maxSpectrum && s.Rough != nil) {
			t.Errorf("round %d, %+v: the spectrum is %+v", round, opts, s)
		}
	}
}

// The largest page has every list full, of long names that JSON must escape throughout.
func TestTheLargestPageIsSmall(t *testing.T) {
	b := must(datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 12000, Groups: 1200, MeanDegree: 6, Mixing: 0.1, Overlap: 0.1}))
	b.Graph.Names = sparsemat.NamesOf(slices.Repeat([]string{strings.Repeat("<", 500)}, 12000))
	run := runOn(t, b.Graph, pipeline.Options{Rank: 3, Refine: pipeline.RefineNone})
	run.Result.Community, run.Result.Communities = b.Labels, b.Groups
	long := strings.Repeat("&", 100_000)
	run.Title, run.Command, run.Notices = long, []string{long}, slices.Repeat([]string{long}, 1000)
	if size := len(written(t, run)); size > maxPage || size < maxPage-2*maxFullName {
		t.Errorf("the page has %d bytes", size)
	}
}

// Two cliques of 8 and a triangle, which only edges that the run drops join to them.
func TestFiguresDescribeTheGraphThatWasAnalysed(t *testing.T) {
	for _, dropped := range []string{"0", "1e-200"} {
		text := "0 8 1\n3 3 9\n16 17 1\n17 18 1\n16 18 1\n0 16 " + dropped + "\n1 9 " + dropped + "\n"
		for i := range 16 {
			for j := i / 8 * 8; j < i; j++ {
				text += fmt.Sprintln(i, j, 1)
			}
		}
		g := must(graphio.Read(t.Context(), strings.NewReader(text), "g.edges", graphio.Options{})).Graph
		p := dataOf(t, runOn(t, g, pipeline.Options{}))
		if p.Spectrum.Rows != 16 || p.Spectrum.Scope != "largest component" || p.Matrix.Rows != 16 || len(p.Spectrum.Top)+len(p.Spectrum.Bottom) != 16 {
			t.Errorf("weight %s: the spectrum is %+v, and the matrix has %d rows", dropped, p.Spectrum, p.Matrix.Rows)
		}
		if p.Edges != 60 || len(p.Drawing.Links) != 60 || len(p.Gateways) != 1 || len(p.Links) != 1 {
			t.Errorf("weight %s: %d edges, %d drawn, gateways %v, links %v", dropped, p.Edges, len(p.Drawing.Links), p.Gateways, p.Links)
		}
	}
}

func TestGatewaysAreThoseOfAFullSort(t *testing.T) {
	g := must(datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 6000, Groups: 8, Mixing: 0.2})).Graph
	run := runOn(t, g, pipeline.Options{Threads: 3})
	labels, got := run.Result.Community, dataOf(t, run)
	var all []crossing
	for i, own := range labels {
		columns, _ := g.Row(i)
		for _, j := range columns {
			if other := labels[j]; int(j) > i && other != own {
				all = append(all, crossing{i, int(j), [2]int32{min(own, other), max(own, other)}, run.Trace.Sum.At(i, int(j))})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b crossing) int { return cmp.Compare(b.value, a.value) })
	listed := map[[2]int32]int{}
	all = slices.DeleteFunc(all, func(c crossing) bool {
		listed[c.pair]++
		return listed[c.pair] > got.PerPair
	})
	if !slices.EqualFunc(got.Gateways, all[:maxRanked], func(l gateway, c crossing) bool {
		return l.From.Name == g.Names.At(c.from) && l.To.Name == g.Names.At(c.to)
	}) {
		t.Errorf("the gateways are %v, not %v", got.Gateways, all[:maxRanked])
	}
}

func TestALargeGraphGetsQuickFigures(t *testing.T) {
	g := must(datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 15000, Groups: 4, MeanDegree: 20, Mixing: 0.1, Overlap: 0.05})).Graph
	run := runOn(t, g, pipeline.Options{Threads: 1})
	p := dataOf(t, run)
	if s := p.Spectrum; len(s.Bottom) != 1 || !slices.Contains(s.Rough, s.Rows) || math.Abs(float64(s.Bottom[0]/s.NoiseEdge)+1) > 0.2 {
		t.Errorf("the spectrum is %+v", s)
	}
	memberships := map[string]int{}
	for _, m := range runOn(t, g, pipeline.Options{Overlap: true}).Result.Memberships {
		memberships[g.Names.At(int(m.Node))]++
	}
	confirmed := slices.DeleteFunc(slices.Clone(p.Overlaps), func(o overlapping) bool { return memberships[o.Node.Name] < 2 })
	if p.Tested != maxTested || len(confirmed) < maxRanked-2 {
		t.Errorf("%d nodes were tested, and the full search confirms %d of %d", p.Tested, len(confirmed), len(p.Overlaps))
	}
	run.Result.Options.Threads = 3
	again := dataOf(t, run)
	if again.Stages = p.Stages; !reflect.DeepEqual(again, p) {
		t.Error("the page depends on the threads")
	}
}

func TestOrdersAreThoseOfAStableSort(t *testing.T) {
	rng := testgraph.Rand(2)
	rows, keys, values := make([]int32, 5000), make([]int32, 5000), make([]float32, 5000)
	for i := range rows {
		rows[i], keys[i] = int32(i), rng.Int32N(99)
		values[i] = -float32(keys[i])
	}
	got, _ := sortByKey(rows, keys, 99)
	slices.SortStableFunc(rows, func(i, j int32) int { return cmp.Compare(keys[i], keys[j]) })
	if !slices.Equal(got, rows) || !slices.Equal(highest(values, 300), rows[:300]) {
		t.Error("the orders differ")
	}
}

func BenchmarkWrite(b *testing.B) {
	g := must(datasets.Planted(b.Context(), datasets.PlantedOptions{Nodes: 300_000, Groups: 20, Mixing: 0.1})).Graph
	run := runOn(b, g, pipeline.Options{})
	b.ReportAllocs()
	for b.Loop() {
		if err := Write(b.Context(), io.Discard, run); err != nil {
			b.Fatal(err)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var text strings.Builder
	if err := Write(ctx, &text, runOn(t, must(datasets.Load("karate")), pipeline.Options{})); !errors.Is(err, context.Canceled) || text.Len() > 0 {
		t.Errorf("got %v after %d bytes", err, text.Len())
	}
}
