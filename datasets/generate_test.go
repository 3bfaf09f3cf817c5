package datasets_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/sparsemat"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func eachEntry(g *sparsemat.Graph, fn func(u, v int, w float64)) {
	for u := range g.Nodes() {
		columns, values := g.Row(u)
		for i, v := range columns {
			w := 1.0
			if values != nil {
				w = values[i]
			}
			fn(u, int(v), w)
		}
	}
}

func checkSimple(t *testing.T, g *sparsemat.Graph) {
	t.Helper()
	if err := g.Validate(); err != nil {
		t.Fatal(err)
	}
	eachEntry(g, func(u, v int, w float64) {
		if u == v || !(w > 0) {
			t.Fatalf("edge %d-%d has weight %v", u, v, w)
		}
	})
}

func near(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol) {
		t.Errorf("%s = %.4f, want %.4f ± %g", what, got, want, tol)
	}
}

// edgeShare returns the share of the weight on entries that satisfy is.
func edgeShare(g *sparsemat.Graph, is func(u, v int) bool) float64 {
	var part, all float64
	eachEntry(g, func(u, v int, w float64) {
		all += w
		if is(u, v) {
			part += w
		}
	})
	return part / all
}

func groupsOf(b *datasets.Benchmark, u int) []int32 {
	return append([]int32{b.Labels[u]}, b.Further[int32(u)]...)
}

// apart says whether two nodes share no group.
func apart(b *datasets.Benchmark) func(u, v int) bool {
	return func(u, v int) bool {
		return !slices.ContainsFunc(groupsOf(b, u), func(g int32) bool { return slices.Contains(groupsOf(b, v), g) })
	}
}

func degrees(g *sparsemat.Graph) []float64 {
	d := make([]float64, g.Nodes())
	eachEntry(g, func(u, _ int, _ float64) { d[u]++ })
	return d
}

func sizes(b *datasets.Benchmark) []float64 {
	s := make([]float64, b.Groups)
	for u := range b.Labels {
		for _, g := range groupsOf(b, u) {
			s[g]++
		}
	}
	return s
}

func meanDegree(g *sparsemat.Graph) float64 { return float64(len(g.Columns)) / float64(g.Nodes()) }

// exponent estimates a power law's exponent from the counts in the octaves
// that start at from.
func exponent(values []float64, from float64) float64 {
	octave := func(lo float64) float64 {
		return float64(floats.Count(func(x float64) bool { return x >= lo && x < 2*lo }, values))
	}
	return 1 + math.Log2(octave(from)/octave(2*from))
}

func TestPlantedDegreesSizesAndMixing(t *testing.T) {
	b := must(datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 30000, Mixing: 0.3}))
	checkSimple(t, b.Graph)
	d, s := degrees(b.Graph), sizes(b)
	near(t, "mean degree", meanDegree(b.Graph), 20, 0.4)
	near(t, "largest degree", floats.Max(d), 198, 2)
	near(t, "degree exponent", exponent(d, 20), 2, 0.12)
	near(t, "groups", float64(len(s)), 20, 0)
	near(t, "size ratio", floats.Max(s)/floats.Min(s), 3, 0.01)
	near(t, "mixing", edgeShare(b.Graph, apart(b)), 0.3, 0.005)
	near(t, "reported mixing", b.Mixing, edgeShare(b.Graph, apart(b)), 1e-12)
	runs := len(slices.Compact(slices.Clone(b.Labels)))
	near(t, "share of nodes unlike the next", float64(runs)/30000, 0.945, 0.01)
}

func TestPlantedMixingHolds(t *testing.T) {
	for _, opts := range []datasets.PlantedOptions{
		{Groups: 1},
		{Groups: 2, Mixing: 0.2},
		{Groups: 5},
		{Groups: 150, Mixing: 0.5},
		{Groups: 6, Mixing: 0.2, Overlap: 0.1},
		{Groups: 4, Mixing: 0.2, Overlap: 0.8},
	} {
		opts.Nodes, opts.MeanDegree = 10000, 12
		b := must(datasets.Planted(t.Context(), opts))
		near(t, "mean degree", meanDegree(b.Graph), 12, 0.4)
		near(t, "mixing", edgeShare(b.Graph, apart(b)), opts.Mixing, 0.01)
		near(t, "overlap", float64(len(b.Further))/10000, opts.Overlap, 0)
	}
}

