package refine

import (
	"unsafe"

	"github.com/ssbig/ssbig/internal/system/pages"
)

// arena is a stack of arrays. A search makes and drops hundreds of levels, and
// the garbage collector would let them pile up to twice what is in use.
type arena struct {
	pool     pages.Pool
	slabs    [][]int64
	slabSize int // in words; pages that are never touched cost nothing
	top      position
}

// position is the first free word of an arena.
type position struct{ slab, word int }

// take returns n elements of any value, which last until the arena is unwound.
func take[T uint8 | int32 | uint32 | int64 | float32 | [sourceCount]uint32](a *arena, n int) []T {
	const lineWords = 8
	words := (n*int(unsafe.Sizeof(*new(T)))/(8*lineWords) + 1) * lineWords
	for a.top.slab < len(a.slabs) && a.top.word+words > len(a.slabs[a.top.slab]) {
		a.top = position{slab: a.top.slab + 1}
	}
	if a.top.slab == len(a.slabs) {
		a.slabs = append(a.slabs, pages.Get[int64](&a.pool, max(words, a.slabSize)))
	}
	first := &a.slabs[a.top.slab][a.top.word]
	a.top.word += words
	return unsafe.Slice((*T)(unsafe.Pointer(first)), n)
}

// unwind frees all that was taken since the top was at the given position.
func (a *arena) unwind(to position) { a.top = to }

// trim frees all but the first n elements of the array that was taken last, and returns those.
func trim[T uint32 | float32](a *arena, last []T, n int) []T {
	const perLine = 16
	a.top.word -= (len(last)/perLine - n/perLine) * perLine / 2
	return last[:n:n]
}
