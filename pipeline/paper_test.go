package pipeline_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/testkit/shareddata"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// paperGraph returns one of the paper's networks, without weights.
func paperGraph(t *testing.T, name string) *sparsemat.Graph {
	t.Helper()
	g, err := datasets.Load(name)
	if err != nil {
		read, err := graphio.ReadFile(t.Context(), shareddata.Path(t, "graphs/"+name+".edges"), graphio.Options{})
		if err != nil {
			t.Fatal(err)
		}
		g = read.Graph
	}
	g.Values = nil
	return g
}

func runPaper(t *testing.T, g *sparsemat.Graph, opts pipeline.Options) *pipeline.Result {
	t.Helper()
	opts.Method = pipeline.Paper
	res, err := pipeline.Run(t.Context(), g, opts)
	if err != nil {
		t.Fatalf("%+v: %v", opts, err)
	}
	return res
}

// paperSets writes a partition of numbered nodes as the paper does.
func paperSets(g *sparsemat.Graph, labels []int32) string {
	byNumber := make([]int32, len(labels)+2)
	for i, c := range labels {
		number, _ := strconv.Atoi(g.Names.At(i))
		byNumber[number] = c + 1
	}
	var order []int32
	runs := map[int32][]string{}
	for first := 1; first <= len(labels); {
		c, last := byNumber[first], first
		for byNumber[last+1] == c {
			last++
		}
		if runs[c] == nil {
			order = append(order, c)
		}
		runs[c] = append(runs[c], strings.TrimSuffix(fmt.Sprintf("%d-%d", first, last), fmt.Sprintf("-%d", first)))
		first = last + 1
	}
	var sets []string
	for _, c := range order {
		sets = append(sets, "{"+strings.Join(runs[c], ",")+"}")
	}
	return strings.Join(sets, " ")
}

func TestPaperTableOne(t *testing.T) {
	const a, m = pipeline.Adjacency, pipeline.Modularity
	for _, c := range []struct {
		graph  string
		matrix pipeline.Matrix
		// published is the figure in Table I. The settings give q, where some are known.
		published                float64
		rank, power, communities int
		q                        float64
	}{
		{"karate", a, 0.4174, 4, 3, 4, 0.4174}, {"karate", m, 0.4174, 3, 1, 4, 0.4174},
		{"dolphins", a, 0.5190, 7, 1, 6, 0.5190}, {graph: "dolphins", matrix: m, published: 0.5144},
		{"lesmis", a, 0.5526, 5, 1, 5, 0.5526}, {"lesmis", m, 0.5469, 4, 1, 5, 0.5469},
		{"football", a, 0.5889, 11, 1, 11, 0.5889}, {"football", m, 0.5817, 10, 1, 11, 0.5817},
		{"jazz", a, 0.4328, 5, 1, 3, 0.4328}, {"jazz", m, 0.4402, 3, 1, 3, 0.4401},
		{graph: "celegans", matrix: a, published: 0.3394}, {graph: "celegans", matrix: m, published: 0.3394},
	} {
		t.Run(c.graph+"/"+string(c.matrix), func(t *testing.T) {
			g := paperGraph(t, c.graph)
			if c.rank > 0 {
				res := runPaper(t, g, pipeline.Options{Matrix: c.matrix, Rank: c.rank, Power: c.power, Communities: c.communities})
				if math.Abs(res.Modularity-c.q) > 5e-5 || res.Spectrum.Thresholded != "exact" {
					t.Errorf("Q = %.6f from the %s matrix, want %.4f", res.Modularity, res.Spectrum.Thresholded, c.q)
				}
			}
			best := runPaper(t, g, pipeline.Options{Matrix: c.matrix, Rank: pipeline.RankBest})
			t.Logf("the best rank is %d with power %d: Q = %.6f", best.Spectrum.Rank, best.Options.Power, best.Modularity)
			if best.Modularity < c.published-5e-5 {
				t.Errorf("the best Q is %.6f, below the published %.4f", best.Modularity, c.published)
			}
			again := runPaper(t, g, pipeline.Options{Matrix: c.matrix, Rank: best.Spectrum.Rank, Power: best.Options.Power})
			if !slices.Equal(again.Community, best.Community) {
				t.Errorf("the rank and power that were reported give Q = %.6f", again.Modularity)
			}
		})
	}
}

