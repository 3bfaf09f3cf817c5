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
	return stage{countsCommunities: true, run: func(s *search, l *level, p *partition) {
		sides := make([]int32, l.nodes())
		k := 0
		for i, side := range opts.Side {
			if opts.Frozen == nil || !opts.Frozen[i] {
				sides[k] = int32(one(side != 0))
				k++
			}
		}
		s.assign(p, s.meet(l, p, s.newPartition(l, sides, 2)))
		s.roles(l, p, sides)
	}}.apply(ctx, g, labels, &opts)
}

// roleMover moves nodes between roles. Threads screen a round of nodes against a
// fixed model; the moves are then reckoned exactly and applied in order.
type roleMover struct {
	*search
	*level
	labels []int32
	groups int
	model  *blockModel
	sizes  []int32
	side   []int32 // of each group
}

func (s *search) roles(l *level, p *partition, sides []int32) {
	c := &roleMover{s, l, p.labels, p.count(), newBlockModel(s, l, p), p.sizes(), make([]int32, p.count())}
	for i, group := range p.labels {
		c.side[group] = sides[i]
	}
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
		if gain <= roleGain*l.weight {
			break
		}
	}
}

// profile returns the weight from node i to each group, in w's space.
func (c *roleMover) profile(w *worker, i int32) profile {
	w.rows.clear()
	w.appendSums(&w.rows, c.level, 0, w.readRows(c.level, []int32{i}, c.labels), -1, c.groups)
	return profile{w.rows.labels, w.rows.weights}
}

// candidates lists groups that node i might join.
func (c *roleMover) candidates(list []int32, i int32, r *random) []int32 {
	if c.groups <= roleSamples || int64(c.groups)*c.entries <= 1<<22 {
		for group := range int32(c.groups) {
			list = append(list, group)
		}
		return list
	}
	for range roleSamples {
		at := i
		for range 2 {
			if columns := c.neighbours(at); len(columns) > 0 {
				at = int32(columns[r.below(len(columns))])
			}
		}
		if group := c.labels[at]; !slices.Contains(list, group) {
			list = append(list, group)
		}
	}
	return list
}

// screen returns the group that seems best for node i.
func (c *roleMover) screen(w *worker, i int32, r *random) int32 {
	from := c.labels[i]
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
func (c *roleMover) apply(i, to int32) float64 {
	from := c.labels[i]
	if to == from || c.sizes[from] == 1 {
		return 0
	}
	links := c.profile(c.worker(0), i)
	gain := c.model.gain(links, from, to, cell.change)
	if !(gain > 2e-9*c.at(i).share()*c.weight) {
		return 0
	}
	c.model.move(links, from, to)
	c.labels[i] = to
	c.sizes[from]--
	c.sizes[to]++
	return gain
}
