package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/testkit/shareddata"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

func TestPlantedGroupsFromTheSpectrumAlone(t *testing.T) {
	for _, weighted := range []bool{false, true} {
		b := plant(t, datasets.PlantedOptions{Nodes: 6000, Groups: 12, Mixing: 0.2, Weighted: weighted})
		res := find(t, b.Graph, pipeline.Options{Refine: pipeline.RefineNone})
		expectAMI(t, res.Community, b.Labels, 0.97)
		if s := res.Spectrum; res.Communities != 12 || s.Rank != 12 || s.Gap < 0.05 || s.Values[11] < s.NoiseEdge || !res.Structured {
			t.Errorf("%d communities from %+v", res.Communities, s)
		}
	}
}

func TestEveryMatrixAndRankRule(t *testing.T) {
	b := plant(t, datasets.PlantedOptions{Nodes: 1500, Groups: 4, SizeRatio: 1, MaxDegree: 40, Mixing: 0.15})
	for _, opts := range []pipeline.Options{
		{Matrix: pipeline.Adjacency}, {Matrix: pipeline.Modularity}, {Rank: 4}, {Rank: pipeline.RankBest, Extremal: 6},
		{Power: 3}, {Tol: 1e-9}, {Communities: 4},
	} {
		opts.Refine = pipeline.RefineNone
		res := find(t, b.Graph, opts)
		if expectAMI(t, res.Community, b.Labels, 0.97); res.Communities != 4 {
			t.Errorf("%+v gave %d communities", opts, res.Communities)
		}
	}
}

func TestAGapStopsTheSolver(t *testing.T) {
	b := plant(t, datasets.PlantedOptions{Nodes: 8000, Groups: 5, Mixing: 0.2})
	products := func(opts pipeline.Options) int {
		opts.Refine = pipeline.RefineNone
		return find(t, b.Graph, opts).Spectrum.Products
	}
	five, early, fifty := products(pipeline.Options{Rank: 5}), products(pipeline.Options{Extremal: 50}), products(pipeline.Options{Rank: 50})
	if early > five*3/2 || early > fifty/5 {
		t.Errorf("--extremal 50 took %d products; 5 pairs take %d and 50 take %d", early, five, fifty)
	}
}

// A Krylov space holds only eight copies of an eigenvalue, and what follows them
// must not be taken for the gap.
func TestEqualGroupsDoNotFakeAGap(t *testing.T) {
	var s sketchpad
	for c := range 14 {
		s.clique(30)
		for d := range c {
			s.link(30*c, 30*d, 1)
		}
	}
	for _, refine := range []pipeline.Refine{pipeline.RefineNone, pipeline.RefineFull} {
		if res := find(t, s.graph(t), pipeline.Options{Refine: refine}); res.Spectrum.Rank != 14 || res.Communities != 14 {
			t.Errorf("%s: rank %d, %d communities", refine, res.Spectrum.Rank, res.Communities)
		}
	}
}

func TestComponentsAndIsolatedNodes(t *testing.T) {
	var s sketchpad
	s.clique(5)
	giant := plant(t, datasets.PlantedOptions{Nodes: 5000, Groups: 3, Mixing: 0.1})
	s.add(giant.Graph)
	s.add(plant(t, datasets.PlantedOptions{Nodes: 2000, Groups: 2, Mixing: 0.05}).Graph)
	s.add(plant(t, datasets.PlantedOptions{Nodes: 1000, Groups: 1}).Graph)
	s.link(s.nodes+2, s.nodes+2, 1)
	g := s.graph(t)
	for _, refine := range []pipeline.Refine{pipeline.RefineNone, pipeline.RefineMoves, pipeline.RefineFull} {
		res := find(t, g, pipeline.Options{Refine: refine})
		expectAMI(t, res.Community[5:5005], giant.Labels, 0.97)
		if res.Communities != 1+3+2+1+3 || !hasNotice(res, "1 self-loop") || !hasNotice(res, "3 isolated") {
			t.Errorf("%s: %d communities, notices %q", refine, res.Communities, res.Notices)
		}
	}
	res := find(t, g, pipeline.Options{Communities: 6})
	if res.Communities != 6 || res.Community[0] != -1 || res.Community[g.Nodes()-1] != -1 || !hasNotice(res, "8 nodes") {
		t.Errorf("%d communities, notices %q", res.Communities, res.Notices)
	}
}

