package overlap

import (
	"cmp"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/par"
)

const (
	// maxPartners is the length of a same-party community's profile.
	maxPartners = 8
	// priorEdges is the number of average edges that are added to each community's, so
	// that a small one gets no extreme rates.
	priorEdges = 10
	// leastLift keeps any edge from being impossible.
	leastLift = 1e-4
	// leastTrust keeps a volume for a community whose members all overlap.
	leastTrust = 0.01
)

// partner is a community that another links to at a rate of its own.
type partner struct {
	community int32 // -1 for none
	lift      float64
}

// model says how communities link and how many of them a node has. A lift is the
// rate of edges between two communities over the rate that chance gives.
type model struct {
	// Each community has width partners, and its background lift to all others.
	width      int
	partners   []partner
	background []float64
	// share is each community's part of the edge ends that a node could link to.
	share []float64
	// several is the probability that a node has a second community, and more that a
	// node with several has yet another.
	several, more float64
}

func newModel() *model { return &model{several: 0.1, more: 0.1} }

func (m *model) partnersOf(c int32) []partner { return m.partners[int(c)*m.width:][:m.width] }

func (m *model) lift(from, to int32) float64 {
	for _, p := range m.partnersOf(from) {
		if p.community == to {
			return p.lift
		}
	}
	return m.background[from]
}

// trust is the weight that a node's edges get in the rates, which are those of nodes
// with one community.
func (b belief) trust() float64 {
	if b.pure > leastTrust {
		return float64(b.pure)
	}
	return leastTrust
}

// volumes holds the trusted weight of each community's edge ends, the part of it that
// stays inside, and the mean weight of an edge.
type volumes struct {
	all, inside []float64
	unit        float64
}

// fitLinks estimates the lifts.
func (m *model) fitLinks(a *linop.Matrix, beliefs []belief, measured volumes, opts Options) {
	volume, inside, unit := measured.all, measured.inside, measured.unit
	total, within := 0.0, 0.0
	for c, v := range volume {
		total, within = total+v, within+inside[c]
	}
	if total == 0 {
		total, unit = 1, 1
	}
	reach := total
	if opts.SameParty && opts.Bipartite {
		reach /= 2
	}
	prior := priorEdges * unit
	m.share, m.background = make([]float64, len(volume)), make([]float64, len(volume))
	for c, v := range volume {
		m.share[c] = min(max(v/reach, 1e-12), 1-1e-12)
	}
	weights := inside
	if opts.SameParty {
		weights = m.choosePartners(a, beliefs, volume, opts.Bipartite)
	} else {
		m.width, m.partners = 1, make([]partner, len(volume))
		for c := range m.partners {
			m.partners[c].community = int32(c)
		}
	}
	for c, v := range volume {
		restOfEdges, restOfGraph := 1.0, 1.0
		for k := c * m.width; k < (c+1)*m.width; k++ {
			p := &m.partners[k]
			if p.community < 0 {
				continue
			}
			share := m.share[p.community]
			usual := share
			if !opts.SameParty {
				usual = within / total
			}
			rate := (weights[k] + prior*usual) / (v + prior)
			p.lift = max(rate/share, leastLift)
			restOfEdges, restOfGraph = restOfEdges-rate, restOfGraph-share
		}
		m.background[c] = max(restOfEdges/max(restOfGraph, 1e-9), leastLift)
	}
}

func measure(a *linop.Matrix, beliefs []belief, communities int) volumes {
	type ends struct{ all, inside float64 }
	rows := make([]ends, a.Rows)
	whole := a.Reduce(2, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			var e ends
			var weight, count float64
			own := beliefs[i].own
			eachEdge(a, beliefs, i, func(w float64, b belief) {
				weight, count = weight+w, count+1
				if e.all += w * b.trust(); b.own == own {
					e.inside += w * b.trust()
				}
			})
			rows[i], sum[0], sum[1] = e, sum[0]+weight, sum[1]+count
		}
	})
	sums := make([]float64, 2*communities)
	volume, inside := sums[:communities], sums[communities:]
	for i, e := range rows {
		if b := beliefs[i]; b.own >= 0 {
			volume[b.own] += e.all * b.trust()
			inside[b.own] += e.inside * b.trust()
		}
	}
	a.Sum(sums)
	return volumes{volume, inside, whole[0] / max(whole[1], 1)}
}

