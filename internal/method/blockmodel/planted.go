package blockmodel

import "math"

// planted is the planted partition with groups of their own density:
//
//	ω(r,s) = o(r)·o(s)·(1 + c(r)·[r = s]).
//
// A neighbour's message b then multiplies the odds of group r by o(r)·(1 + c(r)·b(r)), so it
// concerns only the groups that it names.
type planted struct {
	groups int
	layers []plantedLayer
	terms  []groupTerms
	// restField is the mean of the groups' fields, for those that a node does not list.
	restField float64
	nodes     float64
}

type plantedLayer struct {
	rates []plantedRates
	// meanLogOut is the mean of log o. spread is the mean of c·π: what the part of a belief
	// that names no group adds to the odds of each.
	meanLogOut, spread float64
}

// plantedRates holds c, log(1 + c), o and log o for one group.
type plantedRates struct{ contrast, logInside, out, logOut float64 }

// groupTerms holds a group's size and its logarithm, its field h, and the part of h that one
// unit of its own volume makes.
type groupTerms struct{ size, logSize, field, selfRate float64 }

func newPlanted(groups, layers int) *planted {
	m := &planted{groups: groups, layers: make([]plantedLayer, layers), terms: make([]groupTerms, groups)}
	for l := range m.layers {
		m.layers[l].rates = make([]plantedRates, groups)
	}
	return m
}

// The counts are, for each layer and group, its ends of edges and those that stay inside.
func (m *planted) links() int { return 2 * m.groups * len(m.layers) }

func (m *planted) count(links []fixed, layer int, group int32, neighbours []entry) {
	own, inside := pack(group, 1), 0
	for _, e := range neighbours {
		if e == own {
			inside++
		}
	}
	at := 2 * (layer*m.groups + int(group))
	links[at].add(float64(len(neighbours)))
	links[at+1].add(float64(inside))
}

func (m *planted) weigh(w *worker, layer int, neighbours []uint32) {
	l, links := &m.layers[layer], w.census.links[2*layer*m.groups:]
	w.soft = w.soft[:0]
	for k, e := range w.gather(neighbours) {
		if isCertain(e) {
			w.list(groupOf(e)).count++
		} else if e != 0 {
			w.soft = append(w.soft, neighbours[k])
		}
	}
	unnamed := 1.0
	for _, e := range w.past {
		r, p := groupOf(e), probabilityOf(e)
		links[2*r].add(p * float64(len(neighbours)))
		links[2*r+1].add(p * float64(w.candidates[r].count))
		unnamed -= p
	}
	for _, r := range w.listed {
		c := &w.candidates[r]
		c.score += float64(c.count) * l.rates[r].logInside
		c.count = 0
	}
	for _, j := range w.soft {
		l.weighMessage(w, w.now.row(int(j)), positive(unnamed), links)
	}
}

// weighMessage recovers the message of a neighbour that is not certain, and applies it.
// unnamed is the part of the node's own belief that names no group.
func (l *plantedLayer) weighMessage(w *worker, neighbour []entry, unnamed float64, links []fixed) {
	// For each group that the neighbour names: its belief, the node's, c, and the two messages.
	var theirs, ours, contrast, a, b [support]float64
	n, rest, elsewhere := 0, 1.0, 1+unnamed*l.spread
	for ; n < len(neighbour) && neighbour[n] != 0; n++ {
		r := groupOf(neighbour[n])
		theirs[n], ours[n], contrast[n] = probabilityOf(neighbour[n]), w.list(r).past, l.rates[r].contrast
		b[n] = theirs[n]
		rest, elsewhere = rest-theirs[n], elsewhere-ours[n]
	}
	rest, elsewhere = positive(rest), positive(elsewhere)
	restOdds := rest * (1 + l.spread)
	sumB := 1 - rest + restOdds
	for range w.rounds {
		sumA := elsewhere
		for k := range n {
			a[k] = ours[k] * sumB / (sumB + contrast[k]*b[k])
			sumA += a[k]
		}
		sumA, sumB = sumA+1e-9, restOdds
		for k := range n {
			b[k] = theirs[k] * sumA / (sumA + contrast[k]*a[k])
			sumB += b[k]
		}
	}
	scale := 1 / sumB
	for k := range n {
		r, message := groupOf(neighbour[k]), b[k]*scale
		odds := 1 + contrast[k]*message
		w.candidates[r].multiply(odds)
		if ours[k] > 0 {
			links[2*r+1].add(ours[k] * (1 + contrast[k]) * message / odds)
		}
	}
}

// positive mends a difference of probabilities that their rounding has left below 0.
func positive(x float64) float64 { return (x + math.Abs(x)) / 2 }

