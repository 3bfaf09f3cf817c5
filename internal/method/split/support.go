package split

// fourthPowers returns each kept eigenvector's inverse participation ratio, which is
// one over the number of nodes that it sits on.
func (s *Spectrum) fourthPowers() []float64 {
	k := len(s.Values)
	return s.piece.Graph.Reduce(s.Rank, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			for j, v := range s.vectors[i*k:][:len(sum)] {
				square := float64(v) * float64(v)
				sum[j] += square * square
			}
		}
	})
}

// Support returns the median number of nodes that a kept eigenvector sits on.
func (s *Spectrum) Support() float64 { return 1 / median(s.fourthPowers()) }

// Cores labels, from 1, the nodes on which some kept eigenvector is concentrated, and
// the rest 0. It returns nil if no vector is. Such a vector marks a small dense
// cluster, but its faint rows, once scaled, would cut the rest of the piece in half.
func (s *Spectrum) Cores() []int32 {
	var labels []int32
	for j, fourth := range s.fourthPowers() {
		if fourth*s.piece.nodes < float64(10*s.Rank) {
			continue
		}
		if labels == nil {
			labels = make([]int32, s.piece.Graph.Rows)
		}
		for i := range labels {
			if v := float64(s.vectors[i*len(s.Values)+j]); v*v > fourth/10 {
				labels[i] = int32(j + 1)
			}
		}
	}
	return labels
}
