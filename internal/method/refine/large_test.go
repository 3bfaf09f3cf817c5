package refine

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/sparsemat"
)

// inputOf returns a search of g, its input level and a partition.
func inputOf(t *testing.T, g *sparsemat.Graph, given []int32) (*search, *level, *partition) {
	t.Helper()
	opts := &Options{Threads: 3, Seed: 1}
	s := newSearch(nil, g.Nodes(), opts)
	t.Cleanup(s.release)
	l, err := s.inputLevel(g, opts)
	if err != nil {
		t.Fatal(err)
	}
	s.effort = brisk
	labels, count := s.adopt(given, g.Nodes())
	return s, l, s.newPartition(l, labels, count)
}

func TestTheScreenKeepsEveryNodeThatCanGain(t *testing.T) {
	b := planted(t, datasets.PlantedOptions{Nodes: cachedNodes + 1000, Groups: 7, MeanDegree: 8, MaxDegree: 40, Mixing: 0.3})
	s, l, p := inputOf(t, b.Graph, spoil(b.Labels, 0.05))
	m := s.newMover(l, p)
	m.markAll()
	for i := range int32(l.nodes()) {
		if _, gain := m.bestMove(m.worker(0), i, window{}); gain > 0 && !m.due.has(i) {
			t.Fatalf("node %d gains %g by a move, and is not due", i, gain)
		}
	}
	if due := m.due.count(); due > l.nodes()/2 {
		t.Errorf("%d of %d nodes are due", due, l.nodes())
	}
}

func TestSameForAnyThreads(t *testing.T) {
	for _, nodes := range []int{1000, 28000} { // several starts, and rounds
		b := planted(t, datasets.PlantedOptions{Nodes: nodes, Groups: 30, Mixing: 0.3, Weighted: true})
		for k := range b.Graph.Values {
			b.Graph.Values[k] /= 3 // so that the order of sums shows
		}
		start := spoil(b.Labels, 0.2)
		for i := range start {
			start[i] = min(start[i], 24)
		}
		for name, f := range stages {
			if !slices.Equal(run(t, f, b.Graph, start, Options{Threads: 1}), run(t, f, b.Graph, start, Options{Threads: 7})) {
				t.Errorf("%s on %d nodes depends on the threads", name, nodes)
			}
		}
	}
}

func TestFullRecoversPlantedGroups(t *testing.T) {
	b := planted(t, datasets.PlantedOptions{Nodes: 30000, Groups: 40, Mixing: 0.3})
	coarse, fused := make([]int32, len(b.Labels)), make([]int32, len(b.Labels))
	for i, c := range b.Labels {
		coarse[i], fused[i] = c%4, max(c, 1)
	}
	want := metrics.Modularity(b.Graph, b.Labels, 1, 0)
	for name, start := range map[string][]int32{
		"singletons": nil, "nearly right": spoil(b.Labels, 0.03), "random": spoil(b.Labels, 1), "coarse": coarse, "two fused": fused,
	} {
		labels := run(t, Full, b.Graph, start, Options{})
		if q := metrics.Modularity(b.Graph, labels, 1, 0); q < want || count(labels) != 40 {
			t.Errorf("%s: %d communities of modularity %.4f, planted 40 of %.4f", name, count(labels), q, want)
		}
		if !slices.Equal(labels, parts(b.Graph, labels)) {
			t.Errorf("%s: a community is not connected", name)
		}
	}
}

func TestStraysJoinTheirNeighbours(t *testing.T) {
	b := planted(t, datasets.PlantedOptions{Nodes: 2000, Groups: 8, Mixing: 0.1})
	labels := slices.Clone(b.Labels)
	for i := 0; i < len(labels); i += 100 {
		labels[i] = int32(8 + i)
		if columns, _ := b.Graph.Row(i); i%200 == 0 {
			labels[columns[0]] = labels[i]
		}
	}
	s, l, p := inputOf(t, b.Graph, labels)
	s.connect(l, p)
	s.placeStrays(l, p)
	if found := distinct(p.labels); found != 8 || distinct(parts(b.Graph, p.labels)) != 8 {
		t.Errorf("%d communities in %d connected parts, want 8", found, distinct(parts(b.Graph, p.labels)))
	}
}

func TestOnlyExpandersAreCores(t *testing.T) {
	for _, weighted := range []bool{false, true} {
		b := planted(t, datasets.PlantedOptions{Nodes: 20000, Groups: 12, Mixing: 0.2, Weighted: weighted})
		fused := slices.Clone(b.Labels)
		for i, c := range fused {
			fused[i] = max(c, 1)
		}
		s, l, p := inputOf(t, b.Graph, fused)
		s.treeLike = true
		s.improve(l, p)
		var in, all [2]int // of the other groups, and of the fused ones
		for i, first := range s.findCores(l, p).first {
			all[one(b.Labels[i] < 2)]++
			in[one(b.Labels[i] < 2)] += one(first >= 0)
		}
		if in[0] < all[0]*99/100 || in[1] > all[1]/100 {
			t.Errorf("weighted %v: cores hold %d of %d nodes in true groups, and %d of %d in fused ones", weighted, in[0], all[0], in[1], all[1])
		}
	}
}

