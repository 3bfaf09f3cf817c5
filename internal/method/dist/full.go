package dist

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/refine"
)

// Full is refine.Full, with labels and options as for Moves. It clusters the nodes
// and aggregates the clusters across the ranks until the graph takes no more memory
// than one rank's share did, and then rank 0 finishes that with refine.Full.
func (s *Shard) Full(ctx context.Context, start []int32, opts refine.Options) ([]int32, error) {
	entries := Total(s, len(s.Graph.Columns))
	return s.full(ctx, start, opts, max(entries/s.Size()/entryGrowth, leastGathered))
}

func (s *Shard) full(ctx context.Context, start []int32, opts refine.Options, small int) ([]int32, error) {
	l, resolution := s.newLevel(opts), cmp.Or(opts.Resolution, 1)
	l.quick = small > leastGathered
	best, err := l.polish(ctx, unsigned(start))
	if err != nil {
		return nil, err
	}
	highest := s.Modularity(best, nil, resolution)
	for cycle := range uint64(mostCycles) {
		guided := *l
		if highest >= leastGuide {
			guided.within = extended(s.halo, best)
		}
		found, err := guided.search(ctx, l.cores(best, opts.Seed+cycle), small, opts.Seed+cycle)
		if err != nil {
			return nil, err
		}
		l.renumber(found)
		rough := s.Modularity(signed(found), nil, resolution)
		if math.Abs(rough-highest) < sameModularity {
			break
		}
		labels, err := l.polish(ctx, found)
		if err != nil {
			return nil, err
		}
		polished := s.Modularity(labels, nil, resolution)
		if polished > highest {
			best, highest = labels, polished
		}
		// If single nodes had much to gain, the clusters straddled the borders.
		if polished-rough < passGain {
			break
		}
	}
	return best, nil
}

// cores labels each own row with the lowest node of its community if no split can improve
// that, and otherwise with its own number. Clusters of such a community would hold few
// of its edges, so aggregating them would save little.
func (l *level) cores(labels []int32, seed uint64) []uint32 {
	shares, count := make([]float64, l.Rows), l.bound(labels)
	for i, mass := range l.mass {
		shares[i] = mass / l.total
	}
	inCore := refine.InCores(l.Matrix(), l.halo, extended(l.halo, labels), count, shares, refine.Options{Resolution: l.null * l.total, Seed: seed, Threads: l.Threads})
	lead := make([]float64, count) // the distance of the lowest node from the end
	for i, c := range labels {
		if inCore[i] {
			lead[c] = max(lead[c], float64(l.Dim-l.First-i))
		}
	}
	l.Max(lead)
	cores := l.ids()[:l.Rows]
	for i, c := range labels {
		if inCore[i] {
			cores[i] = uint32(l.Dim - int(lead[c]))
		}
	}
	return cores
}

// search returns a label for each own row, from the top of a stack of aggregates.
// The first grows from the given clusters. Only the way back down is kept of those
// between.
func (l *level) search(ctx context.Context, clusters []uint32, small int, seed uint64) ([]uint32, error) {
	var steps []step
	var labels []uint32
	for stuck := false; !stuck; clusters = l.ids()[:l.Rows] {
		if Total(l, len(l.Graph.Columns)) <= small {
			found, err := l.finish(ctx, seed)
			if err != nil {
				return nil, err
			}
			labels = found
			break
		}
		grown, err := l.grow(ctx, clusters, small)
		if err != nil {
			return nil, err
		}
		switch bounds := l.renumber(grown); {
		case bounds[l.Size()] < l.Dim:
			down := step{newHalo(l.world, bounds, l.Threads, grown), grown}
			steps, l = append(steps, down), l.aggregate(down)
		case l.within != nil:
			l.within = nil
		default: // the graph is still large, but no merge gains
			labels, stuck = l.ids()[:l.Rows], true
		}
	}
	for _, down := range slices.Backward(steps) {
		labels = gather(down.places, extended(down.table, labels), down.places)
	}
	return labels, nil
}

// grow enlarges clusters by moves, unless the nodes that are alone are few already.
func (l *level) grow(ctx context.Context, clusters []uint32, small int) ([]uint32, error) {
	var loose int64
	for i, c := range clusters {
		if int(c) == l.First+i && l.mass[i] > 0 {
			loose += l.Graph.Offsets[i+1] - l.Graph.Offsets[i]
		}
	}
	if 2*Total(l, loose) <= int64(small) {
		return clusters, nil
	}
	m := l.newMover(clusters)
	_, err := m.pass(ctx, clusterRounds)
	return m.labels[:l.Rows], err
}

// step leads from a level to its aggregate: each own row's cluster has a place among
// the slots of table.
type step struct {
	table  *halo
	places []uint32
}

// finish refines the level on rank 0.
func (l *level) finish(ctx context.Context, seed uint64) ([]uint32, error) {
	hand := l.Deal(func(i int) int {
		if l.mass[i] == 0 || l.Graph.Offsets[i] == l.Graph.Offsets[i+1] {
			return -1
		}
		return 0
	})
	labels := l.ids()[:l.Rows]
	ids, opts := Carry(hand, labels), refine.Options{Seed: seed, Threads: l.Threads, Quick: l.quick, Volumes: Carry(hand, l.mass)}
	var start, found []int32
	if l.within != nil {
		start = Carry(hand, l.within)
	}
	var err error
	if len(ids) > 0 {
		// The null model stays that of the whole graph.
		for _, volume := range opts.Volumes {
			opts.Resolution += l.null * volume
		}
		hand.Graph.CSR = *graphops.Transpose(&hand.Graph.CSR, l.Threads) // sorts the rows
		found, err = refine.Full(ctx, hand.Graph, start, opts)
	}
	if err := l.world.Agree(err); err != nil {
		return nil, err
	}
	// A community takes the number of its first node.
	var firsts []int32
	for i, c := range found {
		if int(c) == len(firsts) {
			firsts = append(firsts, int32(ids[i]))
		}
		found[i] = firsts[c]
	}
	hand.Return(signed(labels), found)
	return labels, nil
}
