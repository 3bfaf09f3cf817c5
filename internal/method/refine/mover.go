package refine

import (
	"slices"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/system/par"
)

// mover moves the nodes of one level between the communities of p.
//
// A large sweep is a series of rounds, each a random set of chunks of consecutive nodes.
// Threads first draft the moves of a round's chunks and then commit them, so a chunk sees
// its own moves at once and those of other chunks after the round. Nothing depends on
// which thread takes which chunk.
type mover struct {
	*search
	*level
	p *partition
	// due marks the nodes that the next sweep visits.
	due nodeSet
	// sizes is kept only when no community may be emptied.
	sizes []int32
	// oneByOne lets the rounds only find the nodes that wish to move. They are then
	// moved in turn, so that each gain is exact.
	oneByOne bool
	// silent says that a move does not make the neighbours due.
	silent bool
	// clustering says that p began as singletons, and gets no new community.
	clustering bool
	// guide, if set while clustering, hides from each node the neighbours with another value.
	guide []int32
	// onlySingletons, while clustering, lets only nodes that are still alone move.
	onlySingletons bool
}

// chunk is the work of one task in a round.
type chunk struct {
	lo     int32
	random random
	due    nodeSet
	moves  []move
	// These add up over the rounds of a sweep.
	postponed []int32
	gain      float64
	_         [32]byte // keeps tasks off each other's cache lines
}

// newMover returns a mover with no node due.
func (s *search) newMover(l *level, p *partition) *mover {
	m := &mover{search: s, level: l, p: p, due: s.newNodeSet(l.nodes())}
	if s.keepCount {
		m.sizes, m.oneByOne = p.sizes(), true
	}
	return m
}

// settle sweeps until a sweep gains at most enough, and returns the gain of all.
func (m *mover) settle(enough float64) (total float64) {
	for range mostSweeps {
		gain := m.sweep()
		total += gain
		if gain <= enough {
			break
		}
	}
	return total
}

// settleSingletons is settle for all nodes when each is alone. Nearly all move in the first
// sweep, so it need not trace their neighbours.
func (m *mover) settleSingletons(enough float64) float64 {
	m.due.fill(m.nodes())
	m.silent = true
	gain := m.sweep()
	m.due.fill(m.nodes())
	m.silent = false
	return gain + m.settle(enough)
}

// sweep visits the nodes that are due, and returns the gain as they reckoned it.
func (m *mover) sweep() float64 {
	work := m.work(m.due.count())
	if m.stopped() {
		return 0
	}
	if work >= leastRounds*roundWork && m.nodes() >= 32*leastRounds {
		return m.sweepInRounds(work)
	}
	w := m.worker(0)
	w.order = m.due.appendTo(w.order[:0], 0)
	m.random.shuffle(w.order)
	total := 0.0
	for nodes := range slices.Chunk(w.order, min(m.nodes()/leastRounds+1, mostChunkNodes)) {
		for _, i := range nodes {
			m.due.remove(i)
		}
		total += m.moveInTurn(m.visits(w, nodes, &m.random))
	}
	return total
}

// moveInTurn visits nodes on one thread.
func (m *mover) moveInTurn(nodes []int32) (total float64) {
	w := m.worker(0)
	for _, i := range nodes {
		to, gain := m.bestMove(w, i, window{})
		if gain == 0 {
			continue
		}
		if to == newCommunity {
			to = int32(m.p.count())
			m.p.resize(int(to) + 1)
		}
		if m.sizes != nil {
			m.sizes[m.p.labels[i]]--
			m.sizes[to]++
		}
		m.commit(move{i, to})
		if !m.silent {
			m.wakeNeighbours(i, to)
		}
		total += gain
	}
	return total
}

// draftSpace returns the most nodes in a chunk of a level of n.
func draftSpace(n int) int { return min(par.Count(n, 32*leastRounds)*32, mostChunkNodes) }

