package refine

import (
	"cmp"
	"container/heap"
	"maps"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
)

// mergeTo returns the best partition into target groups that it finds from p.
func (s *solver) mergeTo(l *level, p partition, target int) partition {
	p = s.splitTo(l, p, target)
	groups := s.aggregate(l, p)
	s.keepCount = true
	found := s.attempts(l, min(s.starts(l), 8), func(s *solver, try int) partition {
		// Greed is short-sighted, so further tries blur the gains.
		merged := s.converge(groups, s.agglomerate(groups, target, float64(min(try, 1))))
		merged = s.improve(l, merged.project(p))
		if s.treeLike(l) {
			if coarse, parts := s.collapseSolid(l, s.connect(l, merged)); coarse != nil {
				return s.improve(l, s.polish(coarse, s.improve(coarse, merged.lift(parts))).project(parts))
			}
		}
		return s.polish(l, merged)
	})
	return found[0]
}

// splitTo divides the groups of p until there are at least target, by raising
// the resolution.
func (s *solver) splitTo(l *level, p partition, target int) partition {
	defer func(null float64) { s.null = null }(s.null)
	if p.count < target {
		p = s.connect(l, p)
	}
	for tries := 0; p.count < target && !s.stopped(); tries++ {
		if tries == 32 {
			return singletons(l.nodes())
		}
		p = p.meet(s.cycle(l, s.improve(l, singletons(l.nodes()))))
		s.null *= 2
	}
	return p
}

// pair is a merger of two groups and its gain when last reckoned.
type pair struct {
	gain float64
	a, b int32
}

// pairs is a heap with the greatest gain on top.
type pairs []pair

func (h pairs) Len() int      { return len(h) }
func (h pairs) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h pairs) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[j].gain, h[i].gain), cmp.Compare(h[i].a, h[j].a), cmp.Compare(h[i].b, h[j].b)) < 0
}

// Push and Pop complete heap.Interface; push and pop avoid its boxing.
func (h *pairs) Push(x any) { h.push(x.(pair)) }
func (h *pairs) Pop() any   { return h.pop() }

func (h *pairs) push(p pair) {
	*h = append(*h, p)
	heap.Fix(h, len(*h)-1)
}

func (h *pairs) pop() pair {
	top, last := (*h)[0], len(*h)-1
	(*h)[0] = (*h)[last]
	if *h = (*h)[:last]; last > 0 {
		heap.Fix(h, 0)
	}
	return top
}

// merger merges groups greedily (Clauset, Newman and Moore, 2004). Growth only
// lowers the gain of a pair whose link is unchanged, so the heaps hold upper
// bounds and are corrected at the top.
type merger struct {
	null     float64
	volume   []mass
	links    []map[int32]float64
	into     graphops.Forest
	linked   pairs
	lightest pairs // single groups, with minus their volume as the gain
}

// agglomerate merges the nodes of l down to target groups. Each link is first
// scaled by a random factor within blur/2 of 1.
func (s *solver) agglomerate(l *level, target int, blur float64) partition {
	n := l.nodes()
	m := &merger{null: s.null, volume: slices.Clone(l.mass), links: make([]map[int32]float64, n), into: singletons(n).labels}
	for a := range int32(n) {
		m.links[a] = map[int32]float64{}
		m.lightest.push(pair{-l.mass[a].total(), a, a})
		columns, weights := l.row(a)
		for k, u := range columns {
			if b := int32(u); b < a {
				x := weights[k] * (1 + float64(blur*(s.random.uniform()-0.5)))
				m.links[a][b], m.links[b][a] = x, x
				m.linked.push(m.pair(a, b))
			}
		}
	}
	for left := n; left > target && !s.stopped(); left-- {
		m.merge(m.best())
	}
	labels := make([]int32, n)
	for a := range labels {
		labels[a] = m.into.Root(int32(a))
	}
	return partition{labels, n}.compact()
}

func (m *merger) pair(a, b int32) pair {
	return pair{m.links[a][b] - float64(m.null*m.volume[a].cross(m.volume[b])), a, b}
}

// best returns the best linked pair, or the two lightest groups if they lose less.
func (m *merger) best() pair {
	var light [2]pair
	for k := 0; k < 2; {
		top := m.lightest.pop()
		if now := -m.volume[top.a].total(); m.into[top.a] == top.a && now == top.gain {
			light[k] = top
			k++
		} else if m.into[top.a] == top.a {
			m.lightest.push(pair{now, top.a, top.a})
		}
	}
	m.lightest.push(light[0])
	m.lightest.push(light[1])
	best := m.pair(light[0].a, light[1].a)
	for len(m.linked) > 0 && m.linked[0].gain > best.gain {
		top := m.linked.pop()
		if m.into[top.a] != top.a || m.into[top.b] != top.b {
			continue
		}
		now := m.pair(top.a, top.b)
		if now.gain >= top.gain {
			return now
		}
		m.linked.push(now)
	}
	return best
}

func (m *merger) merge(p pair) {
	keep, gone := p.a, p.b
	if len(m.links[keep]) < len(m.links[gone]) {
		keep, gone = gone, keep
	}
	m.into[gone] = keep
	m.volume[keep] = m.volume[keep].plus(m.volume[gone])
	for _, c := range slices.Sorted(maps.Keys(m.links[gone])) {
		delete(m.links[c], gone)
		if c != keep {
			x := m.links[keep][c] + m.links[gone][c]
			m.links[keep][c], m.links[c][keep] = x, x
			m.linked.push(m.pair(keep, c))
		}
	}
	m.links[gone] = nil
}