func TestPlantedWeights(t *testing.T) {
	b := must(datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: 5000, Mixing: 0.3, Weighted: true}))
	checkSimple(t, b.Graph)
	near(t, "share of weight between groups", edgeShare(b.Graph, apart(b)), 0.3*2.5/(0.3*2.5+0.7*4.5), 0.01)
}

func TestBipartite(t *testing.T) {
	for _, sameSide := range []float64{0, 0.05} {
		planted := datasets.PlantedOptions{Nodes: 10001, Groups: 6, Mixing: 0.2}
		b := must(datasets.Bipartite(t.Context(), datasets.BipartiteOptions{PlantedOptions: planted, SameSide: sameSide}))
		checkSimple(t, b.Graph)
		inside := func(u, v int) bool { return (u < 5000) == (v < 5000) }
		near(t, "mean degree", meanDegree(b.Graph), 20, 0.6)
		near(t, "same-side share", edgeShare(b.Graph, inside), sameSide, sameSide/10)
		across := edgeShare(b.Graph, func(u, v int) bool { return !inside(u, v) && apart(b)(u, v) })
		near(t, "mixing", across/(1-sameSide), 0.2, 0.01)
		if (b.Graph.Left == 5000) != (sameSide == 0) {
			t.Errorf("Left = %d with a same-side share of %v", b.Graph.Left, sameSide)
		}
		for u, label := range b.SameParty().Labels {
			if want := b.Labels[u] + 6*int32(min(u/5000, 1)); label != want {
				t.Fatalf("node %d is in same-party group %d, want %d", u, label, want)
			}
		}
	}
}

func TestDirected(t *testing.T) {
	for step, cycle := range []bool{false, true} {
		planted := datasets.PlantedOptions{Nodes: 10000, Groups: 6, MeanDegree: 10, Mixing: 0.2}
		b := must(datasets.Directed(t.Context(), datasets.DirectedOptions{PlantedOptions: planted, Cycle: cycle}))
		checkSimple(t, b.Graph)
		astray := edgeShare(b.Graph, func(u, v int) bool { return b.Labels[v] != (b.Labels[u]+int32(step))%6 })
		near(t, "mean out-degree", meanDegree(b.Graph), 10, 0.3)
		near(t, "mixing", astray, 0.2, 0.01)
		near(t, "reported mixing", b.Mixing, astray, 1e-12)
		returned := edgeShare(b.Graph, func(u, v int) bool {
			back, _ := b.Graph.Row(v)
			return slices.Contains(back, uint32(u))
		})
		near(t, "share of arcs returned", returned, 0, 0.02)
	}
}

func TestLFRDegreesSizesAndMixing(t *testing.T) {
	for _, overlap := range []float64{0, 0.2} {
		b := must(datasets.LFR(t.Context(), datasets.LFROptions{
			Nodes: 20000, MeanDegree: 12, MaxDegree: 60, MinSize: 16, MaxSize: 80, Mixing: 0.3, Overlap: overlap, Memberships: 3,
		}))
		checkSimple(t, b.Graph)
		d, s := degrees(b.Graph), sizes(b)
		near(t, "mean degree", meanDegree(b.Graph), 12, 0.25)
		near(t, "largest degree", floats.Max(d), 59, 1)
		near(t, "degree exponent", exponent(d, 14), 2, 0.15)
		near(t, "size exponent", exponent(s, 18), 1, 0.3)
		near(t, "smallest size", floats.Min(s), 16, 1)
		near(t, "largest size", floats.Max(s), 79, 2)
		near(t, "memberships", floats.Sum(s), 20000*(1+2*overlap), 0)
		near(t, "mixing", b.Mixing, 0.3, 0.005)
		outside := make([]float64, len(d))
		eachEntry(b.Graph, func(u, v int, _ float64) {
			if apart(b)(u, v) {
				outside[u]++
			}
		})
		astray := 0.0
		for u := range d {
			if math.Abs(outside[u]-0.3*d[u]) > 1.3 {
				astray++
			}
			if groups := groupsOf(b, u); len(slices.Compact(slices.Sorted(slices.Values(groups)))) != len(groups) {
				t.Fatalf("node %d is in groups %v", u, groups)
			}
		}
		// A few hubs nearly fill their community, and lose edges that do not fit.
		near(t, "share of nodes off the mixing", astray/20000, 0, 0.005)
	}
}

