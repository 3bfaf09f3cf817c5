package refine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/sparsemat"
)

// likelihood is the block model's log-likelihood, over the total weight.
func likelihood(g *sparsemat.Graph, labels []int32) float64 {
	between, volume, total := map[[2]int32]float64{}, map[int32]float64{}, 0.0
	eachEntry(g, func(u, v int, x float64) {
		between[[2]int32{labels[u], labels[v]}] += x
		volume[labels[u]] += x
		total += x
	})
	sum := 0.0
	for pair, x := range between {
		sum += x * math.Log(x/(volume[pair[0]]*volume[pair[1]]))
	}
	return sum / total
}

func TestRolesRaiseTheLikelihood(t *testing.T) {
	for seed := range uint64(300) {
		p := randomProblem(t, seed, 40)
		for i, side := range p.opts.Side {
			p.start[i] += int32(side)
		}
		labels := run(t, Roles, p.g, p.start, p.opts)
		if before, after := likelihood(p.g, p.start), likelihood(p.g, labels); !(after >= before-1e-9) {
			t.Fatalf("seed %d: the likelihood fell from %v to %v", seed, before, after)
		}
		if count(labels) != distinct(p.start) {
			t.Fatalf("seed %d: %d groups became %d", seed, distinct(p.start), count(labels))
		}
		for i, side := range p.opts.Side {
			if p.opts.Side[slices.Index(labels, labels[i])] != side {
				t.Fatalf("seed %d: group %d is on both sides", seed, labels[i])
			}
		}
	}
}

func TestBlockModelGainIsExact(t *testing.T) {
	for _, groups := range []int32{6, 1100} { // a table, and maps
		b := planted(t, datasets.PlantedOptions{Nodes: 1500, MeanDegree: 6, Mixing: 0.5, Weighted: true})
		start := identity(1500)
		for i := range start {
			start[i] %= groups
		}
		s, l, p := inputOf(t, b.Graph, start)
		c := &roleMover{search: s, level: l, labels: p.labels, groups: p.count(), model: newBlockModel(s, l, p)}
		for i := range int32(20) {
			columns := l.neighbours(i)
			from, to := p.labels[i], p.labels[columns[0]]
			if from == to {
				continue
			}
			links, before := c.profile(s.worker(0), i), likelihood(b.Graph, p.labels)
			got := c.model.gain(links, from, to, cell.change)
			c.model.move(links, from, to)
			p.labels[i] = to
			if want := (likelihood(b.Graph, p.labels) - before) * l.weight; math.Abs(got-want) > 1e-6 {
				t.Fatalf("%d groups, node %d: gain %v, want %v", groups, i, got, want)
			}
		}
	}
}

func TestRolesRecoverParties(t *testing.T) {
	for _, sameSide := range []float64{0, 0.1} {
		b, err := datasets.Bipartite(t.Context(), datasets.BipartiteOptions{
			PlantedOptions: datasets.PlantedOptions{Nodes: 20000, Groups: 10, Mixing: 0.2}, SameSide: sameSide,
		})
		if err != nil {
			t.Fatal(err)
		}
		truth := b.SameParty().Labels
		if ami := metrics.AMI(run(t, Roles, b.Graph, spoil(truth, 0.4), Options{}), truth); ami < 0.97 {
			t.Errorf("%v of edges within a side: AMI %.3f", sameSide, ami)
		}
	}

	// Three parties, each linked only to the other two.
	const n = 900
	rng := rand.New(rand.NewPCG(3, 4))
	var edges sparsemat.Edges
	truth := make([]int32, n)
	for u := range uint32(n) {
		truth[u] = int32(u % 3)
		for range 8 {
			edges.From, edges.To = append(edges.From, u), append(edges.To, (u+1+3*rng.Uint32N(n/3))%n)
		}
	}
	if got := run(t, Roles, build(t, n, edges), spoil(truth, 0.4), Options{}); !slices.Equal(got, truth) {
		t.Errorf("three parties: AMI %.3f", metrics.AMI(got, truth))
	}
}
