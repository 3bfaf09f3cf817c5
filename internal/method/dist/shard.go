package dist

import (
	"slices"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// MaxSlots is the most nodes that a shard's rows may be or refer to. TwoColor numbers
// each twice, in 31 bits.
const MaxSlots = 1<<30 - 1

// Shard is one rank's rows of a graph.
type Shard struct {
	*halo
	// Graph holds the rows and their names. Its columns are slots: the own rows, and
	// then the ghosts. They are in the order of the nodes, so they need not rise.
	// Left counts the whole graph's nodes.
	Graph *sparsemat.Graph
	// name returns the name of any node.
	name func(node int) string
	// symmetric says that a directed graph has both arcs of every edge.
	symmetric bool
	// loopless says that the graph is known to have no self-loop.
	loopless bool
}

// newShard takes rows whose columns number all the nodes.
func newShard(w *World, bounds []int, threads int, rows *rawcsr.Matrix) *Shard {
	s := &Shard{halo: newHalo(w, bounds, threads, rows.Columns), Graph: &sparsemat.Graph{CSR: sparsemat.CSR(*rows)}}
	s.Graph.Cols = s.slots()
	return s
}

// World returns the ranks that share the graph. It is not collective.
func (s *Shard) World() *World { return s.world }

// With returns the shard of g, which is s.Graph with other weights or fewer edges.
// It is not collective.
func (s *Shard) With(g *sparsemat.Graph) *Shard {
	other := *s
	other.Graph = g
	return &other
}

// AsDirected returns an undirected graph as one of opposite arcs, which Undirected
// turns back at no cost. It is not collective.
func (s *Shard) AsDirected() *Shard {
	d := s.With(new(*s.Graph))
	d.Graph.Directed, d.symmetric = true, true
	return d
}

// Name returns the name of the node in a slot, which may mean reading it from the
// file. It is not collective.
func (s *Shard) Name(slot int) string { return s.name(int(s.id(uint32(slot)))) }

// Matrix returns the adjacency matrix. It is not collective.
func (s *Shard) Matrix() *linop.Matrix {
	m := &linop.Matrix{Span: s.Span, Offsets: s.Graph.Offsets, Columns: s.Graph.Columns, Values: s.Graph.Values}
	if s.Size() > 1 {
		m.Halo = s.halo
	}
	return m
}

func (s *Shard) weighted() bool { return comm.Any(s, s.Graph.Values != nil) }

// Loops counts the whole graph's self-loops.
func (s *Shard) Loops() int {
	if s.loopless {
		return 0
	}
	return int(s.Reduce(1, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			if row, _ := s.Graph.Row(i); slices.Contains(row, uint32(i)) {
				sum[0]++
			}
		}
	})[0])
}

// DropLoops removes the self-loops from the graph's own arrays, and returns their
// number on all ranks.
func (s *Shard) DropLoops() int {
	loops := s.Loops()
	if loops == 0 {
		return 0
	}
	g, at, start := s.Graph, int64(0), int64(0)
	for i, end := range g.Offsets[1:] {
		for k := start; k < end; k++ {
			if g.Columns[at] = g.Columns[k]; g.Values != nil {
				g.Values[at] = g.Values[k]
			}
			at += int64(rawcsr.Bit(g.Columns[at] != uint32(i)))
		}
		start, g.Offsets[i+1] = end, at
	}
	if g.Columns = g.Columns[:at]; g.Values != nil {
		g.Values = g.Values[:at]
	}
	return loops
}

// Undirected is sparsemat's: it returns s itself, or a shard with an edge for each
// arc, where opposite arcs merge by the larger weight.
func (s *Shard) Undirected() *Shard {
	g := s.Graph
	if !g.Directed {
		return s
	}
	if s.symmetric {
		u := s.With(new(*g))
		u.Graph.Directed = false
		return u
	}
	out, weighted := rawcsr.Matrix(g.CSR), s.weighted()
	in := rawcsr.Transpose(&out, s.Threads)
	for k := range in.Columns {
		in.Columns[k] += uint32(s.First)
	}
	in = s.collect(in, weighted)
	ids := s.ids()
	out.Columns = make([]uint32, len(g.Columns))
	par.Ranges(s.Threads, len(g.Columns), rawcsr.Grain, func(_, lo, hi int) { gather(out.Columns[lo:hi], ids, g.Columns[lo:hi]) })
	u := newShard(s.world, s.bounds, s.Threads, rawcsr.Union(&out, in, s.Threads))
	u.Graph.Left, u.Graph.Names, u.name, u.loopless = g.Left, g.Names, s.name, s.loopless
	return u
}

// unsigned returns the memory of labels that are not negative.
func unsigned(labels []int32) []uint32 { return view[uint32](bytesOf(labels)) }

func signed(labels []uint32) []int32 { return view[int32](bytesOf(labels)) }
