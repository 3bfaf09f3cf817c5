package split

// The package's tuning constants, each with its reason.
const (
	// FineTol is the residual below which the assignment stops improving. Nodes far
	// from every eigenvector's core have small entries, which errors swamp first.
	FineTol = 1e-4
	// RoughTol is enough when refinement will place those nodes anyway.
	RoughTol = 3e-2

	// edgeSlack covers the error of the noise edge's formula on sparse graphs.
	edgeSlack = 1.02
	// settledBound is the residual, relative to the noise edge, that a Ritz value at
	// the bulk's edge reaches only after any eigenvalue well outside has come to light.
	settledBound = 0.05
	// zeroValue is the share of the leading eigenvalue below which another counts as 0.
	zeroValue = 1e-9
	// equalValues is the same for a gap: copies of an eigenvalue differ by this much.
	equalValues = 1e-6
	// prominentGaps is the number of largest gaps among which the paper chooses.
	prominentGaps = 3

	// cyclesPerNode is the fewest independent cycles with which the test of
	// significance works. A piece with fewer is tree-like.
	cyclesPerNode = 1.0 / 20
	// chanceAllowance sets how far below the threshold the Bethe Hessian's bulk is kept.
	// In simulations it left under one random graph in a hundred beyond it.
	chanceAllowance = 1.3
	// proofVectors is the number of eigenvectors tried as a proof of structure. One
	// beyond the trivial vector is enough, and a spare covers a localised one.
	proofVectors = 3
	// The proof first reads about proofRows rows for each of those and as many again at large.
	// That gives its sums to a percent or so, and proofDoubt allows ten times as much.
	proofRows, proofDoubt = 1 << 12, 0.15
	// testProducts bounds the test's solve, which usually settles within a tenth of it.
	testProducts = 4000
	// growthTol is the relative error to which β meets its target, within betaSteps.
	growthTol, betaSteps = 0.002, 12
	// threshold is the 1 that a significant eigenvalue must pass, and rounding error.
	threshold = 1 + 1e-6
	// The screen rules out eigenvalues that pass the threshold by screenMargin, which
	// groups do once their signal is a fifth above the least that a spectrum can show.
	// It stops when such an eigenvector's share of the start would have to be screenOdds
	// times less than usual; the odds soar with every further bit of margin.
	screenMargin, screenOdds = 0.005, 100
	// leadingSteps bounds the power steps towards the leading vector. One is the rule,
	// and only graphs with few cycles need more.
	leadingSteps = 30

	// A piece is compared with rewired copies if it has at most smallNodes and smallEdges.
	// Beyond that the Bethe Hessian has as much power, and costs less.
	smallNodes, smallEdges = 256, 5000
	// The triangles of a small signed piece are balanced if their sum is balanceSpreads
	// standard deviations above chance, and their mean above leastBalance. Correlations among
	// unrelated series of T samples have a mean of 1/√T, which the latter keeps out.
	balanceSpreads, leastBalance = 3, 0.2
	// copies is how many it must beat, which one random graph in 300 does.
	copies = 299
	// mostTies of them may equal it. A graph of six nodes has so few forms that even the
	// most clearly divided one comes up again and again.
	mostTies = 12
	// It need beat only fewestCopies if it leads them by clearLead standard deviations.
	fewestCopies, clearLead = 30, 7
	// swapsPerEdge attempts leave few edges where they were.
	swapsPerEdge = 2
	// climbSweeps bounds the sweeps on one level of the search for modularity. Later
	// ones gain next to nothing.
	climbSweeps = 4

	// tailSteps is how many edges from an eigenvector's core its tail is rebuilt.
	tailSteps = 12
	// faintShare is the least share of faint rows that is worth rebuilding.
	faintShare = 0.01
	// leastDivisor, a share of the leading eigenvalue, keeps the leading vector from
	// swamping the others while their tails are rebuilt.
	leastDivisor = 0.7
	// localised is how many times fewer nodes than its share an eigenvector sits on
	// when it marks a small dense cluster.
	localised = 10

	// preciseSumUpTo is the most entries of a Sum's factor that get a second byte, which
	// then costs a megabyte at most.
	preciseSumUpTo = 1 << 20
	// leastSquares is the least squared length of a row that float32 can still scale.
	leastSquares = 1e-36
	// pictureTol is the residual at which a plotted eigenvalue no longer moves.
	pictureTol = 1e-2
	// probeSteps steps of Lanczos usually reach from 70% to all of the way to a spectrum's
	// end, and cost nearly as much as the rest of a report.
	probeSteps = 6
	// exhausted is the β, relative to the values, at which a Krylov space is complete but
	// for the rounding of float32.
	exhausted = 1e-5
)
