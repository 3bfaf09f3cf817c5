//go:build !linux

package rawcsr

func adviseHuge([]byte) {}
