package paper

import "math/rand/v2"

// Anchor is a sampled row, and the number of rows that it stands for.
type Anchor struct {
	Row    int
	Weight float64
}

// Sample draws about count distinct rows, in rising order, given each row's squared
// length. A row's chance is in proportion to that length, as far as certainty. Each
// eigenvector thus gets its part of the sample, however few nodes it sits on. If
// there are no more than count rows of any length, it takes them all.
func Sample(lengths []float64, count int, seed uint64) []Anchor {
	// Rows that are certain leave more of the sample to the rest, which makes more
	// of those certain.
	rate, certain := 0.0, -1
	for range 50 {
		sure, rest := 0, 0.0
		for _, l := range lengths {
			if l*rate >= 1 {
				sure++
			} else {
				rest += l
			}
		}
		if sure == certain || sure >= count || rest < 1e-200 {
			break
		}
		rate, certain = float64(count-sure)/rest, sure
	}
	var anchors []Anchor
	at := rand.New(rand.NewPCG(seed, 0x7061706572)).Float64()
	for i, l := range lengths {
		chance := min(1, l*rate)
		if at += chance; at >= 1 {
			anchors, at = append(anchors, Anchor{Row: i, Weight: 1 / chance}), at-1
		}
	}
	return anchors
}
