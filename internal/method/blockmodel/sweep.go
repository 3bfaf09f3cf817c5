package blockmodel

import (
	"math"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// rates is a form of the matrix ω, for each layer of edges.
type rates interface {
	// links returns the number of counts that count and weigh add to.
	links() int
	// count adds the edges of one layer from a node of a group to certain neighbours.
	count(links []fixed, layer int, group int32, neighbours []entry)
	// weigh adds to w's scores the evidence of the node's edges in one layer, and counts them.
	weigh(w *worker, layer int, neighbours []uint32)
	// complete adds the terms of the scores that do not depend on who the neighbours are.
	// It returns the score of all groups that w does not list.
	complete(w *worker) float64
	// learn sets the rates from counts that were taken with these volumes.
	learn(links []float64, c census[float64])
	// setField sets the priors and the field from the latest volumes.
	setField(c census[float64])
	// contrast returns about the largest ratio of one rate to another.
	contrast() float64
}

// propagation is the state of Infer.
type propagation struct {
	a      *linop.Matrix
	groups int
	layers *layering
	rates  rates
	// now holds the latest beliefs, the ghosts' included, and before those of the sweep
	// before. A sweep writes over before, so every node reads the same whatever the order.
	now, before beliefs
	census      census[float64]
	// listAll says that every node weighs every group, not just those of its neighbours.
	listAll bool
	// rounds is the number that recover a message.
	rounds  int
	workers []*worker
	sums    [][]fixed
}

// worker is one thread's work space for one node at a time.
type worker struct {
	now    *beliefs
	rounds int
	census census[fixed]
	// past and latest are the node's beliefs of the sweep before and of now.
	past, latest []entry
	// listed holds the groups that the node may join, and candidates their state by group.
	listed     []int32
	candidates []candidate
	byLayer    [][]uint32
	leads      []entry
	soft       []uint32
	touched    entry // keeps the compiler from dropping loads that warm the cache
}

// candidate is a group that a node may join.
type candidate struct {
	// The log-probability so far is score + log(product), and count more certain neighbours.
	// After normalize, product is the probability.
	score, product float64
	// past is the node's belief in the group in the sweep before.
	past   float64
	count  int32
	listed bool
}

func newPropagation(a *linop.Matrix, labels []int32, groups int, general bool, pool *pages.Pool) *propagation {
	p := &propagation{
		a: a, groups: groups, layers: newLayering(a), listAll: general || groups <= fewGroups,
		now: newBeliefs(pool, a.Rows+a.Ghosts(), groups), before: newBeliefs(pool, a.Rows, groups),
		workers: make([]*worker, a.Workers()), sums: make([][]fixed, a.Workers()),
	}
	if general {
		p.rates = newGeneral(groups, p.layers.count)
	} else {
		p.rates = newPlanted(groups, p.layers.count)
	}
	a.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if labels[i] >= 0 {
				p.now.lead[i] = pack(labels[i], 1)
			}
		}
		copy(p.before.lead[lo:hi], p.now.lead[lo:hi])
	})
	if a.Halo != nil {
		a.Halo.Fill(pages.Bytes(p.now.lead), 4)
	}
	p.census = p.eachNode(func(w *worker, i int) {
		for layer, neighbours := range w.byLayer {
			p.rates.count(w.census.links, layer, labels[i], w.gather(neighbours))
		}
		w.enrol(w.latest)
	})
	p.rates.learn(p.census.links, p.census)
	entries := 1.0
	for _, v := range p.census.volume {
		entries += v
	}
	p.rounds = min(max(int(roundsByDegree*float64(p.layers.count)*p.census.overall[0]/entries), 1), mostRounds)
	return p
}

