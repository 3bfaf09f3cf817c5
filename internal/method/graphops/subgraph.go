package graphops

import (
	"runtime"
	"slices"
	"sync"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// Pieces is a graph cut up by label. Its methods may be called from several
// goroutines at once.
type Pieces struct {
	g      *sparsemat.Graph
	order  []int32  // the nodes, by label and then by number
	starts []int64  // where each label starts in order
	place  []uint32 // 1 + each node's index in order, or 0
}

// Subgraphs groups the nodes of g by label, in time linear in the nodes. Labels
// are below count; nodes with a negative label belong to no piece.
func Subgraphs(g *sparsemat.Graph, labels []int32, count int) *Pieces {
	p := &Pieces{g: g, starts: make([]int64, count+1), place: make([]uint32, len(labels))}
	for _, c := range labels {
		if c >= 0 {
			p.starts[c+1]++
		}
	}
	p.order = make([]int32, rawcsr.Accumulate(p.starts))
	next := slices.Clone(p.starts)
	for u, c := range labels {
		if c >= 0 {
			p.order[next[c]] = int32(u)
			next[c]++
			p.place[u] = uint32(next[c])
		}
	}
	return p
}

// Len returns the number of pieces.
func (p *Pieces) Len() int { return len(p.starts) - 1 }

// AllNodes returns the number of nodes in the whole graph.
func (p *Pieces) AllNodes() int { return p.g.Nodes() }

// Nodes returns the nodes of piece c in rising order. Callers must not change them.
func (p *Pieces) Nodes(c int) []int32 { return p.order[p.starts[c]:p.starts[c+1]:p.starts[c+1]] }

// Graph returns what Subgraph returns for Nodes(c).
func (p *Pieces) Graph(c, threads int) *sparsemat.Graph {
	return induce(p.g, p.Nodes(c), p.place, uint32(p.starts[c])+1, threads)
}

// places holds tables from node to place that are all zero between uses.
var places = sync.Pool{New: func() any { return new([]uint32) }}

// Subgraph returns the graph induced by nodes, which must rise strictly. Its
// node i is nodes[i], and it has no names. It costs time linear in the rows of
// those nodes, and shares the arrays of g if they are all of its nodes.
func Subgraph(g *sparsemat.Graph, nodes []int32, threads int) *sparsemat.Graph {
	table := places.Get().(*[]uint32)
	if len(*table) < g.Nodes() {
		*table = make([]uint32, g.Nodes())
	}
	place := *table
	for i, u := range nodes {
		if i > 0 && u <= nodes[i-1] {
			panic("graphops: the nodes of a subgraph must rise")
		}
		place[u] = uint32(i) + 1
	}
	sub := induce(g, nodes, place, 1, threads)
	for _, u := range nodes {
		place[u] = 0
	}
	places.Put(table)
	return sub
}

// induce builds the subgraph on nodes, given that place[nodes[i]] is first+i and
// that no other node has a place in that range.
//
// Looking up a place is a cache miss, so each entry is looked at once: every run
// of rows is filtered into room enough for all its entries, and the gaps between
// runs are closed afterwards.
func induce(g *sparsemat.Graph, nodes []int32, place []uint32, first uint32, threads int) *sparsemat.Graph {
	sub := &sparsemat.Graph{Directed: g.Directed}
	sub.Left, _ = slices.BinarySearch(nodes, int32(g.Left))
	if len(nodes) == g.Nodes() {
		sub.CSR = g.CSR
		return sub
	}
	offsets := make([]int64, len(nodes)+1)
	for i, u := range nodes {
		offsets[i+1] = offsets[i] + g.Offsets[u+1] - g.Offsets[u]
	}
	columns := rawcsr.Make[uint32](int(offsets[len(nodes)]))
	var values []float64
	if g.Values != nil {
		values = rawcsr.Make[float64](len(columns))
	}
	bounds := rawcsr.Cut(offsets, rawcsr.Grain)
	starts := make([]int64, len(bounds))
	for t, i := range bounds {
		starts[t] = offsets[i]
	}
	par.For(threads, len(bounds)-1, func(_, t int) {
		run := nodes[bounds[t]:bounds[t+1]]
		at := starts[t]
		for block := range slices.Chunk(run, 128) {
			touch(g, block)
			for _, u := range block {
				row, weights := g.Row(int(u))
				if weights != nil {
					copy(values[at:], weights)
				}
				at += int64(copy(columns[at:], row))
			}
		}
		// With no store that waits on them, these cache misses overlap.
		gathered := columns[starts[t]:at]
		for k, v := range gathered {
			gathered[k] = place[v] - first
		}
		keep(offsets[1+bounds[t]:1+bounds[t+1]], columns, values, starts[t], uint32(len(nodes)))
	})
	for t := 1; t < len(bounds)-1; t++ {
		to, from, end := offsets[bounds[t]], starts[t], offsets[bounds[t+1]]
		if to == from {
			continue
		}
		copy(columns[to:], columns[from:end])
		if values != nil {
			copy(values[to:], values[from:end])
		}
		for i := bounds[t]; i < bounds[t+1]; i++ {
			offsets[i+1] -= from - to
		}
	}
	kept := offsets[len(nodes)]
	sub.CSR = sparsemat.CSR{Cols: len(nodes), Offsets: offsets, Columns: shrink(columns, kept), Values: shrink(values, kept)}
	return sub
}

// touch brings scattered rows into the cache. The loop is short enough for the
// processor to wait on many of them at once.
func touch(g *sparsemat.Graph, nodes []int32) {
	var sum uint32
	for _, u := range nodes {
		if lo, hi := g.Offsets[u], g.Offsets[u+1]; lo < hi {
			sum += g.Columns[lo] + g.Columns[hi-1]
		}
	}
	runtime.KeepAlive(sum)
}

// keep drops the columns that are not below size from the rows that begin at
// start, and moves their ends to match.
func keep(ends []int64, columns []uint32, values []float64, start int64, size uint32) {
	at := start
	for i, end := range ends {
		for k := start; k < end; k++ {
			v := columns[k]
			if columns[at] = v; values != nil {
				values[at] = values[k]
			}
			at += int64(rawcsr.Bit(v < size))
		}
		start, ends[i] = end, at
	}
}

// shrink cuts s to n elements, and lets go of its array if most would be unused.
func shrink[T uint32 | float64](s []T, n int64) []T {
	switch {
	case s == nil:
		return nil
	case n < int64(len(s))/2:
		return slices.Clone(s[:n])
	}
	return s[:n]
}
