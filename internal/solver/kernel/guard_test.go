//go:build unix

package kernel

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// fence lays arrays beside pages that fault when they are touched.
type fence struct {
	t *testing.T
	// before puts the guard page just before each array, instead of just after it.
	before   bool
	mappings [][]byte
}

// guarded returns a copy of values that lies against a guard page.
func guarded[T Float | Half | int16 | int32 | uint32 | int64](f *fence, values []T) []T {
	page, size := os.Getpagesize(), len(values)*int(unsafe.Sizeof(T(0)))
	room := (size/page + 1) * page
	raw, err := unix.Mmap(-1, 0, room+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		f.t.Fatal(err)
	}
	f.mappings = append(f.mappings, raw)
	if err := unix.Mprotect(raw[page:][:room], unix.PROT_READ|unix.PROT_WRITE); err != nil {
		f.t.Fatal(err)
	}
	start := page + room - size
	if f.before {
		start = page
	}
	placed := unsafe.Slice((*T)(unsafe.Pointer(&raw[start])), len(values))
	copy(placed, values)
	return placed
}

func (f *fence) release() {
	for _, raw := range f.mappings {
		if err := unix.Munmap(raw); err != nil {
			f.t.Error(err)
		}
	}
}

func TestGuardPagesFault(t *testing.T) {
	for _, step := range []int{-1, 3} {
		f := &fence{t: t, before: step < 0}
		first := unsafe.Pointer(&guarded(f, []int32{1, 2, 3})[0])
		if fault(func() { *(*int32)(unsafe.Add(first, 4*step)) = 1 }) == nil {
			t.Errorf("element %d of 3 could be written", step)
		}
		f.release()
	}
}
