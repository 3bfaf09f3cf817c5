package blockmodel

import (
	"math"

	"github.com/ssbig/ssbig/internal/solver/linop"
)

// layering sorts edges into layers by the sign and the size of their weights. Each layer
// has rates of its own, so the model learns what a weight says about the groups, whatever
// its scale or distribution, and ignores weights that say nothing.
type layering struct {
	count int
	// A magnitude's bin is its bits, less lowest, shifted right. Negative weights have
	// their bins after the positive ones.
	lowest uint64
	shift  uint
	ofBin  [2 * weightBins]uint8
}

func (l *layering) bin(w float64) int {
	bin := int((math.Float64bits(math.Abs(w)) - l.lowest) >> l.shift)
	if w < 0 {
		return bin + weightBins
	}
	return bin
}

func (l *layering) of(w float64) uint8 { return l.ofBin[l.bin(w)] }

// newLayering takes a graph without weights of 0.
func newLayering(a *linop.Matrix) *layering {
	ends := []float64{math.Inf(-1), math.Inf(-1)}
	for _, w := range a.Values {
		ends[0], ends[1] = max(ends[0], -math.Abs(w)), max(ends[1], math.Abs(w))
	}
	a.Max(ends)
	if ends[1] < 0 {
		return &layering{count: 1}
	}
	l := &layering{lowest: math.Float64bits(-ends[0])}
	for (math.Float64bits(ends[1])-l.lowest)>>l.shift >= weightBins {
		l.shift++
	}
	histogram := a.Reduce(2*weightBins, func(_, lo, hi int, sum []float64) {
		for _, w := range a.Values[a.Offsets[lo]:a.Offsets[hi]] {
			sum[l.bin(w)]++
		}
	})
	l.cut(histogram[:weightBins], l.ofBin[:weightBins])
	l.cut(histogram[weightBins:], l.ofBin[weightBins:])
	return l
}

// cut adds the layers of one sign. A bin goes where its middle edge lies.
func (l *layering) cut(histogram []float64, ofBin []uint8) {
	var total, before float64
	for _, edges := range histogram {
		total += edges
	}
	last := -1
	for bin, edges := range histogram {
		if edges == 0 {
			continue
		}
		place := 0
		for place < len(layerEnds) && before+edges/2 > layerEnds[place]*total {
			place++
		}
		if place != last {
			l.count++
		}
		ofBin[bin], last, before = uint8(l.count-1), place, before+edges
	}
}
