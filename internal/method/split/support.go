package split

import "slices"

// participation returns the inverse participation ratio Σ uᵢ⁴ of the first rank
// eigenvectors, which is one over the number of nodes that each sits on.
func (s *Spectrum) participation(rank int) []float64 {
	return s.span.Reduce(rank, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			for j, v := range s.row(i)[:len(sum)] {
				square := float64(v) * float64(v)
				sum[j] += square * square
			}
		}
	})
}

// Support returns the median number of nodes that the first rank eigenvectors sit on.
func (s *Spectrum) Support(rank int) float64 {
	ratios := s.participation(rank)
	slices.Sort(ratios)
	return 1 / ratios[rank/2]
}

// Cores labels, from 1, the nodes on which one of the first rank eigenvectors is
// localised, and the rest of the piece 0. It returns nil if none is. Such a vector marks a small dense
// cluster, but its faint rows, once scaled, would cut the rest of the piece in half.
func (p *Piece) Cores(s *Spectrum, rank int) []int32 {
	var labels []int32
	for j, ratio := range s.participation(rank) {
		if ratio*p.Nodes < float64(localised*rank) {
			continue
		}
		if labels == nil {
			labels = make([]int32, p.Graph.Rows)
			for i, in := range p.Member {
				if !in {
					labels[i] = -1
				}
			}
		}
		for i := range labels {
			if v := float64(s.row(i)[j]); v*v > ratio/localised {
				labels[i] = int32(j + 1)
			}
		}
	}
	return labels
}
