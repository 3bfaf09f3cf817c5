package rawcsr

import "unsafe"

// Make returns a zeroed array for a graph. A large one asks for huge pages,
// which are much cheaper to touch for the first time.
func Make[T int64 | uint16 | uint32 | float64](n int) []T {
	s := make([]T, n)
	if size := n * int(unsafe.Sizeof(T(0))); size >= 4<<20 {
		adviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size))
	}
	return s
}
