package pipeline

import (
	"context"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/sparsemat"
)

// site is where a job's graph lives: in this process, or divided among ranks. There
// a graph and a slice of labels hold one rank's rows, a slice by component is whole,
// and every rank must make the same calls.
type site interface {
	comm.Comm
	// agree fails on every rank if err is set on one.
	agree(err error) error
	name(g *sparsemat.Graph, column int) string
	adjacency(g *sparsemat.Graph, threads int) *linop.Matrix
	withoutLoops(g *sparsemat.Graph) (*sparsemat.Graph, int)
	undirected(g *sparsemat.Graph) *sparsemat.Graph
	twoColor(g *sparsemat.Graph) []uint8
	components(g *sparsemat.Graph) (labels []int32, sizes []int)
	// inPlace reports whether a component is solved where it lies, with the other
	// nodes masked, rather than in a copy.
	inPlace(s *splits, c int) bool
	// splitOthers splits the chosen components, none of which is the largest.
	splitOthers(ctx context.Context, j *job, s *splits, chosen []int) error
	bySize(labels []int32) ([]int32, int)
	modularity(g *sparsemat.Graph, labels []int32, resolution float64) float64
	barber(g *sparsemat.Graph, labels []int32, side []uint8, resolution float64) float64
	moves(ctx context.Context, g *sparsemat.Graph, labels []int32, opts refine.Options) ([]int32, error)
	full(ctx context.Context, g *sparsemat.Graph, labels []int32, opts refine.Options) ([]int32, error)
}

// alone is the site of a graph that one process holds.
type alone struct {
	comm.Alone
	threads int
}

func (alone) agree(err error) error { return err }

func (alone) name(g *sparsemat.Graph, column int) string { return g.Names.At(column) }

func (alone) adjacency(g *sparsemat.Graph, threads int) *linop.Matrix { return adjacency(g, threads) }

func (a alone) withoutLoops(g *sparsemat.Graph) (*sparsemat.Graph, int) {
	return graphops.WithoutLoops(g, a.threads)
}

func (a alone) undirected(g *sparsemat.Graph) *sparsemat.Graph { return g.Undirected(a.threads) }

func (alone) twoColor(g *sparsemat.Graph) []uint8 { return graphops.TwoColor(g) }

func (a alone) components(g *sparsemat.Graph) ([]int32, []int) {
	return graphops.Components(g, a.threads)
}

func (alone) inPlace(s *splits, c int) bool {
	return 2*s.sizes[c] > len(s.component) && s.sizes[c] > sharedAbove
}

func (alone) splitOthers(ctx context.Context, j *job, s *splits, chosen []int) error {
	return j.eachPiece(ctx, s.pieces, chosen, func(c, threads int) error { return j.splitComponent(ctx, s, c, threads) })
}

func (alone) bySize(labels []int32) ([]int32, int) { return bySize(labels) }

func (a alone) modularity(g *sparsemat.Graph, labels []int32, resolution float64) float64 {
	return metrics.Modularity(g, labels, resolution, a.threads)
}

func (a alone) barber(g *sparsemat.Graph, labels []int32, side []uint8, resolution float64) float64 {
	right := make([]bool, len(side))
	for i := range side {
		right[i] = side[i] == 1
	}
	return metrics.Barber(g, labels, right, resolution, a.threads)
}

func (alone) moves(ctx context.Context, g *sparsemat.Graph, labels []int32, opts refine.Options) ([]int32, error) {
	labels, err := refine.Moves(ctx, g, labels, opts)
	if err != nil || opts.KeepCount {
		return labels, err
	}
	return refine.Connect(ctx, g, labels, opts)
}

func (alone) full(ctx context.Context, g *sparsemat.Graph, labels []int32, opts refine.Options) ([]int32, error) {
	return refine.Full(ctx, g, labels, opts)
}