func (m *planted) complete(w *worker) float64 {
	degree, unlisted := w.degree(), m.nodes
	for _, r := range w.listed {
		w.candidates[r].score += m.terms[r].logSize - degree*m.terms[r].field
		unlisted -= m.terms[r].size
	}
	// The node is no evidence for itself, which matters in a small group.
	for _, e := range w.latest {
		t, p := &m.terms[groupOf(e)], probabilityOf(e)
		c := &w.candidates[groupOf(e)]
		c.score += degree * degree * p * t.selfRate
		if t.size < 1/faintest {
			c.multiply(max(1-p/t.size, 1e-9))
		}
	}
	rest := -degree * m.restField
	for layer, neighbours := range w.byLayer {
		l, edges := &m.layers[layer], float64(len(neighbours))
		for _, r := range w.listed {
			w.candidates[r].score += edges * l.rates[r].logOut
		}
		rest += edges * l.meanLogOut
	}
	if len(w.listed) == m.groups || unlisted < 1 {
		return math.Inf(-1)
	}
	return rest + math.Log(unlisted)
}

// volumes returns the groups' volumes, scaled up by the part of the beliefs that names none.
func volumes(c census[float64]) []float64 {
	named := 1e-9
	for _, size := range c.size {
		named += size
	}
	v := make([]float64, len(c.volume))
	for r := range v {
		v[r] = max(1e-3, c.volume[r]*c.overall[0]/named)
	}
	return v
}

// learn sets ω(r,r) = (share of r's ends that stay inside) / (r's volume, less a node's own),
// and fits o so that o(r)·Σ o(s)·v(s), over the other groups, is the share that leaves.
func (m *planted) learn(links []float64, c census[float64]) {
	v, ends, allEnds := volumes(c), make([]float64, m.groups), 1.0
	for at := 0; at < len(links); at += 2 {
		ends[at/2%m.groups] += links[at]
		allEnds += links[at]
	}
	inside, leaving := make([]float64, m.groups), make([]float64, m.groups)
	for layer := range m.layers {
		counts := links[2*layer*m.groups:][:2*m.groups]
		allInside, allLeaving := 0.5, 0.5
		for r := range m.groups {
			inside[r], leaving[r] = counts[2*r+1], max(0, counts[2*r]-counts[2*r+1])
			allInside, allLeaving = allInside+inside[r], allLeaving+leaving[r]
		}
		for r := range m.groups {
			inside[r] = (inside[r] + priorEntries*allInside/allEnds) / (ends[r] + priorEntries)
			leaving[r] = (leaving[r] + priorEntries*allLeaving/allEnds) / (ends[r] + priorEntries)
		}
		for r, o := range fitOutRates(leaving, v) {
			others := max(v[r]-c.squares[r]*squareUnit/v[r], v[r]/2, 1)
			ratio := inside[r] / others / (o * o)
			m.layers[layer].rates[r] = plantedRates{ratio - 1, math.Log(ratio), o, math.Log(o)}
		}
	}
}

// fitOutRates solves o(r)·Σ o(s)·v(s) = leaving(r), where s runs over the other groups.
func fitOutRates(leaving, v []float64) []float64 {
	const steps = 12
	o := make([]float64, len(v))
	for r := range o {
		o[r] = 1
	}
	for range steps {
		sum := 0.0
		for r := range o {
			sum += o[r] * v[r]
		}
		for r := range o {
			o[r] = math.Sqrt(o[r] * leaving[r] / max(sum-o[r]*v[r], 1e-9*sum))
		}
	}
	return o
}

func (m *planted) setField(c census[float64]) {
	v, nodes := volumes(c), 0.0
	for r, size := range c.size {
		size = max(size, 1e-9)
		m.terms[r] = groupTerms{size: size, logSize: math.Log(size)}
		nodes += size
	}
	m.nodes, m.restField = nodes, 0
	for layer := range m.layers {
		l, outVolume := &m.layers[layer], 0.0
		for r, rate := range l.rates {
			outVolume += rate.out * v[r]
		}
		l.meanLogOut, l.spread = 0, 0
		for r, rate := range l.rates {
			t := &m.terms[r]
			excess, share := rate.out*rate.out*rate.contrast, t.size/nodes
			t.selfRate += excess
			t.field += rate.out*outVolume + excess*v[r]
			m.restField += share * (rate.out*outVolume + excess*v[r])
			l.meanLogOut += share * rate.logOut
			l.spread += share * share * rate.contrast
		}
	}
}

func (m *planted) contrast() float64 {
	mean := 1.0
	for _, l := range m.layers {
		sum := 0.0
		for r, rate := range l.rates {
			sum += m.terms[r].size / m.nodes * math.Abs(rate.logInside)
		}
		mean = max(mean, math.Exp(sum))
	}
	return mean
}
