package refine

import (
	"context"
	"errors"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// Roles moves nodes to the groups whose members link to the same groups as they
// do. It raises the likelihood of the degree-corrected block model (Karrer and
// Newman, 2011),
//
//	Σ m(r,s) log( m(r,s) / (κ(r) κ(s)) ),
//
// where m(r,s) is the weight between two groups and κ(r) the volume of one. No
// group is emptied or created, except that with Side a group that starts on
// both sides is split in two. Links to frozen nodes are left out, and
// Resolution plays no part.
func Roles(ctx context.Context, g *sparsemat.Graph, labels []int32, opts Options) ([]int32, error) {
	if opts.Volumes != nil {
		return nil, errors.New("refine: roles need the graph itself, not an aggregate")
	}
	return solve(ctx, g, labels, opts, true, func(s *solver, l *level, p partition) partition {
		sides := partition{make([]int32, l.nodes()), 2}
		k := 0
		for i, side := range opts.Side {
			if opts.Frozen == nil || !opts.Frozen[i] {
				sides.labels[k] = int32(one(side != 0))
				k++
			}
		}
		return s.roles(l, p.meet(sides), sides)
	})
}

const (
	// roleSweeps bounds the sweeps, and so keeps the work linear.
	roleSweeps = 50
	// roleSamples is the number of two-step walks that find a node's candidate
	// groups when trying them all would cost too much.
	roleSamples = 8
)

// caster moves nodes between roles. Threads screen a round of nodes against a
// fixed model; the moves are then reckoned exactly and applied in order.
type caster struct {
	*solver
	*level
	partition
	model *blockModel
	sizes []int32
	side  []int32 // of each group
}

func (s *solver) roles(l *level, p, sides partition) partition {
	c := &caster{s, l, p, newBlockModel(s, l, p), p.sizes(), sides.lift(p).labels}
	const grain = 256
	n := l.nodes()
	width := max(n/8, grain)
	wishes := make([]int32, width)
	for range roleSweeps {
		gain := 0.0
		for base := 0; base < n && !s.stopped(); base += width {
			round, seed := wishes[:min(width, n-base)], s.random.next()
			par.Ranges(s.threads, len(round), grain, func(worker, lo, hi int) {
				r := random(seed + uint64(lo))
				for k := lo; k < hi; k++ {
					round[k] = c.screen(s.worker(worker), int32(base+k), &r)
				}
			})
			for k, to := range round {
				gain += c.apply(int32(base+k), to)
			}
		}
		if gain <= enough*s.weight {
			break
		}
	}
	return p
}

// profile returns the weight from node i to each group, in w's space.
func (c *caster) profile(w *worker, i int32) profile {
	columns, weights := c.row(i)
	w.around = w.around[:0]
	for _, u := range columns {
		w.around = append(w.around, c.partition.labels[u])
	}
	w.links.reserve(len(columns), c.count)
	w.links.add(w.around, weights)
	w.columns, w.weights = w.links.drain(w.columns[:0], w.weights[:0])
	return profile{w.columns, w.weights}
}

// candidates lists groups that node i might join.
func (c *caster) candidates(list []int32, i int32, r *random) []int32 {
	if c.count <= roleSamples || int64(c.count)*c.entries <= 1<<22 {
		for group := range int32(c.count) {
			list = append(list, group)
		}
		return list
	}
	for range roleSamples {
		at := i
		for range 2 {
			if columns, _ := c.row(at); len(columns) > 0 {
				at = int32(columns[r.below(len(columns))])
			}
		}
		if group := c.partition.labels[at]; !slices.Contains(list, group) {
			list = append(list, group)
		}
	}
	return list
}

// screen returns the group that seems best for node i.
func (c *caster) screen(w *worker, i int32, r *random) int32 {
	from := c.partition.labels[i]
	if c.sizes[from] == 1 {
		return from
	}
	links := c.profile(w, i)
	to, best := from, 0.0
	w.order = c.candidates(w.order[:0], i, r)
	for _, group := range w.order {
		if group == from || c.side[group] != c.side[from] {
			continue
		}
		if gain := c.model.gain(links, from, group, cell.roughChange); gain > best {
			to, best = group, gain
		}
	}
	return to
}

// apply moves node i if that gains, and returns the gain.
func (c *caster) apply(i, to int32) float64 {
	from := c.partition.labels[i]
	if to == from || c.sizes[from] == 1 {
		return 0
	}
	links := c.profile(c.worker(0), i)
	gain := c.model.gain(links, from, to, cell.change)
	if !(gain > 1e-9*c.mass[i].total()) {
		return 0
	}
	c.model.move(links, from, to)
	c.partition.labels[i] = to
	c.sizes[from]--
	c.sizes[to]++
	return gain
}
