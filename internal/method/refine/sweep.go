package refine

import (
	"math/bits"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/ssbig/ssbig/internal/system/pages"
	"github.com/ssbig/ssbig/internal/system/par"
)

const (
	// serialWork is the size of a sweep, in entries, below which it is not cut
	// into rounds.
	serialWork = 1 << 17
	// parallelSweeps bounds the sweeps in rounds, whose simultaneous moves could
	// undo each other for ever. Serial sweeps always gain, so they end.
	parallelSweeps = 64
	// alone is the target of a move to a new community.
	alone = -1
)

// mover moves the nodes of one level between communities.
//
// A large sweep is a series of rounds, each a set of chunks of consecutive
// nodes. A chunk sees its own moves at once and those of other chunks after the
// round, when they are checked against the true volumes and applied in order.
// Nothing depends on which thread takes which chunk.
type mover struct {
	*solver
	*level
	// labels holds every node's community, and then a second copy in which
	// chunks draft their moves.
	labels []int32
	volume []mass
	sizes  []int32  // kept only when no community may be emptied
	active []uint32 // a bit for each node that is due a visit
	// within, if set, confines each node to communities whose founding node has
	// the same value.
	within []int32
	// once lets only nodes that are alone move.
	once bool
	// quiet says that moves do not activate the neighbours.
	quiet bool
}

// move is a node's wish to change community, and the link weight that it gains.
type move struct {
	node, to int32
	links    float64
}

// chunk is the work of one task in a round.
type chunk struct {
	lo    int32
	due   []uint32
	moves []move
	_     [72]byte // keeps tasks off each other's cache lines
}

func (s *solver) newMover(l *level, p partition) *mover {
	n := l.nodes()
	if cap(s.labels) < 2*n {
		s.labels = pages.Make[int32](2 * n)
	}
	s.labels = append(append(s.labels[:0], p.labels...), p.labels...)
	m := &mover{solver: s, level: l, labels: s.labels, active: make([]uint32, (n+31)/32)}
	m.volume = slices.Grow(s.volume[:0], p.count)[:p.count]
	s.volume = m.volume
	clear(m.volume)
	for i, c := range p.labels {
		m.volume[c] = m.volume[c].plus(l.mass[i])
	}
	m.activateAll()
	return m
}

// result writes the communities over p's labels.
func (m *mover) result(p partition) partition {
	copy(p.labels, m.labels)
	return partition{p.labels, len(m.volume)}.compact()
}

func (m *mover) activateAll() {
	for k := range m.active {
		m.active[k] = ^uint32(0)
	}
	if spare := m.nodes() % 32; spare > 0 {
		m.active[len(m.active)-1] = 1<<spare - 1
	}
}

func (m *mover) activate(i uint32) {
	if word, bit := &m.active[i/32], uint32(1)<<(i%32); atomic.LoadUint32(word)&bit == 0 {
		atomic.OrUint32(word, bit)
	}
}

// appendBits appends the positions of the set bits, counted from base.
func appendBits(list []int32, words []uint32, base int32) []int32 {
	for k, word := range words {
		for ; word != 0; word &= word - 1 {
			list = append(list, base+int32(32*k+bits.TrailingZeros32(word)))
		}
	}
	return list
}

// run sweeps until no node is active or a sweep gains at most enough, and
// returns the gain of all.
func (m *mover) run(enough float64) float64 {
	total := 0.0
	for sweeps := 0; !m.stopped(); sweeps++ {
		gain := m.sweep(sweeps >= parallelSweeps)
		total += gain
		if gain <= enough {
			break
		}
	}
	return total
}

// sweep visits the active nodes and returns the gain.
func (m *mover) sweep(serial bool) float64 {
	due := 0
	for _, word := range m.active {
		due += bits.OnesCount32(word)
	}
	if due == 0 {
		return 0
	}
	work := float64(due) * (4 + float64(m.entries)/float64(m.nodes()))
	if serial || work < serialWork || m.nodes() < 1024 {
		return m.sweepSerial()
	}
	return m.sweepRounds(int(min(max(work/serialWork, 8), 32)))
}

