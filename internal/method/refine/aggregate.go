package refine

import (
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
)

// aggregate returns the graph whose nodes are the groups of p.
func (s *solver) aggregate(l *level, p partition) *level { return s.aggregateFrom(l, p, 0) }

// aggregateFrom is aggregate with the rows before the given one left empty.
func (s *solver) aggregateFrom(l *level, p partition, from int) *level {
	out := &level{mass: l.volumes(p.labels, p.count)}
	first, members := p.members()
	for tasks := 1 + l.entries>>15; int64(p.count)>>out.shift > tasks; {
		out.shift++
	}
	out.blocks = make([]block, par.Count(p.count, 1<<out.shift))
	par.Ranges(s.threads, p.count, 1<<out.shift, func(worker, lo, hi int) {
		w := s.worker(worker)
		offsets := make([]int64, hi-lo+1)
		columns, weights := w.columns[:0], w.weights[:0]
		for c := max(lo, from); c < hi && !s.stopped(); c++ {
			for k := first[c]; k < first[c+1]; k++ {
				if k%16 == 0 {
					w.touched += l.touch(members[k:min(int(k)+16, len(members))])
				}
				w.links.addOutside(l, members[k], p)
			}
			columns, weights = w.links.drain(columns, weights)
			offsets[c-lo+1] = int64(len(columns))
		}
		if s.stopped() {
			clear(offsets)
			columns, weights = columns[:0], weights[:0]
		}
		out.blocks[lo>>out.shift] = block{offsets, offsets[1:], slices.Clone(columns), slices.Clone(weights)}
		w.columns, w.weights = columns, weights
	})
	for _, b := range out.blocks {
		out.entries += int64(len(b.columns))
	}
	return out
}

// collapse is aggregate for a partition whose first few groups hold most of the
// graph. It sums their links in one pass over the rows in order, which is
// faster than a pass a group and divides among any number of threads.
func (s *solver) collapse(l *level, p partition, large int) *level {
	const tasks = 128
	width, grain := large+1, par.Count(l.nodes(), tasks) // the last column is for all small groups
	tables := make([][]float64, par.Count(l.nodes(), grain))
	par.Ranges(s.threads, l.nodes(), grain, func(_, lo, hi int) {
		table := make([]float64, large*width)
		for i := lo; i < hi; i++ {
			lookAhead(l, int32(i), p.labels)
			if c := int(p.labels[i]); c < large {
				columns, weights := l.row(int32(i))
				sumByGroup(table[c*width:(c+1)*width], p.labels, columns, weights, c)
			}
		}
		tables[lo/grain] = table
	})

	out := s.aggregateFrom(l, p, large)
	rows := make([]block, large)
	link := func(from int, to uint32, x float64) {
		rows[from].columns, rows[from].weights = append(rows[from].columns, to), append(rows[from].weights, x)
		out.entries++
	}
	for k := range large * width {
		sum := 0.0
		for _, table := range tables {
			sum += table[k]
		}
		if from, to := k/width, k%width; sum > 0 && to < large {
			link(from, uint32(to), sum)
		}
	}
	for c := large; c < p.count; c++ {
		columns, weights := out.row(int32(c))
		for k, u := range columns {
			if int(u) < large {
				link(int(u), uint32(c), weights[k])
			}
		}
	}
	for c, row := range rows {
		b, j := &out.blocks[c>>out.shift], c&(1<<out.shift-1)
		if j == 0 {
			b.start, b.end = slices.Clone(b.start), slices.Clone(b.end)
		}
		b.start[j] = int64(len(b.columns))
		b.columns, b.weights = append(b.columns, row.columns...), append(b.weights, row.weights...)
		b.end[j] = int64(len(b.columns))
	}
	return out
}

// sumByGroup adds a row's weights to sums by label. The last sum takes all
// higher labels, and own is left out.
func sumByGroup(sums []float64, labels []int32, columns []uint32, weights []float64, own int) {
	const batch = 64
	var at [batch]int32
	var group [batch]int32
	last := len(sums) - 1
	for lo := 0; lo < len(columns); lo += batch {
		n := 0
		for k, u := range columns[lo:min(lo+batch, len(columns))] {
			c := labels[u]
			at[n&(batch-1)], group[n&(batch-1)] = int32(k), c
			n += one(int(c) != own)
		}
		for k, c := range group[:n] {
			x := 1.0
			if weights != nil {
				x = weights[lo+int(at[k])]
			}
			sums[min(int(c), last)] += x
		}
	}
}
