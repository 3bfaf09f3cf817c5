package dist

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// level is a graph whose nodes are moved between communities: the input, or an
// aggregate of it. A community is labelled with a number of the graph's nodes, whose
// owner adds up its volume.
type level struct {
	*Shard
	// mass is each own row's volume. Frozen nodes have none, and never move.
	mass []float64
	// strength is the weight of each own row's edges.
	strength []float64
	// total is the volume of the whole graph, and null the resolution over that.
	total, null float64
	// within, if set, confines moves to neighbours whose slots have the same value.
	within []int32
	// quick says that the input is too large to afford several starts at the top.
	quick  bool
	random *rand.Rand
}

func (s *Shard) newLevel(opts refine.Options) *level {
	l := &level{Shard: s, strength: s.Matrix().Strengths(), random: rand.New(rand.NewPCG(opts.Seed, uint64(s.Rank())))}
	l.mass = l.strength
	if opts.Frozen != nil {
		l.mass = slices.Clone(l.strength)
	}
	total := []float64{0}
	for i, mass := range l.mass {
		total[0] += mass
		if opts.Frozen != nil && opts.Frozen[i] {
			l.mass[i] = 0
		}
	}
	s.Sum(total)
	if total[0] > 0 {
		l.total, l.null = total[0], cmp.Or(opts.Resolution, 1)/total[0]
	}
	return l
}

// Moves moves single nodes until little is gained, and connects the communities. Labels lie between 0 and the
// number of nodes. Of the options it heeds Resolution, Seed and Frozen, which must
// mark whole components that each have a label of their own.
func (s *Shard) Moves(ctx context.Context, labels []int32, opts refine.Options) ([]int32, error) {
	return s.newLevel(opts).polish(ctx, unsigned(labels))
}

// polish moves nodes until little is gained, and returns connected communities.
func (l *level) polish(ctx context.Context, start []uint32) ([]int32, error) {
	m := l.newMover(start)
	start, before := slices.Clone(m.labels), m.expected()
	for range mostPasses {
		gain, err := m.pass(ctx, mostRounds)
		if err != nil {
			return nil, err
		}
		if 2*gain <= passGain*l.total {
			break
		}
	}
	// Simultaneous moves can lose what each alone would gain.
	if m.linksGained(start) < m.expected()-before {
		m.labels = start
	}
	for i, mass := range l.mass {
		if mass == 0 {
			m.labels[i] = 0 // their components are set apart again below
		}
	}
	fill(l.halo, m.labels)
	labels, _ := l.connected(m.labels)
	return labels, nil
}

// mover moves nodes in rounds. In each, a random share of the nodes that are due see
// the other ranks as they were at its start; so two neighbours that trade places
// soon fall out of step.
type mover struct {
	*level
	// labels holds every slot's community, and places that community's slot in table
	// and volume.
	labels, places []uint32
	table          *halo
	volume         []float64
	due            []uint8
	accumulators   []accumulator
}

const (
	idle uint8 = iota
	waiting
	chosen
)

func (l *level) newMover(start []uint32) *mover {
	return &mover{
		level: l, labels: extended(l.halo, start), places: make([]uint32, l.slots()),
		due: make([]uint8, l.slots()), accumulators: make([]accumulator, l.Workers()),
	}
}

// pass visits every node, and then those whose neighbours moved, and returns the gain
// as the movers reckoned it.
func (m *mover) pass(ctx context.Context, rounds int) (gain float64, err error) {
	for i := range m.Rows {
		m.due[i] = waiting
	}
	for r := 0; r < rounds && float64(Total(m, bytes.Count(m.due, []byte{waiting}))) > dueShare*float64(m.Dim); r++ {
		if err := comm.Err(ctx, m); err != nil {
			return 0, err
		}
		// The first three rounds divide all nodes among them.
		share := 0.75
		if r < 3 {
			share = 1 / float64(3-r)
		}
		gain += m.round(share)
	}
	return gain, nil
}

// survey finds the volumes of the communities in reach.
func (m *mover) survey() {
	copy(m.places, m.labels)
	m.table = m.over(m.places)
	m.volume = slices.Grow(m.volume[:0], m.table.slots())[:m.table.slots()]
	clear(m.volume)
	for i, mass := range m.mass {
		m.volume[m.places[i]] += mass
	}
	fold(m.table, m.volume, plus)
	fill(m.table, m.volume)
}