// eachNode calls fn on the nodes that take part, and returns the totals of their counts.
func (p *propagation) eachNode(fn func(w *worker, i int)) census[float64] {
	size := censusLen(p.groups, p.rates.links())
	p.a.Each(func(id, lo, hi int) {
		if p.workers[id] == nil {
			p.sums[id] = make([]fixed, size, size+16) // no two workers share a cache line
			p.workers[id] = &worker{
				now: &p.now, census: viewCensus(p.sums[id], p.groups),
				candidates: make([]candidate, p.groups, p.groups+2), byLayer: make([][]uint32, p.layers.count, p.layers.count+4),
			}
		}
		w := p.workers[id]
		w.rounds = p.rounds
		for i := lo; i < hi; i++ {
			if p.now.lead[i] != 0 {
				w.past, w.latest = p.before.of(i), p.now.of(i)
				p.sortEdges(w, i)
				fn(w, i)
			}
		}
	})
	return viewCensus(total(p.a, size, p.sums), p.groups)
}

// sortEdges gives w the neighbours of node i in each layer.
func (p *propagation) sortEdges(w *worker, i int) {
	lo, hi := p.a.Offsets[i], p.a.Offsets[i+1]
	if p.layers.count == 1 {
		w.byLayer[0] = p.a.Columns[lo:hi]
		return
	}
	for layer := range w.byLayer {
		w.byLayer[layer] = w.byLayer[layer][:0]
	}
	for k := lo; k < hi; k++ {
		layer := &w.byLayer[p.layers.of(p.a.Values[k])]
		*layer = append(*layer, p.a.Columns[k])
	}
}

// progress holds means over the nodes.
type progress struct{ doubt, change float64 }

// sweep renews every belief but for the share inertia, and then the rates.
func (p *propagation) sweep(inertia float64) progress {
	p.rates.setField(p.census)
	floor := max(0.5/certain, min(faintest, faintEvidence/p.rates.contrast()))
	next := p.eachNode(func(w *worker, i int) {
		w.begin(p.listAll)
		for layer, neighbours := range w.byLayer {
			p.rates.weigh(w, layer, neighbours)
		}
		w.normalize(p.rates.complete(w))
		if inertia > 0 {
			w.damp(inertia)
		}
		var room [support]entry
		belief := w.likeliest(room[:0:p.now.width], floor)
		lead := probabilityOf(belief[0])
		w.census.overall[1].add(1 - lead)
		w.census.overall[2].add(math.Abs(lead - probability(w.latest, groupOf(belief[0]))))
		w.enrol(belief)
		p.before.set(i, belief)
	})
	p.rates.learn(next.links, p.census)
	p.census = next
	p.a.Each(func(_, lo, hi int) { p.now.swap(&p.before, lo, hi) })
	if p.a.Halo != nil {
		p.a.Halo.Fill(pages.Bytes(p.now.lead), 4)
		p.a.Halo.Fill(pages.Bytes(p.now.rows), 4*p.now.width)
	}
	nodes := max(1, next.overall[0])
	return progress{doubt: next.overall[1] / nodes, change: next.overall[2] / nodes}
}

// gather returns the neighbours' leads, and loads the rows of those that are not certain. With
// nothing that waits on them, the cache misses overlap.
func (w *worker) gather(neighbours []uint32) []entry {
	if cap(w.leads) < len(neighbours) {
		w.leads = make([]entry, 2*len(neighbours)+16)
	}
	leads, all := w.leads[:len(neighbours)], w.now.lead
	for k, j := range neighbours {
		leads[k] = all[j]
	}
	rows, width, touched := w.now.rows, w.now.width, w.touched
	for k, j := range neighbours {
		at := int(j) * width
		if isCertain(leads[k]) {
			at = 0
		}
		touched += rows[at] + rows[at+width-1]
	}
	w.touched = touched
	return leads
}

func (w *worker) degree() (edges float64) {
	for _, neighbours := range w.byLayer {
		edges += float64(len(neighbours))
	}
	return edges
}

