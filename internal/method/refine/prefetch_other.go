//go:build !(amd64 || arm64) || noasm

package refine

import "unsafe"

func prefetch(unsafe.Pointer, []uint32) {}
