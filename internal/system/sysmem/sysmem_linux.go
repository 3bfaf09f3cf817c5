package sysmem

import (
	"os"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

// peakRSS prefers VmHWM, because getrusage's figure survives exec and so can be
// that of the parent process.
func peakRSS() int64 {
	if peak := statusBytes("VmHWM:"); peak > 0 {
		return peak
	}
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	return int64(usage.Maxrss) << 10 //nolint:unconvert // int32 on 32-bit systems
}

// statusBytes returns a size that /proc/self/status lists, or 0.
func statusBytes(key string) int64 {
	status, _ := os.ReadFile("/proc/self/status")
	for line := range strings.Lines(string(status)) {
		if rest, ok := strings.CutPrefix(line, key); ok {
			kib, _ := strconv.ParseInt(strings.TrimSuffix(strings.TrimSpace(rest), " kB"), 10, 64)
			return kib << 10
		}
	}
	return 0
}

// bounds is worked out once, when the process has mapped little but what the runtime
// reserves. Its slice has no room to spare, so callers may append to it.
var bounds = sync.OnceValue(func() []Bound {
	var info unix.Sysinfo_t
	_ = unix.Sysinfo(&info) // a failure leaves 0, which is no limit
	return []Bound{
		physical(int64(info.Totalram) * int64(info.Unit)),
		{Bytes: cgroupLimit(os.DirFS("/")), Source: "the control group"},
		{Bytes: mappable(unix.RLIMIT_AS, "VmSize:"), Source: "ulimit -v", own: true},
		{Bytes: mappable(unix.RLIMIT_DATA, "VmData:"), Source: "ulimit -d", own: true},
	}
})

// mappable turns a limit on mappings into one on the memory in use. The Go runtime
// reserves over a gigabyte of addresses as it starts. Its heap then keeps the addresses
// of what it frees, which a larger array or one outside the heap cannot reuse, and each
// thread adds a stack. So only a share of the rest can be in use at once.
func mappable(resource int, mapped string) int64 {
	const share = 0.6
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur >= 1<<62 {
		return 0
	}
	room := max(int64(limit.Cur)-statusBytes(mapped), 0)
	return max(int64(share*float64(room))+statusBytes("VmRSS:"), 1)
}
