package graphio

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/ssbig/ssbig/sparsemat"
)

// Merging at any moments must give the graph and the counts that Build gives alone.
func TestMergingLosesNothing(t *testing.T) {
	const nodes = 150
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 1))
		directed, oriented, weighable := seed&1 != 0, seed&3 == 3, seed >= 4
		s := newInput(t.Context(), "", Options{Threads: 1 + int(seed%3)}).newEdgeStore(weighable, oriented)
		var all sparsemat.Edges
		for i := range 20000 {
			u, v, w := rng.Uint32N(nodes), rng.Uint32N(nodes), []float64{1, 0.1, -0.3}[rng.IntN(3)]
			all.From, all.To = append(all.From, u), append(all.To, v)
			if s.add(u, v); seed >= 8 && i > 9000 { // the first repeats have no weights
				weighLast(&s.open, w)
				weighLast(&all, w)
			}
			if i%7000 == 6000 {
				s.flush()
				s.merge()
			}
		}
		opts := sparsemat.BuildOptions{Directed: directed}
		want, wantMerges, _ := sparsemat.Build(nodes, []sparsemat.Edges{all}, opts)
		set := s.take(directed)
		got, merges, err := sparsemat.Build(nodes, set.batches, opts)
		merges.Repeats += set.merges.Repeats
		merges.Reverses += set.merges.Reverses
		if err != nil || !reflect.DeepEqual(got, want) || merges != wantMerges || set.merges.Repeats == 0 {
			t.Errorf("seed %d: the graph differs, or %+v is not %+v; error %v", seed, merges, wantMerges, err)
		}
	}
}

func TestOnlyRepeatsAreMerged(t *testing.T) {
	const edges = 3 * leastSurplus
	for _, distinct := range []uint32{1, 100_000, edges} {
		s := newInput(t.Context(), "", Options{}).newEdgeStore(false, false)
		for i := range uint32(edges) {
			s.add(i%distinct, i%distinct+1)
		}
		if merged := s.shards != nil; merged != (distinct < edges) || merged && s.held > int64(distinct)+leastSurplus+sampleStep {
			t.Errorf("of %d distinct edges, %d are held", distinct, s.held)
		}
	}
}
