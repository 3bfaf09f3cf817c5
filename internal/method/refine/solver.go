package refine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// solver holds the settings and the scratch space of one search.
type solver struct {
	settings
	threads int
	gained  float64 // by all moves so far, as the movers reckoned it
	random  random
	workers []*worker
	chunks  []chunk
	labels  []int32
	volume  []mass
}

// settings are what a solver passes on to those that it forks.
type settings struct {
	done         <-chan struct{}
	weight       float64 // of all edges
	null         float64 // the resolution over the weight
	caution      float64 // the factor, if above 1, on the resolution of a rebuild's first moves
	keepCount    bool
	quick        bool
	frozenGroups int
}

func newSolver(set settings, threads int, seed uint64) *solver {
	return &solver{settings: set, threads: threads, random: random(seed), workers: make([]*worker, threads)}
}

func (s *solver) worker(k int) *worker {
	if s.workers[k] == nil {
		s.workers[k] = new(worker)
	}
	return s.workers[k]
}

// stopped reports cancellation. Every stage then returns early with a valid
// partition, which solve discards.
func (s *solver) stopped() bool {
	select {
	case <-s.done:
		return true
	default:
		return false
	}
}

// solve runs a stage on the nodes that are not frozen. Unless counted is set,
// the stage may also be given the frozen nodes, without their links or mass.
func solve(ctx context.Context, g *sparsemat.Graph, labels []int32, opts Options, counted bool,
	stage func(*solver, *level, partition) partition,
) ([]int32, error) {
	if err := check(g, labels, opts); err != nil {
		return nil, fmt.Errorf("refine: %w", err)
	}
	s := newSolver(settings{done: ctx.Done(), quick: opts.Quick}, par.Threads(opts.Threads), opts.Seed)
	l := s.input(g, opts)
	if math.IsInf(s.weight, 0) || math.IsNaN(s.weight) || s.weight < 0 {
		return nil, fmt.Errorf("refine: the weights add up to %v", s.weight)
	}
	p := adopt(labels, g.Nodes())
	if slices.Contains(opts.Frozen, true) {
		f := freeze(labels, p, opts.Frozen)
		s.frozenGroups = f.groups
		switch {
		case len(f.nodes) == 0:
			p = partition{}
		case !counted && f.minor(l):
			p = f.free(stage(s, f.blank(l), f.apart(p)))
		default:
			p = stage(s, s.restrict(l, f), f.free(p))
		}
		p = f.thaw(p)
	} else if p.count > 0 {
		p = stage(s, l, p).compact()
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return p.labels, nil
}

func check(g *sparsemat.Graph, labels []int32, opts Options) error {
	switch {
	case g.Directed:
		return errors.New("the graph is directed")
	case !(opts.Resolution >= 0) || math.IsInf(opts.Resolution, 0):
		return fmt.Errorf("the resolution is %v, not a positive number", opts.Resolution)
	case opts.RightVolumes != nil && (opts.Volumes == nil || opts.Side != nil):
		return errors.New("RightVolumes needs Volumes and excludes Side")
	}
	n := g.Nodes()
	return errors.Join(perNode("labels", labels, n), perNode("Frozen", opts.Frozen, n), perNode("Side", opts.Side, n),
		perNode("Volumes", opts.Volumes, n), perNode("RightVolumes", opts.RightVolumes, n))
}

func perNode[T bool | uint8 | int32 | float64](name string, values []T, nodes int) error {
	if values != nil && len(values) != nodes {
		return fmt.Errorf("%s has %d entries for %d nodes", name, len(values), nodes)
	}
	return nil
}

// input wraps g as a level and sets the null model.
func (s *solver) input(g *sparsemat.Graph, opts Options) *level {
	n := g.Nodes()
	l := &level{shift: 31, mass: make([]mass, n), entries: int64(len(g.Columns))}
	if n == 0 {
		return l
	}
	l.blocks = []block{{g.Offsets, g.Offsets[1:], g.Columns, g.Values}}
	grain := l.grain()
	sums := make([]float64, par.Count(n, grain))
	par.Ranges(s.threads, n, grain, func(_, lo, hi int) {
		sum := 0.0
		for i := lo; i < hi; i++ {
			l.mass[i] = nodeMass(g, i, &opts)
			sum += l.mass[i].total()
		}
		sums[lo/grain] = sum
	})
	for _, sum := range sums {
		s.weight += sum / 2
	}
	if s.weight > 0 {
		s.null = cmp.Or(opts.Resolution, 1) / s.weight
	}
	return l
}

func nodeMass(g *sparsemat.Graph, i int, opts *Options) mass {
	volume := 0.0
	switch columns, weights := g.Row(i); {
	case opts.Volumes != nil:
		volume = opts.Volumes[i]
	case weights == nil:
		volume = float64(len(columns))
	default:
		for _, x := range weights {
			volume += x
		}
	}
	switch {
	case opts.RightVolumes != nil:
		return mass{max(volume-opts.RightVolumes[i], 0), opts.RightVolumes[i]}
	case opts.Side == nil:
		return mass{volume / 2, volume / 2}
	case opts.Side[i] == 0:
		return mass{volume, 0}
	}
	return mass{0, volume}
}

// adopt copies a caller's labels, which may have gaps or be negative.
func adopt(labels []int32, n int) partition {
	if labels == nil || n == 0 {
		return singletons(n)
	}
	p := partition{make([]int32, n), 0}
	low := make([]int32, min(max(int(slices.Max(labels)), 0)+1, n)) // new numbers, plus 1
	high := map[int32]int32{}
	for i, c := range labels {
		var number int32
		switch {
		case c < 0:
		case int(c) < len(low):
			number = low[c]
		default:
			number = high[c]
		}
		if number == 0 {
			p.count++
			number = int32(p.count)
			if int(c) >= len(low) {
				high[c] = number
			} else if c >= 0 {
				low[c] = number
			}
		}
		p.labels[i] = number - 1
	}
	return p
}
