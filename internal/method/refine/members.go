package refine

import "github.com/ssbig/ssbig/internal/system/par"

// memberLists holds the nodes of each community, in rising order.
type memberLists struct{ first, nodes []int32 }

func (m memberLists) of(c int) []int32 { return m.nodes[m.first[c]:m.first[c+1]] }

// members sorts the nodes by label, and leaves out those with -1. It is a counting sort
// in two steps, so that threads share no counter: into buckets of labels, then within each.
func (s *search) members(p *partition) memberLists {
	n, count := len(p.labels), p.count()
	m := memberLists{take[int32](&s.arena, count+1), take[int32](&s.arena, n)}
	defer s.arena.unwind(s.arena.top)
	const mostBuckets = 256
	shift := 0
	for count>>shift >= min(mostBuckets, 1+n/nodeGrain*16) {
		shift++
	}
	buckets, grain := count>>shift+1, max(nodeGrain, par.Count(n, mostBuckets))
	next := make([][mostBuckets]int32, par.Count(n, grain)) // by range of nodes and bucket
	par.Ranges(s.threads, n, grain, func(_, lo, hi int) {
		sizes := &next[lo/grain]
		for _, c := range p.labels[lo:hi] {
			sizes[uint8(c>>shift)] += int32(one(c >= 0))
		}
	})
	bounds := make([]int32, buckets+1)
	for b := range buckets {
		end := bounds[b]
		for r := range next {
			next[r][b], end = end, end+next[r][b]
		}
		bounds[b+1] = end
	}
	bucketed := take[int64](&s.arena, n) // a label above a node
	par.Ranges(s.threads, n, grain, func(_, lo, hi int) {
		at := &next[lo/grain]
		for i := lo; i < hi; i++ {
			if c := p.labels[i]; c >= 0 {
				bucketed[at[uint8(c>>shift)]] = int64(c)<<32 | int64(i)
				at[uint8(c>>shift)]++
			}
		}
	})
	par.For(min(s.threads, len(next)), buckets, func(_, b int) {
		m.sortBucket(bucketed[bounds[b]:bounds[b+1]], bounds[b], b<<shift, min((b+1)<<shift, count))
	})
	m.first[count] = bounds[buckets]
	return m
}

// sortBucket places the nodes whose labels lie in [lo, hi), from the given offset on.
func (m memberLists) sortBucket(bucket []int64, offset int32, lo, hi int) {
	clear(m.first[lo:hi])
	for _, pair := range bucket {
		m.first[pair>>32]++
	}
	for c := lo; c < hi; c++ {
		offset += m.first[c]
		m.first[c] = offset
	}
	for k := len(bucket) - 1; k >= 0; k-- {
		c := bucket[k] >> 32
		m.first[c]--
		m.nodes[m.first[c]] = int32(bucket[k])
	}
}
