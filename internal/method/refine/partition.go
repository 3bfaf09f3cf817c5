package refine

import (
	"math"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/system/par"
)

// partition gives each node of a level a label, and each label a volume. A label may
// be unused.
type partition struct {
	labels []int32
	volumes
}

// newLabels returns n labels of any value. Past their end lies the space in which each
// thread drafts its moves.
func (s *search) newLabels(n int) []int32 {
	return take[int32](&s.arena, n+s.threads*draftSpace(n))[:n]
}

func (s *search) identity(labels []int32) {
	s.eachRange(len(labels), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			labels[i] = int32(i)
		}
	})
}

func (s *search) singletons(l *level) *partition {
	p := &partition{s.newLabels(l.nodes()), s.newVolumes(l.nodes())}
	s.identity(p.labels)
	s.copyVolumes(&p.volumes, &l.volumes)
	return p
}

// newPartition sums the volumes of labels that lie below count.
func (s *search) newPartition(l *level, labels []int32, count int) *partition {
	p := &partition{labels, s.newVolumes(count)}
	parallelFill(s, p.first, 0)
	parallelFill(s, p.second, 0)
	s.addVolumes(l, p, 1)
	return p
}

// addVolumes adds each node's volume, times a sign, to that of its community.
func (s *search) addVolumes(l *level, p *partition, sign int64) {
	s.eachRange(l.nodes(), func(lo, hi int) {
		// Sums are kept here for as long as possible, since threads share the totals.
		var sums [256]volumeChange
		flush := func(sum *volumeChange) {
			if sum.volume != (volume{}) {
				p.add(sum.community, volume{sign * sum.first, sign * sum.second})
			}
		}
		for i := int32(lo); i < int32(hi); i++ {
			c := p.labels[i]
			sum := &sums[uint8(c)]
			if sum.community != c {
				flush(sum)
				*sum = volumeChange{community: c}
			}
			sum.volume = sum.plus(l.at(i))
		}
		for k := range sums {
			flush(&sums[k])
		}
	})
}

func (s *search) clone(p *partition) *partition {
	out := &partition{s.newLabels(len(p.labels)), s.newVolumes(p.count())}
	s.assign(out, p)
	return out
}

func (s *search) assign(to, from *partition) {
	parallelCopy(s, to.labels, from.labels)
	s.copyVolumes(&to.volumes, &from.volumes)
}

// compact renumbers the communities, in their order, so that no label is unused.
func (s *search) compact(p *partition) { s.compactLinked(nil, p) }

// compactLinked is compact, except that a community whose nodes have no edges in l
// loses its label: they get -1. With a nil level none does.
func (s *search) compactLinked(l *level, p *partition) {
	defer s.arena.unwind(s.arena.top)
	number, count := s.numberUsed(l, p.labels, p.count())
	kept := s.newVolumes(count)
	s.eachRange(p.count(), func(lo, hi int) {
		for c := int32(lo); c < int32(hi); c++ {
			if number[c] >= 0 {
				kept.set(number[c], p.at(c))
			}
		}
	})
	s.copyVolumes(&p.volumes, &kept)
	s.lookUp(p.labels, number, p.labels)
}

// renumber is compact for bare labels below bound. It returns their count.
func (s *search) renumber(labels []int32, bound int) int {
	defer s.arena.unwind(s.arena.top)
	number, count := s.numberUsed(nil, labels, bound)
	s.lookUp(labels, number, labels)
	return count
}

// numberUsed numbers the labels below bound that some node has, and gives the others
// -1. If l is not nil, only nodes with edges count.
func (s *search) numberUsed(l *level, labels []int32, bound int) (number []int32, count int) {
	number = take[int32](&s.arena, bound)
	parallelFill(s, number, 0)
	s.eachRange(len(labels), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			c := labels[i]
			if c >= 0 && (l == nil || l.start[i] < l.end[i]) && atomic.LoadInt32(&number[c]) == 0 {
				atomic.StoreInt32(&number[c], 1)
			}
		}
	})
	before := make([]int32, par.Count(bound, nodeGrain)+1)
	s.eachRange(bound, func(lo, hi int) {
		used := int32(0)
		for _, flag := range number[lo:hi] {
			used += flag
		}
		before[lo/nodeGrain+1] = used
	})
	for k := 1; k < len(before); k++ {
		before[k] += before[k-1]
	}
	s.eachRange(bound, func(lo, hi int) {
		next := before[lo/nodeGrain]
		for c := lo; c < hi; c++ {
			flag := number[c]
			number[c] = next | (flag - 1)
			next += flag
		}
	})
	return number, int(before[len(before)-1])
}

// lookUp sets out[i] to table[keys[i]], or to -1 where the key is negative.
func (s *search) lookUp(out, table, keys []int32) {
	s.eachRange(len(keys), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if key := keys[i]; key >= 0 {
				out[i] = table[key]
			} else {
				out[i] = -1
			}
		}
	})
}

// nameByFirstNode replaces each label, below bound, by the lowest node that has it.
// Negative labels become -1.
func (s *search) nameByFirstNode(out, labels []int32, bound int) {
	defer s.arena.unwind(s.arena.top)
	first := take[int32](&s.arena, max(bound, 0))
	parallelFill(s, first, math.MaxInt32)
	s.eachRange(len(labels), func(lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			for c := labels[i]; c >= 0; {
				lowest := atomic.LoadInt32(&first[c])
				if lowest <= i || atomic.CompareAndSwapInt32(&first[c], lowest, i) {
					break
				}
			}
		}
	})
	s.lookUp(out, first, labels)
}

// divide moves the nodes into new communities, which are those of finer. The old labels stay,
// since finer levels may have nodes that still bear them.
func (s *search) divide(l *level, p, finer *partition) {
	first := int32(p.count())
	s.addVolumes(l, p, -1)
	p.resize(p.count() + finer.count())
	s.eachRange(l.nodes(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			p.labels[i] = first + finer.labels[i]
		}
	})
	s.addVolumes(l, p, 1)
}

func (p *partition) sizes() []int32 {
	sizes := make([]int32, p.count())
	for _, c := range p.labels {
		sizes[c]++
	}
	return sizes
}

// meet returns the partition into the sets on which p and o both agree.
func (s *search) meet(l *level, p, o *partition) *partition {
	labels, members := s.newLabels(l.nodes()), s.members(p)
	latest := make([]int32, o.count()) // the latest set within each community of o, plus 1
	count := int32(0)
	for c := range p.count() {
		before := count
		for _, i := range members.of(c) {
			if latest[o.labels[i]] <= before {
				count++
				latest[o.labels[i]] = count
			}
			labels[i] = latest[o.labels[i]] - 1
		}
	}
	return s.newPartition(l, labels, int(count))
}
