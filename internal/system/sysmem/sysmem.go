// Package sysmem asks the operating system about memory.
package sysmem

import (
	"cmp"
	"os"
	"strconv"
)

// PeakRSS returns the most resident memory, in bytes, that this process has
// held so far, or 0 where the system does not tell.
func PeakRSS() int64 { return peakRSS() }

// Bound is a limit on memory, and what sets it.
type Bound struct {
	Bytes  int64 // 0 for none
	Source string
	// own says that each process has this much, whatever runs beside it.
	own bool
}

// Limit returns the bytes that this process may use, or 0 where the system does not tell.
func Limit() int64 { return Tightest(1).Bytes }

// Tightest returns the least of the physical memory and the limits of the control
// groups, of a Slurm job and of ulimit, for one of so many processes that share them.
func Tightest(processes int) (tightest Bound) {
	for _, b := range append(bounds(), slurmBound(os.Getenv)) {
		if !b.own {
			b.Bytes /= int64(processes)
		}
		if Tighter(tightest.Bytes, b.Bytes) != tightest.Bytes {
			tightest = b
		}
	}
	return tightest
}

func physical(bytes int64) Bound { return Bound{Bytes: bytes, Source: "the physical memory"} }

// slurmBound returns the memory that Slurm granted on this node. Unless the cluster
// uses control groups, nothing else tells of it. The variables count MiB.
func slurmBound(getenv func(string) string) Bound {
	number := func(name string) int64 {
		n, err := strconv.ParseUint(getenv(name), 10, 31)
		if err != nil {
			return 0
		}
		return int64(n)
	}
	if perCPU := number("SLURM_MEM_PER_CPU"); perCPU > 0 {
		cpus := cmp.Or(number("SLURM_CPUS_ON_NODE"), number("SLURM_JOB_CPUS_PER_NODE"), number("SLURM_CPUS_PER_TASK"), 1)
		return Bound{Bytes: min(perCPU*cpus, 1<<42) << 20, Source: "SLURM_MEM_PER_CPU"}
	}
	return Bound{Bytes: number("SLURM_MEM_PER_NODE") << 20, Source: "SLURM_MEM_PER_NODE"}
}

// Tighter returns the smaller of two limits, of which 0 means none.
func Tighter(a, b int64) int64 {
	if a <= 0 || (b > 0 && b < a) {
		return max(b, 0)
	}
	return a
}
