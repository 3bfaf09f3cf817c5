package refine

import (
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/par"
)

// cores are the sets of nodes that a search keeps whole: the communities that are
// expanders, without their loosest nodes. A nil value has none.
type cores struct {
	// first holds the lowest node of each node's core, or -1.
	first []int32
	share float64 // of the graph's volume
}

// findCores tests the communities of the input level.
func (s *search) findCores(l *level, p *partition) *cores {
	if !s.treeLike {
		return nil
	}
	s.compact(p)
	sizes, shares := make([]float64, p.count()), make([]float64, p.count())
	for c := range int32(p.count()) {
		shares[c] = p.at(c).share()
		sizes[c] = shares[c] * float64(l.nodes()) // near enough, and spares a count
	}
	before := s.arena.top
	first := take[int32](&s.arena, l.nodes())
	after := s.arena.top
	d := s.newDiffusion(l, p.labels, sizes, shares, comm.Alone{}, nil)
	share := d.run()
	if share < leastCoreShare {
		s.arena.unwind(before)
		return nil
	}
	s.eachRange(l.nodes(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			first[i] = p.labels[i] | int32(one(d.inCore(i))-1)
		}
	})
	s.arena.unwind(after)
	s.nameByFirstNode(first, first, p.count())
	return &cores{first, share}
}

// startingClusters returns the cores and the other nodes alone, each labelled with its
// first node.
func (s *search) startingClusters(l *level, guide []int32, c *cores) *partition {
	if c == nil {
		return s.singletons(l)
	}
	labels := s.newLabels(l.nodes())
	s.eachRange(l.nodes(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			labels[i] = c.first[i]
			if labels[i] < 0 || guide[i] != guide[labels[i]] { // it may have moved since the test
				labels[i], c.first[i] = int32(i), -1
			}
		}
	})
	return s.newPartition(l, labels, l.nodes())
}

// markOthers makes due the nodes that are in no core.
func (c *cores) markOthers(m *mover) {
	if c == nil {
		m.due.fill(m.nodes())
		return
	}
	m.eachRange(m.nodes(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			m.due.addIf(i, c.first[i] < 0)
		}
	})
}

// Halo is a linop.Halo that can fill just the ghosts that lie in one of so many equal
// parts of their owners' rows.
type Halo interface {
	FillPart(data []byte, stride, part, parts int)
}

// InCores reports which rows lie in a community that no split can improve, in a graph whose
// rows are divided among ranks. labels holds the community, below count, of each own row and
// ghost, and shares each own row's share of the graph's volume. Only the largest communities are tested.
func InCores(a *linop.Matrix, halo Halo, labels []int32, count int, shares []float64, opts Options) []bool {
	opts.Seed += uint64(a.First) << 32
	s := newSearch(nil, len(labels), &opts)
	defer s.release()
	l := &level{start: a.Offsets[:len(shares)], end: a.Offsets[1:], columns: a.Columns, weights: a.Values, entries: int64(len(a.Columns))}
	sums := make([]float64, 2*count)
	for i, c := range labels[:len(shares)] {
		sums[c]++
		sums[count+int(c)] += shares[i]
	}
	a.Sum(sums)
	d := s.newDiffusion(l, labels, sums[:count], sums[count:], a.Comm, halo)
	d.run()
	in := make([]bool, len(shares))
	par.Ranges(s.threads, len(in), nodeGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			in[i] = d.inCore(i)
		}
	})
	return in
}
