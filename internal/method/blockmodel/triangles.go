package blockmodel

import (
	"iter"
	"math"
	"slices"
)

// Clustered reports whether the largest groups hold more triangles than the model expects.
// Then they have more than noise inside, even if it is too fine for a spectrum to show. Real
// graphs nearly always do, and a sample of their wedges tells at next to no cost.
//
// A wedge j–i–l inside group r is closed with probability (dⱼ − 1)·(dₗ − 1)·ω(r,r). Over
// ranks, only wedges within one rank's rows are seen.
func (p *Partition) Clustered() bool { return p.ClusteredIn(len(p.Sizes)) }

// ClusteredIn is Clustered for at most so many of the largest groups.
func (p *Partition) ClusteredIn(groups int) bool {
	t, nodes := p.Among(), 1.0
	groups = min(groups, t.rows)
	for _, size := range p.Sizes[:groups] {
		nodes += float64(size)
	}
	sums := make([]float64, 2) // the wedges that are closed, and the number expected
	var inside []uint32
	for i, r := range p.sample(stride(nodes, sampledNodes)) {
		if uint32(r) >= uint32(groups) {
			continue
		}
		inside = inside[:0]
		for _, j := range p.row(uint32(i)) {
			if int(j) < p.a.Rows && p.labels[j] == r && len(inside) < wedgeArms {
				inside = append(inside, j)
			}
		}
		rate := t.count[int(r)*(t.columns+1)] / t.sampled / (p.Entries[r] * p.Entries[r])
		for k, j := range inside {
			for _, l := range inside[:k] {
				sums[1] += min(1, float64(len(p.row(j))-1)*float64(len(p.row(l))-1)*rate)
				if p.linked(j, l) {
					sums[0]++
				}
			}
		}
	}
	p.a.Sum(sums)
	// A triangle may be seen from several corners, which about doubles the variance.
	return sums[0] > clusteredAbove*sums[1]+evenSpreads*math.Sqrt(2*(sums[1]+1))
}

func (p *Partition) row(i uint32) []uint32 { return p.a.Columns[p.a.Offsets[i]:p.a.Offsets[i+1]] }

func (p *Partition) linked(j, l uint32) bool {
	if len(p.row(j)) > len(p.row(l)) {
		j, l = l, j
	}
	return slices.Contains(p.row(j), l)
}

// stride returns how many rows each one in a sample stands for, if it is to hold about so
// much of a total.
func stride(total, sample float64) int { return max(1, int(total/sample)) }

// sample yields one row, with its group, from every so many. The golden ratio picks it, which
// follows no pattern in the nodes' order, and does so alike on any number of ranks.
func (p *Partition) sample(stride int) iter.Seq2[int, int32] {
	return func(yield func(int, int32) bool) {
		for run := p.a.First / stride; run*stride < p.a.First+p.a.Rows; run++ {
			i := run*stride + int(uint64(uint32(run)*0x9e3779b9)*uint64(stride)>>32) - p.a.First
			if i >= 0 && i < p.a.Rows && !yield(i, p.labels[i]) {
				return
			}
		}
	}
}
