package graphio

import (
	"math/bits"
	"runtime"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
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
	// fresh holds, during a merge, the edges that have come since the last.
	fresh []sparsemat.Edges
}

// shardOf keeps runs of 16 nodes together, so a sorted list stays local.
func shardOf(u, v uint32) uint8 { return uint8(pairOf(u, v, false) >> 36) }

const shardCount = 256

// pairOf packs the ends of an edge, the lower first unless it is oriented.
func pairOf(u, v uint32, oriented bool) uint64 {
	// Swapping by a mask spares a branch that no list makes predictable.
	swap := (u ^ v) & -uint32(rawcsr.Bit(u > v)&^rawcsr.Bit(oriented))
	return uint64(u^swap)<<32 | uint64(v^swap)
}

func hashPair(pair uint64) uint64 {
	hi, lo := bits.Mul64(pair^0x9e3779b97f4a7c15, 0xd1b54a32d192ed03)
	return hi ^ lo
}

// merge moves the pending edges into the shards, and merges each. It moves a portion
// at a time, and has the collector free that for the next to use.
func (s *edgeStore) merge() {
	if len(s.pending) == 0 {
		return
	}
	if s.shards == nil {
		s.shards = make([]shard, shardCount)
	}
	mergers := slices.Repeat([]merger{{weighable: s.weighable, oriented: s.oriented}}, s.threads)
	portion := max(leastSurplus, s.held/portionShare)
	for len(s.pending) > 0 {
		count := 0
		for edges := int64(0); count < len(s.pending) && edges < portion; count++ {
			edges += int64(len(s.pending[count].From))
		}
		s.distribute(s.pending[:count], mergers)
		clear(s.pending[:count])
		s.pending = s.pending[count:]
		runtime.GC()
	}
	par.For(s.threads, shardCount, func(worker, k int) {
		m := mergers[worker] // a copy, to keep its counters off shared cache lines
		m.mergeShard(&s.shards[k])
		mergers[worker] = m
	})
	s.held, s.sampled, s.unsampled, s.surplus = 0, 0, 0, 0
	for _, sh := range s.shards {
		s.held += countEdges(sh.oneWay) + countEdges(sh.bothWays)
	}
	for _, m := range mergers {
		s.repeats += m.repeats
	}
	clear(mergers)
	runtime.GC()
}

func countEdges(batches []sparsemat.Edges) (n int64) {
	for _, e := range batches {
		n += int64(len(e.From))
	}
	return n
}