// tie is the weight from one community to another, and its distance from chance.
type tie struct {
	to               int32
	weight, surprise float64
}

// choosePartners gives each community the partners whose weight is furthest from
// chance, and returns those weights. Processes take the best of their proposals.
func (m *model) choosePartners(a *linop.Matrix, beliefs []belief, volume []float64, bipartite bool) []float64 {
	count := len(volume)
	ties := m.ties(a, beliefs, bipartite)
	m.width = min(maxPartners, count)
	m.partners = slices.Repeat([]partner{{community: -1}}, count*m.width)
	weights := make([]float64, len(m.partners))
	best, chosen := make([]float64, count), make([]float64, count)
	for k := range m.width {
		for c, list := range ties {
			if best[c] = -1; len(list) > 0 {
				best[c] = list[0].surprise
			}
		}
		a.Max(best)
		for c, list := range ties {
			if chosen[c] = -1; len(list) > 0 && list[0].surprise == best[c] {
				chosen[c] = float64(list[0].to)
			}
		}
		a.Max(chosen)
		for c, list := range ties {
			to := int32(chosen[c])
			m.partners[c*m.width+k].community = to
			if at := slices.IndexFunc(list, func(t tie) bool { return t.to == to }); at >= 0 {
				weights[c*m.width+k] = list[at].weight
				ties[c] = slices.Delete(list, at, at+1)
			}
		}
	}
	a.Sum(weights)
	return weights
}

// ties lists the communities that this process's members of each one link to, the
// most surprising first.
func (m *model) ties(a *linop.Matrix, beliefs []belief, bipartite bool) [][]tie {
	count := len(m.share)
	members := make([][]int32, count)
	for i, b := range beliefs[:a.Rows] {
		if b.own >= 0 {
			members[b.own] = append(members[b.own], int32(i))
		}
	}
	ties, slots := make([][]tie, count), make([][]int32, a.Workers())
	par.For(a.Workers(), count, func(worker, c int) {
		if slots[worker] == nil {
			slots[worker] = make([]int32, count)
		}
		slot, volume := slots[worker], 0.0
		var list []tie
		add := func(to int32, w float64) {
			if slot[to] == 0 {
				list = append(list, tie{to: to})
				slot[to] = int32(len(list))
			}
			list[slot[to]-1].weight += w
			volume += w
		}
		if !bipartite {
			add(int32(c), 0) // a lack of inner links is part of the profile
		}
		for _, i := range members[c] {
			eachEdge(a, beliefs, int(i), func(w float64, b belief) { add(b.own, w*b.trust()*beliefs[i].trust()) })
		}
		for k, t := range list {
			slot[t.to], list[k].surprise = 0, math.Abs(t.weight-volume*m.share[t.to])
		}
		slices.SortFunc(list, func(x, y tie) int { return cmp.Or(cmp.Compare(y.surprise, x.surprise), cmp.Compare(y.to, x.to)) })
		ties[c] = list
	})
	return ties
}

// The evidence of a round is a histogram of the nodes' log-likelihood ratios of several
// communities to one, then the expected numbers of nodes with several, and of their
// memberships past the second.
const (
	bins, binsPerUnit = 161, 4
	sumSeveral        = bins
	sumMore           = bins + 1
	evidenceSize      = bins + 2
)

func bin(logRatio float64) int {
	return int(min(max(math.Round(logRatio*binsPerUnit)+bins/2, 0), bins-1))
}

// fitSets estimates how common larger sets are. Forty nodes of prior, ten with several
// communities, speak for graphs too small to tell.
func (m *model) fitSets(evidence []float64) {
	m.more = (evidence[sumMore] + 1) / (evidence[sumMore] + evidence[sumSeveral] + 10)
	var ratios [bins]float64
	for b := range ratios {
		ratios[b] = math.Exp(float64(b-bins/2) / binsPerUnit)
	}
	for range 100 {
		several, nodes := 10.0, 40.0
		for b, ratio := range ratios {
			several += evidence[b] * m.several * ratio / (m.several*ratio + 1 - m.several)
			nodes += evidence[b]
		}
		m.several = several / nodes
	}
}
