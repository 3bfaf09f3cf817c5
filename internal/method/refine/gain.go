package refine

import "math"

// move takes a node to another community.
type move struct{ node, to int32 }

// newCommunity is the target of a node that leaves to be alone.
const newCommunity = -1

// window says that the labels of span nodes from lo are to be read offset places
// further on, where a thread has drafted them.
type window struct {
	lo, span uint32
	offset   int64
}

// place returns the index of a node's label, without a branch.
func (w window) place(u uint32) int64 {
	return int64(u) + w.offset&((int64(u-w.lo)-int64(w.span))>>63)
}

// bestMove returns the community that node i gains most by joining, and the gain. The
// gain is 0 if it should stay. For a move from community A to community B,
//
//	ΔQ = [ k(i,B)/m − E(i,B) ] − [ k(i,A)/m − E(i,A∖i) ],
//
// where k(i,C) is the weight from i to C. Each bracket is the worth of a community to
// the node, and is reckoned here times m. A new community is worth 0.
func (m *mover) bestMove(w *worker, i int32, drafts window) (to int32, gain float64) {
	from, own := m.p.labels[i], m.volumeOf(i)
	rest := m.p.at(from).plus(w.pending.of(from)).minus(own)
	if m.onlySingletons && (from != i || rest != volume{}) || m.sizes != nil && m.sizes[from] == 1 {
		return from, 0
	}
	price := m.price(own)
	to, worth := m.bestNeighbour(w, i, drafts, price)
	worth -= price.of(w.pending.of(to))
	stay := w.sums.weight(from) - price.of(rest)
	if worth <= 0 && m.sizes == nil && !m.clustering {
		to, worth = newCommunity, 0
	}
	if to == from || worth-stay <= negligible*own.share()*m.weight {
		return from, 0
	}
	return to, (worth - stay) / m.weight
}

// price returns the form B ↦ m E(i,B) of a node with the given volume.
func (m *mover) price(own volume) price { return m.null.price(own, m.resolution*m.weight) }

// bestNeighbour leaves the weights k(i,C) in w.sums, and returns the neighbouring community of
// the highest worth. It may return the node's own instead if no other is worth more than that
// or than 0.
func (m *mover) bestNeighbour(w *worker, i int32, drafts window, price price) (to int32, worth float64) {
	lo, hi := m.start[i], m.end[i]
	w.reserve(int(hi - lo))
	around, labels := w.around[:hi-lo], m.p.labels[:cap(m.p.labels)]
	if m.guide == nil {
		gather(around, m.columns[lo:hi], labels, drafts)
	} else {
		gatherGuided(around, m.columns[lo:hi], labels, drafts, m.guide, m.guide[i])
	}
	w.sums.reset(min(len(around), m.p.count()))
	switch from := labels[i]; {
	case m.shares != nil:
		to, worth = sumAndRank(w.sums, around, m.shares[lo:hi], m.p.first, price.first, from)
	case m.weights != nil:
		to, worth = sumAndRank(w.sums, around, m.weights[lo:hi], m.p.first, price.first, from)
	default:
		to, worth = sumAndRank(w.sums, around, w.ones, m.p.first, price.first, from)
	}
	if m.twoParts || m.sizes != nil || m.outOfBounds(to) {
		return m.rank(w.sums, around, labels[i], price)
	}
	return to, worth
}

// outOfBounds reports whether c is the label that stands for all neighbours beyond a node's
// group in the guide. Its volume is so large that it seldom ranks first.
func (m *mover) outOfBounds(c int32) bool { return m.guide != nil && int(c) == len(m.guide) }

// gather and gatherGuided list the labels of a node's neighbours. Inlined, they would spill.
//
//go:noinline
func gather(around []int32, columns []uint32, labels []int32, drafts window) {
	around = around[:len(columns)]
	for k, u := range columns {
		around[k] = labels[drafts.place(u)]
	}
}

//go:noinline
func gatherGuided(around []int32, columns []uint32, labels []int32, drafts window, guide []int32, group int32) {
	around = around[:len(columns)]
	for k, u := range columns {
		c := labels[drafts.place(u)]
		if guide[u] != group {
			c = int32(len(guide))
		}
		around[k] = c
	}
}

// sumAndRank sums a node's weights by community. It returns the community of the highest
// worth in Newman's model if that is positive, and otherwise to. A worth only rises as its sum grows,
// so the highest seen on the way is the highest at the end.
func sumAndRank[T float32 | float64](sums accumulator, around []int32, weights []T, volumes []int64, price float64, to int32) (int32, float64) {
	// Positive floats rank as their bits do, which spares the loop a branch.
	var best int64
	weights = weights[:len(around)]
	for k, c := range around {
		s, key, sum := sums.find(c)
		weight := math.Float64frombits(sum) + float64(weights[k])
		*s = slot{key, math.Float64bits(weight)}
		worth := int64(math.Float64bits(weight - float64(price*float64(volumes[c]))))
		if worth > best {
			to, best = c, worth
		}
	}
	return to, math.Float64frombits(uint64(best))
}

// rank returns the neighbouring community of the highest worth, in any model.
func (m *mover) rank(sums accumulator, around []int32, from int32, price price) (to int32, best float64) {
	to, best = from, math.Inf(-1)
	for _, c := range around {
		weight := sums.weight(c)
		if c == from || weight <= 0 || m.outOfBounds(c) {
			continue
		}
		if worth := weight - price.of(m.p.at(c)); worth > best {
			to, best = c, worth
		}
	}
	return to, best
}

// volumeChange is an addition to a community's volume.
type volumeChange struct {
	community int32
	volume
}

// pending holds the changes of volume that a chunk's drafted moves would make. A
// collision forgets the older change, which only makes a draft less apt.
type pending [1024]volumeChange

func (p *pending) slot(c int32) *volumeChange { return &p[uint32(c)%uint32(len(p))] }

func (p *pending) of(c int32) volume {
	e := p.slot(c)
	mask := -int64(one(e.community == c))
	return volume{e.first & mask, e.second & mask}
}

func (p *pending) add(c int32, change volume) { *p.slot(c) = volumeChange{c, p.of(c).plus(change)} }
