package split

import "math/rand/v2"

// climber scores the copies of a small graph by the Louvain method (Blondel et al., 2008).
// It runs hundreds of times for one piece, so it allocates nothing and settles for a fair
// partition. At the bottom end it raises −Q in place of the modularity Q.
type climber struct {
	end    End
	random *rand.Rand
	// edges joins the nodes of the present level, with weights that sum to ½. offsets,
	// columns and weights hold the same by row.
	edges            []edge
	offsets, columns []int32
	weights          []float64
	// The rest go by node or by group, and links is zero between moves.
	volume, groupVolume, links  []float64
	group, order, near, numbers []int32
}

func newClimber(nodes, edges int, end End, random *rand.Rand) *climber {
	return &climber{
		end: end, random: random, edges: make([]edge, edges),
		offsets: make([]int32, nodes+2), columns: make([]int32, 2*edges), weights: make([]float64, 2*edges),
		volume: make([]float64, nodes), groupVolume: make([]float64, nodes), links: make([]float64, nodes),
		group: make([]int32, nodes), order: make([]int32, nodes), near: make([]int32, 0, 2*edges), numbers: make([]int32, nodes),
	}
}

// climb returns the score of the best partition that it finds, and its number of groups.
func (c *climber) climb(edges []edge) (score float64, groups int) {
	total := 0.0
	for _, e := range edges {
		total += 2 * e.weight
	}
	c.edges = append(c.edges[:0], edges...)
	clear(c.volume)
	for k := range c.edges {
		e := &c.edges[k]
		e.weight /= total
		c.volume[e.u] += e.weight
		c.volume[e.v] += e.weight
	}
	for nodes := len(c.volume); ; nodes = groups {
		c.index(nodes)
		c.moveNodes(nodes)
		if groups = c.aggregate(nodes); groups == nodes {
			break
		}
	}
	// Q = 1 − (the share of the weight that is cut) − Σ (a group's share of the volume)².
	score = 1
	for _, e := range c.edges {
		score -= 2 * e.weight
	}
	for _, v := range c.volume[:groups] {
		score -= v * v
	}
	return c.end.sign() * score, groups
}

// index sorts the edges into rows.
func (c *climber) index(nodes int) {
	offsets := c.offsets[:nodes+2]
	clear(offsets)
	for _, e := range c.edges {
		offsets[e.u+2]++
		offsets[e.v+2]++
	}
	for i := range nodes {
		offsets[i+2] += offsets[i+1]
	}
	for _, e := range c.edges {
		a, b := offsets[e.u+1], offsets[e.v+1]
		c.columns[a], c.weights[a], offsets[e.u+1] = e.v, e.weight, a+1
		c.columns[b], c.weights[b], offsets[e.v+1] = e.u, e.weight, b+1
	}
}

// moveNodes starts each node alone, and sweeps them in a random order.
func (c *climber) moveNodes(nodes int) {
	copy(c.groupVolume, c.volume[:nodes])
	for i := range int32(nodes) {
		j := c.random.Int32N(i + 1)
		c.group[i], c.order[i] = i, c.order[j]
		c.order[j] = i
	}
	for sweep, moved := 0, true; moved && sweep < climbSweeps; sweep++ {
		moved = false
		for _, i := range c.order[:nodes] {
			from := c.group[i]
			c.groupVolume[from] -= c.volume[i]
			to := c.bestGroup(i, nodes)
			c.groupVolume[to] += c.volume[i]
			c.group[i], moved = to, moved || to != from
		}
	}
}

// bestGroup returns the group g with the highest ΔQ/2 = links(i, g) − volume(i)·volume(g),
// or at the bottom end the lowest, which need not hold a neighbour.
func (c *climber) bestGroup(i int32, nodes int) int32 {
	near := c.near[:0]
	for k := c.offsets[i]; k < c.offsets[i+1]; k++ {
		g := c.group[c.columns[k]]
		if c.links[g] == 0 {
			near = append(near, g)
		}
		c.links[g] += c.weights[k]
	}
	candidates, sign := near, c.end.sign()
	if c.end == Bottom {
		candidates = c.order[:nodes]
	}
	best := c.group[i]
	most := sign * (c.links[best] - c.volume[i]*c.groupVolume[best])
	for _, g := range candidates {
		if gain := sign * (c.links[g] - c.volume[i]*c.groupVolume[g]); gain > most+1e-12 {
			best, most = g, gain
		}
	}
	for _, g := range near {
		c.links[g] = 0
	}
	return best
}

// aggregate makes the groups the nodes of the next level, and counts them.
func (c *climber) aggregate(nodes int) (groups int) {
	clear(c.numbers)
	for i, g := range c.group[:nodes] {
		if c.numbers[g] == 0 {
			c.volume[groups] = c.groupVolume[g]
			groups++
			c.numbers[g] = int32(groups)
		}
		c.group[i] = c.numbers[g] - 1
	}
	cut := c.edges[:0]
	for _, e := range c.edges {
		if u, v := c.group[e.u], c.group[e.v]; u != v {
			cut = append(cut, edge{u, v, e.weight})
		}
	}
	c.edges = cut
	return groups
}