// distribute appends each edge of the batches to its shard, in order.
func (s *edgeStore) distribute(batches []sparsemat.Edges, mergers []merger) {
	starts := make([][shardCount + 1]int32, len(batches))
	par.For(s.threads, len(batches), func(worker, b int) { starts[b] = mergers[worker].sortByShard(batches[b]) })
	par.For(s.threads, shardCount, func(worker, k int) {
		for b, e := range batches {
			for lo, hi := int(starts[b][k]), int(starts[b][k+1]); lo < hi; {
				block := mergers[worker].blockWithRoom(&s.shards[k].fresh)
				end := min(hi, lo+blockEdges-len(block.From))
				block.From, block.To = append(block.From, e.From[lo:end]...), append(block.To, e.To[lo:end]...)
				if s.weighable && e.Weights != nil {
					block.Weights = append(block.Weights, e.Weights[lo:end]...)
				} else if s.weighable {
					weighLast(block, 1)
				}
				lo = end
			}
		}
	})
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

func (m *merger) mergeShard(sh *shard) {
	if len(sh.fresh) == 0 {
		return
	}
	most := int(countEdges(sh.oneWay) + countEdges(sh.bothWays) + countEdges(sh.fresh))
	size := 2 << bits.Len(uint(3*most/2))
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
	for _, e := range slices.Concat(sh.oneWay, sh.fresh) {
		m.insert(e)
	}
	m.spare = slices.Concat(sh.fresh, sh.oneWay, sh.bothWays)
	*sh = m.emit()
}

func (m *merger) insert(e sparsemat.Edges) {
	count, to := len(m.pairs), e.To[:len(e.From)]
	room := count + len(to)
	pairs, ways := slices.Grow(m.pairs, len(to))[:room], slices.Grow(m.ways, len(to))[:room]
	clear(ways[count:])
	if m.weighable {
		m.sums = slices.Grow(m.sums, len(to))[:room]
		clear(m.sums[count:])
	}
	slots, mask, repeats := m.slots, uint64(len(m.slots)-1), int64(0)
	for i, u := range e.From {
		pair := pairOf(u, to[i], m.oriented)
		slot := hashPair(pair) & mask
		at := slots[slot]
		for at != 0 && pairs[at-1] != pair {
			slot = (slot + 1) & mask
			at = slots[slot]
		}
		if at == 0 {
			pairs[count] = pair
			count++
			at = uint32(count)
			slots[slot] = at
		}
		side := rawcsr.Bit(uint32(pair>>32) != u)
		repeats += int64(ways[at-1] >> side & 1)
		ways[at-1] |= 1 << side
		if e.Weights != nil {
			m.sums[at-1][side] += e.Weights[i]
		}
	}
	m.pairs, m.ways, m.repeats = pairs[:count], ways[:count], m.repeats+repeats
	if m.weighable {
		m.sums = m.sums[:count]
	}
}

// emit writes the pairs of the table to blocks.
func (m *merger) emit() (sh shard) {
	oneWay, bothWays := m.newBlock(), m.newBlock()
	for at, pair := range m.pairs {
		u, v, ways := uint32(pair>>32), uint32(pair), m.ways[at]
		if m.weighable {
			m.emitWeighted(&sh, u, v, ways, m.sums[at])
			continue
		}
		block, blocks := &oneWay, &sh.oneWay
		if ways == forward|backward {
			block, blocks = &bothWays, &sh.bothWays
		}
		swap := (u ^ v) & -uint32(rawcsr.Bit(ways == backward))
		block.From, block.To = append(block.From, u^swap), append(block.To, v^swap)
		if len(block.From) == blockEdges {
			*blocks, *block = append(*blocks, *block), m.newBlock()
		}
	}
	if len(oneWay.From) > 0 {
		sh.oneWay = append(sh.oneWay, oneWay)
	}
	if len(bothWays.From) > 0 {
		sh.bothWays = append(sh.bothWays, bothWays)
	}
	return sh
}

func (m *merger) emitWeighted(sh *shard, u, v uint32, ways uint8, sums [2]float64) {
	put := func(blocks *[]sparsemat.Edges, u, v uint32, weight float64) {
		e := m.blockWithRoom(blocks)
		e.From, e.To, e.Weights = append(e.From, u), append(e.To, v), append(e.Weights, weight)
	}
	if ways == forward|backward && sums[0] == sums[1] {
		put(&sh.bothWays, u, v, sums[0])
		return
	}
	if ways&forward != 0 {
		put(&sh.oneWay, u, v, sums[0])
	}
	if ways&backward != 0 {
		put(&sh.oneWay, v, u, sums[1])
	}
}

// blockWithRoom returns the last of the blocks, after adding one if need be.
func (m *merger) blockWithRoom(blocks *[]sparsemat.Edges) *sparsemat.Edges {
	if n := len(*blocks); n == 0 || len((*blocks)[n-1].From) == blockEdges {
		*blocks = append(*blocks, m.newBlock())
	}
	return &(*blocks)[len(*blocks)-1]
}

func (m *merger) newBlock() sparsemat.Edges {
	if n := len(m.spare); n > 0 {
		block := m.spare[n-1]
		m.spare = m.spare[:n-1]
		return sparsemat.Edges{From: block.From[:0], To: block.To[:0], Weights: block.Weights[:0]}
	}
	ends := make([]uint32, 2*blockEdges)
	block := sparsemat.Edges{From: ends[:0:blockEdges], To: ends[blockEdges:blockEdges]}
	if m.weighable {
		block.Weights = make([]float64, 0, blockEdges)
	}
	return block
}
