//go:build !linux

package pages

func mapHuge(int) []byte { return nil }

func adviseHuge([]byte) {}

func collapse([]byte) bool { return false }

func adviseUnneeded([]byte) {}

func unmap([]byte) {}