func (m *mover) sweepSerial() float64 {
	w := m.worker(0)
	w.order = appendBits(w.order[:0], m.active, 0)
	m.random.shuffle(w.order)
	gain := 0.0
	for k, i := range w.order {
		if k%4096 == 4095 && m.stopped() {
			break
		}
		m.active[i/32] &^= 1 << (i % 32)
		if mv, ok := m.choose(w, i, 0, 0); ok {
			gain += m.apply(mv)
		}
	}
	return gain
}

func (m *mover) sweepRounds(rounds int) float64 {
	words := min(max(len(m.active)/512, 1), 32)
	order := singletons(par.Count(len(m.active), words)).labels
	m.random.shuffle(order)
	width := par.Count(len(order), rounds)
	for len(m.chunks) < width {
		m.chunks = append(m.chunks, chunk{})
	}
	gain := 0.0
	for round := range slices.Chunk(order, width) {
		if m.stopped() {
			break
		}
		for t, k := range round {
			c, lo := &m.chunks[t], int(k)*words
			due := m.active[lo:min(lo+words, len(m.active))]
			c.lo, c.due = int32(32*lo), append(c.due[:0], due...)
			clear(due)
		}
		par.For(m.threads, len(round), func(worker, t int) {
			m.draft(m.worker(worker), &m.chunks[t])
		})
		for t := range round {
			for _, mv := range m.chunks[t].moves {
				gain += m.apply(mv)
			}
		}
	}
	return gain
}

// draft lists the moves that a chunk's nodes wish to make. It takes them in
// order, which reads the rows as a stream.
func (m *mover) draft(w *worker, c *chunk) {
	w.order = appendBits(w.order[:0], c.due, c.lo)
	if w.pending == nil {
		w.pending = new(pending)
	}
	drafts := m.labels[m.nodes():]
	c.moves = c.moves[:0]
	for k, i := range w.order {
		if m.nodes() > cached && k+4 < len(w.order) {
			m.prefetchRow(int(w.order[k+4]), unsafe.Pointer(&m.labels[0]))
		}
		mv, ok := m.choose(w, i, uint32(c.lo), uint32(32*len(c.due)))
		if !ok {
			continue
		}
		c.moves = append(c.moves, mv)
		if mv.to != alone {
			w.pending.add(drafts[i], mass{}.minus(m.mass[i]))
			w.pending.add(mv.to, m.mass[i])
			drafts[i] = mv.to
		}
	}
	for _, mv := range c.moves {
		w.pending.forget(m.labels[mv.node])
		w.pending.forget(mv.to)
	}
}

// apply makes a move if it still gains, and returns the gain.
func (m *mover) apply(mv move) float64 {
	i, to := mv.node, mv.to
	from, own := m.labels[i], m.mass[i]
	rest, target := m.volume[from].minus(own), mass{}
	if to != alone {
		target = m.volume[to]
	}
	gain := mv.links - float64(m.null*own.cross(target.minus(rest)))
	stale := m.once && (m.volume[from] != own || m.labels[to] != to)
	if gain <= 0 || stale || m.sizes != nil && m.sizes[from] == 1 {
		m.labels[m.nodes()+int(i)] = from
		m.active[i/32] |= 1 << (i % 32)
		return 0
	}
	if to == alone {
		to = int32(len(m.volume))
		m.volume = append(m.volume, mass{})
	}
	if m.sizes != nil {
		m.sizes[from]--
		m.sizes[to]++
	}
	m.volume[from], m.volume[to] = rest, target.plus(own)
	m.labels[i], m.labels[m.nodes()+int(i)] = to, to
	return gain
}

// sweepAll is the first sweep from singletons. Nearly every node moves, so it
// leaves all active without tracing their neighbours.
func (m *mover) sweepAll() {
	m.quiet = true
	m.gained += m.sweep(false)
	m.quiet = false
	m.activateAll()
}
