package kernel

import (
	"math"
	"math/bits"
)

const (
	// Classes is the number of classes that Classed deals its anchors into.
	Classes = 16
	// MaximaRows divides the number of rows that Maxima takes.
	MaximaRows = 8
)

// Classed is a set of vectors, the anchors, in Classes classes of equal size. The anchor at
// place p of class c has the number c·size + p. Finding a row's nearest anchor in each class
// takes one comparison an anchor, where finding its Keep nearest of all takes 32.
type Classed struct {
	dim, size int
	// places counts the places in use, and values holds dim rows of Classes values for each.
	places int
	values []float32
	// first holds the number of each class's first anchor.
	first [Classes]int32
	// mask selects the low bits of a key, as in Keys.
	mask int32
}

// NewClassed returns classes of size zero vectors, each of dim values.
func NewClassed(size, dim int) *Classed {
	c := &Classed{dim: dim, size: size, places: 1, values: make([]float32, size*dim*Classes), mask: 1<<bits.Len(uint(size*Classes-1)) - 1}
	for class := range c.first {
		c.first[class] = int32(class * size)
	}
	return c
}

// Count returns the number of anchors.
func (c *Classed) Count() int { return c.size * Classes }

// Set puts a vector at a place in a class.
func (c *Classed) Set(class, place int, vector []float32) {
	c.places = max(c.places, place+1)
	for d, v := range vector[:c.dim] {
		c.values[(place*c.dim+d)*Classes+class] = v
	}
}

// Maxima finds, for each row and each class, the anchor with the largest inner product.
// Both results have Classes elements a row. A product loses as many low bits as an anchor's
// number has, and is 0 if none is positive. The rows, of dim values each, lie one after
// another, and their number is a multiple of MaximaRows.
func (c *Classed) Maxima(anchors []uint32, products, rows []float32) {
	count := len(rows) / c.dim
	anchors, products = anchors[:count*Classes], products[:count*Classes]
	switch {
	case count%MaximaRows != 0:
		panic("kernel: Maxima needs whole groups of rows")
	case active.maxima == nil:
		c.maximaGo(anchors, products, rows)
	case count > 0:
		active.maxima(&anchors[0], &products[0], &rows[0], &c.values[0], &c.first[0], count, c.dim, c.places, int(c.mask))
	}
}

func (c *Classed) maximaGo(anchors []uint32, products, rows []float32) {
	for k := 0; k < len(anchors); k += 4 {
		row, class := rows[k/Classes*c.dim:][:c.dim], k%Classes
		first := (*[4]int32)(c.first[class:])
		k0, k1, k2, k3 := first[0], first[1], first[2], first[3]
		for place := range int32(c.places) {
			s0, s1, s2, s3 := fourProducts(row, c.values[int(place)*c.dim*Classes+class:])
			k0, k1 = max(k0, c.key(s0, first[0]+place)), max(k1, c.key(s1, first[1]+place))
			k2, k3 = max(k2, c.key(s2, first[2]+place)), max(k3, c.key(s3, first[3]+place))
		}
		for j, key := range [...]int32{k0, k1, k2, k3} {
			anchors[k+j], products[k+j] = uint32(key&c.mask), math.Float32frombits(uint32(key&^c.mask))
		}
	}
}

// fourProducts returns a row's inner products with the anchors of four neighbouring classes.
func fourProducts(row, values []float32) (s0, s1, s2, s3 float32) {
	for d, x := range row {
		y := values[d*Classes : d*Classes+4]
		s0, s1, s2, s3 = s0+x*y[0], s1+x*y[1], s2+x*y[2], s3+x*y[3]
	}
	return s0, s1, s2, s3
}

func (c *Classed) key(product float32, anchor int32) int32 {
	return int32(math.Float32bits(product))&^c.mask | anchor
}
