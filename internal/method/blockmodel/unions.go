package blockmodel

import (
	"math"
	"slices"
)

// cluster is a set of groups in the course of NoiseUnions.
type cluster struct {
	members []int32
	nodes   float64
	// worth is the description length, in nats, that the best division of the set saves.
	worth float64
}

// NoiseUnions finds the sets of groups whose division says less about their edges than it
// takes to state, as when modularity cuts up a random graph. It needs a table from Among. It
// returns, for every group, the lowest one of its set.
//
// The groups are joined two by two, those with the densest link first. Each set is then
// either one group, or its two halves at their best, whichever is shorter to describe.
func (t *Links) NoiseUnions() []int32 {
	if t.unions == nil {
		t.unions = t.findUnions()
	}
	return slices.Clone(t.unions)
}

func (t *Links) findUnions() []int32 {
	into := make([]int32, len(t.sizes))
	for r := range into {
		into[r] = int32(r)
	}
	k := t.rows
	count, weight := t.symmetric(t.count, 1), t.symmetric(t.weight, t.unit(true))
	sets, volumes := make([]*cluster, k), make([]float64, k)
	for r := range sets {
		sets[r] = &cluster{members: []int32{int32(r)}, nodes: float64(t.sizes[r])}
		for _, w := range weight[r*k:][:k] {
			volumes[r] += w
		}
	}
	for {
		r, s := densestPair(weight, volumes)
		if r < 0 {
			return into
		}
		a, b := sets[r], sets[s]
		// Weights may be the only sign of the groups, or only noise on top of them.
		saved := max(information(count, k, r, s), information(weight, k, r, s))
		a.worth = max(0, a.worth+b.worth+saved-splitEntropy(a.nodes, b.nodes))
		a.members, a.nodes = append(a.members, b.members...), a.nodes+b.nodes
		if a.worth == 0 {
			for _, member := range a.members {
				into[member] = int32(r)
			}
		}
		volumes[r], volumes[s] = volumes[r]+volumes[s], 0
		fold(count, k, r, s)
		fold(weight, k, r, s)
	}
}

// symmetric estimates the whole graph's table from what was seen, in a unit.
func (t *Links) symmetric(seen []float64, unit float64) []float64 {
	k, table := t.rows, make([]float64, len(seen))
	for at := range table {
		table[at] = (seen[at] + seen[at%k*k+at/k]) / (2 * t.sampled * unit)
	}
	return table
}

// densestPair returns the r < s with the most weight for their volumes, or -1 if no two are linked.
func densestPair(table, volumes []float64) (r, s int) {
	r, s, best := -1, -1, 0.0
	for a, va := range volumes {
		row := table[a*len(volumes):][:len(volumes)]
		for b := a + 1; b < len(volumes) && va > 0; b++ {
			if row[b] > best*va*volumes[b] {
				r, s, best = a, b, row[b]/(va*volumes[b])
			}
		}
	}
	return r, s
}

// fold adds row and column s to row and column r, and clears them.
func fold(table []float64, k, r, s int) {
	for c := range k {
		table[r*k+c], table[s*k+c] = table[r*k+c]+table[s*k+c], 0
	}
	for c := range k {
		table[c*k+r], table[c*k+s] = table[c*k+r]+table[c*k+s], 0
	}
}

func xLogX(x float64) float64 { return x * math.Log(max(x, math.SmallestNonzeroFloat64)) }

// splitEntropy returns the nats that it takes to say which of two sets each node is in.
func splitEntropy(a, b float64) float64 { return xLogX(a+b) - xLogX(a) - xLogX(b) }

// information returns the log-likelihood that the edges among groups r and s gain when the
// two are told apart, ½·Σ e·log(e·E/(vᵣ·vₛ)), less the cost of the one further rate. Two
// groups that link to each other more than to themselves gain nothing.
func information(table []float64, k, r, s int) float64 {
	rr, ss, rs := table[r*k+r], table[s*k+s], table[r*k+s]
	if rs*rs >= rr*ss {
		return 0
	}
	all := rr + ss + 2*rs
	return (xLogX(rr) + xLogX(ss) + 2*xLogX(rs) - 2*xLogX(rr+rs) - 2*xLogX(ss+rs) + xLogX(all) - math.Log(1+all)) / 2
}

// DescriptionLength returns the nats that it takes to state the labels, a rate for every two
// groups, and then the edges, up to a constant. It needs a table from Among with every group.
func (t *Links) DescriptionLength() float64 {
	var length, nodes, entries float64
	for r, row := range slices.Collect(slices.Chunk(t.symmetric(t.count, 1), t.rows)) {
		volume := 0.0
		for _, e := range row {
			volume, length = volume+e, length-xLogX(e)/2
		}
		length += xLogX(volume) - xLogX(float64(t.sizes[r]))
		nodes, entries = nodes+float64(t.sizes[r]), entries+volume
	}
	return length + xLogX(nodes) - xLogX(entries)/2 + float64(t.rows*(t.rows+1))/4*math.Log(1+entries)
}
