package refine

import "slices"

// negligible is the least gain of a move, as a share of the node's mass. It
// lies well above the rounding of the volumes, so that moves cannot cycle.
const negligible = 1e-11

// worker is the scratch space of one thread.
type worker struct {
	links   tally
	around  []int32 // the communities of a node's neighbours
	order   []int32
	columns []uint32
	weights []float64
	pending *pending
	touched uint32   // keeps the compiler from dropping touch
	_       [64]byte // keeps threads off each other's cache lines
}

// pending holds the changes of volume that a chunk's drafted moves would make.
// A collision forgets the older change, which only makes a draft less apt.
type pending [4096]struct {
	community int32
	change    mass
}

func (p *pending) add(c int32, change mass) {
	e := &p[uint32(c)%uint32(len(p))]
	if e.community != c {
		e.community, e.change = c, mass{}
	}
	e.change = e.change.plus(change)
}

func (p *pending) forget(c int32) { p[uint32(c)%uint32(len(p))].change = mass{} }

// seen returns the volume of community c with the changes in p, if any.
func (m *mover) seen(p *pending, c int32) mass {
	if p != nil {
		if e := &p[uint32(c)%uint32(len(p))]; e.community == c {
			return m.volume[c].plus(e.change)
		}
	}
	return m.volume[c]
}

// gather writes the communities of the neighbours to around, taking drafts for
// the span nodes from lo, and counts those equal to own. The loop has no branch
// that depends on a load, so its cache misses overlap. Inlined, it would spill.
//
//go:noinline
func gather(around, labels []int32, columns []uint32, own int32, lo, span uint32) (same int) {
	n := int64(len(labels) / 2)
	around = around[:len(columns)]
	for k, u := range columns {
		c := labels[int64(u)+n&((int64(u-lo)-int64(span))>>63)]
		around[k] = c
		same += one(c == own)
	}
	return same
}

// choose finds the best move of node i, if it has one, and activates the
// neighbours that the move may unsettle.
func (m *mover) choose(w *worker, i int32, lo, span uint32) (move, bool) {
	var drafted *pending
	if span > 0 {
		drafted = w.pending
	}
	from, own := m.labels[i], m.mass[i]
	rest := m.seen(drafted, from).minus(own)
	if m.once && (from != i || rest != mass{}) || m.sizes != nil && m.sizes[from] == 1 {
		return move{}, false
	}
	columns, weights := m.row(i)
	if len(columns) > cap(w.around) {
		w.around = slices.Grow(w.around[:0], len(columns))
	}
	around := w.around[:len(columns)]
	same := gather(around, m.labels, columns, from, lo, span)
	inside, outside := float64(same), float64(len(columns)-same)
	if weights != nil {
		inside, outside = 0, 0
		for k, x := range weights {
			kept := keepIf(around[k] == from, x)
			inside += kept
			outside += x - kept
		}
	}
	price := mass{m.null * own.left, m.null * own.right}
	best := inside - price.cross(rest) + float64(negligible*own.total())
	if best >= outside {
		return move{}, false // not even all the other links together would do
	}

	to, links := from, 0.0
	if best < 0 && m.sizes == nil && m.within == nil {
		to, best = alone, 0
	}
	t := &w.links
	t.reserve(len(around), len(m.volume))
	t.add(around, weights)
	for _, at := range t.used {
		s := t.slots[at]
		t.slots[at] = slot{}
		c := s.label()
		if s.weight <= best || c == from || m.within != nil && m.within[c] != m.within[i] {
			continue
		}
		if gain := s.weight - price.cross(m.seen(drafted, c)); gain > best {
			to, links, best = c, s.weight, gain
		}
	}
	t.used = t.used[:0]
	if to == from {
		return move{}, false
	}
	if !m.quiet {
		for k, c := range around {
			if c != to {
				m.activate(columns[k])
			}
		}
	}
	return move{i, to, links - inside}, true
}
