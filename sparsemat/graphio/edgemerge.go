package graphio

import (
	"math/bits"
	"runtime"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// shard holds the merged edges of some of the nodes, in blocks of blockEdges. All
// the copies of an edge and of its reverse meet in one shard, which is small enough
// to be merged through a hash table that stays in the cache.
type shard struct {
	oneWay []sparsemat.Edges
	// bothWays holds, once, the edges that came in both directions with one weight.
	bothWays []sparsemat.Edges
}

// shardOf keeps runs of 16 nodes together, so a sorted list stays local.
func shardOf(u, v uint32) uint8 { return uint8(min(u, v) >> 4) }

const shardCount = 256

func pairOf(u, v uint32, oriented bool) uint64 {
	if oriented {
		return uint64(u)<<32 | uint64(v)
	}
	return uint64(min(u, v))<<32 | uint64(max(u, v))
}

func hashPair(pair uint64) uint64 {
	hi, lo := bits.Mul64(pair^0x9e3779b97f4a7c15, 0xd1b54a32d192ed03)
	return hi ^ lo
}

// merge moves the pending edges into the shards. It takes a portion at a time, and
// has the collector free each for the next to use.
func (s *edgeStore) merge() {
	if s.shards == nil {
		s.shards = make([]shard, shardCount)
	}
	mergers := make([]merger, s.threads)
	portion := max(2*leastSurplus, s.held/portionShare)
	for len(s.pending) > 0 {
		count := 0
		for edges := int64(0); count < len(s.pending) && edges < portion; count++ {
			edges += int64(len(s.pending[count].From))
		}
		s.mergeBatches(s.pending[:count], mergers)
		clear(s.pending[:count])
		s.pending = s.pending[count:]
		runtime.GC()
	}
	s.held, s.sampled, s.unsampled, s.surplus = 0, 0, 0, 0
	for _, sh := range s.shards {
		s.held += countEdges(sh.oneWay) + countEdges(sh.bothWays)
	}
	for _, m := range mergers {
		s.repeats += m.repeats
	}
}

func countEdges(batches []sparsemat.Edges) (n int64) {
	for _, e := range batches {
		n += int64(len(e.From))
	}
	return n
}

func (s *edgeStore) mergeBatches(batches []sparsemat.Edges, mergers []merger) {
	starts := make([][shardCount + 1]int32, len(batches))
	par.For(s.threads, len(batches), func(worker, b int) { starts[b] = mergers[worker].sortByShard(batches[b]) })
	par.For(s.threads, shardCount, func(worker, k int) {
		var pieces []sparsemat.Edges
		for b, e := range batches {
			if lo, hi := starts[b][k], starts[b][k+1]; lo < hi {
				pieces = append(pieces, sliceEdges(e, lo, hi))
			}
		}
		if len(pieces) > 0 {
			m := mergers[worker] // a copy, to keep its counters off shared cache lines
			m.weighable, m.oriented = s.weighable, s.oriented
			m.mergeShard(&s.shards[k], pieces)
			mergers[worker] = m
		}
	})
}

func sliceEdges(e sparsemat.Edges, lo, hi int32) sparsemat.Edges {
	piece := sparsemat.Edges{From: e.From[lo:hi], To: e.To[lo:hi]}
	if e.Weights != nil {
		piece.Weights = e.Weights[lo:hi]
	}
	return piece
}

// The directions in which a pair has come.
const (
	forward uint8 = 1 << iota
	backward
)

// merger is one thread's hash table of pairs, and its scratch space.
type merger struct {
	weighable, oriented bool
	repeats             int64

	slots []uint32 // 1 + a position in pairs, or 0
	pairs []uint64
	ways  []uint8
	sums  [][2]float64 // forward and backward, if weighable

	spare []sparsemat.Edges // empty blocks
	copy  sparsemat.Edges
}

// sortByShard is a stable counting sort of e. It returns where each shard starts.
func (m *merger) sortByShard(e sparsemat.Edges) (starts [shardCount + 1]int32) {
	from, to, weights := append(m.copy.From[:0], e.From...), append(m.copy.To[:0], e.To...), append(m.copy.Weights[:0], e.Weights...)
	m.copy = sparsemat.Edges{From: from, To: to, Weights: weights}
	for i, u := range from {
		starts[int(shardOf(u, to[i]))+1]++
	}
	for k := range shardCount {
		starts[k+1] += starts[k]
	}
	next := starts
	for i, u := range from {
		at := &next[shardOf(u, to[i])]
		e.From[*at], e.To[*at] = u, to[i]
		if e.Weights != nil {
			e.Weights[*at] = weights[i]
		}
		*at++
	}
	return starts
}

func (m *merger) mergeShard(sh *shard, pieces []sparsemat.Edges) {
	most := int(countEdges(sh.oneWay) + countEdges(sh.bothWays) + countEdges(pieces))
	size := 2 << bits.Len(uint(most))
	m.slots = slices.Grow(m.slots[:0], size)[:size]
	clear(m.slots)
	m.pairs, m.ways, m.sums = m.pairs[:0], m.ways[:0], m.sums[:0]
	for _, e := range sh.bothWays {
		m.insert(e)
	}
	for at := range m.ways {
		m.ways[at] = forward | backward
	}
	for at, sum := range m.sums {
		m.sums[at][1] = sum[0]
	}
	for _, e := range slices.Concat(sh.oneWay, pieces) {
		m.insert(e)
	}
	m.spare = append(append(m.spare, sh.oneWay...), sh.bothWays...)
	*sh = m.emit()
}

func (m *merger) insert(e sparsemat.Edges) {
	slots, mask := m.slots, uint64(len(m.slots)-1)
	for i, u := range e.From {
		pair := pairOf(u, e.To[i], m.oriented)
		slot := hashPair(pair) & mask
		for slots[slot] != 0 && m.pairs[slots[slot]-1] != pair {
			slot = (slot + 1) & mask
		}
		if slots[slot] == 0 {
			m.pairs, m.ways = append(m.pairs, pair), append(m.ways, 0)
			slots[slot] = uint32(len(m.pairs))
			if m.weighable {
				m.sums = append(m.sums, [2]float64{})
			}
		}
		at, side := slots[slot]-1, 0
		if uint32(pair>>32) != u {
			side = 1
		}
		m.repeats += int64(m.ways[at] >> side & 1)
		m.ways[at] |= 1 << side
		if e.Weights != nil && m.weighable {
			m.sums[at][side] += e.Weights[i]
		} else if m.weighable {
			m.sums[at][side]++
		}
	}
}

// emit writes the pairs of the table to blocks.
func (m *merger) emit() (sh shard) {
	for at, pair := range m.pairs {
		u, v, ways := uint32(pair>>32), uint32(pair), m.ways[at]
		var sum [2]float64
		if m.weighable {
			sum = m.sums[at]
		}
		if ways == forward|backward && sum[0] == sum[1] {
			m.put(&sh.bothWays, u, v, sum[0])
			continue
		}
		if ways&forward != 0 {
			m.put(&sh.oneWay, u, v, sum[0])
		}
		if ways&backward != 0 {
			m.put(&sh.oneWay, v, u, sum[1])
		}
	}
	return sh
}

func (m *merger) put(blocks *[]sparsemat.Edges, u, v uint32, weight float64) {
	if n := len(*blocks); n == 0 || len((*blocks)[n-1].From) == blockEdges {
		*blocks = append(*blocks, m.newBlock())
	}
	e := &(*blocks)[len(*blocks)-1]
	e.From, e.To = append(e.From, u), append(e.To, v)
	if m.weighable {
		e.Weights = append(e.Weights, weight)
	}
}

func (m *merger) newBlock() sparsemat.Edges {
	if n := len(m.spare); n > 0 {
		block := m.spare[n-1]
		m.spare = m.spare[:n-1]
		return sliceEdges(block, 0, 0)
	}
	ends := make([]uint32, 2*blockEdges)
	block := sparsemat.Edges{From: ends[:0:blockEdges], To: ends[blockEdges:blockEdges]}
	if m.weighable {
		block.Weights = make([]float64, 0, blockEdges)
	}
	return block
}
