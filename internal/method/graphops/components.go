// Package graphops holds the structural operations on graphs that the pipeline
// and the commands share. No result depends on the number of threads, and no
// function changes the graph that it is given.
package graphops

import (
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// nodeGrain is the number of nodes in a task whose work per node is constant.
const nodeGrain = 1 << 14

// Components returns the connected component of each node and the number of
// nodes in each component. Components are numbered in the order of their lowest
// nodes. Direction is ignored.
//
// The method is Afforest (Sutton, Ben-Nun and Barak, 2018): two edges of each
// node are enough to join most of a giant component, whose other edges then need
// not be read.
func Components(g *sparsemat.Graph, threads int) (labels []int32, sizes []int) {
	n := g.Nodes()
	f := NewForest(n)
	par.Ranges(threads, n, nodeGrain, func(_, lo, hi int) {
		for u := lo; u < hi; u++ {
			if row, _ := g.Row(u); len(row) > 0 {
				f.Join(int32(u), int32(row[0]))
				f.Join(int32(u), int32(row[len(row)/2]))
			}
		}
	})
	f.Flatten()

	// An edge that leaves the giant is seen from its other end, unless it is an arc.
	giant := int32(-1)
	if !g.Directed {
		giant = f.commonRoot()
	}
	rawcsr.ForRows(g.Offsets, threads, func(lo, hi int) {
		for u := lo; u < hi; u++ {
			if atomic.LoadInt32(&f[u]) == giant {
				continue
			}
			row, _ := g.Row(u)
			for _, v := range row {
				f.Join(int32(u), int32(v))
			}
		}
	})

	// A parent is lower than its child, so it already holds its label.
	count := int32(0)
	for u, parent := range f {
		if int(parent) == u {
			f[u] = count
			count++
		} else {
			f[u] = f[parent]
		}
	}
	for _, size := range Count(f, int(count), nil, threads) {
		sizes = append(sizes, int(size))
	}
	return f, sizes
}

// Forest is a lock-free union-find structure in which no parent is higher than
// its child, so a root is the lowest node of its tree.
type Forest []int32

// NewForest returns n trees of one node each.
func NewForest(n int) Forest {
	f := make(Forest, n)
	for u := range f {
		f[u] = int32(u)
	}
	return f
}

// Root returns the root of a node's tree.
func (f Forest) Root(u int32) int32 {
	for {
		parent := atomic.LoadInt32(&f[u])
		above := atomic.LoadInt32(&f[parent])
		if above == parent {
			return parent
		}
		atomic.StoreInt32(&f[u], above)
		u = above
	}
}

// Join merges the trees of two nodes.
func (f Forest) Join(u, v int32) {
	for {
		u, v = f.Root(u), f.Root(v)
		if u == v || atomic.CompareAndSwapInt32(&f[max(u, v)], max(u, v), min(u, v)) {
			return
		}
	}
}

// JoinAll merges the tree of u with those of the others. It is quickest when most
// are in it already.
func (f Forest) JoinAll(u int32, others []uint32) {
	root := f.Root(u)
	for _, v := range others {
		if atomic.LoadInt32(&f[v]) != root {
			f.Join(root, int32(v))
			root = f.Root(root)
		}
	}
}

// Flatten points every node at its root. Nothing else may be running.
func (f Forest) Flatten() {
	for u, parent := range f {
		f[u] = f[parent]
	}
}

// commonRoot returns the most frequent root in a sample of a flat forest.
func (f Forest) commonRoot() int32 {
	counts := map[int32]int{}
	best := int32(-1)
	for u := 0; u < len(f); u += 1 + len(f)/512 {
		counts[f[u]]++
		if f[u] != best && counts[f[u]] > counts[best] {
			best = f[u]
		}
	}
	return best
}

// TwoColor returns a side, 0 or 1, for each node such that every edge joins the
// two sides, or nil if there is no such choice. Self-loops and direction are
// ignored. A declared bipartite graph keeps its sides; otherwise the lowest node
// of each component is on side 0. The search stops at the first odd cycle.
func TwoColor(g *sparsemat.Graph) []uint8 {
	sides := make([]uint8, g.Nodes())
	if g.Left > 0 {
		for u := g.Left; u < len(sides); u++ {
			sides[u] = 1
		}
		return sides
	}
	g = pattern(g).Undirected(0)
	const seen = 2
	var level, next []uint32
	for start := range sides {
		if sides[start] != 0 {
			continue
		}
		sides[start] = seen
		level = append(level[:0], uint32(start))
		for side := uint8(seen); len(level) > 0; side ^= 1 {
			next = next[:0]
			for _, u := range level {
				row, _ := g.Row(int(u))
				for _, v := range row {
					if s := sides[v]; s == 0 {
						sides[v] = side ^ 1
						next = append(next, v)
					} else if s == side && v != u {
						return nil
					}
				}
			}
			level, next = next, level
		}
	}
	for u := range sides {
		sides[u] &^= seen
	}
	return sides
}
