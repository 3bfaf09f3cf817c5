package refine

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/testkit/shareddata"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

func TestMovesEndAtLocalOptimum(t *testing.T) {
	for seed := range uint64(200) {
		p := randomProblem(t, seed, 30)
		p.opts.KeepCount = seed%2 == 0
		labels := run(t, Moves, p.g, p.start, p.opts)
		q := p.modularity(labels)
		if before := p.modularity(p.start); q < before-1e-12 {
			t.Fatalf("seed %d: modularity fell from %v to %v", seed, before, q)
		}
		if p.opts.KeepCount && count(labels) != distinct(p.start) {
			t.Fatalf("seed %d: %d communities became %d", seed, distinct(p.start), count(labels))
		}
		for i, own := range labels {
			columns, _ := p.g.Row(i)
			targets := []int32{int32(len(labels))}
			for _, u := range columns {
				targets = append(targets, labels[u])
			}
			for _, c := range targets {
				labels[i] = c
				allowed := !p.opts.KeepCount || c < int32(len(labels)) && slices.Contains(labels, own)
				if moved := p.modularity(labels); allowed && moved > q+1e-9 {
					t.Fatalf("seed %d: node %d gains %v in %d", seed, i, moved-q, c)
				}
			}
			labels[i] = own
		}
	}
}

func TestFullIsConnectedAndNoWorse(t *testing.T) {
	for seed := range uint64(300) {
		p := randomProblem(t, seed, 80)
		p.opts.Quick = seed%2 == 0
		start := p.start
		for range 2 { // the second start is hard to beat
			labels := run(t, Full, p.g, start, p.opts)
			if before, after := p.modularity(start), p.modularity(labels); after < before-1e-12 {
				t.Fatalf("seed %d: modularity fell from %v to %v", seed, before, after)
			}
			if !slices.Equal(labels, parts(p.g, labels)) {
				t.Fatalf("seed %d: a community is not connected", seed)
			}
			start = labels
			p.opts.Seed++
		}
	}
}

// optimum tries every partition, and returns the best modularity for each
// number of groups.
func (p problem) optimum() []float64 {
	labels := make([]int32, p.g.Nodes())
	best := slices.Repeat([]float64{math.Inf(-1)}, len(labels)+1)
	var assign func(i int, groups int32)
	assign = func(i int, groups int32) {
		if i == len(labels) {
			best[groups] = max(best[groups], p.modularity(labels))
			return
		}
		for c := range groups + 1 {
			labels[i] = c
			assign(i+1, max(groups, c+1))
		}
	}
	assign(0, 0)
	return best
}

func TestTinyGraphsAgainstEveryPartition(t *testing.T) {
	const problems = 150
	missed, missedMerging := 0, 0
	for seed := range uint64(problems) {
		p := randomProblem(t, seed, 8)
		p.opts.Resolution = []float64{1, 1, 0.3, 2.5}[seed%4]
		best := p.optimum()
		fine := run(t, Full, p.g, nil, p.opts)
		missed += one(p.modularity(fine) < slices.Max(best)-1e-9)
		missedMerging += one(p.modularity(run(t, mergeTo(2), p.g, fine, p.opts)) < best[2]-1e-9)
	}
	if missed > problems/25 || missedMerging > problems/10 {
		t.Errorf("of %d optima Full missed %d and MergeTo %d", problems, missed, missedMerging)
	}
}

func TestBestKnownModularity(t *testing.T) {
	for name, best := range map[string]float64{
		"karate": 0.4197, "dolphins": 0.5285, "lesmis": 0.5600, "football": 0.6046, "jazz": 0.4450, "celegans": 0.4520,
	} {
		t.Run(name, func(t *testing.T) {
			read, err := graphio.ReadFile(t.Context(), shareddata.Path(t, "graphs/"+name+".edges"), graphio.Options{})
			if err != nil {
				t.Fatal(err)
			}
			for seed := range uint64(20) {
				labels := run(t, Full, read.Graph, nil, Options{Seed: seed})
				if q := metrics.Modularity(read.Graph, labels, 1, 1); q < best-0.003 {
					t.Errorf("seed %d: modularity %.4f, best known %.4f", seed, q, best)
				}
			}
		})
	}
}

func TestConnect(t *testing.T) {
	for seed := range uint64(300) {
		p := randomProblem(t, seed, 200)
		for i := range p.start {
			p.start[i] %= 3
		}
		if !slices.Equal(run(t, Connect, p.g, p.start, p.opts), parts(p.g, p.start)) {
			t.Fatalf("seed %d: the parts differ from a flood's", seed)
		}
	}
}

func TestMergeToGivesTheCount(t *testing.T) {
	for seed := range uint64(200) {
		p := randomProblem(t, seed, 50)
		want := 1 + int(seed%13)
		if got := count(run(t, mergeTo(want), p.g, p.start, p.opts)); got != min(want, p.g.Nodes()) {
			t.Fatalf("seed %d: %d communities of %d nodes, want %d", seed, got, p.g.Nodes(), want)
		}
	}
}

func TestMergeToJoinsFragments(t *testing.T) {
	b := planted(t, datasets.PlantedOptions{Nodes: 2000, Groups: 5, Mixing: 0.2})
	fragments := spoil(b.Labels, 0.1)
	for i := range fragments {
		fragments[i] += 5 * int32(i%8)
	}
	labels := run(t, mergeTo(5), b.Graph, fragments, Options{})
	if got, want := metrics.Modularity(b.Graph, labels, 1, 0), metrics.Modularity(b.Graph, b.Labels, 1, 0); got < want {
		t.Errorf("modularity %.4f, planted %.4f", got, want)
	}
}