func TestExactlySoManyCommunities(t *testing.T) {
	b := plant(t, datasets.PlantedOptions{Nodes: 2000, Groups: 30, Mixing: 0.2})
	for _, refine := range []pipeline.Refine{pipeline.RefineNone, pipeline.RefineMoves, pipeline.RefineFull} {
		for _, c := range []int{1, 2, 30, 70} {
			res := find(t, b.Graph, pipeline.Options{Communities: c, Refine: refine, Extremal: 10})
			if res.Communities != c {
				t.Errorf("%s: %d communities, want %d", refine, res.Communities, c)
			}
			if c == 30 && refine == pipeline.RefineFull {
				expectAMI(t, res.Community, b.Labels, 0.99)
			}
		}
	}
}

func TestHierarchyFindsGroupsBelowTheResolutionLimit(t *testing.T) {
	b := plant(t, datasets.PlantedOptions{Nodes: 9000, Groups: 150, Mixing: 0.4})
	coarse, fine := find(t, b.Graph, pipeline.Options{Level: pipeline.Coarse}), find(t, b.Graph, pipeline.Options{Level: pipeline.Fine})
	if expectAMI(t, fine.Community, b.Labels, 0.99); coarse.Communities > 130 {
		t.Errorf("the coarse level has %d communities, so the test shows nothing", coarse.Communities)
	}
	tree := find(t, b.Graph, pipeline.Options{Level: pipeline.AllLevels}).Levels
	if metrics.AMI(tree[0], coarse.Community) < 0.98 || !slices.Equal(tree[len(tree)-1], fine.Community) {
		t.Error("the tree does not run from the coarse level to the fine")
	}
	for level := 1; level < len(tree); level++ {
		parent := map[int32]int32{}
		for i, c := range tree[level] {
			if p, seen := parent[c]; seen && p != tree[level-1][i] {
				t.Fatalf("community %d of level %d has two parents", c, level)
			}
			parent[c] = tree[level-1][i]
		}
	}
}

func TestASmallCliqueDoesNotShatterItsGroup(t *testing.T) {
	b := plant(t, datasets.PlantedOptions{Nodes: 9000, Groups: 3, Mixing: 0.1})
	var s sketchpad
	s.add(b.Graph)
	var clique []int
	for node := 0; len(clique) < 25; node++ {
		if columns, _ := b.Graph.Row(node); b.Labels[node] == 0 && len(columns) > 20 {
			for _, other := range clique {
				s.link(node, other, 1)
			}
			clique = append(clique, node)
		}
	}
	g := s.graph(t)
	coarse, fine := find(t, g, pipeline.Options{Level: pipeline.Coarse}), find(t, g, pipeline.Options{Level: pipeline.Fine})
	for _, node := range clique {
		b.Labels[node] = 3
	}
	if expectAMI(t, fine.Community, b.Labels, 0.96); fine.Communities != 4 {
		t.Errorf("%d communities become %d", coarse.Communities, fine.Communities)
	}
}

