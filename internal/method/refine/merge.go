package refine

import (
	"cmp"
	"container/heap"
	"maps"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
)

// mergeTo makes p the best partition into target communities that it finds.
func (s *search) mergeTo(l *level, p *partition, target int) {
	s.splitTo(l, p, target)
	s.keepCount = true
	s.examine(l)
	groups := s.exactAggregate(l, p)
	found := s.bestOf(l, p, min(s.starts(l), mostMergeTries), func(s *search, p *partition, try int) {
		// Greed is short-sighted, so further tries blur the gains.
		merged := s.agglomerate(groups, target, float64(min(try, 1)))
		s.converge(groups, merged)
		s.lookUp(p.labels, merged.labels, p.labels)
		s.copyVolumes(&p.volumes, &merged.volumes)
		s.improve(l, p)
		s.polish(l, p, s.findCores(l, p))
	})
	s.assign(p, found[0])
}

// splitTo divides the communities of p until there are at least target, by raising
// the resolution.
func (s *search) splitTo(l *level, p *partition, target int) {
	defer func(resolution float64) { s.resolution = resolution }(s.resolution)
	if p.count() < target {
		s.connect(l, p)
	}
	for tries := 0; p.count() < target && !s.stopped(); tries++ {
		top := s.arena.top
		finer := s.singletons(l)
		if tries < mostDoublings {
			s.improve(l, finer)
			s.cycle(l, finer, nil)
		}
		s.assign(p, s.meet(l, p, finer))
		s.arena.unwind(top)
		s.resolution *= 2
	}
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
	*search
	volume   []volume
	links    []map[int32]float64
	into     graphops.Forest
	linked   pairs
	lightest pairs // single groups, with minus their volume as the gain
}

// agglomerate merges the nodes of l down to target groups. Each link is first
// scaled by a random factor within blur/2 of 1.
func (s *search) agglomerate(l *level, target int, blur float64) *partition {
	n := l.nodes()
	m := &merger{search: s, volume: make([]volume, n), links: make([]map[int32]float64, n), into: graphops.NewForest(n)}
	for a := range int32(n) {
		m.links[a], m.volume[a] = map[int32]float64{}, l.at(a)
		m.lightest.push(pair{-l.at(a).share(), a, a})
		r := l.row(a)
		for k, u := range r.columns {
			if b := int32(u); b < a {
				x := r.weight(k) / l.weight * (1 + float64(blur*(s.random.uniform()-0.5)))
				m.links[a][b], m.links[b][a] = x, x
				m.linked.push(m.pair(a, b))
			}
		}
	}
	for left := n; left > target && !s.stopped(); left-- {
		m.merge(m.best())
	}
	labels := s.newLabels(n)
	s.findRoots(m.into, labels)
	return s.newPartition(l, labels, s.renumber(labels, n))
}

// pair reckons the gain of merging two groups, ΔQ = w(A,B)/m − E(A,B).
func (m *merger) pair(a, b int32) pair {
	return pair{m.links[a][b] - m.expected(m.volume[a], m.volume[b]), a, b}
}

// best returns the best linked pair, or the two lightest groups if they lose less.
func (m *merger) best() pair {
	var light [2]pair
	for k := 0; k < 2; {
		top := m.lightest.pop()
		if now := -m.volume[top.a].share(); m.into[top.a] == top.a && now == top.gain {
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