func TestFrozenNodesKeepTheirGroups(t *testing.T) {
	for name, f := range stages {
		for seed := range uint64(150) {
			p := randomProblem(t, seed, 40)
			n := p.g.Nodes()
			components := parts(p.g, make([]int32, n))
			p.opts.Frozen = make([]bool, n)
			for i := range n {
				// Whole components, or nodes that link to free ones.
				p.opts.Frozen[i] = seed%2 == 0 && components[i]%4 == 1 || seed%2 == 1 && i%3 == 0
			}
			p.start[int(seed)%n] = -1
			labels := run(t, f, p.g, p.start, p.opts)
			for i, frozen := range p.opts.Frozen {
				if (labels[i] < 0) != (frozen && p.start[i] < 0) {
					t.Fatalf("%s, seed %d: label %d became %d", name, seed, p.start[i], labels[i])
				}
				for j := range n {
					if together := p.opts.Frozen[j] && p.start[i] == p.start[j]; frozen && together != (labels[i] == labels[j]) {
						t.Fatalf("%s, seed %d: nodes %d and %d were regrouped", name, seed, i, j)
					}
				}
			}
		}
	}
}

// Two linked triangles are two communities alone, and one beside a heavy edge.
func TestFrozenNodesCountInTheWeight(t *testing.T) {
	for _, pairs := range []int{1, 5} { // with and without a copy of the free part
		for weight, want := range map[float64]int{0.01: 2, 100: 1} {
			edges := sparsemat.Edges{From: []uint32{0, 1, 2, 3, 4, 5, 2}, To: []uint32{1, 2, 0, 4, 5, 3, 3}, Weights: slices.Repeat([]float64{1}, 7)}
			n := 8 + 2*pairs
			for u := uint32(8); u < uint32(n); u += 2 {
				edges.From, edges.To, edges.Weights = append(edges.From, u), append(edges.To, u+1), append(edges.Weights, weight)
			}
			frozen := append(make([]bool, 8), slices.Repeat([]bool{true}, 2*pairs)...)
			if got := count(run(t, Full, build(t, n, edges), nil, Options{Frozen: frozen})[:6]); got != want {
				t.Errorf("%d frozen edges of weight %v: %d communities, want %d", pairs, weight, got, want)
			}
		}
	}
}

// An aggregate with volumes must rank partitions as the graph itself does.
func TestAggregatedGraph(t *testing.T) {
	for seed := range uint64(100) {
		p := randomProblem(t, seed, 60)
		n := min(p.g.Nodes(), 9)
		opts := Options{Resolution: p.opts.Resolution, Volumes: make([]float64, n)}
		if p.opts.Side != nil {
			opts.RightVolumes = make([]float64, n)
		}
		var edges sparsemat.Edges
		eachEntry(p.g, func(u, v int, x float64) {
			opts.Volumes[u%n] += x
			if p.opts.Side != nil && p.opts.Side[u] == 1 {
				opts.RightVolumes[u%n] += x
			}
			if u%n < v%n {
				edges.From, edges.To, edges.Weights = append(edges.From, uint32(u%n)), append(edges.To, uint32(v%n)), append(edges.Weights, x)
			}
		})
		g := build(t, n, edges)
		labels := run(t, Moves, g, nil, opts)
		modularity := func() float64 { return p.modularity(slices.Repeat(labels, p.g.Nodes())[:p.g.Nodes()]) }
		q := modularity()
		eachEntry(g, func(u, v int, _ float64) {
			own := labels[u]
			for _, labels[u] = range []int32{labels[v], int32(n)} {
				if moved := modularity(); moved > q+1e-9 {
					t.Fatalf("seed %d: group %d gains %v", seed, u, moved-q)
				}
			}
			labels[u] = own
		})
	}
}

func TestNoEdges(t *testing.T) {
	for name, f := range stages {
		for _, n := range []int{0, 1, 3} {
			if got := run(t, f, build(t, n, sparsemat.Edges{}), nil, Options{}); !slices.Equal(got, identity(n)) {
				t.Errorf("%s on %d nodes: %v", name, n, got)
			}
		}
	}
}

func TestBadArguments(t *testing.T) {
	g := build(t, 2, sparsemat.Edges{From: []uint32{0}, To: []uint32{1}})
	for name, opts := range map[string]Options{
		"resolution": {Resolution: -1}, "NaN": {Resolution: math.NaN()}, "frozen": {Frozen: []bool{true}}, "side": {Side: []uint8{0}},
		"volumes": {Volumes: []float64{1, math.Inf(1)}}, "signed sides": {Signed: true, Side: []uint8{0, 1}}, "right volumes": {RightVolumes: []float64{0, 1}},
	} {
		if _, err := Full(t.Context(), g, nil, opts); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	if _, err := Moves(t.Context(), g, []int32{0}, Options{}); err == nil {
		t.Error("short labels: no error")
	}
	if _, err := MergeTo(t.Context(), g, nil, 0, Options{}); err == nil {
		t.Error("no communities: no error")
	}
}

func TestCancel(t *testing.T) {
	b := planted(t, datasets.PlantedOptions{Nodes: 6000, Mixing: 0.3})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, f := range stages {
		for _, start := range [][]int32{nil, b.Labels} {
			if _, err := f(ctx, b.Graph, start, Options{}); !errors.Is(err, context.Canceled) {
				t.Errorf("%s: error %v", name, err)
			}
		}
	}
}
