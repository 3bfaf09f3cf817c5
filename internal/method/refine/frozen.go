package refine

import (
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
)

// withoutFrozen runs a stage on the nodes that are not frozen, and gives the frozen ones
// labels of their own. It overwrites labels, and returns a bound on them.
func (s *search) withoutFrozen(l *level, labels []int32, count int, frozen []bool, given []int32, st stage) int {
	kept := make([]bool, count) // the labels that frozen nodes keep
	for i, c := range labels {
		if frozen[i] && !kept[c] && (given == nil || given[i] >= 0) {
			kept[c] = true
			s.frozenCommunities++
		}
	}
	var nodes []int32 // that the stage sees
	// If few entries are free, a copy of them costs less than carrying the frozen nodes through every pass.
	if free := s.freeEntries(l, frozen); !st.countsCommunities && 2*free > l.entries && s.detached(l, frozen) {
		nodes = take[int32](&s.arena, l.nodes())
		s.identity(nodes)
		s.blank(l, frozen)
	} else {
		l, nodes = induce(l, frozen, free, s.newVolumes(l.nodes()))
	}
	start := s.newLabels(len(nodes))
	s.eachRange(len(nodes), func(lo, hi int) {
		for k, i := range nodes[lo:hi] {
			start[lo+k] = labels[i]
			if frozen[i] {
				start[lo+k] = int32(count)
			}
		}
	})
	p := s.newPartition(l, start, s.renumber(start, count+1))
	if len(nodes) > 0 {
		st.run(s, l, p)
	}
	s.eachRange(len(nodes), func(lo, hi int) {
		for k, i := range nodes[lo:hi] {
			if !frozen[i] {
				labels[i] = int32(count) + p.labels[lo+k]
			}
		}
	})
	s.eachRange(len(given), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if frozen[i] && given[i] < 0 {
				labels[i] = -1
			}
		}
	})
	return count + p.count()
}

// freeEntries counts the entries in the rows of the nodes that are not frozen.
func (s *search) freeEntries(l *level, frozen []bool) int64 {
	return int64(s.sum(l.nodes(), nodeGrain, func(lo, hi int) (free float64) {
		for i := lo; i < hi; i++ {
			free += keepIf(!frozen[i], float64(l.end[i]-l.start[i]))
		}
		return free
	}))
}

// detached reports whether no frozen node has a link to a free one.
func (s *search) detached(l *level, frozen []bool) bool {
	return s.sum(l.nodes(), l.grain(), func(lo, hi int) float64 {
		for i := int32(lo); i < int32(hi); i++ {
			if frozen[i] && slices.ContainsFunc(l.neighbours(i), func(u uint32) bool { return !frozen[u] }) {
				return 1
			}
		}
		return 0
	}) == 0
}

// blank takes the links and the volumes of detached nodes out of the input level, which
// spares the copy that induce makes.
func (s *search) blank(l *level, frozen []bool) {
	end := take[int64](&s.arena, l.nodes())
	removed := make([]int64, par.Count(l.nodes(), nodeGrain))
	s.eachRange(l.nodes(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			end[i] = l.end[i]
			if frozen[i] {
				removed[lo/nodeGrain] += end[i] - l.start[i]
				end[i] = l.start[i]
				l.set(int32(i), volume{})
			}
		}
	})
	l.end = end
	for _, entries := range removed {
		l.entries -= entries
	}
}

// induce returns the level of the free nodes of the input level, and those nodes. They
// have at most so many entries, and keep their volumes, which it writes to the given ones.
func induce(l *level, frozen []bool, entries int64, volumes volumes) (out *level, nodes []int32) {
	place := make([]uint32, l.nodes())
	for i := range int32(l.nodes()) {
		if !frozen[i] {
			place[i] = uint32(len(nodes))
			volumes.set(int32(len(nodes)), l.at(i))
			nodes = append(nodes, i)
		}
	}
	volumes.resize(len(nodes))
	out = &level{volumes: volumes, weight: l.weight, room: l.room, columns: make([]uint32, 0, entries)}
	if l.weights != nil {
		out.weights = make([]float64, 0, entries)
	}
	offsets := make([]int64, len(nodes)+1)
	for k, i := range nodes {
		r := l.row(i)
		for e, u := range r.columns {
			if frozen[u] {
				continue
			}
			out.columns = append(out.columns, place[u])
			if l.weights != nil {
				out.weights = append(out.weights, r.weights[e])
			}
		}
		offsets[k+1] = int64(len(out.columns))
	}
	out.start, out.end, out.entries = offsets[:len(nodes)], offsets[1:], offsets[len(nodes)]
	return out, nodes
}
