//go:build (amd64 || arm64) && !noasm

package refine

import "unsafe"

// prefetch starts to load the 32-bit words at the given indices.
//
//go:noescape
func prefetch(words unsafe.Pointer, indices []uint32)
