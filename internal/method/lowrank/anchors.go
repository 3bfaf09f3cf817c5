package lowrank

import (
	"math"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/par"
)

const classes = kernel.Classes

// anchorCount returns the anchors that so many communities need, in classes of equal size.
func anchorCount(communities int) int {
	count := min(max(leastAnchors, anchorsPerCommunity*communities), maxAnchors)
	return par.Count(count, classes) * classes
}

// drawAnchors returns the directions of a sample of rows, one after another, with zero
// vectors to fill the last round of classes. Every process gets them all.
func drawAnchors(d directions, rows *sampler, count int, offset float64) []int16 {
	picks, first := rows.draw(count, offset)
	anchors := make([]int16, max(1, par.Count(rows.size(count), classes))*classes*d.stride)
	d.findPicks(anchors[first*d.stride:], picks)
	share(d, anchors)
	return anchors
}

// deal sorts anchors into classes so that those which lie close together land in different
// ones. A row's nearest anchors in the classes are then nearly its nearest of all. Each round
// gives every class one more anchor, pairing the least alike first.
func deal(anchors []int16, dim int) *kernel.Classed {
	stride := kernel.DirectionStride(dim)
	rounds := len(anchors) / stride / classes
	dealt := kernel.NewClassed(rounds, dim)
	nearest, cosines := make([]uint32, classes*classes), make([]float32, classes*classes)
	for round := range rounds {
		hand := anchors[round*classes*stride:][:classes*stride]
		dealt.Maxima(nearest, cosines, hand)
		for range classes {
			anchor, class := takeLeast(cosines)
			dealt.Set(class, round, hand[anchor*stride:])
		}
	}
	return dealt
}

// takeLeast returns the place of the least element of a square matrix, and strikes out its
// row and column.
func takeLeast(m []float32) (row, column int) {
	// The elements are not negative, so their bits rise with them.
	key := uint64(math.MaxUint64)
	for k, v := range m {
		key = min(key, uint64(math.Float32bits(v))<<32|uint64(k))
	}
	least := int(uint32(key))
	row, column = least/classes, least%classes
	for k := range classes {
		m[row*classes+k], m[k*classes+column] = math.MaxFloat32, math.MaxFloat32
	}
	return row, column
}
