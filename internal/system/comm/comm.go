// Package comm is the seam through which every reduction over a matrix's rows
// passes, so that the same code runs on one machine and over MPI ranks.
package comm

import (
	"context"

	"github.com/ssbig/ssbig/internal/system/par"
)

// Comm joins the processes that share a matrix's rows. Every process makes the
// same calls in the same order, and each gets the same bits back.
type Comm interface {
	Rank() int
	Size() int
	// Sum replaces x by its sum over the processes, element by element.
	Sum(x []float64)
	// Max replaces x by its maximum over the processes, element by element.
	Max(x []float64)
}

// Alone is the Comm of a single process.
type Alone struct{}

// Rank returns 0.
func (Alone) Rank() int { return 0 }

// Size returns 1.
func (Alone) Size() int { return 1 }

// Sum leaves its argument as it is.
func (Alone) Sum([]float64) {}

// Max leaves its argument as it is.
func (Alone) Max([]float64) {}

// Any reports whether flag is set in any process.
func Any(c Comm, flag bool) bool {
	if c.Size() == 1 {
		return flag
	}
	x := []float64{0}
	if flag {
		x[0] = 1
	}
	c.Max(x)
	return x[0] > 0
}

// Err returns an error in every process once the context of any has ended.
func Err(ctx context.Context, c Comm) error {
	if !Any(c, ctx.Err() != nil) {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return context.Canceled
}

// Span is this process's share of the rows of a matrix: Rows of the Dim in all,
// from row First on.
type Span struct {
	Comm
	First, Rows, Dim int
	// Threads limits the threads used; 0 means every core.
	Threads int
}

// Whole returns the span of a single process that holds all n rows.
func Whole(n, threads int) Span { return Span{Comm: Alone{}, Rows: n, Dim: n, Threads: threads} }

const (
	// MaxTasks bounds the pieces that rows are cut into: enough for many cores,
	// and few enough that adding up their partial sums costs nothing.
	MaxTasks = 256
	// Chunk is the most rows that a callback gets at once, so that a few panels'
	// worth stay in the cache.
	Chunk = 1024
)

// Cuts divides the rows evenly, whatever the number of threads: piece t is rows
// cuts[t] to cuts[t+1]-1.
func (s Span) Cuts() []int {
	grain := Chunk * max(2, par.Count(s.Rows, Chunk*MaxTasks))
	cuts := make([]int, par.Count(s.Rows, grain)+1)
	for t := range cuts {
		cuts[t] = min(s.Rows, t*grain)
	}
	return cuts
}

// Workers bounds the worker numbers that callbacks get.
func (s Span) Workers() int { return min(par.Threads(s.Threads), MaxTasks) }

// Each calls fn on chunks of rows that cover the span, in parallel.
func (s Span) Each(fn func(worker, lo, hi int)) {
	s.Reduce(0, func(worker, lo, hi int, _ []float64) { fn(worker, lo, hi) })
}

// Reduce returns size sums over all rows of all processes. fn adds the terms of
// rows lo to hi-1 to sum. The order of addition does not depend on the threads.
func (s Span) Reduce(size int, fn func(worker, lo, hi int, sum []float64)) []float64 {
	r := Reducer{Span: s, Cuts: s.Cuts()}
	return r.Reduce(size, fn)
}

// Reducer is Span.Reduce over given cuts, with its memory reused.
type Reducer struct {
	Span    Span
	Cuts    []int
	partial []float64
}

// Reduce is Span.Reduce. The result is valid until the next call.
func (r *Reducer) Reduce(size int, fn func(worker, lo, hi int, sum []float64)) []float64 {
	tasks := len(r.Cuts) - 1
	stride := (size + 15) &^ 7 // no two tasks share a cache line
	if need := (tasks + 1) * stride; len(r.partial) < need {
		r.partial = make([]float64, need)
	}
	par.For(r.Span.Workers(), tasks, func(worker, t int) {
		sum := r.partial[(t+1)*stride:][:size]
		clear(sum)
		for lo, end := r.Cuts[t], r.Cuts[t+1]; lo < end; lo += Chunk {
			fn(worker, lo, min(lo+Chunk, end), sum)
		}
	})
	total := r.partial[:size:size]
	if size == 0 {
		return total
	}
	clear(total)
	for t := range tasks {
		for i, v := range r.partial[(t+1)*stride:][:size] {
			total[i] += v
		}
	}
	r.Span.Sum(total)
	return total
}
