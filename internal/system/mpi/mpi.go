//go:build mpi

package mpi

// #cgo !mpicc pkg-config: mpi
// #include "calls.h"
import "C"

import (
	"errors"
	"runtime"
	"slices"
	"time"
	"unsafe"
)

// Job is this process's place among the ranks. It is a comm.Transport.
type Job struct {
	rank, size int
	// most is the largest number of bytes in one call. MPI's counts are 32-bit, so
	// longer arrays go in pieces.
	most int
}

// Join starts MPI, once in the life of a process. It locks the calling goroutine
// to its thread, and only that goroutine may use the Job.
func Join() (*Job, error) {
	runtime.LockOSThread()
	var rank, size C.int
	if C.ssbig_init(&rank, &size) == 0 {
		return nil, errors.New("the MPI library does not support programs with threads")
	}
	return &Job{rank: int(rank), size: int(size), most: 1 << 30}, nil
}

func checkThread() {
	if C.ssbig_on_main_thread() == 0 {
		panic("mpi: a call from another goroutine than the one that joined")
	}
}

// Rank returns this process's number.
func (j *Job) Rank() int { return j.rank }

// Size returns the number of processes.
func (j *Job) Size() int { return j.size }

// Sum replaces x by its sum over the ranks.
func (j *Job) Sum(x []float64) { j.allReduce(x, 0) }

// Max replaces x by its maximum over the ranks.
func (j *Job) Max(x []float64) { j.allReduce(x, 1) }

func (j *Job) allReduce(x []float64, isMax C.int) {
	checkThread()
	for piece := range slices.Chunk(x, j.most/8) {
		C.ssbig_all_reduce((*C.double)(&piece[0]), C.int(len(piece)), isMax)
	}
}

// Swap sends out to one rank while it fills in from another.
func (j *Job) Swap(to int, out []byte, from int, in []byte) {
	checkThread()
	for len(out) > 0 || len(in) > 0 {
		sent, received := min(len(out), j.most), min(len(in), j.most)
		C.ssbig_swap(C.int(to), unsafe.Pointer(unsafe.SliceData(out)), C.int(sent),
			C.int(from), unsafe.Pointer(unsafe.SliceData(in)), C.int(received))
		out, in = out[sent:], in[received:]
	}
}

// Meet waits until every rank has called it, or at most patience if that is
// positive, and reports whether they all came.
func (j *Job) Meet(patience time.Duration) bool {
	checkThread()
	return C.ssbig_meet(C.double(patience.Seconds())) != 0
}

// Abort ends every rank with the given exit status. It does not return.
func (j *Job) Abort(status int) { C.ssbig_abort(C.int(status)) }

// Leave ends MPI. Every rank must call it.
func (j *Job) Leave() {
	checkThread()
	C.ssbig_finalize()
}
