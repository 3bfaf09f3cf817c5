package csrfile

import (
	"errors"
	"math"
	"math/bits"
	"slices"
)

// Arrays are stored as byte planes: a width, then one byte of every element,
// then the next byte of every element, and so on. Like bytes lie together, which
// suits zstd's entropy coder, and decoding has no branch that depends on data.

var errPlanes = errors.New("an array does not fit its section")

// reserve appends the width and room for that many planes of n bytes.
func reserve(dst []byte, width, n int) (all, planes []byte) {
	dst = append(dst, byte(width))
	all = slices.Grow(dst, width*n)[:len(dst)+width*n]
	return all, all[len(dst):]
}

// appendInts stores the low bytes of xs, lowest first.
func appendInts(dst []byte, xs []uint32) []byte {
	union := uint32(1)
	for _, x := range xs {
		union |= x
	}
	width := (bits.Len32(union) + 7) / 8
	dst, planes := reserve(dst, width, len(xs))
	for p := range width {
		plane, shift := planes[p*len(xs):][:len(xs)], uint(8*p)&31
		for i, x := range xs {
			plane[i] = byte(x >> shift)
		}
	}
	return dst
}

// appendFloats stores the high bytes of xs, highest first. The low bytes of
// small whole numbers are zero, and so are left out.
func appendFloats(dst []byte, xs []float64) []byte {
	union := uint64(1) << 63
	for _, x := range xs {
		union |= math.Float64bits(x)
	}
	width := 8 - bits.TrailingZeros64(union)/8
	dst, planes := reserve(dst, width, len(xs))
	for p := range width {
		plane, shift := planes[p*len(xs):][:len(xs)], uint(56-8*p)&63
		for i, x := range xs {
			plane[i] = byte(math.Float64bits(x) >> shift)
		}
	}
	return dst
}

// cutPlanes splits the planes of an array of n elements from the front of src.
func cutPlanes(src []byte, n, maxWidth int) (planes [8][]byte, width int, rest []byte, err error) {
	if len(src) == 0 {
		return planes, 0, nil, errPlanes
	}
	width, src = int(src[0]), src[1:]
	if width < 1 || width > maxWidth || len(src)/width < n {
		return planes, 0, nil, errPlanes
	}
	for p := range width {
		planes[p], src = src[:n], src[n:]
	}
	return planes, width, src, nil
}

// cutInts fills dst from the front of src and returns the rest.
func cutInts(dst []uint32, src []byte) ([]byte, error) {
	p, width, rest, err := cutPlanes(src, len(dst), 4)
	n := len(dst)
	switch width {
	case 1:
		for i, a := range p[0][:n] {
			dst[i] = uint32(a)
		}
	case 2:
		a, b := p[0][:n], p[1][:n]
		for i := range dst {
			dst[i] = uint32(a[i]) | uint32(b[i])<<8
		}
	case 3:
		a, b, c := p[0][:n], p[1][:n], p[2][:n]
		for i := range dst {
			dst[i] = uint32(a[i]) | uint32(b[i])<<8 | uint32(c[i])<<16
		}
	case 4:
		a, b, c, d := p[0][:n], p[1][:n], p[2][:n], p[3][:n]
		for i := range dst {
			dst[i] = uint32(a[i]) | uint32(b[i])<<8 | uint32(c[i])<<16 | uint32(d[i])<<24
		}
	}
	return rest, err
}

// cutFloats fills dst from the front of src and returns the rest.
func cutFloats(dst []float64, src []byte) ([]byte, error) {
	p, width, rest, err := cutPlanes(src, len(dst), 8)
	if err != nil {
		return nil, err
	}
	// Absent planes borrow the first, and the mask clears them.
	for k := width; k < len(p); k++ {
		p[k] = p[0]
	}
	n, mask := len(dst), ^uint64(0)<<(64-8*width)
	a, b, c, d, e, f, g, h := p[0][:n], p[1][:n], p[2][:n], p[3][:n], p[4][:n], p[5][:n], p[6][:n], p[7][:n]
	for i := range dst {
		dst[i] = math.Float64frombits(mask & (uint64(a[i])<<56 | uint64(b[i])<<48 | uint64(c[i])<<40 | uint64(d[i])<<32 |
			uint64(e[i])<<24 | uint64(f[i])<<16 | uint64(g[i])<<8 | uint64(h[i])))
	}
	return rest, nil
}
