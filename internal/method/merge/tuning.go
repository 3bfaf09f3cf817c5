package merge

// The package's tuning constants, each with its reason.
const (
	// leastRate stands for the rate between groups that share no edge, whose logarithm
	// must be finite.
	leastRate = 1e-9
	// leastGain, a share of a node's volume, keeps rounding error from moving it.
	leastGain = 1e-9
	// Sweeps end once one gains less than the share settled of what all have gained, or
	// after mostSweeps, which keeps the work linear.
	settled, mostSweeps = 1e-3, 20
)
