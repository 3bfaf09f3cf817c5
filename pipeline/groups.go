package pipeline

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/system/par"
)

// scope is a graph, or a part of one, with labels for its nodes. Those that lie outside
// have the label -1.
type scope struct {
	graph site.Graph
	side  []uint8
	// labels count from 0, and sizes holds the nodes of each.
	labels []int32
	sizes  []int
}

// inner is one group of a scope as a graph of its own.
type inner struct {
	graph site.Graph
	// member marks the group's rows, if graph has others, which then have no edges.
	member []bool
	side   []uint8
	// carried holds the rows' elements of the slice that was passed to inEach.
	carried []int32
}

// outcome is what became of one group: a part for each row, or nil, and a code that is not
// negative.
type outcome struct {
	parts []int32
	code  int
}

// inEach calls fn on the chosen groups, each on the process that it is dealt to. It returns
// each node's part within its group, or -1, and each group's code.
func inEach(ctx context.Context, s scope, chosen []int, carried []int32, fn func(inner) (outcome, error)) (parts []int32, codes []int, err error) {
	parts, codes = unlabelled(s.graph), make([]int, len(s.sizes))
	hand := s.graph.Deal(s.labels, s.sizes, chosen, s.side)
	for _, k := range hand.Shared {
		in := inner{graph: hand.Only(k), member: make([]bool, len(s.labels)), side: s.side, carried: carried}
		for i, label := range s.labels {
			in.member[i] = int(label) == k
		}
		out, err := fn(in)
		if err != nil {
			return nil, nil, err
		}
		codes[k] = out.code
		for i, part := range out.parts {
			if in.member[i] {
				parts[i] = part
			}
		}
	}
	if carried != nil {
		carried = hand.Carry(carried)
	}
	pieces, found := graphops.Subgraphs(hand.Graph, hand.Labels, len(s.sizes)), make([]int32, len(hand.Labels))
	err = eachPiece(ctx, pieces, hand.Mine, s.graph.Matrix().Threads, func(k, threads int) error {
		rows := pieces.Nodes(k)
		out, err := fn(inner{graph: site.Alone(pieces.Graph(k, threads), threads), side: graphops.Pick(hand.Side, rows), carried: graphops.Pick(carried, rows)})
		codes[k] = out.code
		for at, row := range rows {
			found[row] = -1
			if out.parts != nil {
				found[row] = out.parts[at]
			}
		}
		return err
	})
	if err := s.graph.Agree(err); err != nil {
		return nil, nil, err
	}
	hand.Return(parts, found)
	return parts, largestOverRanks(s.graph, codes), nil
}

// labelled returns fn's label for each of g's rows. Calls run in parallel.
func labelled(g site.Graph, fn func(row int) int32) []int32 {
	return graphops.Map(g.Rows().Nodes(), g.Matrix().Threads, fn)
}

func unlabelled(g site.Graph) []int32 { return labelled(g, func(int) int32 { return -1 }) }

// restrict returns a copy of labels with -1 wherever in does not hold.
func restrict(g site.Graph, labels []int32, in func(row int) bool) []int32 {
	return labelled(g, func(i int) int32 {
		if in(i) {
			return labels[i]
		}
		return -1
	})
}

// largestOverRanks replaces each value by the largest that any process holds.
func largestOverRanks(g site.Graph, values []int) []int {
	if g.Size() == 1 {
		return values
	}
	wide := make([]float64, len(values))
	for k, v := range values {
		wide[k] = float64(v)
	}
	g.Max(wide)
	for k, v := range wide {
		values[k] = int(v)
	}
	return values
}

// nest gives the parts of every group labels of their own, and writes them over parts. A
// group without parts keeps one label. Group k gets the labels from first[k] to first[k+1]-1.
func (s scope) nest(parts []int32) (first []int32) {
	counts := make([]int, len(s.sizes))
	for i, part := range parts {
		if part >= 0 && int(part) >= counts[s.labels[i]] {
			counts[s.labels[i]] = int(part) + 1
		}
	}
	first = make([]int32, len(counts)+1)
	for k, count := range largestOverRanks(s.graph, counts) {
		first[k+1] = first[k] + int32(max(1, count))
	}
	s.graph.Matrix().Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if k := s.labels[i]; k >= 0 {
				parts[i] = first[k] + max(0, parts[i])
			}
		}
	})
	return first
}

// eachPiece calls fn on the chosen pieces: on large ones in turn with every thread,
// and on small ones side by side. What fn does must not depend on its threads.
func eachPiece(ctx context.Context, pieces *graphops.Pieces, chosen []int, threads int, fn func(c, threads int) error) error {
	// Pieces that run together hold at most the graph's nodes, so they fit its memory.
	large := max(sideBySideBelow, pieces.AllNodes()/(2*par.Threads(threads)))
	chosen = slices.Clone(chosen)
	slices.SortStableFunc(chosen, func(a, b int) int { return len(pieces.Nodes(b)) - len(pieces.Nodes(a)) })
	for len(chosen) == 1 || len(chosen) > 0 && len(pieces.Nodes(chosen[0])) > large {
		if err := fn(chosen[0], threads); err != nil {
			return err
		}
		chosen = chosen[1:]
	}
	var failure atomic.Pointer[error]
	par.For(threads, len(chosen), func(_, k int) {
		if failure.Load() != nil || ctx.Err() != nil {
			return
		}
		if err := fn(chosen[k], 1); err != nil {
			failure.Store(&err)
		}
	})
	if err := failure.Load(); err != nil {
		return *err
	}
	return ctx.Err()
}
