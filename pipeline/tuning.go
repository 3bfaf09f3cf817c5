package pipeline

// The package's tuning constants, each with its reason.
const (
	// spareFactors is how many more eigenvectors than terms the paper's method tries.
	// Its Table I needs up to this many.
	spareFactors = 3
	// mostPerGroup bounds the communities that one assignment makes for each group that
	// its terms stand for. Further factors of the thresholded matrix are noise.
	mostPerGroup = 3
	// With C communities asked for, pairsPerCommunity·C + sparePairs are taken, since the
	// leading eigenvectors often just peel off small dense clusters.
	pairsPerCommunity, sparePairs = 2, 8
	// A component gets one of those communities only if it has 1/smallestShare of a mean
	// community's nodes, or of the largest component's.
	smallestShare = 10
	// leastSplit is the size below which a community cannot show significant structure.
	leastSplit = 6
	// sideBySideBelow is the size below which one thread serves a piece best.
	sideBySideBelow = 1 << 15
	// Eigenvectors that sit on 1/localisedBelow of their share of the nodes get a notice.
	localisedBelow = 25
)