func TestPaperPartitions(t *testing.T) {
	const same = pipeline.Multipartite
	for _, c := range []struct {
		graph string
		opts  pipeline.Options
		want  string
	}{
		{"karate", pipeline.Options{Power: 3}, "{1-4,8,12-14,18,20,22} {5-7,11,17} {9-10,15-16,19,21,23-24,27,30-31,33-34} {25-26,28-29,32}"},
		{"karate", pipeline.Options{Mode: same, Rank: 1}, "{1-3,17,25-26,33-34} {4-16,18-24,27-32}"},
		{"women", pipeline.Options{Rank: 2}, "{1-7,19-24} {8-18,25-32}"},
		{"women", pipeline.Options{Mode: same, Rank: 3, Communities: 6}, "{1-7,9-10} {8,16-18} {11-15} {19-26} {27} {28-32}"},
	} {
		g := paperGraph(t, c.graph)
		for seed := range uint64(4) {
			if got := paperSets(g, runPaper(t, g, c.opts).Community); got != c.want {
				t.Errorf("%s, order %d, %+v:\n got %s\nwant %s", c.graph, seed, c.opts, got, c.want)
			}
			g = paperShuffle(t, g, seed)
		}
	}
}

// paperShuffle returns g with its nodes in another order, and no declared sides.
func paperShuffle(t *testing.T, g *sparsemat.Graph, seed uint64) *sparsemat.Graph {
	t.Helper()
	place, names := testgraph.Rand(seed).Perm(g.Nodes()), make([]string, g.Nodes())
	var edges sparsemat.Edges
	for i, p := range place {
		names[p] = g.Names.At(i)
		columns, _ := g.Row(i)
		for _, j := range columns {
			edges.From, edges.To = append(edges.From, uint32(p)), append(edges.To, uint32(place[j]))
		}
	}
	out, _, err := sparsemat.Build(g.Nodes(), []sparsemat.Edges{edges}, sparsemat.BuildOptions{})
	if err != nil {
		t.Fatal(err)
	}
	out.Names = sparsemat.NamesOf(names)
	return out
}

func TestPaperKarateSpectrum(t *testing.T) {
	g := paperGraph(t, "karate")
	res := runPaper(t, g, pipeline.Options{Power: 3})
	if math.Abs(res.Modularity-0.417406) > 5e-7 || res.SpectralModularity != res.Modularity || res.Spectrum.Rank != 4 || !res.Structured {
		t.Errorf("got %+v", res)
	}
	for k, want := range []float64{6.72569773, 4.97707423, 2.91650670, 2.30908767} {
		if got := res.Spectrum.Values[k]; math.Abs(got-want) > 1e-8 {
			t.Errorf("eigenvalue %d is %.8f, want %.8f", k+1, got, want)
		}
	}
	bottom := runPaper(t, g, pipeline.Options{Mode: pipeline.Multipartite}).Spectrum.Values
	if got := bottom[len(bottom)-1]; math.Abs(got+4.48722919) > 1e-8 {
		t.Errorf("the lowest eigenvalue is %.8f", got)
	}
	if refined := runPaper(t, g, pipeline.Options{Power: 3, Refine: pipeline.RefineFull}); math.Abs(refined.Modularity-0.419790) > 5e-7 || refined.SpectralModularity != res.Modularity {
		t.Errorf("refinement gives Q = %.6f from %.6f", refined.Modularity, refined.SpectralModularity)
	}
}

func TestPaperGapRuleOnDolphins(t *testing.T) {
	res := runPaper(t, paperGraph(t, "dolphins"), pipeline.Options{})
	if res.Spectrum.Rank != 3 || math.Abs(res.Modularity-0.47) > 0.01 {
		t.Errorf("rank %d gives Q = %.4f, want 3 and 0.47", res.Spectrum.Rank, res.Modularity)
	}
}

func TestPaperOverlap(t *testing.T) {
	g := paperGraph(t, "karate")
	// The counts are NumPy's. With cubes the matrix falls into two blocks, and the
	// eigenvectors of each are 0 on the other, which is no membership.
	opts := pipeline.Options{Rank: 4, Power: 3, Communities: 4, Overlap: true}
	cubed := runPaper(t, g, opts).Memberships
	if first := cubed[0]; len(cubed) != 47 || math.Abs(float64(first.Strength)-0.55066016) > 1e-6 {
		t.Errorf("cubes give %d memberships, first %+v", len(cubed), first)
	}
	opts.Power = 1
	all := runPaper(t, g, opts).Memberships
	if len(all) != 90 {
		t.Errorf("there are %d memberships, want 90", len(all))
	}
	var want []pipeline.Membership
	strongest := map[int32]float32{}
	for _, m := range all {
		if strongest[m.Node] = max(strongest[m.Node], m.Strength); m.Strength >= strongest[m.Node]/2 {
			want = append(want, m)
		}
	}
	opts.OverlapThreshold = 0.5
	if got := runPaper(t, g, opts).Memberships; !slices.Equal(got, want) || len(got) == len(all) || len(got) == 34 {
		t.Errorf("at half the strongest:\n got %v\nwant %v", got, want)
	}
}

