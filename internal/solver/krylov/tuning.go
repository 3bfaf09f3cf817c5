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

// The floor under the divisor of a residual, as a share of the matrix's norm.
const (
	// floorShare is the floor of a sketch, and of a solve while it is in float32.
	floorShare = 1e-3
	// roundingLevel is the residual that float64 can be relied on to reach: 128 roundings.
	roundingLevel = 0x1p-46
)

// Putting off orthogonalisation by a step.
const (
	// slowLoss is the most that a step may multiply the loss along a panel that it leaves
	// out. float32 could not meet the default tolerance with more.
	slowLoss = 3
	// Nothing is put off when a step adds less than nearBreakdown of the norm, since its
	// rounding error is then a large part of the new panel.
	nearBreakdown = 1e-2
)

// outlying is how many times the width of the rest of the spectrum an unwanted eigenvalue
// must lie outside it to stay in the basis. Rounding error would bring it back at once.
const outlying = 10

// The costs by which the iteration hands over to the dense solver, in about nanoseconds.
const (
	// entryCost is that of an entry of the matrix in a product with a panel, blockCost
	// that of a row of a panel in a pass, and cubeCost that of n³ in a dense solve.
	entryCost, blockCost, cubeCost = 1, 3, 2.5
	// callCost is that of a product, however few its rows.
	callCost = 10_000
	// funcEntries is a guess at the entries in a row of a matrix that has no arrays.
	funcEntries = 30
	// denseShare of a dense solve's cost is spent on the iteration first. Neither way can
	// then take more than five times as long as the better one.
	denseShare = 0.25
	// denseMemory limits a dense solve when nothing else does. It allows 7,000 rows.
	denseMemory = 2 << 30
)

// unmixed is the share of a rounding error below which a restart drops a coefficient. Even
// some hundreds of them make a vector that is shorter than one rounding error.
const unmixed = 1.0 / 32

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
	// bulkMargin times the semicircle's radius is where a bulk may end, which unequal
	// degrees widen.
	bulkMargin = 1.25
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