// The small, tight ensembles of Danila's paper are the hardest to wire.
func TestLFRSmallEnsembles(t *testing.T) {
	for _, degree := range []float64{8, 20} {
		for _, mixing := range []float64{0.1, 0.6} {
			var meanOfDegrees, meanOfMixing float64
			for seed := range uint64(20) {
				b := must(datasets.LFR(t.Context(), datasets.LFROptions{
					Nodes: 300, MeanDegree: degree, MaxDegree: int(2 * degree), Mixing: mixing, Seed: seed,
				}))
				meanOfDegrees += meanDegree(b.Graph) / 20
				meanOfMixing += b.Mixing / 20
			}
			near(t, "mean degree", meanOfDegrees, degree, 0.03*degree)
			near(t, "mixing", meanOfMixing, mixing, 0.01)
		}
	}
}

func TestLFRWeights(t *testing.T) {
	b := must(datasets.LFR(t.Context(), datasets.LFROptions{Nodes: 2000, Mixing: 0.4, Weighted: true, WeightMixing: 0.1}))
	checkSimple(t, b.Graph)
	near(t, "mixing of weights", edgeShare(b.Graph, apart(b)), 0.1, 0.005)
	misfit := 0.0
	for u, degree := range degrees(b.Graph) {
		_, weights := b.Graph.Row(u)
		misfit += math.Abs(floats.Sum(weights)/math.Pow(degree, 1.5)-1) / 2000
	}
	near(t, "mean error of strength", misfit, 0, 0.01)
}

func TestRMATHubMatchesTheQuadrants(t *testing.T) {
	const scale, edges = 14, 4 << 14
	g := must(datasets.RMAT(t.Context(), datasets.RMATOptions{Scale: scale, MeanDegree: 8}))
	checkSimple(t, g)
	// The hub is the node of all zero bits; a node with k one bits meets it with
	// chance 2 · 0.57^(scale-k) · 0.19^k at each draw.
	want, nodes := 0.0, 1.0
	for k := 1.0; k <= scale; k++ {
		nodes *= (scale - k + 1) / k
		want += nodes * -math.Expm1(-2*edges*math.Pow(0.57, scale-k)*math.Pow(0.19, k))
	}
	near(t, "largest degree", floats.Max(degrees(g)), want, 3*math.Sqrt(want))
}

