package blockmodel

import (
	"math"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/pages"
)

// Partition is a division of a graph's nodes, measured for the tests of the model. They
// heed only the magnitudes of the weights.
type Partition struct {
	a *linop.Matrix
	// labels holds the own rows' groups and then the ghosts'.
	labels []int32
	// Sizes counts each group's nodes, and Entries their ends of edges.
	Sizes   []int
	Entries []float64
	// The tables are made when they are first asked for.
	among, outward *Links
}

// Measure takes labels that lie below groups, with the largest groups first. Nodes with a
// negative label are left out.
func Measure(a *linop.Matrix, labels []int32, groups int) *Partition {
	p := &Partition{a: a, labels: labels, Sizes: make([]int, groups)}
	if a.Halo != nil {
		p.labels = append(labels[:a.Rows:a.Rows], make([]int32, a.Ghosts())...)
		a.Halo.Fill(pages.Bytes(p.labels), 4)
	}
	sums := make([]float64, 2*groups)
	entries := graphops.Count(labels, groups, a.Offsets, a.Threads)
	for r, size := range graphops.Count(labels, groups, nil, a.Threads) {
		sums[2*r], sums[2*r+1] = float64(size), float64(entries[r])
	}
	a.Sum(sums)
	p.Entries = make([]float64, groups)
	for r := range groups {
		p.Sizes[r], p.Entries[r] = int(sums[2*r]), sums[2*r+1]
	}
	return p
}

// eachWeight passes fn the group at the far end of each of a row's edges, and the weight.
func (p *Partition) eachWeight(i int, fn func(group int32, w float64)) {
	for k := p.a.Offsets[i]; k < p.a.Offsets[i+1]; k++ {
		w := 1.0
		if p.a.Values != nil {
			w = math.Abs(p.a.Values[k])
		}
		fn(p.labels[p.a.Columns[k]], w)
	}
}

// Doubt estimates, from a sample of the nodes, the share that the planted partition would put
// in another group. A node's odds for group r are its size times (1 + c(r))^k, for k neighbours
// there, where 1 + c(r) is the ratio of the rates inside and outside. Weights are not heeded.
func (p *Partition) Doubt() float64 {
	t := p.Among()
	var inside, ends, nodes, entries float64
	for r := range t.rows {
		inside, ends = inside+t.count[r*(t.columns+1)]/t.sampled, ends+p.Entries[r]
	}
	for r, size := range p.Sizes {
		nodes, entries = nodes+float64(size), entries+p.Entries[r]
	}
	ratio := (inside + 1) / max(ends-inside, ends/100)
	sums, counts := make([]float64, 2), map[int32]float64{}
	for i, own := range p.sample(stride(nodes, doubtedNodes)) {
		if own < 0 {
			continue
		}
		clear(counts)
		p.eachWeight(i, func(r int32, _ float64) { counts[r]++ })
		score := func(r int32) float64 {
			return math.Log(float64(p.Sizes[r])) + counts[r]*math.Log(ratio*(entries-p.Entries[r]+1)/p.Entries[r])
		}
		ownScore, others := score(own), fixed(0)
		for r := range counts {
			if r != own && r >= 0 {
				others.add(math.Exp(min(score(r)-ownScore, 10)))
			}
		}
		sums[0], sums[1] = sums[0]+1, sums[1]+float64(others)/float64(others+fixedOne)
	}
	p.a.Sum(sums)
	return sums[1] / max(sums[0], 1)
}

// Linkage returns, for every two of so many of the largest groups, the weight between them
// over what the degrees alone lead one to expect: e(r,s)·2m / (v(r)·v(s)).
func (p *Partition) Linkage(most int) [][]float64 {
	k := min(len(p.Sizes), most)
	// Each row ends with its volume, and the last element is the whole graph's.
	sums := p.a.Reduce(k*(k+1)+1, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			r := int(p.labels[i])
			p.eachWeight(i, func(s int32, w float64) {
				sum[len(sum)-1] += w
				if uint(r) < uint(k) {
					sum[r*(k+1)+k] += w
				}
				if uint(r) < uint(k) && uint(s) < uint(k) {
					sum[r*(k+1)+int(s)] += w
				}
			})
		}
	})
	table := make([][]float64, k)
	for r := range table {
		table[r] = make([]float64, k)
		for s := range k {
			if between := sums[r*(k+1)+s]; between > 0 {
				table[r][s] = between / sums[r*(k+1)+k] * (sums[len(sums)-1] / sums[s*(k+1)+k])
			}
		}
	}
	return table
}

// Scale is what modularity needs to know to find groups like a partition's own.
type Scale struct {
	// Resolution is the one at which modularity is the planted partition's likelihood
	// (Newman, Phys. Rev. E 94, 052315, 2016): γ = (ωᵢₙ − ωₒᵤₜ) / log(ωᵢₙ/ωₒᵤₜ), for rates
	// relative to chance. It is 0 if the groups are no denser than chance.
	Resolution float64
	// TooLarge marks the groups that modularity would cut up at that resolution: two halves
	// of one have fewer edges between them than it expects.
	TooLarge []bool
	// InnerDegree is the mean number of a node's edges that stay inside its group.
	InnerDegree float64
}

// Scale measures the groups' density.
func (p *Partition) Scale() Scale {
	groups := len(p.Sizes)
	sums := make([]float64, groups+3) // the volumes, then the inner weight and entries, and all weight
	for i, r := range p.labels[:p.a.Rows] {
		p.eachWeight(i, func(s int32, w float64) {
			sums[groups+2] += w
			if r >= 0 {
				sums[r] += w
			}
			if r >= 0 && s == r {
				sums[groups] += w
				sums[groups+1]++
			}
		})
	}
	p.a.Sum(sums)
	var volume, squares, nodes float64
	for r, v := range sums[:groups] {
		volume, squares, nodes = volume+v, squares+v*v, nodes+float64(p.Sizes[r])
	}
	inner, all := sums[groups], sums[groups+2]
	in, out := all*inner/squares, all*max(volume-inner, 1e-3*inner)/(volume*volume-squares)
	s := Scale{TooLarge: make([]bool, groups), InnerDegree: sums[groups+1] / nodes}
	if in > out {
		s.Resolution = (in - out) / math.Log(in/out)
	}
	for r, v := range sums[:groups] {
		s.TooLarge[r] = s.Resolution*v/all > inner/volume
	}
	return s
}
