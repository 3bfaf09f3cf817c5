// Package kernel holds the inner loops of the solver and the pipeline: sparse ×
// panel products, the tall-skinny Gram, update and rotate products, and the
// selection of each row's largest inner products.
//
// A panel is a block of Width vectors stored row after row, so that a node's
// values share a cache line. Each kernel has AVX2, AVX-512 and NEON assembly, chosen
// at start-up, and a plain Go twin for other processors and the noasm tag.
// Kernels run on the calling goroutine and allocate nothing.
package kernel

import "unsafe"

//go:generate go run -C _generate . -out ../kernel_amd64.s -stubs ../kernel_amd64.go -pkg kernel
//go:generate go run -C _generate ./neon ..

// Width is the number of vectors in a panel.
const Width = 8

// Float is the element type of a panel.
type Float interface{ float32 | float64 }

// Block is a Width × Width matrix, row after row.
type Block[T Float] = [Width * Width]T

type sparseFunc func(dst, x, self, prev, values, scale *byte, offsets *int64, columns *uint32, rows int, a, b, c float64)

// routines is the assembly for one element type.
type routines struct {
	gram      func(sum *Block[float64], v, w *byte, rows int)
	update    func(dst, v, c *byte, rows int, add bool)
	scaleRows func(dst, v, scale *byte, rows int)
	// Without values and with them; then the same two with prefetching.
	near, nearWeighted, far, farWeighted sparseFunc
	tile, tileWeighted                   func(dst, x, values *byte, entries *uint32, count int)
}

// instructionSet is one implementation of every kernel. Plain Go has no routines.
type instructionSet struct {
	name           string
	single, double *routines
	half           *halfRoutines
	convert        *convertRoutines
	lanes          int // float32 values in a vector
	largest        func(keys *int32, tile, anchors *float32, dim, count, mask int)
	// The two severalRoutines may be empty.
	severalSingle, severalDouble severalRoutines
	directions                   func(dst *int16, lengths, rows, weights *float32, count, padded, dstStride, stride int)
	maxima                       func(anchors *uint32, cosines *float32, rows, values *int16, first *int32, count, stride, pairs, places, mask int)
	// peak, stream and touch only load the processor and the memory, for benchmarks.
	peak   func(turns int)
	stream func(data *byte, lines int)
	touch  func(x *byte, columns *uint32, count int)
}

// available lists what this processor can run, fastest first.
var available = append(assembly(), instructionSet{name: "go"})

// active is the implementation in use.
var active = available[0]

// Size returns the bytes in an element.
func Size[T Float]() int { return int(unsafe.Sizeof(T(0))) }

// Rows returns rows lo to hi-1 of a panel.
func Rows[T Float](panel []T, lo, hi int) []T { return panel[lo*Width : hi*Width] }

func routinesFor[T Float]() *routines {
	if Size[T]() == 4 {
		return active.single
	}
	return active.double
}

func address[T Float](s []T) *byte { return (*byte)(unsafe.Pointer(unsafe.SliceData(s))) }
