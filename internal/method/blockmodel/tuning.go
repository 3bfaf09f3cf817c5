package blockmodel

// The package's tuning constants, each with its reason.
const (
	// support is the most groups that a node's belief names. Eight entries fill half a
	// cache line, and what lies beyond them says next to nothing to a neighbour.
	support = 8
	// Up to fewGroups, every node weighs every group. Among more, those of no neighbour are
	// taken together, roughly, and so may outscore the best of the others by only mostRest.
	fewGroups, mostRest = 2 * support, 1.5
	// Two groups are one if the cosine between the nodes' beliefs in them is above twinMixing.
	// Only groups at the very threshold of detection come as close.
	twinMixing = 0.8
	// A probability is dropped from a belief once it is below faintest, and would change
	// a neighbour's odds by less than faintEvidence.
	faintest, faintEvidence = 0.01, 0.05
	// Each round that recovers a message multiplies its error by the squared correlation
	// across an edge, which among weak groups falls as one over the degree. So a graph gets
	// roundsByDegree over its mean degree in a layer, and at most mostRounds.
	roundsByDegree, mostRounds = 17, 3
	// After undampedSweeps, in which clear groups settle, a belief keeps the share damping
	// of its last value. Without that, beliefs in sparse graphs swing for ever.
	undampedSweeps, damping = 3, 0.45

	// Sweeps end when the mean change of a belief is below settledChange plus
	// settledShare of the mean doubt, past which the labels no longer improve.
	settledChange, settledShare = 0.001, 0.005
	// They also end when, over swingSweeps, the change has fallen by less than the factor
	// swingChange and the doubt has moved by less than the share swingDoubt.
	swingSweeps, swingChange, swingDoubt = 4, 1.25, 0.01
	// Or when the change passes runawayChange at runawayRise times an earlier one. Groups that
	// part or fuse late raise it far less.
	runawayChange, runawayRise = 0.05, 3
	// mostSweeps bounds the work near the threshold of detection, where beliefs settle slowly.
	mostSweeps = 60

	// priorEntries is how many entries a group needs before its own share of inner edges
	// counts as much as the graph's. It keeps tiny groups from fitting their own noise.
	priorEntries = 100
	// MostGeneral is the most groups of a general model, whose work grows as their square.
	MostGeneral = 64

	// weightBins is the resolution at which weights are sorted into layers.
	weightBins = 256

	// A table of links among groups has tableGroups rows and columns. One to all groups has
	// about tableCells cells, in at least leastRows rows.
	tableGroups, tableCells, leastRows = 128, 1 << 17, 8
	// From sampledEntries to twice as many fill a table well enough, in about a millisecond.
	sampledEntries = 1 << 17
	// fittingSteps of proportional fitting are enough unless one group holds most edges.
	fittingSteps = 20
	// evenSpreads standard deviations of Pearson's statistic are put down to chance.
	evenSpreads = 3
	// Misplaced nodes add to that statistic, by the cell in a sparse table and by the edge
	// in a full one. Real graphs add several times as much, or far more.
	unevenByCell, unevenByEdge = 0.15, 0.005
	// Even a group that is cut in two adds less than lumpyByEdge.
	lumpyByEdge = 0.5

	// Wedges are taken at sampledNodes nodes, among the first wedgeArms inner edges of each.
	sampledNodes, wedgeArms = 1 << 10, 7
	// doubtedNodes tell a doubt of a hundredth to a sixth of itself.
	doubtedNodes = 1 << 11
	// clusteredAbove allows for the triangles of misplaced nodes and of a missed group.
	clusteredAbove = 1.25
)

// layerEnds lists the share of the edges of one sign that lies in each layer and those
// before it. Heavy edges are cut finer, since a few of them can carry all the structure.
var layerEnds = [...]float64{0.3, 0.6, 0.8, 0.93}
