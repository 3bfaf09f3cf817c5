// Package pages allocates large arrays on huge pages, which random access needs
// to stay out of the page tables, and returns them to the system at once, which
// keeps one stage's memory from adding to the next one's.
package pages

import (
	"slices"
	"unsafe"
)

// Number is an element that holds no pointer.
type Number interface {
	uint16 | int32 | uint32 | int64 | float32 | float64
}

const (
	hugePage  = 2 << 20
	cacheLine = 64
)

// Pool owns arrays that live outside the garbage collector's heap. They must not
// be used after Release. The zero value is ready, for one goroutine at a time.
type Pool struct {
	mappings [][]byte
}

// Get returns n zeros that start on a cache line.
func Get[T Number](p *Pool, n int) []T {
	size := n * int(unsafe.Sizeof(T(0)))
	if size >= hugePage {
		if raw := mapHuge(size + 2*hugePage); raw != nil {
			// Arrays that are walked together start in different cache sets.
			skew := len(p.mappings) % 32 * 17 * cacheLine
			p.mappings = append(p.mappings, raw)
			return view[T](aligned(raw, hugePage)[skew:], n)
		}
	}
	return view[T](aligned(make([]byte, size+2*cacheLine), cacheLine), n)
}

// Release frees every array that the pool has given out.
func (p *Pool) Release() {
	for _, raw := range p.mappings {
		unmap(raw)
	}
	p.mappings = nil
}

// Make is make for an array that the garbage collector owns, on huge pages where
// the system offers them.
func Make[T Number](n int) []T {
	s := make([]T, n)
	if raw := wholePages(s); raw != nil {
		adviseHuge(raw)
	}
	return s
}

// Insist moves an array that has been written in full to huge pages, where it lacks them.
// A system whose memory is full of cached files hands out small pages in their place, and
// random reads of a gigabyte then take more than twice as long.
func Insist[T Number](s []T) {
	const piece = 16 * hugePage
	for raw := range slices.Chunk(wholePages(s), piece) {
		if !collapse(raw) {
			return
		}
	}
}

// Discard gives the memory of an array from Make back to the system, without waiting for
// the garbage collector. Its values are lost.
func Discard[T Number](s []T) {
	if raw := wholePages(s); raw != nil {
		adviseUnneeded(raw)
	}
}

// wholePages returns the huge pages that lie within s, or nil if s is small.
func wholePages[T Number](s []T) []byte {
	raw := Bytes(s)
	if len(raw) < 2*hugePage {
		return nil
	}
	raw = aligned(raw, hugePage)
	return raw[:len(raw)&^(hugePage-1)]
}

// Bytes returns the memory of s.
func Bytes[T Number](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(T(0))))
}

func aligned(raw []byte, to uintptr) []byte {
	return raw[-uintptr(unsafe.Pointer(&raw[0]))&(to-1):]
}

func view[T Number](raw []byte, n int) []T { return unsafe.Slice((*T)(unsafe.Pointer(&raw[0])), n) }
