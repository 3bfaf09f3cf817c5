package graphio

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// input is what the reader of a format works with. A reader places its errors
// with textio.Errorf or Lines.Errorf; the file's name is added for it.
type input struct {
	ctx    context.Context
	name   string
	opts   Options
	format Format
	// text is the content of a text format: valid UTF-8 with its line ends as
	// they were. It fails once ctx is done. textio.NewLines splits it.
	text io.Reader
	// file is the content of a binary format.
	file    *io.SectionReader
	decoder *textio.Decoder
	memory  *budget
	// parts is the folder that is being read, if it is one.
	parts   *folder
	notices []string
	// unusedWeight is Result.UnusedWeight.
	unusedWeight string
}

func (in *input) notef(format string, args ...any) {
	in.notices = append(in.notices, fmt.Sprintf(format, args...))
}

// lines returns the lines of the text, and counts the memory of the longest.
func (in *input) lines() *textio.Lines {
	lines := textio.NewLines(in.text)
	in.memory.watch(lines.Memory)
	return lines
}

// peek returns the start of the text, without any last line that is cut short.
func (in *input) peek(size int) []byte {
	head, complete, all := textio.Peek(in.text, size)
	in.text = all
	if end := bytes.LastIndexAny(head, "\r\n"); !complete && end >= 0 {
		return head[:end]
	}
	return head
}

// noteUnused points out numbers that could be the weights, and the value of
// --columns that takes them.
func (in *input) noteUnused(what, columns string) {
	in.notef("%s was not used; --columns %s takes it for the weight", what, columns)
	in.unusedWeight = in.notices[len(in.notices)-1]
}

// A header may declare spareNodes nodes, and nodesPerEntry more for each entry
// that the file really holds.
const (
	spareNodes    = 1 << 24
	nodesPerEntry = 16
)

// checkNodes refuses a node count that a file's entries cannot justify, so that
// a few bytes never claim gigabytes.
func checkNodes(nodes, entries int64) error {
	if nodes > sparsemat.MaxNodes {
		return fmt.Errorf("%d nodes are more than the limit of %d", nodes, sparsemat.MaxNodes)
	}
	if limit := spareNodes + nodesPerEntry*min(entries, sparsemat.MaxNodes); nodes > limit {
		return fmt.Errorf("%d nodes are declared for only %s, and the limit is then %d; an edge list takes ids of any size",
			nodes, textio.Count(entries, "edge"), limit)
	}
	return nil
}

// shape is what a file says of its graph, apart from the edges.
type shape struct {
	nodes    int
	names    sparsemat.Names
	left     int // see sparsemat.Graph.Left
	directed bool
	// bothWays says that the format lists an undirected edge in both
	// directions, so that merging them deserves no notice.
	bothWays bool
	// matrix says that the edges are entries. Those that cancel are then no edge,
	// and a symmetric matrix is undirected.
	matrix bool
}

// matrixShape returns the shape of a matrix, whose nodes are its rows and then, if
// it is rectangular or --bipartite says so, its columns.
func (in *input) matrixShape(rows, columns int64) shape {
	if rows == columns && !in.opts.Bipartite {
		return shape{nodes: int(rows), directed: true, matrix: true}
	}
	s := shape{nodes: int(rows + columns), matrix: true}
	if columns > 0 {
		s.left = int(rows)
	}
	return s
}

// finish builds the graph and notes the merges. It honours Options.Unweighted,
// and drops weights that are all 1.
func (in *input) finish(s shape, set edgeSet) (*sparsemat.Graph, error) {
	if in.opts.Unweighted {
		set.dropWeights()
	}
	early, entries := set.merges, countEdges(set.batches)
	if err := checkNodes(int64(s.nodes), entries+early.Repeats+early.Reverses); err != nil {
		return nil, err
	}
	weighted := slices.ContainsFunc(set.batches, func(e sparsemat.Edges) bool { return e.Weights != nil })
	if err := cmp.Or(in.ctx.Err(), in.memory.check(buildBytes(s, entries, weighted, in.opts.Threads))); err != nil {
		return nil, err
	}
	g, merges, err := sparsemat.Build(s.nodes, set.batches, sparsemat.BuildOptions{Directed: s.directed, Threads: in.opts.Threads})
	if err != nil {
		return nil, err
	}
	g.Names, g.Left = s.names, s.left
	if s.bothWays {
		in.noteMerges(early.Repeats+merges.Repeats, 0, weighted)
	} else {
		in.noteMerges(early.Repeats+merges.Repeats, early.Reverses+merges.Reverses, weighted)
	}
	if s.matrix {
		(*rawcsr.Matrix)(&g.CSR).DropZeros()
		g.Directed = g.Directed && !isSymmetric(&g.CSR, 0)
	}
	if !slices.ContainsFunc(g.Values, func(w float64) bool { return w != 1 }) {
		g.Values = nil
	}
	return g, nil
}

// finishArcs is finish for a format that lists both directions of an undirected
// edge. If the store has paired them all, the arcs need not be built.
func (in *input) finishArcs(s shape, arcs *edgeStore) (*sparsemat.Graph, error) {
	if arcs.isSymmetric() {
		s.directed, s.bothWays = false, true
	}
	return in.finish(s, arcs.take(s.directed))
}

// symmetrise is Graph.Undirected, which holds the graph, its transpose and their union.
func (in *input) symmetrise(g *sparsemat.Graph) (*sparsemat.Graph, error) {
	size := 8*int64(len(g.Offsets)) + entryBytes(g.Values != nil)*int64(len(g.Columns))
	if err := in.memory.check(3 * size); err != nil {
		return nil, err
	}
	return g.Undirected(in.opts.Threads), nil
}

func (in *input) noteMerges(repeats, reverses int64, weighted bool) {
	sums, larger := "", ""
	if weighted {
		sums, larger = ", adding the weights", ", keeping the larger weight"
	}
	if repeats > 0 {
		in.notef("merged %s%s", textio.Count(repeats, "repeated edge"), sums)
	}
	if reverses > 0 {
		in.notef("merged %s listed in both directions%s", textio.Count(reverses, "pair"), larger)
	}
}

// isSymmetric reports whether a square matrix equals its transpose, to within a
// relative tolerance. Going down the rows meets the entries of each column in
// order, so one cursor a row will do.
func isSymmetric(m *sparsemat.CSR, tolerance float64) bool {
	matched := make([]uint32, m.Rows())
	for row := range matched {
		for k := m.Offsets[row] + int64(matched[row]); k < m.Offsets[row+1]; k++ {
			column := m.Columns[k]
			if int(column) == row {
				continue
			}
			twin := m.Offsets[column] + int64(matched[column])
			if int(column) < row || twin == m.Offsets[column+1] || int(m.Columns[twin]) != row {
				return false
			}
			if m.Values != nil && math.Abs(m.Values[twin]-m.Values[k]) > tolerance*math.Abs(m.Values[k]) {
				return false
			}
			matched[column]++
		}
	}
	return true
}
