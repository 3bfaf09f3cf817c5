package refine

import (
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/system/par"
)

// connect splits the groups of p into their connected parts. Two links a node
// join most of a group, and only nodes outside that part have all
// their links read.
func (s *solver) connect(l *level, p partition) partition {
	f, last := make(graphops.Forest, l.nodes()), make([]int32, l.nodes())
	par.Ranges(s.threads, l.nodes(), l.grain(), func(_, lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			columns, _ := l.row(i)
			f[i], last[i] = outerLinks(i, columns, p.labels)
		}
	})
	f.Flatten()
	par.Ranges(s.threads, l.nodes(), 1<<13, func(_, lo, hi int) {
		for i := lo; i < hi; i++ { // apart from the unions, the misses overlap
			last[i] = atomic.LoadInt32(&f[last[i]])
		}
		for i := lo; i < hi; i++ {
			f.Join(atomic.LoadInt32(&f[i]), last[i])
		}
	})
	f.Flatten()

	// A majority vote finds each group's main part, if it has one.
	main, lead := make([]int32, p.count), make([]int32, p.count)
	for i, c := range p.labels {
		if lead[c] == 0 {
			main[c] = f[i]
		}
		lead[c] += int32(2*one(main[c] == f[i]) - 1)
	}
	par.Ranges(s.threads, l.nodes(), l.grain(), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if atomic.LoadInt32(&f[i]) == main[p.labels[i]] {
				continue
			}
			columns, _ := l.row(int32(i))
			for _, u := range columns {
				if p.labels[u] == p.labels[i] {
					f.Join(int32(i), int32(u))
				}
			}
		}
	})
	f.Flatten()
	return partition{f, len(f)}.compact()
}

// outerLinks returns the least and the greatest among node i and those of its
// first and last few neighbours that share its label.
func outerLinks(i int32, columns []uint32, labels []int32) (least, greatest int32) {
	least, greatest = i, i
	own := labels[i]
	for k := range min(len(columns), 3) {
		u, v := int32(columns[k]), int32(columns[len(columns)-1-k])
		least = min(least, i+(u-i)&-int32(one(labels[u] == own)))
		greatest = max(greatest, i+(v-i)&-int32(one(labels[v] == own)))
	}
	return least, greatest
}