// enrol counts the node with a belief.
func (w *worker) enrol(belief []entry) {
	degree := w.degree()
	w.census.overall[0].add(1)
	for _, e := range belief {
		r, p := groupOf(e), probabilityOf(e)
		w.census.size[r].add(p)
		w.census.volume[r].add(degree * p)
		w.census.squares[r].add(degree * p * degree * p / squareUnit)
	}
}

// begin clears the candidates, and lists the node's own groups, or all.
func (w *worker) begin(all bool) {
	for _, r := range w.listed {
		w.candidates[r] = candidate{}
	}
	w.listed = w.listed[:0]
	for r := 0; all && r < len(w.candidates); r++ {
		w.list(int32(r))
	}
	for _, e := range w.past {
		w.list(groupOf(e)).past = probabilityOf(e)
	}
	for _, e := range w.latest {
		w.list(groupOf(e))
	}
}

// list makes a group a candidate, if it is not one yet.
func (w *worker) list(group int32) *candidate {
	c := &w.candidates[group]
	if !c.listed {
		c.listed, c.product = true, 1
		w.listed = append(w.listed, group)
	}
	return c
}

// multiply adds a factor to a candidate's evidence, and keeps the product in range.
func (c *candidate) multiply(factor float64) {
	c.product *= factor
	if c.product > 1e150 || c.product < 1e-150 {
		c.score, c.product = c.score+math.Log(c.product), 1
	}
}

// normalize turns the candidates' scores into probabilities. rest is the score of all
// other groups together.
func (w *worker) normalize(rest float64) {
	const negligible = -9 // its exponential rounds to nothing in an entry
	top := math.Inf(-1)
	for _, r := range w.listed {
		c := &w.candidates[r]
		if c.product != 1 {
			c.score += math.Log(c.product)
		}
		if c.score > top {
			top = c.score
		}
	}
	sum := 0.0
	if rest-top > negligible {
		sum = math.Exp(min(rest-top, mostRest))
	}
	for _, r := range w.listed {
		c := &w.candidates[r]
		switch {
		case c.score == top:
			c.product = 1
		case c.score-top > negligible:
			c.product = math.Exp(c.score - top)
		default:
			c.product = 0
		}
		sum += c.product
	}
	for _, r := range w.listed {
		w.candidates[r].product /= sum
	}
}

// damp lets the candidates' probabilities keep a share of the node's latest belief.
func (w *worker) damp(share float64) {
	for _, r := range w.listed {
		w.candidates[r].product *= 1 - share
	}
	for _, e := range w.latest {
		w.candidates[groupOf(e)].product += share * probabilityOf(e)
	}
}

// likeliest fills belief, to its capacity, with the likeliest candidates down to floor.
func (w *worker) likeliest(belief []entry, floor float64) []entry {
	best, most := w.listed[0], 0.0
	for _, r := range w.listed {
		if p := w.candidates[r].product; p > most {
			best, most = r, p
		}
	}
	if 1-most < floor {
		return append(belief, pack(best, 1))
	}
	belief = append(belief, pack(best, most))
	for _, r := range w.listed {
		if p := w.candidates[r].product; p >= floor && r != best {
			belief = insert(belief, pack(r, p))
		}
	}
	if len(belief) == support && len(w.candidates) <= fewGroups {
		rescale(belief)
	}
	return belief
}

// rescale makes the probabilities sum to 1.
func rescale(entries []entry) {
	sum := 0.0
	for _, e := range entries {
		sum += probabilityOf(e)
	}
	for k, e := range entries {
		entries[k] = pack(groupOf(e), probabilityOf(e)/sum)
	}
}

// insert puts e in its place among falling entries, and drops the last if they are full.
func insert(entries []entry, e entry) []entry {
	at := len(entries)
	if at < cap(entries) {
		entries = entries[:at+1]
	}
	for ; at > 1 && entries[at-1]&certain < e&certain; at-- {
		if at < len(entries) {
			entries[at] = entries[at-1]
		}
	}
	if at < len(entries) {
		entries[at] = e
	}
	return entries
}
