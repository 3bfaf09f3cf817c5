package refine

import "math"

// effort says how long a search goes on. Gains are in modularity.
type effort struct {
	sweepGain  float64 // a sweep that gains no more is the last of its level
	mendedGain float64 // a rebuild is polished if single nodes gained this much after it
	cycles     int     // polishing cycles at most
	cycleGain  float64 // a cycle that gains no more is the last
}

// The effort follows the graph, never the clock. A sweep or a cycle gains about a quarter
// of the one before, so brisk leaves about 0.002 that thorough would find in twice the time.
var (
	thorough = effort{sweepGain: 1e-5, mendedGain: 0, cycles: 4, cycleGain: 4e-4}
	brisk    = effort{sweepGain: 1e-3, mendedGain: 2e-3, cycles: 3, cycleGain: 8e-3}
	// hasty serves the searches of an ensemble, whose result is polished once for all of them.
	hasty = effort{sweepGain: 1e-3, mendedGain: math.Inf(1)}
)

// The search.
const (
	// smallGraph is the number of entries up to which a search takes a fraction of a second,
	// and so is thorough and has several starts.
	smallGraph = 1 << 19
	// Starts share startsWork on the input, and blockStartsWork on each graph of agreed blocks.
	// With fewer than leastStarts, luck costs 0.001 on social graphs.
	startsWork, blockStartsWork, leastStarts, mostStarts = 1 << 18, 1 << 16, 4, 32
	// The best mostCombined starts are asked what they agree on. That is worth a search if the
	// blocks number less than mostBlocks of the nodes.
	mostCombined, mostBlocks = 6, 0.9
	// A restart raises the resolution by a factor in this range: enough to reach other optima,
	// and little enough that merges lead back.
	leastRaise, mostRaise = 1.0, 2.0
	// caution raises the resolution while clusters first form communities, since the first to
	// grow tends to swallow its neighbours, and too many communities are easier to mend.
	// cautiousGain ends those sweeps.
	caution, cautiousGain = 16, 5e-3
	// mergeCaution raises it while those are merged, so that the mergers that barely pay come
	// last. Made early, they shut out better ones, which costs nearest-neighbour graphs up to 0.005.
	mergeCaution = 1.3
	// The first clusters grow until they hold clusteredShare of the weight and their aggregate
	// has room, or until a sweep gains no more than clusterGain.
	clusteredShare, clusterGain = 1.0 / 3, 0.02
	// A part with bulkShare of its community before and after has only had its label changed.
	bulkShare = 0.9
	// A piece of up to strayNodes that is cut off at the end looks for a community to join.
	strayNodes = 4
	// negligible is the least gain of a move, as a share of the node's volume. It lies well
	// above rounding, so that moves cannot cycle.
	negligible = 1e-11
	// mostSweeps ends simultaneous moves that keep undoing each other, and mostPasses moves
	// that rounded weights might keep going.
	mostSweeps, mostPasses = 64, 1000
	// MergeTo makes at most mostMergeTries, and doubles the resolution at most mostDoublings
	// times to find enough communities.
	mostMergeTries, mostDoublings = 8, 32
	// Update gives up stable communities for a gain of worthChange, and searches afresh if
	// moves alone gain largeChange.
	worthChange, largeChange = 2e-3, 2e-2
)

// Samples of the graph.
const (
	// sampledNodes gives shares to within about 0.01.
	sampledNodes = 2048
	// By Hoeffding's bound, a mean over sampledEdges is sampleError too high once in 10⁹ times.
	sampledEdges, sampleError = 1 << 14, 0.05
	// Below leastGuideModularity a start is little better than a cut of a random graph.
	leastGuideModularity = 0.3
	// Triangles lie within communities, so a start that cuts more than mostCutTriangles of them
	// knows less than the nodes' neighbourhoods do. A share of strayTriangles of the wedges may
	// close by chance.
	mostCutTriangles, strayTriangles = 0.2, 0.02
	// A graph is tree-like if fewer than this share of its wedges are triangles. Its start gets
	// moves until a sweep gains no more than guideGain.
	treeLikeTriangles, guideGain = 0.1, 1e-2
)

// The test for expanders.
const (
	// Clusters find a community of fewer than leastTestedNodes in a sweep or two anyway.
	leastTestedNodes = 64
	// Cores that hold less than leastCoreShare of the volume save less than the test costs.
	// With finishedShare, polishing the rest can gain next to nothing.
	leastCoreShare, finishedShare = 0.25, 0.95
	// leastGap is asked of every core, since looser communities gain by trading clusters even
	// where no split would. After earlySweeps only the slowest few nodes show, and lateGap holds.
	leastGap, lateGap, earlySweeps = 0.12, 0.03, 4
	// sourceCount neighbours even values out with the fewest reads.
	sourceCount = 4
	// A sweep in diffusionSteps slices is nearly as quick to mix as one node at a time.
	diffusionSteps, mostDiffusionSweeps = 12, 32
	// Values beyond outlierDeviations are too few to be a community worth a split.
	outlierDeviations = 6
	// missedCuts is about the chance that a test overlooks a sparse cut.
	missedCuts = 0.001
)

// Memory, in entries of 8 bytes, for all the aggregates that exist at one time.
const (
	// roomPerNode holds those of most sparse graphs exactly.
	roomPerNode = 11
	// A dense graph gets an entry for every entriesPerRoom of its own, so that a sample is never
	// very thin, and a graph of a million edges or so gets all it needs.
	entriesPerRoom, leastRoom = 4, 1 << 23
	// The top levels may overdraw the room, since the noise of a thin sample would decide their merges.
	leastRoomLeft = 1 << 21
	// The size of an aggregate is judged from every sampledStride-th row, and its weights from
	// sampledWeights of theirs. A sample aims at sampleFill of its room, since too much means
	// drawing it again.
	sampledStride, sampledTasks, sampledWeights, sampleFill = 32, 64, 4096, 0.9
)

// The division of work, counted in entries. It must not depend on the number of threads.
const (
	visitCost = 8 // of a node, beside its row
	// A task takes some tens of microseconds.
	taskWork, nodeGrain = 1 << 14, 1 << 14
	// mostTasks bounds the partial sums of a pass.
	mostTasks = 512
	// A chunk is a 256th of a sweep within these bounds: long ones sort into longer runs of one
	// degree, and short ones keep threads evenly loaded.
	leastChunkWork, mostChunkWork, chunksPerSweep = 1 << 11, 1 << 14, 256
	mostChunkNodes                                = 4096
	// More rounds mean fewer moves made in ignorance of each other, and fewer mean less waiting.
	// A sweep too small for leastRounds runs on one thread.
	roundWork, leastRounds, mostRounds = 1 << 14, 6, 32
	// Beyond cachedNodes the labels and volumes outgrow a core's cache, and are loaded ahead for
	// warmEntries at a time.
	cachedNodes, warmEntries = 1 << 16, 1 << 10
	// The screen for settled nodes ends once it lets more than screenPasses of a screenBlock through.
	screenBlock, screenPasses = 32, 26
)

// Roles.
const (
	// roleSweeps keeps the work linear, and roleGain ends the sweeps earlier.
	roleSweeps, roleGain = 50, 1e-5
	// roleSamples two-step walks find a node's candidate groups when trying all would cost too much.
	roleSamples = 8
)
