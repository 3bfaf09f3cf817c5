package refine

import (
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/par"
)

// forest is a lock-free union-find. A set's root is its least node, so the
// outcome does not depend on the order of the unions.
type forest []int32

func (f forest) root(i int32) int32 {
	for {
		parent := atomic.LoadInt32(&f[i])
		above := atomic.LoadInt32(&f[parent])
		if above == parent {
			return parent
		}
		atomic.StoreInt32(&f[i], above)
		i = above
	}
}

func (f forest) unite(i, j int32) {
	for {
		i, j = f.root(i), f.root(j)
		if i == j || atomic.CompareAndSwapInt32(&f[max(i, j)], max(i, j), min(i, j)) {
			return
		}
	}
}

// flatten points every node at its root. No other thread may be running.
func (f forest) flatten() {
	for i, parent := range f {
		f[i] = f[parent]
	}
}

// connect splits the groups of p into their connected parts. Two links a node
// join most of a group, and only nodes outside that part have all their links
// read.
func (s *solver) connect(l *level, p partition) partition {
	f := forest(singletons(l.nodes()).labels)
	link := func(i int32, limit int) {
		columns, _ := l.row(i)
		for _, u := range columns {
			if p.labels[u] == p.labels[i] {
				f.unite(i, int32(u))
				if limit--; limit == 0 {
					return
				}
			}
		}
	}
	par.Ranges(s.threads, l.nodes(), l.grain(), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			link(int32(i), 2)
		}
	})
	f.flatten()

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
			if atomic.LoadInt32(&f[i]) != main[p.labels[i]] {
				link(int32(i), -1)
			}
		}
	})
	f.flatten()
	return partition{f, len(f)}.compact()
}
