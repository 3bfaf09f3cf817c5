package blockmodel

import (
	"math"
	"slices"
)

// general is the model in which every two groups have a rate of their own.
type general struct {
	groups int
	// rate holds ω by layer, row and column, and logRate its logarithm.
	rate, logRate []float64
	// logSize and field are by group.
	logSize, field []float64
}

func newGeneral(groups, layers int) *general {
	cells := layers * groups * groups
	return &general{groups, make([]float64, cells), make([]float64, cells), make([]float64, groups), make([]float64, groups)}
}

// The counts are the edges between every two groups, laid out as the rates are.
func (m *general) links() int { return len(m.rate) }

// at returns where a group's row starts.
func (m *general) at(layer int, group int32) int { return (layer*m.groups + int(group)) * m.groups }

func (m *general) count(links []fixed, layer int, group int32, neighbours []entry) {
	for _, e := range neighbours {
		if e != 0 {
			links[m.at(layer, group)+int(groupOf(e))].add(1)
		}
	}
}

func (m *general) weigh(w *worker, layer int, neighbours []uint32) {
	for k, e := range w.gather(neighbours) {
		if isCertain(e) {
			w.candidates[groupOf(e)].count++
		} else if e != 0 {
			m.weighMessage(w, layer, w.now.of(int(neighbours[k])))
		}
	}
	for s := range w.candidates {
		count := float64(w.candidates[s].count)
		if count == 0 {
			continue
		}
		w.candidates[s].count = 0
		for r, logRate := range m.logRate[m.at(layer, int32(s)):][:m.groups] {
			w.candidates[r].score += count * logRate
		}
		for _, e := range w.past {
			w.census.links[m.at(layer, groupOf(e))+s].add(count * probabilityOf(e))
		}
	}
}

// weighMessage recovers the message of a neighbour that is not certain, and applies it.
func (m *general) weighMessage(w *worker, layer int, neighbour []entry) {
	var a, b [support]float64
	for k, e := range neighbour {
		b[k] = probabilityOf(e)
	}
	for range w.rounds {
		m.without(layer, &a, w.past, &b, neighbour)
		m.without(layer, &b, neighbour, &a, w.past)
	}
	var odds [MostGeneral]float64
	for k, e := range neighbour {
		for r, rate := range m.rate[m.at(layer, groupOf(e)):][:m.groups] {
			odds[r] += rate * b[k]
		}
	}
	for r := range w.candidates {
		w.candidates[r].multiply(odds[r])
	}
	for _, own := range w.past {
		row, share := m.at(layer, groupOf(own)), probabilityOf(own)/odds[groupOf(own)]
		for k, e := range neighbour {
			w.census.links[row+int(groupOf(e))].add(share * m.rate[row+int(groupOf(e))] * b[k])
		}
	}
}

// without sets out to a belief divided by ω·message, where message names the groups of from.
func (m *general) without(layer int, out *[support]float64, belief []entry, message *[support]float64, from []entry) {
	for k, e := range belief {
		row, odds := m.rate[m.at(layer, groupOf(e)):], 0.0
		for l, f := range from {
			odds += row[groupOf(f)] * message[l]
		}
		out[k] = probabilityOf(e) / odds
	}
}

func (m *general) complete(w *worker) float64 {
	degree := w.degree()
	for r := range w.candidates {
		w.candidates[r].score += m.logSize[r] - degree*m.field[r]
	}
	return math.Inf(-1)
}

// learn sets ω(r,s) = edges(r,s) / (v(r)·v(s)), with half an edge added to keep it above 0.
// One end of an edge was counted under the older beliefs, whose volumes are the rows' sums.
func (m *general) learn(links []float64, c census[float64]) {
	v, older, k := volumes(c), slices.Repeat([]float64{1e-3}, m.groups), m.groups
	for at, edges := range links {
		older[at/k%k] += edges
	}
	for at := range links {
		r, s := at/k%k, at%k
		pairs := older[r]*v[s] + older[s]*v[r]
		m.rate[at] = (links[at] + links[at+(s-r)*(k-1)] + 1) / (pairs + older[r] + older[s] + v[r] + v[s])
		m.logRate[at] = math.Log(m.rate[at])
	}
}

func (m *general) setField(c census[float64]) {
	v, k := volumes(c), m.groups
	clear(m.field)
	for at, rate := range m.rate {
		m.field[at/k%k] += rate * v[at%k]
	}
	for r, size := range c.size {
		m.logSize[r] = math.Log(max(size, 1e-9))
	}
}

func (m *general) contrast() float64 {
	most := 1.0
	for row := range slices.Chunk(m.rate, m.groups) {
		most = max(most, slices.Max(row)/slices.Min(row))
	}
	return most
}
