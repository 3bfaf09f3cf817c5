package kernel

import (
	"math"
	"math/bits"
)

const (
	// Lanes is the number of rows that Largest takes at once.
	Lanes = 16
	// Keep is the number of inner products that Largest keeps for each.
	Keep = 16
)

// Anchors is a set of vectors laid out for Largest.
type Anchors struct {
	dim, count int       // count is padded with zero vectors to a multiple of Width
	values     []float32 // a panel of dim rows for each Width anchors
	last       uint32    // the last anchor that is not padding
	mask       int32     // the low bits of a key, which hold the anchor's index
}

// NewAnchors takes vectors of dim values each, stored one after another.
func NewAnchors(vectors []float32, dim int) *Anchors {
	count := (len(vectors)/dim + Width - 1) / Width * Width
	a := &Anchors{dim: dim, count: count, last: uint32(len(vectors)/dim - 1), values: make([]float32, count*dim), mask: 1<<bits.Len(uint(count-1)) - 1}
	for k, v := range vectors {
		i, d := k/dim, k%dim
		a.values[(i/Width*dim+d)*Width+i%Width] = v
	}
	return a
}

// Keys holds, at [rank][lane], an inner product with its anchor's index in place
// of the mantissa's low bits, so that one integer comparison orders both.
type Keys [Keep][Lanes]int32

// Split returns a key's anchor and inner product. The latter is 0 for an unused
// key.
func (a *Anchors) Split(key int32) (anchor uint32, product float32) {
	return min(uint32(key&a.mask), a.last), math.Float32frombits(uint32(key &^ a.mask))
}

// Largest finds, for each of Lanes vectors, its Keep largest positive inner
// products with the anchors, largest first. tile[d*Lanes+l] is value d of vector l.
func (a *Anchors) Largest(keys *Keys, tile []float32) {
	*keys = Keys{}
	tile = tile[:a.dim*Lanes]
	if active.largest == nil {
		a.largestGo(keys, tile)
		return
	}
	for l := 0; l < Lanes; l += active.lanes {
		active.largest(&keys[0][l], &tile[l], &a.values[0], a.dim, a.count, int(a.mask))
	}
}

func (a *Anchors) largestGo(keys *Keys, tile []float32) {
	for l := range Lanes {
		for first := 0; first < a.count; first += Width {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			panel := a.values[first*a.dim:]
			for d := range a.dim {
				x, y := tile[d*Lanes+l], (*[Width]float32)(panel[d*Width:])
				s0, s1, s2, s3 = s0+x*y[0], s1+x*y[1], s2+x*y[2], s3+x*y[3]
				s4, s5, s6, s7 = s4+x*y[4], s5+x*y[5], s6+x*y[6], s7+x*y[7]
			}
			for j, s := range [Width]float32{s0, s1, s2, s3, s4, s5, s6, s7} {
				key := int32(math.Float32bits(s))&^a.mask | int32(first+j)
				if key <= keys[Keep-1][l] {
					continue
				}
				rank := Keep - 1
				for ; rank > 0 && keys[rank-1][l] < key; rank-- {
					keys[rank][l] = keys[rank-1][l]
				}
				keys[rank][l] = key
			}
		}
	}
}
