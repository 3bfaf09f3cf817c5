package krylov

// The choice of precision.
const (
	// halfTol is the least tolerance that 16 bits are tried for: twenty roundings.
	halfTol = 1e-2
	// singleTol is the least that float32 is tried for: eight roundings.
	singleTol = 5e-7
	// maxAttempts bounds the engines that one solve runs.
	maxAttempts = 4
)

// run rows of a dozen panels stay in the first cache during a rotation.
const run = 64

// The Chebyshev filter.
const (
	// maxDegree keeps a step short. Only the most crowded spectra ask for as much.
	maxDegree = 1023
	// maxGrowth limits the logarithm of the largest wanted eigenvalue of the
	// polynomial. Beyond it products are wasted, and float32 loses the smallest.
	maxGrowth = 3.5
	// runaway is the logarithm past which an eigenvalue that came to light late
	// makes the polynomial useless, and overflow that which none may reach.
	runaway, overflow = 6.0, 30.0
)

// The broad start.
const (
	// broadRounds ends a start that makes no headway, and broadDegree a round whose
	// interval is due for another look.
	broadRounds, broadDegree = 12, 12
	// A round may lengthen the block's weakest columns by broadGrowth·√n, and by mostGrowth
	// whatever n is. An eigenvector starts as 1/√n of a column, so much more than √n would
	// only drown the weaker ones in rounding error. 16 bits end at 65504.
	broadGrowth, mostGrowth = 5, 30_000
	// broadSpread is the logarithm of the most that a round may lengthen the strongest
	// column, which keeps it within the range of 16 bits.
	broadSpread = 10
	// broadMargin degrees are added to those that a round seems to need, since a round
	// that falls short costs about four products more.
	broadMargin = 2
	// broadLeft pairs may be left to the narrow iteration, which converges so few in a
	// step or two.
	broadLeft = 2
	// A Ritz vector with less than nearShare of its weight at the wanted end shows an
	// eigenvalue at the far end, which the interval covers with farMargin to spare.
	nearShare, farMargin = 0.9, 1.05
	// farShare of the interval's near end is the least that it reaches at the far end,
	// where eigenvalues of that size would not have shown yet.
	farShare = 0.7
)
