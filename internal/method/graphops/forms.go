package graphops

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

func raw(g *sparsemat.Graph) *rawcsr.Matrix { return (*rawcsr.Matrix)(&g.CSR) }

// pattern returns g without its weights, sharing its arrays.
func pattern(g *sparsemat.Graph) *sparsemat.Graph {
	p := *g
	p.Values = nil
	return &p
}

// Loops counts the self-loops of g.
func Loops(g *sparsemat.Graph, threads int) int {
	before := raw(g).LoopsBefore(rawcsr.Cut(g.Offsets, rawcsr.Grain), threads)
	return int(before[len(before)-1])
}

// WithoutLoops returns g without its self-loops, and their number. If there are
// none it returns g itself.
func WithoutLoops(g *sparsemat.Graph, threads int) (*sparsemat.Graph, int) {
	bounds := rawcsr.Cut(g.Offsets, rawcsr.Grain)
	before := raw(g).LoopsBefore(bounds, threads)
	loops := int(before[len(before)-1])
	if loops == 0 {
		return g, 0
	}
	out := *g
	out.Offsets, out.Columns = rawcsr.Make[int64](len(g.Offsets)), rawcsr.Make[uint32](len(g.Columns)-loops)
	if g.Values != nil {
		out.Values = rawcsr.Make[float64](len(out.Columns))
	}
	par.For(threads, len(bounds)-1, func(_, t int) {
		from, dropped := g.Offsets[bounds[t]], before[t]
		copyTo := func(end int64) {
			copy(out.Columns[from-dropped:], g.Columns[from:end])
			if g.Values != nil {
				copy(out.Values[from-dropped:], g.Values[from:end])
			}
		}
		for u := bounds[t]; u < bounds[t+1]; u++ {
			if row, _ := g.Row(u); rawcsr.Has(row, uint32(u)) {
				at := g.Offsets[u] + int64(slices.Index(row, uint32(u)))
				copyTo(at)
				from, dropped = at+1, dropped+1
			}
			out.Offsets[u+1] = g.Offsets[u+1] - dropped
		}
		copyTo(g.Offsets[bounds[t+1]])
	})
	return &out, loops
}

// Transpose returns the transpose of m, which need not be square.
func Transpose(m *sparsemat.CSR, threads int) *sparsemat.CSR {
	return (*sparsemat.CSR)(rawcsr.Transpose((*rawcsr.Matrix)(m), threads))
}

// BipartiteForm returns the undirected graph [0 A; Aᵀ 0] for the matrix A of g.
// Of its 2n nodes, u is node u as a sender and n+u is node u as a receiver. A
// self-loop becomes an edge between the two. The result has no names.
func BipartiteForm(g *sparsemat.Graph, threads int) (*sparsemat.Graph, error) {
	n, arcs := g.Nodes(), len(g.Columns)
	if n > sparsemat.MaxNodes/2 {
		return nil, fmt.Errorf("%d senders and as many receivers are more than the limit of %d nodes", n, sparsemat.MaxNodes)
	}
	b := &sparsemat.Graph{Left: n, CSR: sparsemat.CSR{
		Cols: 2 * n, Offsets: make([]int64, 2*n+1), Columns: rawcsr.Make[uint32](2 * arcs),
	}}
	receivers := rawcsr.Matrix{Offsets: b.Offsets[n:], Columns: b.Columns[arcs:]}
	if g.Values != nil {
		b.Values = rawcsr.Make[float64](2 * arcs)
		copy(b.Values, g.Values)
		receivers.Values = b.Values[arcs:]
	}
	rawcsr.TransposeInto(&receivers, raw(g), threads)
	for i := range receivers.Offsets {
		receivers.Offsets[i] += int64(arcs)
	}
	copy(b.Offsets, g.Offsets)
	par.Ranges(threads, arcs, rawcsr.Grain, func(_, lo, hi int) {
		out := b.Columns[lo:hi]
		for k, v := range g.Columns[lo:hi] {
			out[k] = v + uint32(n)
		}
	})
	return b, nil
}

// Bytes returns the memory that the graphs' rows take. An array that two of them share
// counts once.
func Bytes(graphs ...*sparsemat.Graph) (total int64) {
	seen := map[unsafe.Pointer]bool{}
	add := func(data unsafe.Pointer, size int) {
		if !seen[data] {
			seen[data] = true
			total += int64(size)
		}
	}
	for _, g := range graphs {
		if g != nil {
			add(unsafe.Pointer(unsafe.SliceData(g.Offsets)), 8*len(g.Offsets))
			add(unsafe.Pointer(unsafe.SliceData(g.Columns)), 4*len(g.Columns))
			add(unsafe.Pointer(unsafe.SliceData(g.Values)), 8*len(g.Values))
		}
	}
	return total
}
