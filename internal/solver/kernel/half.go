package kernel

import (
	"math"
	"sync"
)

// Half holds the bits of an IEEE 754 16-bit float: 11 significant bits, and
// magnitudes from 6e-8 to 65504. Panels of them are only stored; arithmetic is in
// float32.
type Half = uint16

type halfSparseFunc func(dst, x, self, prev *Half, values *float64, scale, sums *float32, offsets *int64, columns *uint32, rows int, a, b, c float64)

// halfRoutines is the assembly for 16-bit panels. Strides are in bytes.
type halfRoutines struct {
	unpack func(dst *float32, v *Half, scale *float32, stride, rows int)
	pack   func(dst *Half, v, scale *float32, stride, rows int)
	// gram adds wᵀv to sum.
	gram                                 func(sum *Block[float64], w *float32, v *Half, rows int)
	update                               func(dst *float32, v *Half, c *Block[float32], rows int)
	near, nearWeighted, far, farWeighted halfSparseFunc
	broad, broadWeighted                 halfSparseFunc
}

// halfValues lists the value of every Half.
var halfValues = sync.OnceValue(func() *[1 << 16]float32 {
	var table [1 << 16]float32
	for h := range uint32(1 << 15) {
		// The same bits in a float32 stand for 2^-112 times as much.
		v := math.Float32frombits(h<<13) * 0x1p112
		if h >= halfInfinity {
			v = math.Float32frombits(h<<13 | 0xff<<23)
		}
		table[h], table[h|1<<15] = v, -v
	}
	return &table
})

const halfInfinity, halfNaN = 0x7c00, 0x7e00

// ToHalf rounds to the nearest Half, and to the even one in a tie.
func ToHalf(v float32) Half {
	bits := math.Float32bits(v)
	sign, size := Half(bits>>16)&(1<<15), bits&^(1<<31)
	switch {
	case size < (127-14)<<23:
		// Adding a half leaves the multiples of 2^-24 in the last bits.
		return sign | Half(math.Float32bits(math.Float32frombits(size)+0.5))
	case size < (127+16)<<23:
		return sign | Half((size-112<<23+0xfff+size>>13&1)>>13)
	case size <= 0xff<<23:
		return sign | halfInfinity
	}
	return sign | halfNaN
}

// Unpack fills dst with rows of v, which begin stride elements apart. It divides row
// i by scale[i], unless scale is nil.
func Unpack(dst []float32, v []Half, stride int, scale []float32) {
	rows := len(dst) / Width
	if rows == 0 {
		return
	}
	v = v[:(rows-1)*stride+Width]
	if asm := active.half; asm != nil {
		asm.unpack(&dst[0], &v[0], firstOf(scale, 0, rows), 2*stride, rows)
		return
	}
	table := halfValues()
	for i := range rows {
		d, s := (*[Width]float32)(dst[i*Width:]), scaleAt(scale, i)
		for j, h := range (*[Width]Half)(v[i*stride:]) {
			d[j] = table[h] / s
		}
	}
}

// Pack is the reverse of Unpack: it multiplies by scale, and rounds.
func Pack(dst []Half, v []float32, stride int, scale []float32) {
	rows := len(v) / Width
	if rows == 0 {
		return
	}
	dst = dst[:(rows-1)*stride+Width]
	if asm := active.half; asm != nil {
		asm.pack(&dst[0], &v[0], firstOf(scale, 0, rows), 2*stride, rows)
		return
	}
	for i := range rows {
		d, s := (*[Width]Half)(dst[i*stride:]), scaleAt(scale, i)
		for j, x := range (*[Width]float32)(v[i*Width:]) {
			d[j] = ToHalf(x * s)
		}
	}
}

// firstOf returns the address of s[lo:hi], which is not empty, or nil if s is.
func firstOf[E any](s []E, lo, hi int) *E {
	if s == nil {
		return nil
	}
	return &s[lo:hi][0]
}

func scaleAt(scale []float32, i int) float32 {
	if scale == nil {
		return 1
	}
	return scale[i]
}

// plainRun rows are unpacked at a time for the plain float32 kernels.
const plainRun = 64

// GramHalf adds vᵀw to sum, over as many rows as w has.
func GramHalf(sum *Block[float64], v []Half, w []float32) {
	v = v[:len(w)]
	asm := active.half
	if asm == nil {
		unpacked(v, func(rows []float32, at int) { Gram(sum, rows, w[at:]) })
		return
	}
	transpose(sum)
	for at := 0; at < len(w); at += gramRun * Width {
		asm.gram(sum, &w[at], &v[at], min((len(w)-at)/Width, gramRun))
	}
	transpose(sum)
}

func transpose(b *Block[float64]) {
	for i := range Width {
		for j := range i {
			b[i*Width+j], b[j*Width+i] = b[j*Width+i], b[i*Width+j]
		}
	}
}

// UpdateHalf adds v·c to dst, over as many rows as dst has.
func UpdateHalf(dst []float32, v []Half, c *Block[float32]) {
	v = v[:len(dst)]
	if asm := active.half; asm != nil && len(dst) > 0 {
		asm.update(&dst[0], &v[0], c, len(dst)/Width)
		return
	}
	unpacked(v, func(rows []float32, at int) { Update(dst[at:], rows, c) })
}

// unpacked hands fn the rows of v in float32, a few at a time, from element at on.
func unpacked(v []Half, fn func(rows []float32, at int)) {
	buffer := runBuffers.Get().(*[plainRun * Width]float32)
	defer runBuffers.Put(buffer)
	for at := 0; at < len(v); at += len(buffer) {
		rows := buffer[:min(len(buffer), len(v)-at)]
		Unpack(rows, v[at:], Width, nil)
		fn(rows, at)
	}
}

var runBuffers = sync.Pool{New: func() any { return new([plainRun * Width]float32) }}