func TestBipartiteAndDirectedModes(t *testing.T) {
	planted := datasets.PlantedOptions{Nodes: 6000, Groups: 6, Mixing: 0.2}
	for _, sameSide := range []float64{0, 0.05} {
		b, err := datasets.Bipartite(t.Context(), datasets.BipartiteOptions{PlantedOptions: planted, SameSide: sameSide})
		if err != nil {
			t.Fatal(err)
		}
		cross := find(t, b.Graph, pipeline.Options{})
		if expectAMI(t, cross.Community, b.Labels, 0.95); cross.Bipartite != (sameSide == 0) || cross.Bipartite && cross.BarberModularity < 0.55 {
			t.Errorf("bipartite %t, Barber's modularity %g", cross.Bipartite, cross.BarberModularity)
		}
		for _, c := range []int{0, 12} {
			same := find(t, b.Graph, pipeline.Options{Mode: pipeline.Multipartite, Communities: c})
			if expectAMI(t, same.Community, b.SameParty().Labels, 0.95); same.Communities != 12 {
				t.Errorf("%d same-party communities with %d asked for; %+v", same.Communities, c, same.Spectrum)
			}
		}
	}
	b, err := datasets.Directed(t.Context(), datasets.DirectedOptions{PlantedOptions: planted, Cycle: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, mode := range []pipeline.Mode{pipeline.Unipartite, pipeline.Multipartite} {
		res := find(t, b.Graph, pipeline.Options{Directed: true, Mode: mode})
		expectAMI(t, res.Community[:6000], b.Labels, 0.95)
		expectAMI(t, res.Community[6000:], b.Labels, 0.95)
	}
}

func TestSamePartyLevels(t *testing.T) {
	b, err := datasets.Bipartite(t.Context(), datasets.BipartiteOptions{PlantedOptions: datasets.PlantedOptions{Nodes: 3000, Groups: 6, Mixing: 0.1}})
	if err != nil {
		t.Fatal(err)
	}
	res := find(t, b.Graph, pipeline.Options{Mode: pipeline.Multipartite, Level: pipeline.Fine, Extremal: 3})
	if expectAMI(t, res.Community, b.SameParty().Labels, 0.95); res.SpectralModularity >= 0 {
		t.Errorf("communities without inner edges have modularity %g", res.SpectralModularity)
	}
}

func TestThreeParties(t *testing.T) {
	var s sketchpad
	rng, party := rand.New(rand.NewPCG(1, 1)), make([]int32, 900)
	for u := range party {
		party[u] = int32(u % 3)
		for range 8 {
			s.link(u, 3*rng.IntN(300)+(u+1+rng.IntN(2))%3, 1)
		}
	}
	expectAMI(t, find(t, s.graph(t), pipeline.Options{Mode: pipeline.Multipartite}).Community, party, 0.99)
}

func TestBestKnownModularity(t *testing.T) {
	for name, best := range map[string]float64{"karate": 0.4197, "dolphins": 0.5285, "lesmis": 0.56, "football": 0.6046, "jazz": 0.445, "celegans": 0.452} {
		in, err := graphio.ReadFile(t.Context(), shareddata.Path(t, "graphs/"+name+".edges"), graphio.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if q := find(t, in.Graph, pipeline.Options{}).Modularity; q < best-0.003 {
			t.Errorf("%s: modularity %.4f, best known %.4f", name, q, best)
		}
	}
}

// Most of a web crawl's nodes lie in the eigenvectors' far tails.
func TestWebCrawlFromTheSpectrumAlone(t *testing.T) {
	in, err := graphio.ReadFile(t.Context(), shareddata.Path(t, "graphs/cnr-2000.edges.zst"), graphio.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if q := find(t, in.Graph, pipeline.Options{Refine: pipeline.RefineNone, Seed: 1}).Modularity; q < 0.84 {
		t.Errorf("modularity is %.4f", q)
	}
}

// randomOptions draws any combination that Validate accepts.
func randomOptions(rng *rand.Rand) pipeline.Options {
	for {
		opts := pipeline.Options{
			Extremal: []int{0, 0, 1, 2, 5}[rng.IntN(5)], Rank: []int{0, 0, 0, 1, 3, pipeline.RankBest}[rng.IntN(6)],
			Matrix:      []pipeline.Matrix{"", "", pipeline.Adjacency, pipeline.Modularity}[rng.IntN(4)],
			Communities: []int{0, 0, 0, 1, 2, 3, 9}[rng.IntN(7)], Directed: rng.IntN(5) == 0,
			Mode:   []pipeline.Mode{"", "", pipeline.Multipartite}[rng.IntN(3)],
			Refine: []pipeline.Refine{"", pipeline.RefineMoves, pipeline.RefineNone}[rng.IntN(3)], Seed: rng.Uint64(),
			Method: []pipeline.Method{"", "", "", pipeline.Paper}[rng.IntN(4)], KeepFirst: rng.IntN(4) == 0, Overlap: rng.IntN(4) == 0,
			Power: []int{0, 1, 3}[rng.IntN(3)], Resolution: []float64{0, 0, 0.2, 5}[rng.IntN(4)],
			Confidence: rng.IntN(4) == 0,
		}
		switch rng.IntN(12) {
		case 0:
			return pipeline.Options{Mode: pipeline.Mixed, Directed: opts.Directed, Extremal: opts.Extremal, Confidence: opts.Confidence, Seed: opts.Seed}
		case 1:
			return pipeline.Options{Signed: true, Communities: opts.Communities, Rank: opts.Rank, Refine: opts.Refine, Confidence: opts.Confidence, Seed: opts.Seed}
		}
		if opts.Mode == "" || opts.Directed {
			opts.Level = []pipeline.Level{"", "", pipeline.Fine, pipeline.AllLevels}[rng.IntN(4)]
		}
		if opts.Validate() == nil {
			return opts
		}
	}
}

func TestTinyAndOddGraphs(t *testing.T) {
	for seed := range uint64(oddTrials) {
		rng := rand.New(rand.NewPCG(seed, 7))
		s := sketchpad{nodes: []int{0, 1, 2, 5, 20, 20, 20, 200}[rng.IntN(8)]}
		scale, spread := []float64{1, 1e-12, 1e12, 1e-300, 1e290}[rng.IntN(5)], float64(rng.IntN(3))*3
		for n, edges := s.nodes, rng.IntN(2*s.nodes+1); edges > 0; edges-- {
			s.link(rng.IntN(n), rng.IntN(n), scale*math.Exp(spread*rng.NormFloat64())*float64(min(1, rng.IntN(20))))
		}
		opts := randomOptions(rng)
		for k := range s.edges.Weights {
			if opts.Signed && rng.IntN(3) == 0 {
				s.edges.Weights[k] *= -1
			}
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			defer func() {
				if t.Failed() {
					t.Logf("%d nodes, %d edges, %+v", s.nodes, len(s.edges.From), opts)
				}
			}()
			g := s.graph(t)
			checkResult(t, g, find(t, g, opts))
		})
	}
}

const oddTrials = 400

// checkResult tests what holds for every result.
func checkResult(t *testing.T, g *sparsemat.Graph, res *pipeline.Result) {
	t.Helper()
	opts, nodes := res.Options, g.Nodes()
	if opts.Directed {
		nodes *= 2
	}
	if len(res.Community) != nodes || res.Verdict == "" || !(res.Modularity >= -1 && res.Modularity <= 1) {
		t.Fatalf("%d labels, modularity %g, verdict %q", len(res.Community), res.Modularity, res.Verdict)
	}
	sizes := make([]int, res.Communities)
	for _, c := range res.Community {
		if c >= 0 {
			sizes[c]++
		} else if opts.Communities == 0 {
			t.Fatal("a node has no community")
		}
	}
	if slices.Contains(sizes, 0) || !slices.IsSortedFunc(sizes, func(a, b int) int { return b - a }) {
		t.Fatalf("sizes %v", sizes)
	}
	if c := opts.Communities; c > 0 && (res.Communities > c || res.Communities < c && !hasNotice(res, "asked for")) {
		t.Fatalf("%d communities, notices %q", res.Communities, res.Notices)
	}
	for _, m := range res.Memberships {
		if !opts.Overlap || int(m.Node) >= nodes || int(m.Community) >= res.Communities || !(m.Strength >= 0) {
			t.Fatalf("membership %+v", m)
		}
	}
	if opts.Confidence && (len(res.Confidence) != nodes || slices.ContainsFunc(res.Confidence, func(p float32) bool { return !(p >= 0 && p <= 1) })) {
		t.Fatalf("confidence %g", res.Confidence)
	}
	if opts.Communities > 0 || opts.Signed || opts.Directed || opts.Mode != pipeline.Unipartite || opts.Refine == pipeline.RefineNone {
		return
	}
	pieces := graphops.Subgraphs(g, res.Community, res.Communities)
	for c := range res.Communities {
		if _, parts := graphops.Components(pieces.Graph(c, 1), 1); len(parts) > 1 {
			t.Fatalf("community %d is not connected", c)
		}
	}
}

func TestSameAnswerOnAnyThreads(t *testing.T) {
	g := plant(t, datasets.PlantedOptions{Nodes: 9000, Groups: 60, MeanDegree: 8, Mixing: 0.3}).Graph
	for _, opts := range []pipeline.Options{{Refine: pipeline.RefineNone}, {Level: pipeline.Fine}} {
		opts.Threads = 1
		one := find(t, g, opts)
		opts.Threads = 5
		if five := find(t, g, opts); !slices.Equal(one.Community, five.Community) || !reflect.DeepEqual(one.Spectrum, five.Spectrum) {
			t.Errorf("%+v depends on the threads", opts)
		}
		if q := metrics.Modularity(g, one.Community, 1, 1); q != one.Modularity {
			t.Errorf("modularity %g is reported as %g", q, one.Modularity)
		}
	}
}

func TestRefusals(t *testing.T) {
	var s sketchpad
	s.clique(4)
	s.link(2, 5, -1.5)
	negative := s.graph(t)
	large := plant(t, datasets.PlantedOptions{Nodes: 20000}).Graph
	broken := &sparsemat.Graph{CSR: sparsemat.CSR{Cols: 1, Offsets: []int64{0, 1}, Columns: []uint32{7}}}
	for want, c := range map[string]struct {
		g    *sparsemat.Graph
		opts pipeline.Options
	}{
		`from "2" to "5" has the negative weight -1.5`: {negative, pipeline.Options{}},
		"of memory and may use 5 MB":                   {large, pipeline.Options{MaxMemory: 5e6}},
		"column outside":                               {broken, pipeline.Options{}},
		"power must be":                                {large, pipeline.Options{Power: 2}},
		"only in bipartite":                            {large, pipeline.Options{Mode: pipeline.Multipartite, Level: pipeline.Fine}},
	} {
		if _, err := pipeline.Run(t.Context(), c.g, c.opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if res := find(t, negative, pipeline.Options{Unweighted: true}); len(res.Community) != 6 {
		t.Error("Unweighted did not ignore the weights")
	}
}

func TestResumesFromACheckpoint(t *testing.T) {
	g := plant(t, datasets.PlantedOptions{Nodes: 5000, Mixing: 0.3}).Graph
	// steps runs the pipeline and counts the solver's steps.
	steps := func(opts pipeline.Options) (res *pipeline.Result, count int) {
		opts.Progress = func(e pipeline.Event) {
			if e.Stage == "eigen" && e.Total > 0 {
				count++
			}
		}
		return find(t, g, opts), count
	}
	want, fresh := steps(pipeline.Options{Tol: 1e-5})
	for _, stop := range []string{"eigen", "refine"} {
		ctx, cancel := context.WithCancel(t.Context())
		events := 0
		opts := pipeline.Options{Tol: 1e-5, Checkpoint: t.TempDir(), Progress: func(e pipeline.Event) {
			events++
			if e.Stage == stop && events > fresh/2 {
				cancel()
			}
		}}
		if _, err := pipeline.Run(ctx, g, opts); !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
		cancel()
		if saved, _ := filepath.Glob(filepath.Join(opts.Checkpoint, "*")); len(saved) != 1 {
			t.Fatalf("saved %q", saved)
		}
		other := opts
		other.Mode = pipeline.Multipartite
		if _, err := pipeline.Run(t.Context(), g, other); err == nil || !strings.Contains(err.Error(), "other options") {
			t.Errorf("other options gave %v", err)
		}
		got, resumed := steps(opts)
		if resumed >= fresh {
			t.Errorf("resuming after %s takes %d steps, and a fresh run %d", stop, resumed, fresh)
		}
		if !slices.Equal(got.Community, want.Community) || !reflect.DeepEqual(got.Spectrum, want.Spectrum) {
			t.Errorf("resuming after %s gives another answer", stop)
		}
		if left, _ := os.ReadDir(opts.Checkpoint); len(left) != 0 {
			t.Errorf("%d files are left", len(left))
		}
	}
}
