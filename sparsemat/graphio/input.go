package graphio

import (
	"context"
	"fmt"
	"io"
	"slices"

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
	notices []string
	// unusedWeight is Result.UnusedWeight.
	unusedWeight string
}

func (in *input) notef(format string, args ...any) {
	in.notices = append(in.notices, fmt.Sprintf(format, args...))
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

// edgeBuffer collects edges one at a time, in batches that are never copied.
type edgeBuffer struct{ batches []sparsemat.Edges }

// add appends an edge that has no weight; among weighted ones it weighs 1.
func (b *edgeBuffer) add(from, to uint32) {
	const batchSize = 1 << 16
	if n := len(b.batches); n == 0 || len(b.batches[n-1].From) >= batchSize {
		b.batches = append(b.batches, sparsemat.Edges{})
	}
	e := &b.batches[len(b.batches)-1]
	e.From, e.To = append(e.From, from), append(e.To, to)
	if e.Weights != nil {
		e.Weights = append(e.Weights, 1)
	}
}

func (b *edgeBuffer) addWeighted(from, to uint32, weight float64) {
	b.add(from, to)
	e := &b.batches[len(b.batches)-1]
	if e.Weights == nil {
		e.Weights = slices.Repeat([]float64{1}, len(e.From))
	}
	e.Weights[len(e.From)-1] = weight
}

// take hands over the batches and forgets them, so that they can be freed while
// the graph is built.
func (b *edgeBuffer) take() []sparsemat.Edges {
	batches := b.batches
	b.batches = nil
	return batches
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
}

// finish builds the graph and notes the merges. It honours Options.Unweighted,
// and drops weights that are all 1.
func (in *input) finish(s shape, batches []sparsemat.Edges) (*sparsemat.Graph, error) {
	var entries int64
	for i := range batches {
		entries += int64(len(batches[i].From))
		if in.opts.Unweighted {
			batches[i].Weights = nil
		}
	}
	if err := checkNodes(int64(s.nodes), entries); err != nil {
		return nil, err
	}
	if err := in.ctx.Err(); err != nil {
		return nil, err
	}
	g, merges, err := sparsemat.Build(s.nodes, batches, sparsemat.BuildOptions{Directed: s.directed, Threads: in.opts.Threads})
	if err != nil {
		return nil, err
	}
	g.Names, g.Left = s.names, s.left
	repeats, reverses := "", ""
	if g.Values != nil {
		repeats, reverses = ", adding the weights", ", keeping the larger weight"
	}
	if merges.Repeats > 0 {
		in.notef("merged %s%s", textio.Count(merges.Repeats, "repeated edge"), repeats)
	}
	if merges.Reverses > 0 && !s.bothWays {
		in.notef("merged %s listed in both directions%s", textio.Count(merges.Reverses, "pair"), reverses)
	}
	if !slices.ContainsFunc(g.Values, func(w float64) bool { return w != 1 }) {
		g.Values = nil
	}
	return g, nil
}
