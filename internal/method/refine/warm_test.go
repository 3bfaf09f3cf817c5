package refine

import (
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/sparsemat"
)

func TestUpdateIsConnectedAndNoWorse(t *testing.T) {
	for seed := range uint64(150) {
		p := randomProblem(t, seed, 60)
		p.opts.Quick = seed%2 == 0
		labels := run(t, Update, p.g, p.start, p.opts)
		if before, after := p.modularity(p.start), p.modularity(labels); after < before-1e-9 {
			t.Fatalf("seed %d: modularity fell from %v to %v", seed, before, after)
		}
		if !slices.Equal(labels, parts(p.g, labels)) {
			t.Fatalf("seed %d: a community is not connected", seed)
		}
	}
}

// A mesh has countless partitions of nearly the same modularity, so a fresh search would
// keep none of the communities.
func TestUpdateKeepsCommunities(t *testing.T) {
	g, err := datasets.Mesh(t.Context(), datasets.MeshOptions{Rows: 100})
	if err != nil {
		t.Fatal(err)
	}
	earlier := run(t, Full, g, nil, Options{})
	var edges sparsemat.Edges
	eachEntry(g, func(u, v int, _ float64) {
		if u < v && edgeDice(1, int32(u), int32(v)) > 0.01 {
			edges.From, edges.To = append(edges.From, uint32(u)), append(edges.To, uint32(v))
		}
	})
	changed, start := build(t, g.Nodes(), edges), slices.Clone(earlier)
	for i := 0; i < len(start); i += 97 {
		start[i] = -1
	}
	cold := metrics.Modularity(changed, run(t, Full, changed, nil, Options{Seed: 1}), 1, 0)
	for _, quick := range []bool{false, true} {
		labels := run(t, Update, changed, start, Options{Seed: 1, Quick: quick})
		if ami, q := metrics.AMI(labels, earlier), metrics.Modularity(changed, labels, 1, 0); ami < 0.97 || q < cold-0.003 {
			t.Errorf("quick %v: AMI %.3f with the earlier answer, modularity %.4f against %.4f", quick, ami, q, cold)
		}
	}
}

func TestUpdateFollowsLargeChanges(t *testing.T) {
	b := planted(t, datasets.PlantedOptions{Nodes: 30000, Groups: 20, Mixing: 0.3})
	split, born := slices.Clone(b.Labels), slices.Clone(b.Labels)
	for i, c := range b.Labels {
		split[i], born[i] = max(c, 2), max(c-2, -1)
	}
	want := metrics.Modularity(b.Graph, b.Labels, 1, 0)
	for name, start := range map[string][]int32{"split": split, "born": born, "unrelated": spoil(b.Labels, 1)} {
		labels := run(t, Update, b.Graph, start, Options{Quick: name != "split"})
		if q := metrics.Modularity(b.Graph, labels, 1, 0); q < want {
			t.Errorf("%s: modularity %.4f, planted %.4f", name, q, want)
		}
	}
}

// Two cliques, and a node with an edge to each.
func TestPerturbedMovesOnlyTheDoubtful(t *testing.T) {
	const size, between = 20, 40
	edges := sparsemat.Edges{From: []uint32{between, between}, To: []uint32{0, size}}
	start := make([]int32, between+1)
	for u := range uint32(between) {
		start[u] = int32(u / size)
		for v := u + 1; v/size == u/size; v++ {
			edges.From, edges.To = append(edges.From, u), append(edges.To, v)
		}
	}
	g, stayed := build(t, between+1, edges), 0
	for seed := range uint64(100) {
		labels := run(t, Perturbed, g, start, Options{Seed: seed})
		if !slices.Equal(labels[:between], start[:between]) {
			t.Fatalf("seed %d: the cliques became %v", seed, labels)
		}
		stayed += one(labels[between] == 0)
	}
	if stayed < 35 || stayed > 65 {
		t.Errorf("the node between stayed in %d of 100 runs", stayed)
	}
}

func TestQuickUpdateMergesWhereNoNodeMoves(t *testing.T) {
	// Each two cliques are now one community, but no single node gains by leaving its own.
	const size, pairs = 40, 180
	var edges sparsemat.Edges
	start := make([]int32, 2*size*pairs)
	for u := range start {
		start[u] = int32(u / size)
		for v := u - u%(2*size); v < u; v++ {
			if u/size == v/size || (u+v)%4 == 0 {
				edges.From, edges.To = append(edges.From, uint32(u)), append(edges.To, uint32(v))
			}
		}
	}
	g, _, err := sparsemat.Build(len(start), []sparsemat.Edges{edges}, sparsemat.BuildOptions{})
	if err != nil || len(g.Columns) <= smallGraph {
		t.Fatalf("want a large graph: %v", err)
	}
	if count := slices.Max(run(t, Update, g, start, Options{Quick: true})) + 1; count != pairs {
		t.Errorf("%d communities, want %d", count, pairs)
	}
}
