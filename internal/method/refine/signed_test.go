package refine

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/sparsemat"
)

// signedModularity follows the definition, pair by pair.
func signedModularity(g *sparsemat.Graph, labels []int32, resolution float64) float64 {
	var strength [2][]float64
	var total [2]float64
	strength[0], strength[1] = make([]float64, len(labels)), make([]float64, len(labels))
	q := 0.0
	eachEntry(g, func(u, v int, x float64) {
		strength[one(x < 0)][u] += max(x, -x)
		total[one(x < 0)] += max(x, -x)
		q += keepIf(labels[u] == labels[v], x)
	})
	for side, sign := range []float64{1, -1} {
		for u, ku := range strength[side] {
			for v, kv := range strength[side] {
				q -= keepIf(labels[u] == labels[v] && ku > 0, sign*resolution*ku*kv/total[side])
			}
		}
	}
	return q / (total[0] + total[1])
}

// signedProblem makes from none to all of a random graph's edges negative, and returns the
// graph of the others too.
func signedProblem(t *testing.T, seed uint64) (p problem, positive *sparsemat.Graph) {
	p = randomProblem(t, seed, 30)
	p.opts.Side, p.opts.Signed = nil, true
	var all, kept sparsemat.Edges
	eachEntry(p.g, func(u, v int, x float64) {
		if u > v {
			return
		}
		if edgeDice(seed, int32(u), int32(v)) < float64(seed%5)/4 {
			x = -x
		} else {
			kept.From, kept.To = append(kept.From, uint32(u)), append(kept.To, uint32(v))
		}
		all.From, all.To, all.Weights = append(all.From, uint32(u)), append(all.To, uint32(v)), append(all.Weights, x)
	})
	p.g = build(t, p.g.Nodes(), all)
	return p, build(t, p.g.Nodes(), kept)
}

func TestSignedMovesEndAtLocalOptimum(t *testing.T) {
	for seed := range uint64(150) {
		p, _ := signedProblem(t, seed)
		labels := run(t, Moves, p.g, p.start, p.opts)
		q := signedModularity(p.g, labels, p.opts.Resolution)
		for i, own := range labels {
			weightTo := map[int32]float64{int32(len(labels)): 1} // a new community is always open
			columns, weights := p.g.Row(i)
			for k, u := range columns {
				weightTo[labels[u]] += weights[k]
			}
			for c, weight := range weightTo {
				labels[i] = c
				if moved := signedModularity(p.g, labels, p.opts.Resolution); weight > 0 && moved > q+1e-9 {
					t.Fatalf("seed %d: node %d gains %v in %d", seed, i, moved-q, c)
				}
			}
			labels[i] = own
		}
	}
}

func TestSignedFullIsConnectedByPositiveEdges(t *testing.T) {
	for seed := range uint64(150) {
		p, positive := signedProblem(t, seed)
		labels := run(t, Full, p.g, p.start, p.opts)
		if !slices.Equal(labels, parts(positive, labels)) {
			t.Fatalf("seed %d: a community is not connected by positive edges", seed)
		}
		before, after := signedModularity(p.g, parts(positive, p.start), p.opts.Resolution), signedModularity(p.g, labels, p.opts.Resolution)
		if after < before-1e-9 {
			t.Fatalf("seed %d: modularity fell from %v to %v", seed, before, after)
		}
	}
}

// The edges are random, so only their signs show the groups.
func TestSignedFullFindsFactions(t *testing.T) {
	const n, factions = 8000, 4
	rng, truth := rand.New(rand.NewPCG(1, 1)), make([]int32, n)
	var edges sparsemat.Edges
	for i := range truth {
		truth[i] = int32(i % factions)
	}
	for range 34 * n {
		if u, v := rng.IntN(n), rng.IntN(n); u != v {
			friends := (truth[u] == truth[v]) != (rng.Float64() < 0.05)
			edges.From, edges.To = append(edges.From, uint32(u)), append(edges.To, uint32(v))
			edges.Weights = append(edges.Weights, float64(2*one(friends)-1))
		}
	}
	g := build(t, n, edges)
	for name, start := range map[string][]int32{"singletons": nil, "rough": spoil(truth, 0.3)} {
		labels := run(t, Full, g, start, Options{Signed: true, Threads: 1})
		if ami := metrics.AMI(labels, truth); ami < 0.98 {
			t.Errorf("%s: AMI %.3f", name, ami)
		}
		if !slices.Equal(labels, run(t, Full, g, start, Options{Signed: true, Threads: 3})) {
			t.Errorf("%s: the labels depend on the threads", name)
		}
	}
}
