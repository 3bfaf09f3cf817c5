// Package site hides where a graph lives, in this process or divided among ranks, and
// brings it to the form that is analysed.
package site

import (
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/sparsemat"
)

// Graph is a graph at its site. Over ranks, a slice by node holds one rank's rows, a
// slice by component or community is whole, and every rank must make the same calls.
type Graph interface {
	comm.Comm
	// Rows returns this process's rows, and Matrix the same as an adjacency matrix.
	Rows() *sparsemat.Graph
	Matrix() *linop.Matrix
	// Agree fails on every rank if err is set on one.
	Agree(err error) error
	// Divided reports whether the graph lies on ranks.
	Divided() bool
	Components() (labels []int32, sizes []int)
	// Deal shares out the chosen groups, whose sizes are given. Negative labels name none.
	Deal(labels []int32, sizes, chosen []int, side []uint8) *Hand
	// BySize numbers communities from 0, largest first, and counts them.
	BySize(labels []int32) ([]int32, int)
	// Modularity is Newman's or, given the nodes' sides, Barber's. With negative weights it
	// is the signed one.
	Modularity(labels []int32, side []uint8, resolution float64) float64
	// Moves and Full are package refine's. Unless the count is kept, communities come
	// back connected.
	Moves(ctx context.Context, labels []int32, opts refine.Options) ([]int32, error)
	Full(ctx context.Context, labels []int32, opts refine.Options) ([]int32, error)

	// with returns the graph with other weights or fewer edges.
	with(rows *sparsemat.Graph) Graph
	name(column int) string
	withoutLoops() (Graph, int)
	undirected() Graph
	twoColor() []uint8
}

// Hand is one process's share of some groups of a graph's nodes.
type Hand struct {
	// Shared lists the groups that are too large for one process. All work on each
	// together, in the graph that Only returns, which has every row but no other edges.
	Shared []int
	Only   func(group int) Graph
	// Mine lists the groups that Graph holds whole. Labels and Side describe its nodes.
	Mine   []int
	Graph  *sparsemat.Graph
	Labels []int32
	Side   []uint8
	// Carry takes a value for each row, and returns one for each node of Graph. Return goes
	// the other way, and changes only the rows of the groups that were dealt.
	Carry  func(values []int32) []int32
	Return func(dst, values []int32)
}

// Alone returns a graph that this process holds whole.
func Alone(g *sparsemat.Graph, threads int) Graph { return alone{g: g, threads: threads} }

type alone struct {
	comm.Alone
	g       *sparsemat.Graph
	threads int
}

func (a alone) Rows() *sparsemat.Graph { return a.g }

func (a alone) Matrix() *linop.Matrix {
	return &linop.Matrix{Span: comm.Whole(a.g.Nodes(), a.threads), Offsets: a.g.Offsets, Columns: a.g.Columns, Values: a.g.Values}
}

func (alone) Agree(err error) error { return err }

func (alone) Divided() bool { return false }

func (a alone) Components() ([]int32, []int) { return graphops.Components(a.g, a.threads) }

func (a alone) Deal(labels []int32, sizes, chosen []int, side []uint8) *Hand {
	dealt := make([]bool, len(sizes))
	for _, c := range chosen {
		dealt[c] = true
	}
	h := &Hand{Mine: chosen, Graph: a.g, Side: side, Carry: func(values []int32) []int32 { return values }}
	h.Labels = graphops.Map(len(labels), a.threads, func(i int) int32 {
		if c := labels[i]; c >= 0 && dealt[c] {
			return c
		}
		return -1
	})
	h.Return = func(dst, values []int32) {
		a.Matrix().Each(func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				if h.Labels[i] >= 0 {
					dst[i] = values[i]
				}
			}
		})
	}
	return h
}

func (a alone) BySize(labels []int32) ([]int32, int) { return graphops.BySizeOn(labels, a.threads) }

func (a alone) Modularity(labels []int32, side []uint8, resolution float64) float64 {
	if slices.ContainsFunc(a.g.Values, func(w float64) bool { return w < 0 }) {
		signed, _ := metrics.Signed(a.g, labels, resolution, a.threads)
		return signed
	}
	if side == nil {
		return metrics.Modularity(a.g, labels, resolution, a.threads)
	}
	right := make([]bool, len(side))
	for i := range side {
		right[i] = side[i] == 1
	}
	return metrics.Barber(a.g, labels, right, resolution, a.threads)
}

func (a alone) Moves(ctx context.Context, labels []int32, opts refine.Options) ([]int32, error) {
	labels, err := refine.Moves(ctx, a.g, labels, opts)
	if err != nil || opts.KeepCount {
		return labels, err
	}
	return refine.Connect(ctx, a.g, labels, opts)
}

func (a alone) Full(ctx context.Context, labels []int32, opts refine.Options) ([]int32, error) {
	return refine.Full(ctx, a.g, labels, opts)
}

func (a alone) with(rows *sparsemat.Graph) Graph { return Alone(rows, a.threads) }

func (a alone) name(column int) string { return a.g.Names.At(column) }

func (a alone) withoutLoops() (Graph, int) {
	g, loops := graphops.WithoutLoops(a.g, a.threads)
	return a.with(g), loops
}

func (a alone) undirected() Graph { return a.with(a.g.Undirected(a.threads)) }

func (a alone) twoColor() []uint8 { return graphops.TwoColor(a.g) }
