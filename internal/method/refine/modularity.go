package refine

import (
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/system/par"
)

// Every kind of modularity here has the form
//
//	Q = Σ_C [ w(C)/m − E(C,C)/2 ],
//
// where w(C) is the weight inside community C, m that of all edges, and E(A,B) the
// share of m that the null model, times the resolution γ, puts between two sets:
//
//	Newman   E = γ vol(A) vol(B) / 2m²
//	Barber   E = γ [left(A) right(B) + right(A) left(B)] / m²
//	signed   E = γ [pos(A) pos(B) / 2m⁺ − neg(A) neg(B) / 2m⁻] / m,  m = m⁺ + m⁻
//
// The last is that of Gómez, Jensen and Arenas (2009).

// volume is the weighted degree of a node or a community, in two parts: those on the
// left and the right side, or the positive and the negative. Newman's model uses only
// the first. They are counted in units of 2m/wholeVolume, because sums of integers
// come out the same in any order, and so from any number of threads.
type volume struct{ first, second int64 }

const wholeVolume = 1 << 61

func (v volume) plus(o volume) volume  { return volume{v.first + o.first, v.second + o.second} }
func (v volume) minus(o volume) volume { return volume{v.first - o.first, v.second - o.second} }

// share returns the volume over that of the graph.
func (v volume) share() float64 { return float64(v.first+v.second) / wholeVolume }

// volumes holds a volume for each node or community. second is nil in Newman's model.
type volumes struct{ first, second []int64 }

func (v *volumes) count() int { return len(v.first) }

func (v *volumes) at(c int32) volume {
	if v.second == nil {
		return volume{first: v.first[c]}
	}
	return volume{v.first[c], v.second[c]}
}

func (v *volumes) set(c int32, x volume) {
	v.first[c] = x.first
	if v.second != nil {
		v.second[c] = x.second
	}
}

// add may be called from several threads.
func (v *volumes) add(c int32, x volume) {
	atomic.AddInt64(&v.first[c], x.first)
	if x.second != 0 {
		atomic.AddInt64(&v.second[c], x.second)
	}
}

// resize keeps the first n volumes. Any new ones are zero.
func (v *volumes) resize(n int) {
	v.first = append(v.first[:min(n, len(v.first))], make([]int64, max(n-len(v.first), 0))...)
	if v.second != nil {
		v.second = append(v.second[:min(n, len(v.second))], make([]int64, max(n-len(v.second), 0))...)
	}
}

// newVolumes returns n volumes of any value, with some room to grow.
func (s *search) newVolumes(n int) volumes {
	room := n + n/16 + 64
	v := volumes{first: take[int64](&s.arena, room)[:n]}
	if s.twoParts {
		v.second = take[int64](&s.arena, room)[:n]
	}
	return v
}

func (s *search) copyVolumes(to, from *volumes) {
	to.resize(from.count())
	parallelCopy(s, to.first, from.first)
	parallelCopy(s, to.second, from.second)
}

// nullModel holds the coefficients of E at γ = 1.
type nullModel struct{ firsts, mixed, seconds float64 }

// price is the linear form B ↦ E(A,B) of some set A.
type price struct{ first, second float64 }

// The conversions in these two forbid fused arithmetic, which only some processors have.

func (n nullModel) price(a volume, factor float64) price {
	first, second := float64(factor*float64(a.first)), float64(factor*float64(a.second))
	return price{float64(n.firsts*first) + float64(n.mixed*second), float64(n.mixed*first) + float64(n.seconds*second)}
}

func (p price) of(b volume) float64 {
	return float64(p.first*float64(b.first)) + float64(p.second*float64(b.second))
}

// expected returns E(A,B).
func (s *search) expected(a, b volume) float64 { return s.null.price(a, s.resolution).of(b) }

// modularity returns Q, less the share of the weight that lies inside the level's nodes.
func (s *search) modularity(l *level, p *partition) float64 {
	inside := s.sum(l.nodes(), l.grain(), func(lo, hi int) (sum float64) {
		for i := int32(lo); i < int32(hi); i++ {
			inside, _ := split(l, i, p.labels)
			sum += inside
		}
		return sum
	})
	return inside/2/l.weight - s.expectedInside(p)
}

// improvement returns Q(after) − Q(before). It reads only the rows of the nodes whose
// labels differ.
func (s *search) improvement(l *level, before, after *partition) float64 {
	inside := s.sum(l.nodes(), l.grain(), func(lo, hi int) (sum float64) {
		for i := int32(lo); i < int32(hi); i++ {
			if before.labels[i] == after.labels[i] {
				continue
			}
			r := l.row(i)
			for k, u := range r.columns {
				// A neighbour that stayed does not count its own end.
				ends := 1 + one(before.labels[u] == after.labels[u])
				change := one(after.labels[u] == after.labels[i]) - one(before.labels[u] == before.labels[i])
				sum += float64(float64(ends*change) * r.weight(k))
			}
		}
		return sum
	})
	return inside/2/l.weight - (s.expectedInside(after) - s.expectedInside(before))
}

// expectedInside returns Σ_C E(C,C)/2.
func (s *search) expectedInside(p *partition) float64 {
	return s.sum(p.count(), nodeGrain, func(lo, hi int) (sum float64) {
		for c := int32(lo); c < int32(hi); c++ {
			sum += s.expected(p.at(c), p.at(c))
		}
		return sum
	}) / 2
}

// sum adds up a function of the ranges of [0, n), in their order.
func (s *search) sum(n, grain int, term func(lo, hi int) float64) (total float64) {
	terms := make([]float64, par.Count(n, grain))
	par.Ranges(s.threads, n, grain, func(_, lo, hi int) { terms[lo/grain] = term(lo, hi) })
	for _, x := range terms {
		total += x
	}
	return total
}
