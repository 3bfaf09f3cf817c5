//go:build !race

package pages

import (
	"errors"

	"golang.org/x/sys/unix"
)

// mapHuge returns nil if the system refuses, and the caller then uses the heap.
func mapHuge(size int) []byte {
	raw, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil
	}
	adviseHuge(raw)
	return raw
}

// adviseHuge is only advice: small pages work too, so a refusal is ignored.
func adviseHuge(raw []byte) { _ = unix.Madvise(raw, unix.MADV_HUGEPAGE) }

// collapse reports whether raw could be put on huge pages, which needs Linux 6.1. Each try
// that fails for lack of one frees some cache, so a later one is likely to succeed.
func collapse(raw []byte) bool {
	const tries = 100
	for range tries {
		if err := unix.Madvise(raw, unix.MADV_COLLAPSE); !errors.Is(err, unix.ENOMEM) && !errors.Is(err, unix.EAGAIN) {
			return err == nil
		}
	}
	return false
}

// adviseUnneeded is only advice too: the garbage collector frees the pages in the end.
func adviseUnneeded(raw []byte) { _ = unix.Madvise(raw, unix.MADV_DONTNEED) }

// unmap cannot fail on a whole mapping.
func unmap(raw []byte) { _ = unix.Munmap(raw) }
