package refine

import "slices"

// partition gives each node a label below count.
type partition struct {
	labels []int32
	count  int
}

func singletons(n int) partition {
	labels := make([]int32, n)
	for i := range labels {
		labels[i] = int32(i)
	}
	return partition{labels, n}
}

func (p partition) clone() partition { return partition{slices.Clone(p.labels), p.count} }

// compact renumbers the groups in place, in order of first appearance, so that
// none is empty.
func (p partition) compact() partition {
	number := make([]int32, p.count)
	count := int32(0)
	for i, c := range p.labels {
		if number[c] == 0 {
			count++
			number[c] = count
		}
		p.labels[i] = number[c] - 1
	}
	return partition{p.labels, int(count)}
}

func (p partition) sizes() []int32 {
	sizes := make([]int32, p.count)
	for _, c := range p.labels {
		sizes[c]++
	}
	return sizes
}

// members lists the nodes by group: group c holds nodes[first[c]:first[c+1]].
func (p partition) members() (first, nodes []int32) {
	first = make([]int32, p.count+2)
	for _, c := range p.labels {
		first[c+2]++
	}
	for c := 2; c < len(first); c++ {
		first[c] += first[c-1]
	}
	nodes = make([]int32, len(p.labels))
	for i, c := range p.labels {
		nodes[first[c+1]] = int32(i)
		first[c+1]++
	}
	return first[:p.count+1], nodes
}

// lift returns p as a partition of the groups of parts, each of which must lie
// within one group of p.
func (p partition) lift(parts partition) partition {
	labels := make([]int32, parts.count)
	for i, part := range parts.labels {
		labels[part] = p.labels[i]
	}
	return partition{labels, p.count}
}

// project is the inverse of lift.
func (p partition) project(parts partition) partition {
	labels := make([]int32, len(parts.labels))
	for i, part := range parts.labels {
		labels[i] = p.labels[part]
	}
	return partition{labels, p.count}
}

// meet returns the partition into the sets on which p and o both agree.
func (p partition) meet(o partition) partition {
	first, nodes := p.members()
	labels := make([]int32, len(nodes))
	number := make([]int32, o.count) // the latest set within each group of o, plus 1
	count := int32(0)
	for c := range p.count {
		base := count
		for _, i := range nodes[first[c]:first[c+1]] {
			if number[o.labels[i]] <= base {
				count++
				number[o.labels[i]] = count
			}
			labels[i] = number[o.labels[i]] - 1
		}
	}
	return partition{labels, int(count)}.compact()
}

// random is the SplitMix64 generator, which costs nothing to seed.
type random uint64

func (r *random) next() uint64 {
	*r += 0x9E3779B97F4A7C15
	z := uint64(*r)
	z = (z ^ z>>30) * 0xBF58476D1CE4E5B9
	z = (z ^ z>>27) * 0x94D049BB133111EB
	return z ^ z>>31
}

// uniform returns a number in [0, 1).
func (r *random) uniform() float64 { return float64(r.next()>>11) / (1 << 53) }

// below returns a number in [0, n).
func (r *random) below(n int) int { return int((r.next() >> 32) * uint64(n) >> 32) }

func (r *random) shuffle(x []int32) {
	for i := len(x) - 1; i > 0; i-- {
		j := r.below(i + 1)
		x[i], x[j] = x[j], x[i]
	}
}