func TestMeshHasItsClosedFormSpectrum(t *testing.T) {
	var want []float64
	for i := 1.0; i <= 5; i++ {
		for j := 1.0; j <= 7; j++ {
			want = append(want, 2*math.Cos(math.Pi*i/6)+2*math.Cos(math.Pi*j/8))
		}
	}
	slices.Sort(want)
	got := spectrum(t, must(datasets.Mesh(t.Context(), datasets.MeshOptions{Rows: 5, Columns: 7})))
	if !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// seeded holds the generators that take a seed, on the options that they share.
var seeded = map[string]func(context.Context, datasets.PlantedOptions) (*datasets.Benchmark, error){
	"planted": datasets.Planted,
	"bipartite": func(ctx context.Context, o datasets.PlantedOptions) (*datasets.Benchmark, error) {
		return datasets.Bipartite(ctx, datasets.BipartiteOptions{PlantedOptions: o})
	},
	"directed": func(ctx context.Context, o datasets.PlantedOptions) (*datasets.Benchmark, error) {
		return datasets.Directed(ctx, datasets.DirectedOptions{PlantedOptions: o, Cycle: true})
	},
	"lfr": func(ctx context.Context, o datasets.PlantedOptions) (*datasets.Benchmark, error) {
		return datasets.LFR(ctx, datasets.LFROptions{
			Nodes: o.Nodes, MeanDegree: o.MeanDegree, MaxDegree: o.MaxDegree, Mixing: o.Mixing,
			Overlap: o.Overlap, Weighted: o.Weighted, Seed: o.Seed, Threads: o.Threads,
		})
	},
	"rmat": func(ctx context.Context, o datasets.PlantedOptions) (*datasets.Benchmark, error) {
		g, err := datasets.RMAT(ctx, datasets.RMATOptions{Scale: 1 + o.Nodes/1400, MeanDegree: 4 * o.MeanDegree, Seed: o.Seed, Threads: o.Threads})
		return &datasets.Benchmark{Graph: g}, err
	},
}

func TestSeedAloneDecides(t *testing.T) {
	for name, generate := range seeded {
		opts := datasets.PlantedOptions{Nodes: 20000, MeanDegree: 5, Mixing: 0.3, Overlap: 0.1, Weighted: true, Threads: 1}
		first := must(generate(t.Context(), opts))
		opts.Threads = 3
		if !reflect.DeepEqual(first, must(generate(t.Context(), opts))) {
			t.Errorf("%s depends on the threads", name)
		}
		opts.Seed = 1
		if slices.Equal(first.Graph.Columns, must(generate(t.Context(), opts)).Graph.Columns) {
			t.Errorf("%s ignores the seed", name)
		}
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, generate := range seeded {
		if _, err := generate(ctx, datasets.PlantedOptions{}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s returned %v", name, err)
		}
	}
}

func TestTinyModelsAreSimpleOrRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	made := 0
	for seed := range uint64(150) {
		opts := datasets.PlantedOptions{
			Nodes: 2 + rng.IntN(40), Groups: 1 + rng.IntN(8), MeanDegree: 1 + 6*rng.Float64(), SizeRatio: 1 + 20*rng.Float64(),
			Mixing: float64(rng.IntN(4)) / 6, Overlap: float64(rng.IntN(3)) / 2, Weighted: true, Seed: seed,
		}
		for name, generate := range seeded {
			b, err := generate(t.Context(), opts)
			if err != nil {
				continue
			}
			made++
			checkSimple(t, b.Graph)
			if name != "rmat" && (len(b.Labels) != opts.Nodes || floats.Min(sizes(b)) == 0) {
				t.Fatalf("%s with %+v has labels %v", name, opts, b.Labels)
			}
		}
	}
	if made < 400 {
		t.Errorf("only %d of 750 models were made", made)
	}
}

func TestBadOptionsNameTheCause(t *testing.T) {
	for want, opts := range map[string]datasets.PlantedOptions{
		"number of nodes":  {Nodes: -1},
		"number of groups": {Nodes: 10, Groups: 11},
		"mean degree":      {Nodes: 20, MeanDegree: 30},
		"largest degree":   {MaxDegree: 5},
		"not NaN":          {Mixing: math.NaN()},
		"at most 0.375":    {Groups: 2, Mixing: 0.5},
		"2 groups":         {Groups: 1, Overlap: 0.1},
	} {
		if _, err := datasets.Planted(t.Context(), opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", opts, err, want)
		}
	}
	if _, err := datasets.LFR(t.Context(), datasets.LFROptions{MaxSize: 12}); err == nil || !strings.Contains(err.Error(), "cannot hold") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkPlanted(b *testing.B) {
	for b.Loop() {
		must(datasets.Planted(b.Context(), datasets.PlantedOptions{Nodes: 1e6, Mixing: 0.3}))
	}
}
