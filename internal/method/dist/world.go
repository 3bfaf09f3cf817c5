// Package dist holds a graph whose rows are divided among ranks, and does for it
// what graphops, metrics and refine do for a graph in one process.
//
// Unless it says otherwise, every function is collective: all ranks call it, in the
// same order. A rank keeps its own rows, a value for each of their neighbours, a few
// numbers for each component or community, and a bit and a half for each node of the
// whole graph. Results depend on the number of ranks, but not on the threads.
package dist

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
	"unsafe"

	"github.com/ssbig/ssbig/internal/system/comm"
)

// World is one rank's view of all of them.
type World struct {
	comm.Transport
	// Stranded is called with the error of a rank that the others do not come to
	// hear of. It must not return.
	Stranded func(error)
	// Patience is how long such a rank waits.
	Patience time.Duration
	// Traffic counts what this rank has sent.
	Traffic Traffic

	failure error
	buffer  []byte
}

// Traffic counts a rank's messages, apart from reductions.
type Traffic struct {
	// Bytes counts all, and ProductBytes those sent for so many Products of the
	// matrix with a vector.
	Bytes, ProductBytes, Products int64
}

// bufferSize bounds a message that has to be packed or unpacked. It fits the cache.
const bufferSize = 512 << 10

// NewWorld returns the world of the ranks that t joins.
func NewWorld(t comm.Transport, stranded func(error)) *World {
	return &World{Transport: t, Stranded: stranded, Patience: 5 * time.Second, buffer: make([]byte, bufferSize)}
}

// Swap is the transport's, counted.
func (w *World) Swap(to int, out []byte, from int, in []byte) {
	w.Traffic.Bytes += int64(len(out))
	w.Transport.Swap(to, out, from, in)
}

// RankError is the failure of another rank.
type RankError struct {
	Rank    int
	Message string
}

func (e *RankError) Error() string { return fmt.Sprintf("%s (on rank %d)", e.Message, e.Rank) }

// Agree returns an error on every rank if any has one: its own, or else that of the
// first rank that failed. After that no other collective call may follow, but Agree
// may, and answers at once.
//
// A rank with an error may call it out of turn. If the others do not come, because
// they wait for that rank elsewhere, it is stranded.
func (w *World) Agree(err error) error {
	if w.failure == nil {
		w.failure = w.firstFailure(err)
	}
	if err != nil {
		return err
	}
	return w.failure
}

func (w *World) firstFailure(err error) error {
	var text []byte
	var patience time.Duration
	if err != nil {
		text, patience = []byte(err.Error()+"\n"), w.Patience
	}
	if !w.Meet(patience) {
		w.Stranded(&RankError{w.Rank(), err.Error()})
	}
	if !comm.Any(w, err != nil) {
		return nil
	}
	if comm.Any(w, errors.Is(err, context.Canceled)) {
		return context.Canceled
	}
	texts := exchange(w, slices.Repeat([][]byte{text}, w.Size()))
	first := slices.IndexFunc(texts, func(t []byte) bool { return len(t) > 0 })
	return &RankError{first, string(texts[first][:len(texts[first])-1])}
}

// Total returns the sum of a count over the ranks.
func Total[T int | int64](c comm.Comm, count T) T {
	x := []float64{float64(count)}
	c.Sum(x)
	return T(x[0])
}

// Each returns every rank's count.
func Each(c comm.Comm, count int) []int {
	x, counts := make([]float64, c.Size()), make([]int, c.Size())
	x[c.Rank()] = float64(count)
	c.Sum(x)
	for r := range x {
		counts[r] = int(x[r])
	}
	return counts
}

// boundsOf returns where each rank's range starts, and the last ends, if this one
// holds count items.
func boundsOf(c comm.Comm, count int) []int {
	bounds := append([]int{0}, Each(c, count)...)
	for r := range c.Size() {
		bounds[r+1] += bounds[r]
	}
	return bounds
}

// element is what can be sent as its bytes.
type element interface {
	uint8 | int32 | uint32 | int64 | float64
}

func sizeOf[T element]() int {
	var zero T
	return int(unsafe.Sizeof(zero))
}

func bytesOf[T element](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*sizeOf[T]())
}

// view returns the memory of b as whole elements.
func view[T element | [4]uint64 | [8]uint64](b []byte) []T {
	var zero T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/int(unsafe.Sizeof(zero)))
}

// partners calls fn once for every other rank as a receiver, with another as the
// sender, in an order in which all ranks' calls pair up.
func (w *World) partners(fn func(to, from int)) {
	for step, size := 1, w.Size(); step < size; step++ {
		fn((w.Rank()+step)%size, (w.Rank()+size-step)%size)
	}
}

// exchange sends out[r] to each rank r, and returns what each sent here.
func exchange[T element](w *World, out [][]T) [][]T {
	in := make([][]T, w.Size())
	in[w.Rank()] = out[w.Rank()]
	w.partners(func(to, from int) {
		lengths := []int64{int64(len(out[to])), 0}
		w.Swap(to, bytesOf(lengths[:1]), from, bytesOf(lengths[1:]))
		in[from] = make([]T, lengths[1])
		w.Swap(to, bytesOf(out[to]), from, bytesOf(in[from]))
	})
	return in
}
