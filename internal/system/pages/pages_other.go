//go:build !linux || race

package pages

// Here every array lives on the heap, which is the only memory that the race detector watches.

func mapHuge(int) []byte { return nil }

func adviseHuge([]byte) {}

func collapse([]byte) bool { return false }

func adviseUnneeded([]byte) {}

func unmap([]byte) {}