func TestPaperPlanted(t *testing.T) {
	for _, nodes := range []int{600, 6000} {
		base := datasets.PlantedOptions{Nodes: nodes, Groups: 6, Mixing: 0.2, MaxDegree: 50, Seed: 1}
		heavy := base
		heavy.Weighted = true
		made := func(b *datasets.Benchmark, err error) *datasets.Benchmark {
			if err != nil {
				t.Fatal(err)
			}
			return b
		}
		plain := made(datasets.Planted(t.Context(), base))
		two := made(datasets.Bipartite(t.Context(), datasets.BipartiteOptions{PlantedOptions: base}))
		nearly := made(datasets.Bipartite(t.Context(), datasets.BipartiteOptions{PlantedOptions: base, SameSide: 0.02}))
		cycle := made(datasets.Directed(t.Context(), datasets.DirectedOptions{PlantedOptions: base, Cycle: true}))
		for name, c := range map[string]struct {
			b    *datasets.Benchmark
			opts pipeline.Options
		}{
			"adjacency":        {plain, pipeline.Options{}},
			"modularity":       {plain, pipeline.Options{Matrix: pipeline.Modularity}},
			"normalized":       {plain, pipeline.Options{Matrix: pipeline.Normalized}},
			"weighted":         {made(datasets.Planted(t.Context(), heavy)), pipeline.Options{}},
			"cross-party":      {two, pipeline.Options{}},
			"same-party":       {two.SameParty(), pipeline.Options{Mode: pipeline.Multipartite}},
			"nearly bipartite": {nearly.SameParty(), pipeline.Options{Mode: pipeline.Multipartite}},
			"directed":         {cycle, pipeline.Options{Directed: true}},
		} {
			res := runPaper(t, c.b.Graph, c.opts)
			ami, thresholded := metrics.AMI(res.Community[:nodes], c.b.Labels), map[int]string{600: "exact", 6000: "sparse"}[nodes]
			t.Logf("%s, %d nodes: rank %d, %d communities, AMI %.3f", name, nodes, res.Spectrum.Rank, res.Communities, ami)
			if ami < 0.8 || res.Spectrum.Thresholded != thresholded || !res.Structured {
				t.Errorf("%s, %d nodes: AMI %.3f from the %s matrix. %s", name, nodes, ami, res.Spectrum.Thresholded, res.Verdict)
			}
		}
		one, three := runPaper(t, plain.Graph, pipeline.Options{Overlap: true, Threads: 1}), runPaper(t, plain.Graph, pipeline.Options{Overlap: true, Threads: 3})
		if !reflect.DeepEqual(one.Memberships, three.Memberships) {
			t.Errorf("%d nodes: the memberships depend on the threads", nodes)
		}
	}
}

func TestPaperSeparateCliques(t *testing.T) {
	for _, sizes := range [][]int{{6, 6}, {9, 5}, {5, 5, 5, 5, 5}, {8, 7, 6, 5}} {
		var edges sparsemat.Edges
		var want []int32
		for c, size := range sizes {
			for i := range size {
				for j := range i {
					edges.From, edges.To = append(edges.From, uint32(len(want)+i)), append(edges.To, uint32(len(want)+j))
				}
			}
			want = append(want, slices.Repeat([]int32{int32(c)}, size)...)
		}
		g, _, err := sparsemat.Build(len(want), []sparsemat.Edges{edges}, sparsemat.BuildOptions{})
		if err != nil {
			t.Fatal(err)
		}
		for _, opts := range []pipeline.Options{{}, {Communities: len(sizes)}, {Matrix: pipeline.Modularity}, {Rank: 1}, {Rank: pipeline.RankBest}} {
			if got := runPaper(t, g, opts).Community; !slices.Equal(got, want) {
				t.Errorf("cliques of %v, %+v: got %v", sizes, opts, got)
			}
		}
		if got := runPaper(t, g, pipeline.Options{Communities: len(sizes) - 1}); got.Communities != len(sizes)-1 || slices.Min(got.Community) < 0 {
			t.Errorf("cliques of %v in one community fewer: got %v", sizes, got.Community)
		}
	}
}

