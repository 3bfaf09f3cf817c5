package refine

import (
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/system/par"
)

// connect splits the communities of the input level into their connected parts. In a
// signed graph only positive edges connect. Two links a node join most of a community,
// and only the nodes outside that part have all their links read (Sutton, Ben-Nun and
// Barak, 2018).
func (s *search) connect(l *level, p *partition) {
	defer s.arena.unwind(s.arena.top)
	forest := graphops.Forest(take[int32](&s.arena, l.nodes()))
	roots := s.newLabels(l.nodes())
	if s.signed {
		s.identity(forest)
	} else {
		s.joinOuterLinks(l, p.labels, forest, roots)
	}
	s.findRoots(forest, roots)
	main := mainParts(p, roots)
	par.Ranges(s.threads, l.nodes(), l.grain(), func(_, lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			own, root := p.labels[i], roots[i]
			if root == main[own] {
				continue
			}
			r := l.row(i)
			for k, u := range r.columns {
				if one(p.labels[u] == own)&one(roots[u] != root) != 0 && (!s.signed || r.weight(k) > 0) {
					forest.Join(i, int32(u))
				}
			}
		}
	})
	s.findRoots(forest, roots)
	s.assign(p, s.newPartition(l, roots, s.renumber(roots, l.nodes())))
}

// placeStrays merges each community of a few nodes with the neighbour that gains most, if any
// does. connect cuts such pieces off where their last link to a community has moved away.
func (s *search) placeStrays(l *level, p *partition) {
	sizes, strays, order := p.sizes(), map[int32][]int32{}, []int32(nil)
	for i, c := range p.labels {
		if sizes[c] <= strayNodes && l.start[i] < l.end[i] {
			if strays[c] = append(strays[c], int32(i)); len(strays[c]) == int(sizes[c]) {
				order = append(order, c)
			}
		}
	}
	m, w := &mover{search: s, level: l, p: p}, s.worker(0)
	for _, c := range order {
		w.rows.clear()
		w.appendSums(&w.rows, l, 0, w.readRows(l, strays[c], p.labels), c, p.count())
		to, most := c, 0.0
		for k, other := range w.rows.labels {
			weight := w.rows.weights[k]
			if gain := weight/l.weight - s.expected(p.at(c), p.at(other)); weight > 0 && gain > most {
				to, most = other, gain
			}
		}
		for _, i := range strays[c] {
			m.commit(move{i, to})
		}
		if to != c && sizes[to] <= strayNodes {
			strays[to] = append(strays[to], strays[c]...)
		}
	}
}

// joinOuterLinks starts the forest with each node's links to the least and the greatest
// of its first and last few neighbours that share its label. It overwrites greatest.
func (s *search) joinOuterLinks(l *level, labels []int32, forest graphops.Forest, greatest []int32) {
	par.Ranges(s.threads, l.nodes(), l.grain(), func(_, lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			columns, own, low, high := l.neighbours(i), labels[i], i, i
			for k := range min(len(columns), 3) {
				u, v := int32(columns[k]), int32(columns[len(columns)-1-k])
				low = min(low, i+(u-i)&-int32(one(labels[u] == own)))
				high = max(high, i+(v-i)&-int32(one(labels[v] == own)))
			}
			forest[i], greatest[i] = low, high
		}
	})
	s.eachRange(l.nodes(), func(lo, hi int) {
		for i := lo; i < hi; i++ { // apart from the unions, the misses overlap
			greatest[i] = atomic.LoadInt32(&forest[greatest[i]])
		}
		for i := lo; i < hi; i++ {
			forest.Join(int32(i), greatest[i])
		}
	})
}

func (s *search) findRoots(forest graphops.Forest, roots []int32) {
	s.eachRange(len(roots), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			roots[i] = forest.Root(int32(i))
		}
	})
}

// mainParts guesses the root of each community's largest part, by a majority vote in a
// sample of the nodes. A wrong guess costs only time.
func mainParts(p *partition, roots []int32) []int32 {
	main, lead := make([]int32, p.count()), make([]int32, p.count())
	for i := 0; i < len(roots); i += 1 + len(roots)/nodeGrain {
		c := p.labels[i]
		if lead[c] == 0 {
			main[c] = roots[i]
		}
		lead[c] += int32(2*one(main[c] == roots[i]) - 1)
	}
	return main
}
