//go:build !amd64 || noasm

package refine

import "unsafe"

func prefetch(unsafe.Pointer, []uint32) {}
