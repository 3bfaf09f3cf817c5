package report

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func runOn(t *testing.T, g *sparsemat.Graph, opts pipeline.Options) Run {
	res := must(pipeline.Run(t.Context(), g, opts))
	return Run{Graph: g, Result: res, Edges: int64(len(g.Columns) / 2), Title: "graph", Command: []string{"ssbig", "run", "a b"}, Notices: res.Notices, Stages: res.Stages}
}

func written(t *testing.T, run Run) string {
	t.Helper()
	var text strings.Builder
	if notes := must(Write(t.Context(), &text, run)); notes != nil {
		t.Errorf("%+v: %q", run.Result.Options, notes)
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
	return math.Abs(float64(got)-want) <= 1e-3*math.Abs(want)+1e-6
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
		c.opts.Matrix = pipeline.Adjacency
		p, names := dataOf(t, runOn(t, g, c.opts)), testgraph.Names(g)
		values, entry := dense(g)
		if !slices.EqualFunc(p.Spectrum.Top, values, near) {
			t.Errorf("%s has the spectrum %v", c.graph, p.Spectrum.Top)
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
	if want := []link{{0, 1, 7}, {0, 2, 7}, {1, 2, 3}, {1, 3, 4}}; !slices.Equal(p.Links, want) {
		t.Errorf("the links are %v", p.Links)
	}
	if len(p.Gateways) != 21 || len(p.Drawing.Links) != 78 || p.Overlapping == 0 || p.Overlaps[0].Node.Name != "1" {
		t.Errorf("%d gateways, %d edges drawn, overlaps %v", len(p.Gateways), len(p.Drawing.Links), p.Overlaps)
	}
	if p.Command != "ssbig run 'a b'" {
		t.Errorf("the command is %s", p.Command)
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
			p := dataOf(t, runOn(t, g, pipeline.Options{Matrix: pipeline.Adjacency, Mode: mode, Rank: 3}))
			s := p.Spectrum
			if len(s.Top) < farEnd || len(s.Bottom) < farEnd ||
				!slices.EqualFunc(s.Top, values[:len(s.Top)], near) || !slices.EqualFunc(s.Bottom, values[300-len(s.Bottom):], near) {
				t.Errorf("%s: the ends are %v and %v", mode, s.Top, s.Bottom)
			}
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
	if size := len(written(t, run)); size > 4e6 || size < 2e6 {
		t.Errorf("the page has %d bytes", size)
	}
}

func TestAMemoryLimitCostsOnlyTheVectors(t *testing.T) {
	run := runOn(t, must(datasets.Planted(t.Context(), datasets.PlantedOptions{Groups: 4, Mixing: 0.1})).Graph, pipeline.Options{})
	run.Result.Options.MaxMemory = 1
	p := must(build(t.Context(), run))
	if len(p.Missing) != 1 || !strings.Contains(p.Missing[0], "needs at least") || p.Matrix != nil || len(p.Spectrum.Top) < 4 || len(p.Communities) != 4 {
		t.Errorf("missing %q, spectrum %+v", p.Missing, p.Spectrum)
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var text strings.Builder
	if _, err := Write(ctx, &text, runOn(t, must(datasets.Load("karate")), pipeline.Options{})); !errors.Is(err, context.Canceled) || text.Len() > 0 {
		t.Errorf("got %v after %d bytes", err, text.Len())
	}
}
