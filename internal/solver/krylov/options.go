// Package krylov is the thick-restart block Lanczos solver behind package
// lanczos, in the form that the pipeline and MPI ranks need.
//
// The iteration (engine.go) grows an orthonormal basis one panel at a time
// (expand.go), takes Ritz pairs from it (ritz.go), and compresses it when it is
// full (restart.go). Slow problems move to a Chebyshev polynomial of the matrix
// (filter.go). Solve runs in float32 while that can meet the tolerance, and its
// answer is checked, and if need be finished, in float64 (solve.go, verify.go).
// Sketch stores a rough solve in 16 bits (sketch.go), and starts it with a block of
// 32 vectors (broad.go).
package krylov

import (
	"fmt"
	"time"

	"github.com/ssbig/ssbig/internal/solver/kernel"
)

const width = kernel.Width

// Want is a number of eigenpairs from each end of the spectrum.
type Want struct{ Top, Bottom int }

func (w Want) total() int { return w.Top + w.Bottom }

// Options configures a solve. lanczos.Options describes the fields they share.
type Options struct {
	Want
	Tol         float64
	MaxProducts int
	MaxMemory   int64
	Seed        uint64
	// Monitor returns the pairs still wanted, at most Want. It must depend on
	// nothing but the status, or ranks and resumed solves would disagree.
	Monitor    func(Status) Want
	Checkpoint Checkpoint
	// Hasty accepts any Want pairs that have converged, without making sure that
	// none hides among close values. Fewer, by the monitor's wish, are still checked.
	Hasty bool
	// Noise is a magnitude below which the monitor will want no pair in the end, or 0.
	Noise float64
	// Unfiltered keeps to the matrix itself, for a solve that the monitor will cut
	// short. Sketch then begins in 16 bits whatever the tolerance.
	Unfiltered bool
}

// Checkpoint says where and how often a solve is saved.
type Checkpoint struct {
	// Dir is the folder; nothing is saved without one.
	Dir string
	// Tag describes the caller's options. A solve saved with another is refused.
	Tag string
	// Every is the time between saves; 0 means a default that grows with the
	// time that a save takes.
	Every time.Duration
	// Keep saves the finished solve too, for a caller with more work to do, who
	// calls Forget at its end.
	Keep bool
}

// Estimate is a Ritz value and the estimated norm of its residual, which bounds
// its distance from an eigenvalue.
type Estimate struct {
	Value, Bound float64
}

// Status is the state of a solve, as in lanczos.Status.
type Status struct {
	Top, Bottom       []Estimate
	Converged, Wanted int
	Residual          float64
	Products          int
}

// Result holds eigenpairs with values falling, whether they converged or not.
type Result[T kernel.Float] struct {
	Values []float64
	// Vectors holds len(Values) components for each of this process's rows.
	Vectors   []T
	Residuals []float64
	// Found says how many of the pairs belong to each end.
	Found Want
	// Converged says that all the wanted pairs are here and meet the tolerance.
	Converged bool
	// Last is the final status, whose estimates reach one past the pairs.
	Last               Status
	Products, Restarts int
}

// MemoryError reports a solve that cannot fit its memory limit.
type MemoryError struct{ Need, Limit int64 }

func (e *MemoryError) Error() string {
	return fmt.Sprintf("the solve needs at least %d MB and may use %d MB", (e.Need+999_999)/1e6, max(0, e.Limit/1e6))
}

// limit returns asked, kept between nothing and w.
func (w Want) limit(asked Want) Want {
	return Want{min(max(asked.Top, 0), w.Top), min(max(asked.Bottom, 0), w.Bottom)}
}
