package dist_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// runCut runs the pipeline on ranks with the given rows, and joins their results.
func runCut(t *testing.T, g *sparsemat.Graph, bounds []int, opts pipeline.Options) (*pipeline.Result, error) {
	results := make([]*pipeline.Result, len(bounds)-1)
	if err := errors.Join(dist.OnRanks(len(results), func(w *dist.World) (err error) {
		s := dist.Cut(w, g, bounds)
		results[w.Rank()], err = pipeline.RunAt(t.Context(), site.OnRanks(s), opts, nil)
		return err
	})...); err != nil {
		return nil, err
	}
	all := results[0]
	for _, part := range results[1:] {
		if part.Modularity != all.Modularity || part.Verdict != all.Verdict || !slices.Equal(part.Spectrum.Values, all.Spectrum.Values) {
			t.Errorf("the ranks disagree: %+v against %+v", part.Spectrum, all.Spectrum)
		}
		all.Community, all.Memberships = append(all.Community, part.Community...), append(all.Memberships, part.Memberships...)
	}
	return all, nil
}

func TestEveryStageBearsRanksWithoutRows(t *testing.T) {
	const n = 3000
	for _, groups := range []int{1, 5} {
		b, err := datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: n, Groups: groups, Mixing: 0.3, Weighted: true})
		if err != nil {
			t.Fatal(err)
		}
		opts := pipeline.Options{Overlap: true, Tol: 1e-5, Extremal: 6, Checkpoint: t.TempDir(), MaxMemory: 1 << 30}
		want, err := pipeline.Run(t.Context(), b.Graph, opts)
		if err != nil {
			t.Fatal(err)
		}
		got, err := runCut(t, b.Graph, []int{0, 0, 1, n / 2, n / 2, n, n}, opts)
		if err != nil {
			t.Fatal(err)
		}
		if !slices.EqualFunc(got.Spectrum.Values, want.Spectrum.Values, func(a, b float64) bool { return math.Abs(a/b-1) < 1e-5 }) ||
			got.Verdict != want.Verdict || metrics.AMI(got.Community, want.Community) < 0.99 || len(got.Memberships) < n {
			t.Errorf("%d groups: got %+v, want %+v", groups, got.Spectrum, want.Spectrum)
		}
	}
}

func TestPipelineOnAnyGraph(t *testing.T) {
	for seed := range uint64(120) {
		rng := testgraph.Rand(seed)
		g := testgraph.Random(t, rng, testgraph.AnySpec(rng, 3+3*int(seed)))
		for k, w := range g.Values {
			g.Values[k] = math.Abs(w)
		}
		n := g.Nodes()
		bounds := []int{0, rng.IntN(n + 1), rng.IntN(n + 1), rng.IntN(n + 1), n}
		slices.Sort(bounds)
		opts := pipeline.Options{
			Seed: seed, Overlap: seed%2 == 0, Rank: []int{0, 0, 0, 2, pipeline.RankBest}[seed%5], Extremal: 4,
			Refine: []pipeline.Refine{pipeline.RefineNone, pipeline.RefineMoves, pipeline.RefineFull}[rng.IntN(3)],
			Matrix: []pipeline.Matrix{pipeline.Normalized, pipeline.Adjacency, pipeline.Modularity}[rng.IntN(3)],
		}
		got, err := runCut(t, g, bounds, opts)
		want, wantErr := pipeline.Run(t.Context(), g, opts)
		if err != nil || wantErr != nil {
			t.Fatalf("seed %d: %v, and in one process %v", seed, err, wantErr)
		}
		if q := metrics.Modularity(g.Undirected(1), got.Community, 1, 1); math.Abs(q-got.Modularity) > 1e-9 {
			t.Errorf("seed %d: modularity %g is reported as %g", seed, q, got.Modularity)
		}
		if got.Bipartite != want.Bipartite || len(got.Community) != n || opts.Refine == pipeline.RefineFull && got.Modularity < want.Modularity-0.02 {
			t.Errorf("seed %d: modularity %g against %g\n%s\n%s", seed, got.Modularity, want.Modularity, got.Verdict, want.Verdict)
		}
	}
}

func TestSmallGraphsGetTheSameVerdictOnRanks(t *testing.T) {
	rewired := 0
	for seed := range uint64(12) {
		b, err := datasets.Planted(t.Context(), datasets.PlantedOptions{
			Nodes: 24, Groups: 3, MeanDegree: 4, MaxDegree: 6, Mixing: 0.15, Weighted: seed%2 == 0, Seed: seed,
		})
		if err != nil {
			t.Fatal(err)
		}
		got, err := runCut(t, b.Graph, []int{0, 5, 5, 17, 24}, pipeline.Options{})
		want, wantErr := pipeline.Run(t.Context(), b.Graph, pipeline.Options{})
		if err != nil || wantErr != nil {
			t.Fatal(err, wantErr)
		}
		if got.Verdict != want.Verdict {
			t.Errorf("seed %d:\n%s\n%s", seed, got.Verdict, want.Verdict)
		}
		if strings.Contains(got.Verdict, "rewired") {
			rewired++
		}
	}
	if rewired == 0 {
		t.Error("no verdict rests on rewired copies")
	}
}

func TestPipelineRefusesByName(t *testing.T) {
	g := testgraph.Random(t, testgraph.Rand(0), testgraph.Spec{Nodes: 10, Edges: 20})
	if _, err := runCut(t, g, []int{0, 5, 10}, pipeline.Options{Communities: 2}); err == nil || !strings.Contains(err.Error(), "--communities") {
		t.Errorf("got %v", err)
	}
}
