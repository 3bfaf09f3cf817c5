package merge

import (
	"context"
	"slices"
)

// Move moves single nodes to their neighbours' groups while that raises the objective. It
// changes labels, empties no group, and stops early if ctx ends.
func (g *Graph) Move(ctx context.Context, labels []int32, term Objective) {
	m := mover{Graph: g, labels: labels, term: term, groups: g.tally(labels)}
	m.links.weight, m.terms = make([]float64, len(m.groups.sizes)), make([]float64, len(m.groups.sizes))
	for c, v := range m.groups.volume {
		m.terms[c] = term(m.groups.inside[c], v)
	}
	// A node is looked at again only once a neighbour has moved.
	due, total := slices.Repeat([]bool{true}, len(labels)), 0.0
	for sweep := 0; sweep < mostSweeps && ctx.Err() == nil; sweep++ {
		gained := 0.0
		for i := range labels {
			if !due[i] || labels[i] < 0 {
				continue
			}
			due[i] = false
			if gain := m.move(i); gain > 0 {
				gained += gain
				neighbours, _ := g.rows.Row(i)
				for _, j := range neighbours {
					due[j] = true
				}
			}
		}
		total += gained
		if gained <= settled*total {
			return
		}
	}
}

type mover struct {
	*Graph
	labels []int32
	term   Objective
	groups tally
	terms  []float64 // by group
	links  links
}

// move takes node i to its best group, and returns the gain.
func (m *mover) move(i int) float64 {
	from := m.labels[i]
	if m.groups.sizes[from] == 1 {
		return 0
	}
	m.links.reset()
	m.links.addRow(m.Graph, i, m.labels)
	// changed returns a group's w and v once it gains the node (sign 1) or loses it (−1).
	changed := func(c int32, sign float64) (w, v float64) {
		return m.groups.inside[c] + sign*(2*m.links.weight[c]+m.insideOf(i)), m.groups.volume[c] + sign*m.volume[i]
	}
	to, best := from, leastGain*m.volume[i]
	leaving := m.term(changed(from, -1)) - m.terms[from]
	for _, c := range m.links.groups {
		if c == from {
			continue
		}
		if gain := leaving + m.term(changed(c, 1)) - m.terms[c]; gain > best {
			to, best = c, gain
		}
	}
	if to == from {
		return 0
	}
	apply := func(c int32, sign int) {
		w, v := changed(c, float64(sign))
		m.groups.inside[c], m.groups.volume[c], m.terms[c] = w, v, m.term(w, v)
		m.groups.sizes[c] += sign
	}
	apply(from, -1)
	apply(to, 1)
	m.labels[i] = to
	return best
}