// denseShares returns the weights of a level as shares of m, in a table.
func denseShares(l *level, labels []int32, count int) []float64 {
	table := make([]float64, count*count)
	for i, c := range labels {
		r := l.row(int32(i))
		for k, u := range r.columns {
			table[int(c)*count+int(labels[u])] += keepIf(c != labels[u], r.weight(k)/l.weight)
		}
	}
	return table
}

func TestAggregatesSumTheLinks(t *testing.T) {
	for _, weighted := range []bool{false, true} {
		b := planted(t, datasets.PlantedOptions{Nodes: 20000, Groups: 8, Mixing: 0.3, Weighted: weighted})
		for i := 0; i < len(b.Labels); i += 200 { // single nodes among parts that take several tasks
			b.Labels[i] = -1
		}
		s, l, p := inputOf(t, b.Graph, b.Labels)
		coarse := s.newAggregation(l, p).aggregate()
		got, want := denseShares(coarse, identity(p.count()), p.count()), denseShares(l, p.labels, p.count())
		if !floats.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-7*b }) {
			t.Errorf("weighted %v: wrong weights", weighted)
		}
	}
}

// Rows are read in blocks up to the end of their array, while other threads write the next aggregate.
func TestAnAggregateEndsBeforeTheNextBegins(t *testing.T) {
	b := planted(t, datasets.PlantedOptions{Nodes: 2000, Groups: 8, Mixing: 0.3})
	s, l, p := inputOf(t, b.Graph, b.Labels)
	coarse := s.newAggregation(l, p).aggregate()
	columns, shares := slices.Clone(coarse.columns), slices.Clone(coarse.shares)
	for _, a := range []*arena{&s.arena, &s.shareArena} {
		parallelFill(s, take[int32](a, 100), 1<<30)
	}
	if !slices.Equal(coarse.columns, columns) || !slices.Equal(coarse.shares, shares) {
		t.Error("the aggregate's arrays reach into memory that it has given back")
	}
}

func TestSampledAggregatesKeepTheCuts(t *testing.T) {
	b := planted(t, datasets.PlantedOptions{Nodes: 20000, Groups: 4, Mixing: 0.3, Weighted: true})
	parts := slices.Clone(b.Labels)
	for i := range parts {
		parts[i] += 4 * int32(i%250)
	}
	s, l, p := inputOf(t, b.Graph, parts)
	l.room = l.entries / 2
	coarse := s.newAggregation(l, p).aggregate()
	if !coarse.sampled || coarse.entries > l.room/2 || coarse.entries < l.room/3 {
		t.Fatalf("%d entries in room for %d", coarse.entries, l.room/2)
	}
	n, groups := p.count(), make([]int32, p.count())
	for i, part := range p.labels {
		groups[part] = b.Labels[i]
	}
	if !floats.EqualFunc(denseShares(coarse, groups, 4), denseShares(l, b.Labels, 4), func(a, b float64) bool { return math.Abs(a-b) <= 0.1*b }) {
		t.Error("a cut has changed by over a tenth")
	}
	if table := mat.NewDense(n, n, denseShares(coarse, identity(n), n)); !mat.Equal(table, table.T()) {
		t.Error("the sample is not symmetric")
	}
}

func TestFullInLittleRoom(t *testing.T) {
	b := planted(t, datasets.PlantedOptions{Nodes: 30000, Groups: 60, Mixing: 0.3})
	s, l, p := inputOf(t, b.Graph, nil)
	l.room = l.entries / 2
	s.full(l, p)
	if q, want := metrics.Modularity(b.Graph, p.labels, 1, 0), metrics.Modularity(b.Graph, b.Labels, 1, 0); q < want-0.001 {
		t.Errorf("modularity %.4f, planted %.4f", q, want)
	}
}

// At a resolution of about the number of groups, moves from singletons find small groups that
// modularity would merge.
func TestQuickMovesFindSmallGroups(t *testing.T) {
	b := planted(t, datasets.PlantedOptions{Nodes: 30000, Groups: 500, MaxDegree: 30, Mixing: 0.2})
	labels := run(t, Moves, b.Graph, nil, Options{Quick: true, Resolution: 50})
	if ami := metrics.AMI(labels, b.Labels); ami < 0.98 {
		t.Errorf("%d communities, AMI %.3f", count(labels), ami)
	}
}

// Squares of side a in a grid of side n have modularity near 1 − 1/a − a²/n².
func TestFullSplitsAMesh(t *testing.T) {
	const n = 370
	g, err := datasets.Mesh(t.Context(), datasets.MeshOptions{Rows: n})
	if err != nil {
		t.Fatal(err)
	}
	stripes := make([]int32, n*n)
	for i := range stripes {
		stripes[i] = int32(i / (n * n / 5))
	}
	a := math.Cbrt(n * n / 2)
	squares := 1 - 1/a - a*a/(n*n)
	if q := metrics.Modularity(g, run(t, Full, g, stripes, Options{}), 1, 0); q < squares-0.003 {
		t.Errorf("modularity %.4f, squares give %.4f", q, squares)
	}
}

func BenchmarkFull(b *testing.B) {
	for _, nodes := range []int{50, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			p := planted(b, datasets.PlantedOptions{Nodes: nodes, Groups: min(nodes/12, 20), MeanDegree: min(float64(nodes/10), 20), Mixing: 0.3})
			for name, start := range map[string][]int32{"singletons": nil, "nearly right": spoil(p.Labels, 0.03)} {
				b.Run(name, func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						run(b, Full, p.Graph, start, Options{})
					}
				})
			}
		})
	}
}