// sweepInRounds alternates two phases: the even ones commit a round and claim the next, and the
// odd ones draft.
func (m *mover) sweepInRounds(work float64) (total float64) {
	chunkWork := min(max(work/chunksPerSweep, leastChunkWork), mostChunkWork)
	words := min(max(int(float64(len(m.due))*chunkWork/work), 1), draftSpace(m.nodes())/32)
	order := make([]int32, par.Count(len(m.due), words))
	m.identity(order)
	m.random.shuffle(order)
	width := par.Count(len(order), int(min(work/roundWork, mostRounds)))
	seed := m.random.next()
	m.chunks = slices.Grow(m.chunks[:0], width)[:width]
	m.inPhases(2*par.Count(len(order), width)+1, width, func(worker, phase, k int) {
		c := &m.chunks[k]
		if phase%2 == 1 {
			m.draft(worker, c)
			return
		}
		for _, mv := range c.moves {
			m.commit(mv)
		}
		c.moves, c.due = c.moves[:0], c.due[:0]
		if next := phase/2*width + k; next < len(order) && !m.stopped() {
			m.claim(c, int(order[next])*words, words, seed)
		}
	})
	for k := range m.chunks {
		c := &m.chunks[k]
		total += c.gain + m.moveInTurn(c.postponed)
		c.gain, c.postponed = 0, c.postponed[:0]
	}
	return total
}

// claim hands a chunk the due nodes in so many words of the set.
func (m *mover) claim(c *chunk, first, words int, seed uint64) {
	due := m.due[first:min(first+words, len(m.due))]
	c.lo, c.due, c.random = int32(32*first), append(c.due, due...), random(seed+uint64(first))
	clear(due)
}

// draft lists the moves that a chunk's nodes wish to make.
func (m *mover) draft(worker int, c *chunk) {
	w := m.worker(worker)
	w.order = c.due.appendTo(w.order[:0], c.lo)
	if len(w.order) == 0 {
		return
	}
	current := m.p.labels[c.lo:min(int(c.lo)+32*len(c.due), m.nodes())]
	space := m.nodes() + worker*draftSpace(m.nodes())
	drafted := m.p.labels[space : space+len(current)]
	copy(drafted, current)
	drafts := window{uint32(c.lo), uint32(len(current)), int64(space) - int64(c.lo)}
	nodes, warmed := m.visits(w, w.order, &c.random), 0
	for k, i := range nodes {
		if k == warmed {
			warmed += m.warm(w, nodes[k:])
		}
		to, gain := m.bestMove(w, i, drafts)
		switch {
		case gain == 0:
		case to == newCommunity || m.oneByOne:
			c.postponed = append(c.postponed, i)
		default:
			c.moves, c.gain = append(c.moves, move{i, to}), c.gain+gain
			w.pending.add(m.p.labels[i], volume{}.minus(m.volumeOf(i)))
			w.pending.add(to, m.volumeOf(i))
			drafted[i-c.lo] = to
		}
	}
	for _, mv := range c.moves {
		*w.pending.slot(m.p.labels[mv.node]), *w.pending.slot(mv.to) = volumeChange{}, volumeChange{}
		if !m.silent {
			m.wakeNeighbours(mv.node, mv.to)
		}
	}
}

func (m *mover) commit(mv move) {
	own := m.volumeOf(mv.node)
	m.p.add(m.p.labels[mv.node], volume{}.minus(own))
	m.p.add(mv.to, own)
	m.p.labels[mv.node] = mv.to
}

// wakeNeighbours makes due the nodes that may wish to move since node i has joined a
// community. Its members are only more content, unless the edge is negative.
func (m *mover) wakeNeighbours(i, joined int32) {
	if m.signed {
		joined = -1
	}
	labels, due := m.p.labels, m.due
	for _, u := range m.neighbours(i) {
		bit := uint32(one(labels[u] != joined)) << (u % 32)
		if bit&^atomic.LoadUint32(&due[u/32]) != 0 {
			atomic.OrUint32(&due[u/32], bit)
		}
	}
}
