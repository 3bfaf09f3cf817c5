package dist

import (
	"cmp"
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/graphops"
	"github.com/ssbig/ssbig/internal/par"
	"github.com/ssbig/ssbig/internal/rawcsr"
	"github.com/ssbig/ssbig/internal/refine"
)

const (
	// leastGuide is the modularity below which the borders of a start are more
	// likely to trap a search than to guide it.
	leastGuide = 0.3
	// A cycle must gain worthwhile for another to follow, up to mostCycles.
	worthwhile, mostCycles = 2e-3, 3
	// clusterRounds are about three sweeps over the nodes.
	clusterRounds = 6
	// trifling is a number of entries that any rank has room for.
	trifling = 1 << 16
)

// Full is refine.Full, with labels and options as for Moves. It clusters the nodes
// and aggregates the clusters across the ranks until the graph takes no more memory
// than one rank's share did, and then rank 0 finishes that with refine.Full.
func (s *Shard) Full(ctx context.Context, start []int32, opts refine.Options) ([]int32, error) {
	const growth = 4 // an aggregate's entry, with its weight, beside a plain one
	entries := Total(s, len(s.Graph.Columns))
	return s.full(ctx, start, opts, max(entries/s.Size()/growth, trifling))
}

func (s *Shard) full(ctx context.Context, start []int32, opts refine.Options, small int) ([]int32, error) {
	l, resolution := s.newLevel(opts), cmp.Or(opts.Resolution, 1)
	best, _ := s.connected(extended(s.halo, unsigned(start)))
	highest := s.Modularity(best, nil, resolution)
	for cycle := range uint64(mostCycles) {
		guided := *l
		if highest >= leastGuide {
			guided.within = extended(s.halo, best)
		}
		found, err := guided.search(ctx, small, opts.Seed+cycle)
		if err != nil {
			return nil, err
		}
		labels, err := l.polish(ctx, found)
		if err != nil {
			return nil, err
		}
		gain := s.Modularity(labels, nil, resolution) - highest
		if gain > 0 {
			best, highest = labels, highest+gain
		}
		if gain < worthwhile {
			break
		}
	}
	return best, nil
}

// search returns a label for each own row, from the top of a stack of aggregates.
// Only the way back down is kept of those between.
func (l *level) search(ctx context.Context, small int, seed uint64) ([]uint32, error) {
	var steps []step
	var labels []uint32
	for stuck := false; !stuck; {
		if Total(l, len(l.Graph.Columns)) <= small {
			var err error
			if labels, err = l.finish(ctx, seed); err != nil {
				return nil, err
			}
			break
		}
		m := l.newMover(l.ids())
		if _, err := m.pass(ctx, clusterRounds); err != nil {
			return nil, err
		}
		clusters := slices.Clone(m.labels[:l.Rows])
		switch bounds := l.renumber(clusters); {
		case bounds[l.Size()] < l.Dim:
			down := step{newHalo(l.world, bounds, l.Threads, clusters), clusters}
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
	ids, opts := Carry(hand, labels), refine.Options{Seed: seed, Threads: l.Threads, Volumes: Carry(hand, l.mass)}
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

// aggregate returns the level whose nodes are the clusters.
func (l *level) aggregate(down step) *level {
	table := down.table
	up := &level{mass: make([]float64, table.slots()), total: l.total, null: l.null, random: l.random}
	members := &rawcsr.Matrix{Cols: table.slots(), Offsets: make([]int64, l.Rows+1)}
	for i, place := range down.places {
		if up.mass[place] += l.mass[i]; l.mass[i] > 0 {
			members.Columns = append(members.Columns, place)
		}
		members.Offsets[i+1] = int64(len(members.Columns))
	}
	fold(table, up.mass, plus)
	up.mass, members = up.mass[:table.Rows], rawcsr.Transpose(members, l.Threads)

	// Each rank sums its own rows by cluster, and the clusters' owners sum those sums.
	ids := table.ids()
	clusters := extended(l.halo, gather(make([]uint32, l.Rows), ids, down.places))
	parts := table.collect(summed(table.slots(), l.Threads, ids, func(t *tally, place int) {
		nodes, _ := members.Row(place)
		entries := int64(0)
		for _, i := range nodes {
			entries += l.Graph.Offsets[i+1] - l.Graph.Offsets[i]
		}
		t.reset(int(min(entries, int64(table.Dim))))
		for _, i := range nodes {
			row, weights := l.Graph.Row(int(i))
			t.addRow(row, weights, clusters)
		}
	}), true)
	up.Shard = newShard(l.world, table.bounds, l.Threads, summed(table.Rows, l.Threads, ids, func(t *tally, i int) {
		row, weights := parts.Row(i)
		t.reset(len(row))
		t.addRow(row, weights, nil)
	}))

	if l.within != nil {
		groups := make([]int32, table.slots())
		for i, place := range down.places {
			groups[place] = l.within[i]
		}
		fold(table, groups, larger)
		up.within = extended(up.halo, groups)
	}
	return up
}

// summed returns the matrix whose rows sum leaves in a tally, without the entries on
// the diagonal, which for row i is column ids[i].
func summed(rows, threads int, ids []uint32, sum func(t *tally, row int)) *rawcsr.Matrix {
	const tasks = 256
	grain := rows/tasks + 1
	m := &rawcsr.Matrix{Offsets: make([]int64, rows+1)}
	columns, values := make([][]uint32, tasks), make([][]float64, tasks)
	tallies, scratch := make([]tally, par.Threads(threads)), make([]rawcsr.Matrix, par.Threads(threads))
	par.Ranges(threads, rows, grain, func(worker, lo, hi int) {
		t, c, v := &tallies[worker], scratch[worker].Columns[:0], scratch[worker].Values[:0]
		for i := lo; i < hi; i++ {
			sum(t, i)
			for k, label := range t.labels {
				if label != ids[i] {
					c, v = append(c, label), append(v, t.weights[k])
					m.Offsets[i+1]++
				}
			}
		}
		scratch[worker].Columns, scratch[worker].Values = c, v
		columns[lo/grain], values[lo/grain] = slices.Clone(c), slices.Clone(v)
	})
	rawcsr.Accumulate(m.Offsets)
	m.Columns, m.Values = slices.Concat(columns...), slices.Concat(values...)
	return m
}
