package dist

import (
	"slices"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/par"
)

// aggregate returns the level whose nodes are the clusters.
func (l *level) aggregate(down step) *level {
	table := down.table
	up := &level{mass: make([]float64, table.slots()), total: l.total, null: l.null, quick: l.quick, random: l.random}
	members := &rawcsr.Matrix{Cols: table.slots(), Offsets: make([]int64, l.Rows+1)}
	for i, place := range down.places {
		up.mass[place] += l.mass[i]
		if l.mass[i] > 0 {
			members.Columns = append(members.Columns, place)
		}
		members.Offsets[i+1] = int64(len(members.Columns))
	}
	fold(table, up.mass, plus)
	up.mass, members = up.mass[:table.Rows], rawcsr.Transpose(members, l.Threads)

	up.Shard = newShard(l.world, table.bounds, l.Threads, l.links(down, members))

	up.strength = up.Matrix().Strengths()
	return up
}

// links returns the aggregate's own rows. Each rank sums its rows by cluster, and the
// clusters' owners sum those sums. That goes in batches, to bound what is in transit.
func (l *level) links(down step, members *rawcsr.Matrix) *rawcsr.Matrix {
	const batches = 16
	table := down.table
	ids, batchOf := table.ids(), make([]uint8, table.slots())
	for i := range table.Rows {
		batchOf[i] = uint8(i * batches / table.Rows)
	}
	fill(table, batchOf)
	clusters := extended(l.halo, gather(make([]uint32, l.Rows), ids, down.places))
	out := &rawcsr.Matrix{Offsets: make([]int64, 1, table.Rows+1), Values: []float64{}}
	for batch := range uint8(batches) {
		parts := table.collect(summed(ids, l.Threads, func(t *accumulator, place int) {
			t.reset(0)
			if batchOf[place] == batch {
				nodes, _ := members.Row(place)
				l.sumRows(t, nodes, clusters, ids[place], table.Dim)
			}
		}), true)
		lo := out.Rows()
		hi, _ := slices.BinarySearch(batchOf[:table.Rows], batch+1)
		rows := summed(ids[lo:hi], l.Threads, func(t *accumulator, i int) {
			row, weights := parts.Row(lo + i)
			t.reset(len(row))
			t.addRow(row, weights, nil)
		})
		for _, end := range rows.Offsets[1:] {
			out.Offsets = append(out.Offsets, int64(len(out.Columns))+end)
		}
		if need := len(out.Columns) + len(rows.Columns); need > cap(out.Columns) {
			// The batches to come are likely to be alike, but not certain to.
			room := min(need*batches/int(batch+1)*17/16, 3*need) - len(out.Columns)
			out.Columns, out.Values = slices.Grow(out.Columns, room), slices.Grow(out.Values, room)
		}
		out.Columns, out.Values = append(out.Columns, rows.Columns...), append(out.Values, rows.Values...)
	}
	return out
}

// sumRows sums the edges of some own rows by the labels of their other ends, of
// which there are at most count. It may leave out those labelled own.
func (l *level) sumRows(t *accumulator, nodes, labels []uint32, own uint32, count int) {
	entries := int64(0)
	for _, i := range nodes {
		entries += l.Graph.Offsets[i+1] - l.Graph.Offsets[i]
	}
	t.reset(int(min(entries, int64(count))))
	for _, i := range nodes {
		row, weights := l.Graph.Row(int(i))
		if weights == nil {
			t.buffer = sift(t.buffer, row, labels, own, false)
			row = t.buffer
		}
		t.addRow(row, weights, labels)
	}
}

// summed returns the matrix whose rows sum leaves in an accumulator, without the entries on
// the diagonal, which for row i is column ids[i].
func summed(ids []uint32, threads int, sum func(t *accumulator, row int)) *rawcsr.Matrix {
	const tasks = 256
	rows := len(ids)
	grain := rows/tasks + 1
	m := &rawcsr.Matrix{Offsets: make([]int64, rows+1)}
	columns, values := make([][]uint32, tasks), make([][]float64, tasks)
	accumulators, scratch := make([]accumulator, par.Threads(threads)), make([]rawcsr.Matrix, par.Threads(threads))
	par.Ranges(threads, rows, grain, func(worker, lo, hi int) {
		t, c, v := &accumulators[worker], scratch[worker].Columns[:0], scratch[worker].Values[:0]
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
