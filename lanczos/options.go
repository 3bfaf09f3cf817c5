package lanczos

import "fmt"

// Operator is a real symmetric matrix, known only by its products.
type Operator interface {
	// Dim returns the number of rows.
	Dim() int
	// Apply sets dst to the product of the matrix with src. Both hold Dim rows
	// of width values, row after row, and do not overlap.
	Apply(dst, src []float64, width int)
}

// End selects the part of the spectrum to compute.
type End int

// The ends of a spectrum.
const (
	Top    End = iota // the largest eigenvalues
	Bottom            // the smallest (most negative) eigenvalues
	Both              // Options.Pairs from each end, in one Krylov space
)

// Options configures Solve. The zero value finds the 20 largest eigenpairs to a
// residual of 1e-6.
type Options struct {
	// Pairs is the number of eigenpairs wanted from each chosen end (20). A
	// matrix with fewer yields all that it has.
	Pairs int
	// End is the end of the spectrum (Top).
	End End
	// Tol bounds each pair's residual, as Result.Residuals defines it (1e-6).
	Tol float64
	// MaxProducts limits the products of the matrix with a vector. The default
	// is generous and grows with the size of the problem.
	MaxProducts int
	// MaxMemory limits the solver's memory in bytes by shrinking its basis; 0
	// sets no limit. Solve fails at once if the smallest basis does not fit.
	MaxMemory int64
	// Seed seeds the starting block. The same seed gives the same bits for any
	// number of threads on one machine.
	Seed uint64
	// Threads limits the threads used; 0 means every core.
	Threads int
	// Checkpoint names a folder where the solve is saved at intervals and when
	// its context ends. A later call with the same problem resumes from it.
	Checkpoint string
	// Monitor, if set, sees the Ritz values as they converge. It returns how
	// many pairs are still wanted from each end: a number below Pairs lets the
	// solver finish as soon as those have converged, and 0 means Pairs.
	Monitor func(Status) int
}

// Estimate is a Ritz value. An eigenvalue lies within Bound of Value.
type Estimate struct {
	Value, Bound float64
}

// Status is the state of a solve. Its slices are valid only during the call
// that receives it.
type Status struct {
	// Top and Bottom run from their end of the spectrum inwards, to at most one
	// value past those wanted. An end that was not asked for is empty.
	Top, Bottom []Estimate
	// Converged of the Wanted pairs meet the tolerance.
	Converged, Wanted int
	// Residual is the largest estimated residual among the wanted pairs.
	Residual float64
	// Products counts the products of the matrix with a vector so far.
	Products int
}

// Result holds eigenpairs, with values falling.
type Result struct {
	Values []float64
	// Vectors holds the orthonormal eigenvectors row after row: component i of
	// vector j is Vectors[i*len(Values)+j].
	Vectors []float64
	// Residuals holds the true ‖Av − λv‖ / |λ| of each pair. So that λ = 0 can
	// converge, the divisor is at least ‖A‖·min(1.4e-14/Tol, 1e-3): a residual that
	// meets Tol only thanks to that is mere rounding error.
	Residuals []float64
	// Products counts the products of the matrix with a vector.
	Products int
	// Restarts counts the times that the basis was compressed or begun anew.
	Restarts int
}

// NotConvergedError reports a solve that ran out of products or precision.
type NotConvergedError struct {
	// Converged holds the pairs that met the tolerance.
	Converged *Result
	// Wanted is the number of pairs asked for.
	Wanted int
	// Residual is the largest residual among the wanted pairs.
	Residual float64
}

func (e *NotConvergedError) Error() string {
	if len(e.Converged.Values) == e.Wanted {
		return fmt.Sprintf("%d eigenpairs converged in %d products, but the search for further copies of a repeated eigenvalue did not end: allow more products, or ask for fewer pairs",
			e.Wanted, e.Converged.Products)
	}
	return fmt.Sprintf("only %d of %d eigenpairs converged in %d products (largest residual %.1e): "+
		"allow more products, loosen the tolerance, or scale the matrix if its entries differ by many orders of magnitude",
		len(e.Converged.Values), e.Wanted, e.Converged.Products, e.Residual)
}
