package graphio

// How an edgeStore merges.
const (
	// batchEdges is the size of a batch that is collected edge by edge, and
	// blockEdges that of a block of a shard. Half a block a shard is wasted.
	batchEdges = 1 << 15
	blockEdges = 1 << 10
	// One pair in sampleRate is remembered, which tells the number of distinct pairs
	// among a million to within 2%. The sample is updated every sampleStep edges.
	sampleRate = 256
	sampleStep = 1 << 18
	// A merge reads all that is held, so it waits until it will free one part in
	// surplusShare of that, and at least leastSurplus edges.
	surplusShare = 3
	leastSurplus = 1 << 19
	// A merge copies one part in portionShare of what is held before it frees any.
	portionShare = 10
)

// How the start of a table is judged.
const (
	// most is the share of a column that makes its type, leaving room for NA and slips.
	most = 0.8
	// The two ends of a list share at least leastOverlap of their values once it has a
	// few edges a node. Unrelated columns of numbers share next to none.
	leastOverlap = 0.3
	// Columns that should agree in clearChance rows agree in none once in 400 files.
	clearChance = 6
	// In a sample of manyRows the nodes may be too many for any overlap to show.
	manyRows = 500
	// widestRivals bounds the search for other ends, which tries every pair of columns.
	widestRivals = 16
	// A list of edges seldom has more than widestList columns that are all numbers.
	widestList = 8
	// recordSample is how many rows of JSON or Parquet are judged, as for text.
	recordSample = 1000
	// Rounding a correlation to two decimals makes a zero of about one in rareZeros.
	// A threshold makes far more.
	rareZeros = 20
	// A computed matrix is symmetric if it is so to within roundingError.
	roundingError = 1e-12
)
