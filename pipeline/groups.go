package pipeline

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/site"
	"github.com/ssbig/ssbig/internal/system/par"
)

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
