package datasets

import (
	"context"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/ssbig/ssbig/internal/system/pages"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// demand is a number of edge ends, or stubs, that a node brings to a pool.
type demand struct {
	node  uint32
	stubs int32
}

// pool is a configuration model: its stubs are paired at random, and then
// rewired until no edge is a loop, a repeat or banned.
type pool struct {
	from, to []demand
	// sided joins stubs of from to stubs of to. Otherwise to is empty, and those of
	// from are paired among themselves.
	sided  bool
	banned func(u, v uint32) bool
}

// rewireTries bounds the swaps tried for one faulty edge before it is dropped,
// which happens where no simple graph has the degrees asked for.
const rewireTries = 400

// cancelEvery is the number of edges between looks at the context.
const cancelEvery = 1 << 16

// wire makes the graph of the pools, which it consumes, one pool a task.
func wire(ctx context.Context, nodes int, pools []pool, seed uint64, opts sparsemat.BuildOptions) (*sparsemat.Graph, error) {
	batches := make([]sparsemat.Edges, len(pools))
	par.For(opts.Threads, len(pools), func(_, t int) {
		if ctx.Err() == nil {
			batches[t] = pools[t].edges(ctx, stream(seed, forWiring, t))
			pools[t] = pool{}
		}
	})
	return build(ctx, nodes, batches, opts)
}

func build(ctx context.Context, nodes int, batches []sparsemat.Edges, opts sparsemat.BuildOptions) (*sparsemat.Graph, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	g, _, err := sparsemat.Build(nodes, batches, opts)
	return g, err
}

// stubsOf lists each node as often as it demands, in random order.
func stubsOf(rng *rand.Rand, demands []demand) []uint32 {
	total := 0
	for _, d := range demands {
		total += int(d.stubs)
	}
	stubs := pages.Make[uint32](total)[:0]
	for _, d := range demands {
		for range d.stubs {
			stubs = append(stubs, d.node)
		}
	}
	shuffle(rng, stubs)
	return stubs
}

// pair returns the two ends of the pool's edges. Sides of unequal size meet
// halfway: the larger drops stubs, and the smaller repeats some.
func (p *pool) pair(rng *rand.Rand) (from, to []uint32) {
	from = stubsOf(rng, p.from)
	if !p.sided {
		half := len(from) / 2
		return from[:half:half], from[half : 2*half]
	}
	to = stubsOf(rng, p.to)
	if len(from) == 0 || len(to) == 0 {
		return nil, nil
	}
	count := (len(from) + len(to)) / 2
	resize := func(stubs []uint32) []uint32 {
		for i := 0; len(stubs) < count; i++ {
			stubs = append(stubs, stubs[i])
		}
		return stubs[:count]
	}
	return resize(from), resize(to)
}

func (p *pool) edges(ctx context.Context, rng *rand.Rand) sparsemat.Edges {
	from, to := p.pair(rng)
	p.from, p.to = nil, nil
	var memory pages.Pool
	defer memory.Release()
	set := edgeSet{slots: pages.Get[int64](&memory, len(from)*3/2+2), ordered: p.sided}
	allowed := func(u, v uint32) bool { return u != v && (p.banned == nil || !p.banned(u, v)) }

	// The sound edges gather at the front, and the faulty ones behind them.
	sound := 0
	for i := range from {
		if i%cancelEvery == 0 && ctx.Err() != nil {
			return sparsemat.Edges{}
		}
		if i%lookAhead == 0 {
			set.fetch(from[i:min(i+lookAhead, len(from))], to[i:])
		}
		if u, v := from[i], to[i]; allowed(u, v) && set.add(u, v) {
			from[i], to[i] = from[sound], to[sound]
			from[sound], to[sound] = u, v
			sound++
		}
	}
	// A faulty edge u-v trades ends with a sound edge x-y whenever u-y is sound.
	// That leaves x-v, which is either sound or the next to be mended.
	for i := sound; i < len(from) && sound > 0 && ctx.Err() == nil; i++ {
		u, v := from[i], to[i]
		for range rewireTries {
			j := rng.IntN(sound)
			if !p.sided && rng.IntN(2) == 0 {
				from[j], to[j] = to[j], from[j]
			}
			x, y := from[j], to[j]
			switch {
			case allowed(u, y) && set.add(u, y):
				from[j], u = u, x
			case allowed(x, v) && set.add(x, v):
				to[j], v = v, y
			default:
				continue
			}
			set.remove(x, y)
			if allowed(u, v) && set.add(u, v) {
				from[sound], to[sound] = u, v
				sound++
				break
			}
		}
	}
	e := sparsemat.Edges{From: from[:sound], To: to[:sound]}
	set.arrange(e)
	return e
}

// edgeSet is a hash set of edges other than loops, with linear probing. It takes
// half the memory of a map, which counts at 10⁸ edges. It never grows, and 0
// marks a free slot.
type edgeSet struct {
	slots   []int64
	ordered bool
	fetched int64 // keeps the compiler from dropping the loads of fetch
}

func edgeKey(u, v uint32, ordered bool) uint64 {
	if !ordered {
		// Where it feeds an address, min compiles to a branch, which random edges defeat.
		swap := (u ^ v) & uint32((int64(v)-int64(u))>>63)
		u, v = u^swap, v^swap
	}
	return uint64(u)<<32 | uint64(v)
}

func (s *edgeSet) key(u, v uint32) int64 { return int64(edgeKey(u, v, s.ordered)) }

func (s *edgeSet) home(key int64) int {
	home, _ := bits.Mul64(mix(uint64(key)), uint64(len(s.slots)))
	return int(home)
}

// fetch brings the slots of up to lookAhead edges into the cache.
func (s *edgeSet) fetch(from, to []uint32) {
	var homes [lookAhead]int
	for k, u := range from {
		homes[k] = s.home(s.key(u, to[k]))
	}
	var all int64
	for _, home := range homes[:len(from)] {
		all |= s.slots[home]
	}
	s.fetched = all
}

// find returns the slot that holds key, or the free one where it belongs.
func (s *edgeSet) find(key int64) int {
	i := s.home(key)
	for s.slots[i] != 0 && s.slots[i] != key {
		i = s.next(i)
	}
	return i
}

func (s *edgeSet) next(i int) int {
	if i+1 == len(s.slots) {
		return 0
	}
	return i + 1
}

// add inserts an edge and says whether it is new.
func (s *edgeSet) add(u, v uint32) bool {
	key := s.key(u, v)
	i := s.find(key)
	fresh := s.slots[i] == 0
	s.slots[i] = key
	return fresh
}

// remove deletes an edge and seats again those that had probed past it.
func (s *edgeSet) remove(u, v uint32) {
	i := s.find(s.key(u, v))
	s.slots[i] = 0
	for i = s.next(i); s.slots[i] != 0; i = s.next(i) {
		key := s.slots[i]
		s.slots[i] = 0
		s.slots[s.find(key)] = key
	}
}

// arrange groups the set's edges e by ranges of their first end, using up the set as
// scratch space. The graph does not depend on their order, but the builder then fills one
// range of rows at a time, which stays in the cache.
func (s *edgeSet) arrange(e sparsemat.Edges) {
	const rangeBits = 10 // each range is a stream of writes, and more would thrash the cache
	if len(e.From) < 1<<rangeBits {
		return
	}
	shift := 32 + max(bits.Len32(max(slices.Max(e.From), slices.Max(e.To)))-rangeBits, 0)
	var next [1<<rangeBits + 1]int
	for i, u := range e.From {
		next[s.key(u, e.To[i])>>shift+1]++
	}
	for r := range 1 << rangeBits {
		next[r+1] += next[r]
	}
	for i, u := range e.From {
		key := s.key(u, e.To[i])
		s.slots[next[key>>shift]] = key
		next[key>>shift]++
	}
	for i, key := range s.slots[:len(e.From)] {
		e.From[i], e.To[i] = uint32(key>>32), uint32(key)
	}
}
