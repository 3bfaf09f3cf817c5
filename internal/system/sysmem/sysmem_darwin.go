package sysmem

import "golang.org/x/sys/unix"

func peakRSS() int64 {
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	return usage.Maxrss // in bytes, unlike on Linux
}

func bounds() []Bound { return []Bound{physical(installed())} }

func installed() int64 {
	physical, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return 0
	}
	return int64(physical)
}
