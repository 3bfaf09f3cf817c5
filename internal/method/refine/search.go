package refine

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// search holds the settings and the scratch space of one call.
type search struct {
	settings
	threads int
	random  random
	arena   arena
	// shareArena holds the aggregates' weights apart, so that they and the columns can both be trimmed.
	shareArena arena
	workers    []*worker
	chunks     []chunk
}

// settings are what a search passes on to those that it forks.
type settings struct {
	effort
	done              <-chan struct{}
	null              nullModel
	resolution        float64
	twoParts          bool // of each volume
	signed            bool
	keepCount         bool
	treeLike          bool
	quick             bool
	frozenCommunities int
}

func newSearch(done <-chan struct{}, nodes int, opts *Options) *search {
	set := settings{
		done: done, resolution: cmp.Or(opts.Resolution, 1), signed: opts.Signed, quick: opts.Quick,
		twoParts: opts.Signed || opts.Side != nil || opts.RightVolumes != nil,
	}
	return set.fork(nodes, par.Threads(opts.Threads), opts.Seed)
}

func (set settings) fork(nodes, threads int, seed uint64) *search {
	s := &search{settings: set, threads: threads, random: random(seed), workers: make([]*worker, threads)}
	s.arena.slabSize = 8*nodes + 1<<10
	s.shareArena.slabSize = 4*nodes + 1<<10
	return s
}

func (s *search) release() {
	s.arena.pool.Release()
	s.shareArena.pool.Release()
}

func (s *search) worker(k int) *worker {
	if s.workers[k] == nil {
		s.workers[k] = new(worker)
	}
	return s.workers[k]
}

// stopped reports cancellation. Every stage then returns early with a valid
// partition, which apply discards.
func (s *search) stopped() bool {
	select {
	case <-s.done:
		return true
	default:
		return false
	}
}

// stage is a way to improve a partition of the input level in place.
type stage struct {
	run func(s *search, l *level, p *partition)
	// countsCommunities says that the stage must not see frozen nodes. Others may, as
	// nodes without links or volume.
	countsCommunities bool
}

// apply runs the stage on a caller's graph and labels.
func (st stage) apply(ctx context.Context, g *sparsemat.Graph, given []int32, opts *Options) ([]int32, error) {
	if err := check(g, given, opts); err != nil {
		return nil, fmt.Errorf("refine: %w", err)
	}
	n := g.Nodes()
	if n == 0 {
		return []int32{}, ctx.Err()
	}
	s := newSearch(ctx.Done(), n, opts)
	defer s.release()
	l, err := s.inputLevel(g, opts)
	if err != nil {
		return nil, fmt.Errorf("refine: %w", err)
	}
	s.effort = brisk
	if l.entries <= smallGraph {
		s.effort = thorough
	}
	labels, count := s.adopt(given, n)
	if slices.Contains(opts.Frozen, true) {
		count = s.withoutFrozen(l, labels, count, opts.Frozen, given, st)
	} else {
		p := s.newPartition(l, labels, count)
		st.run(s, l, p)
		count = p.count()
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	result := make([]int32, n)
	s.nameByFirstNode(result, labels, count)
	s.renumber(result, n)
	return result, nil
}
