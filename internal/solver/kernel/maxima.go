package kernel

import "math/bits"

const (
	// Classes is the number of classes that Classed deals its anchors into.
	Classes = 16
	// MaximaRows divides the number of rows that Maxima takes.
	MaximaRows = 8
	// cosineBits is the number of bits after the point in the product of two directions.
	cosineBits = 30
)

// Classed is a set of directions, the anchors, in Classes classes of equal size. The anchor
// at place p of class c has the number c·size + p. Finding a row's nearest anchor in each class
// takes one comparison an anchor, where finding its Keep nearest of all takes 32.
type Classed struct {
	// pairs is half the length of a direction, rounded up.
	pairs, size int
	// places counts the places in use. For each, values holds every class's first pair of
	// values, then every class's second, and so on.
	places int
	values []int16
	// packed holds the same for the plain twin, value after value. Class 2j is added to
	// 2³² times class 2j+1, so that one multiplication serves both.
	packed [][Classes / 2]int64
	// first holds the number of each class's first anchor.
	first [Classes]int32
	// mask selects the low bits of a product, which give way to the anchor's number, so
	// that one comparison of such keys orders both.
	mask int32
}

// NewClassed returns classes of size zero vectors, each of dim values.
func NewClassed(size, dim int) *Classed {
	c := &Classed{pairs: (dim + 1) / 2, size: size, places: 1, mask: 1<<bits.Len(uint(size*Classes-1)) - 1}
	c.values, c.packed = make([]int16, size*2*c.pairs*Classes), make([][Classes / 2]int64, size*2*c.pairs)
	for class := range c.first {
		c.first[class] = int32(class * size)
	}
	return c
}

// Count returns the number of anchors.
func (c *Classed) Count() int { return c.size * Classes }

// Set puts a direction at a vacant place in a class.
func (c *Classed) Set(class, place int, direction []int16) {
	c.places = max(c.places, place+1)
	for d, v := range direction[:2*c.pairs] {
		c.values[2*((place*c.pairs+d/2)*Classes+class)+d%2] = v
		c.packed[place*2*c.pairs+d][class/2] += int64(v) << (class % 2 * 32)
	}
}

// Maxima finds, for each direction and each class, the nearest anchor and the cosine with
// it, which is 0 if none is positive. Both results have Classes elements a direction. The
// directions lie DirectionStride values apart, and their number is a multiple of MaximaRows.
func (c *Classed) Maxima(anchors []uint32, cosines []float32, directions []int16) {
	stride := DirectionStride(2 * c.pairs)
	count := len(directions) / stride
	anchors, cosines = anchors[:count*Classes], cosines[:count*Classes]
	switch {
	case count%MaximaRows != 0:
		panic("kernel: Maxima needs whole groups of rows")
	case active.maxima == nil:
		for i := range count {
			c.maximaGo(anchors[i*Classes:], cosines[i*Classes:], directions[i*stride:][:2*c.pairs])
		}
	case count > 0:
		active.maxima(&anchors[0], &cosines[0], &directions[0], &c.values[0], &c.first[0], count, stride, c.pairs, c.places, int(c.mask))
	}
}

func (c *Classed) maximaGo(anchors []uint32, cosines []float32, direction []int16) {
	keys := c.first
	for place := range c.places {
		for j, sum := range packedProducts(direction, c.packed[place*len(direction):]) {
			even, odd := int32(sum), int32((sum+1<<31)>>32)
			keys[2*j] = max(keys[2*j], even&^c.mask|(c.first[2*j]+int32(place)))
			keys[2*j+1] = max(keys[2*j+1], odd&^c.mask|(c.first[2*j+1]+int32(place)))
		}
	}
	for class, key := range keys {
		anchors[class], cosines[class] = uint32(key&c.mask), float32(key&^c.mask)/(1<<cosineBits)
	}
}

// packedProducts returns a direction's products with the anchors at one place, packed as
// those are.
func packedProducts(direction []int16, packed [][Classes / 2]int64) (sums [Classes / 2]int64) {
	packed = packed[:len(direction)]
	for half := range 2 {
		var s0, s1, s2, s3 int64
		for d, v := range direction {
			x, y := int64(v), (*[4]int64)(packed[d][half*4&4:])
			s0, s1, s2, s3 = s0+x*y[0], s1+x*y[1], s2+x*y[2], s3+x*y[3]
		}
		*(*[4]int64)(sums[half*4:]) = [4]int64{s0, s1, s2, s3}
	}
	return sums
}