func TestPaperOnAnyGraph(t *testing.T) {
	rng := testgraph.Rand(7)
	for trial := range 400 {
		spec := testgraph.AnySpec(rng, 3+trial%40)
		g := testgraph.Random(t, rng, spec)
		for k, w := range g.Values {
			g.Values[k] = math.Abs(w)
		}
		opts := pipeline.Options{
			Matrix: []pipeline.Matrix{pipeline.Adjacency, pipeline.Modularity, pipeline.Normalized}[rng.IntN(3)],
			Mode:   []pipeline.Mode{pipeline.Unipartite, pipeline.Multipartite}[rng.IntN(2)],
			Refine: []pipeline.Refine{pipeline.RefineNone, pipeline.RefineMoves, pipeline.RefineFull}[rng.IntN(3)],
			Rank:   rng.IntN(6) - 1, Communities: rng.IntN(2) * rng.IntN(9), Extremal: 1 + rng.IntN(8),
			KeepFirst: rng.IntN(2) == 0, Directed: rng.IntN(3) == 0, Overlap: true,
		}
		res := runPaper(t, g, opts)
		fail := func(what string) { t.Fatalf("%+v\n%+v\n%s: %+v", spec, opts, what, res) }
		if math.IsNaN(res.Modularity) || res.Verdict == "" || opts.Communities > 0 && res.Communities > max(opts.Communities, 2) {
			fail("a bad result")
		}
		first, seen := slices.Repeat([]int32{-1}, len(res.Community)), map[[2]int32]bool{}
		for k, m := range res.Memberships {
			if k == 0 || res.Memberships[k-1].Node < m.Node {
				first[m.Node] = m.Community
			} else if !(m.Strength > 0 && m.Strength <= res.Memberships[k-1].Strength) {
				fail("memberships out of order")
			}
			if seen[[2]int32{m.Node, m.Community}] || int(m.Community) >= res.Communities {
				fail("a bad membership")
			}
			seen[[2]int32{m.Node, m.Community}] = true
		}
		if !slices.Equal(first, res.Community) {
			fail("the first memberships are not the communities")
		}
		if opts.Communities == 0 && !opts.Directed && opts.Refine == pipeline.RefineNone {
			component, _ := graphops.Components(g, 1)
			for i, c := range res.Community {
				if c < 0 || component[slices.Index(res.Community, c)] != component[i] {
					fail("a community spans components")
				}
			}
		}
	}
}

func TestPaperGapRuleSeesManyCommunities(t *testing.T) {
	b, err := datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 900, Groups: 30, SizeRatio: 1.5, MeanDegree: 14, MaxDegree: 18, Mixing: 0.1})
	if err != nil {
		t.Fatal(err)
	}
	if res := runPaper(t, b.Graph, pipeline.Options{Extremal: 40}); res.Spectrum.Rank != 30 || metrics.AMI(res.Community, b.Labels) < 0.95 {
		t.Errorf("rank %d gives %d communities", res.Spectrum.Rank, res.Communities)
	}
	if res := runPaper(t, b.Graph, pipeline.Options{Extremal: 8}); len(res.Spectrum.Values) != 8 || len(res.Notices) != 1 {
		t.Errorf("a limit of 8 gives %d eigenvalues and the notices %q", len(res.Spectrum.Values), res.Notices)
	}
}

// The sparse matrix must not mistake the solver's error in a small component for signal.
func TestPaperSparseWithSmallComponents(t *testing.T) {
	const nodes, triangles = 4000, 50
	b, err := datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: nodes, Groups: 4, MaxDegree: 40, Mixing: 0.1})
	if err != nil {
		t.Fatal(err)
	}
	g := b.Graph
	for i := range uint32(3 * triangles) {
		first := nodes + i/3*3
		g.Columns = append(g.Columns, slices.Delete([]uint32{first, first + 1, first + 2}, int(i%3), int(i%3)+1)...)
		g.Offsets, g.Cols = append(g.Offsets, int64(len(g.Columns))), g.Cols+1
	}
	for asked, want := range map[int]int{0: 4 + triangles, 4: 4} {
		res := runPaper(t, g, pipeline.Options{Communities: asked})
		if res.Communities != want || metrics.AMI(res.Community[:nodes], b.Labels) < 0.95 || (res.Community[nodes] < 0) != (asked > 0) {
			t.Errorf("asking for %d gives %d communities, want %d", asked, res.Communities, want)
		}
	}
}
