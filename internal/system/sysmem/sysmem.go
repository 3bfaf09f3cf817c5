// Package sysmem asks the operating system about memory.
package sysmem

// PeakRSS returns the most resident memory, in bytes, that this process has
// held so far, or 0 where the system does not tell.
func PeakRSS() int64 { return peakRSS() }

// Limit returns the bytes that this process may use: the tightest limit of its
// control groups if it has one, and never more than the physical memory. It
// returns 0 where the system does not tell.
func Limit() int64 { return limit() }

// Tighter returns the smaller of two limits, of which 0 means none.
func Tighter(a, b int64) int64 {
	if a <= 0 || (b > 0 && b < a) {
		return max(b, 0)
	}
	return a
}