// expected returns the weight that the null model puts inside the communities.
func (m *mover) expected() float64 {
	m.survey()
	return m.Reduce(1, func(_, lo, hi int, sum []float64) {
		for _, volume := range m.volume[lo:hi] {
			sum[0] += m.null * volume * volume
		}
	})[0]
}

// linksGained returns the weight that has come inside the communities since the slots
// had the old labels. It reads only the rows that have moved.
func (m *mover) linksGained(old []uint32) float64 {
	return m.Reduce(1, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			if m.labels[i] == old[i] {
				continue
			}
			row, weights := m.Graph.Row(i)
			for k, v := range row {
				// A neighbour that stayed does not count its own end.
				ends := 1 + rawcsr.Bit(m.labels[v] == old[v])
				change := float64(ends * (rawcsr.Bit(m.labels[v] == m.labels[i]) - rawcsr.Bit(old[v] == old[i])))
				if weights != nil {
					change *= weights[k]
				}
				sum[0] += change
			}
		}
	})[0]
}

// round finds the nodes that wish to move, in parallel, and moves them one by one if
// they still do.
func (m *mover) round(share float64) float64 {
	m.survey()
	key, limit := m.random.Uint64(), uint64(share*math.MaxUint32)
	m.Each(func(worker, lo, hi int) {
		dice := rand.NewPCG(key, uint64(lo))
		for i := lo; i < hi; i++ {
			if m.due[i] != waiting || dice.Uint64()>>32 > limit {
				continue
			}
			m.due[i] = idle
			// A node that is alone nearly always moves, so it is not asked twice.
			if m.volume[m.places[i]] == m.mass[i] {
				m.due[i] = chosen
			} else if _, gain := m.choose(&m.accumulators[worker], i); gain > 0 {
				m.due[i] = chosen
			}
		}
	})
	total := []float64{0}
	for i := range m.Rows {
		if m.due[i] == chosen {
			m.due[i] = idle
			total[0] += m.move(i)
		}
	}
	fill(m.halo, m.labels)
	fold(m.halo, m.due, larger)
	clear(m.due[m.Rows:])
	m.Sum(total)
	return total[0]
}

// move makes a node's best move, if any, and returns the gain.
func (m *mover) move(i int) float64 {
	to, gain := m.choose(&m.accumulators[0], i)
	if gain == 0 {
		return 0
	}
	m.volume[m.places[i]] -= m.mass[i]
	m.volume[to] += m.mass[i]
	m.places[i], m.labels[i] = to, m.table.id(to)
	row, _ := m.Graph.Row(i)
	for _, v := range row {
		// A neighbour on another rank may be moving too.
		if m.places[v] != to || int(v) >= m.Rows {
			m.due[v] = max(m.due[v], waiting)
		}
	}
	return gain
}

// choose returns the best community for a node, and what going there gains, or 0. The gain is
// m ΔQ = [k(i,B) − γ k(i) vol(B)/2m] − [k(i,A) − γ k(i) vol(A∖i)/2m] for a move from A to B,
// where k(i,C) is the weight from i to C, and k(i) the node's mass.
func (m *mover) choose(t *accumulator, i int) (to uint32, gain float64) {
	mass, from := m.mass[i], m.places[i]
	if mass == 0 {
		return from, 0
	}
	pull := m.null * mass
	links := m.linksTo(i, m.places, from)
	stay := links - pull*(m.volume[from]-mass)
	if stay >= m.strength[i]-links {
		return from, 0
	}
	best := stay + negligible*mass
	// The community that bears the node's own number is there for it, if empty.
	to = from
	if best < 0 && m.volume[i] == 0 {
		to, best = uint32(i), 0
	}
	row, weights := m.Graph.Row(i)
	t.reset(len(row))
	if m.within == nil {
		t.addRow(row, weights, m.places)
	} else {
		for k, v := range row {
			if m.within[v] == m.within[i] {
				t.addRow(row[k:k+1], weights[min(k, len(weights)):], m.places)
			}
		}
	}
	for k, c := range t.labels {
		if worth := t.weights[k] - pull*m.volume[c]; worth > best && c != from {
			to, best = c, worth
		}
	}
	if to == from {
		return from, 0
	}
	return to, best - stay
}
