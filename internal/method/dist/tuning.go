package dist

// Refinement.
const (
	// leastGuide is the modularity below which the borders of a start are more likely to trap a
	// search than to guide it.
	leastGuide = 0.3
	// A search is repeated at most mostCycles times, and has found its start again if it comes
	// within sameModularity of it.
	mostCycles, sameModularity = 3, 1e-5
	// clusterRounds are about three sweeps over the nodes.
	clusterRounds = 6
	// Rank 0 takes over a graph of leastGathered entries, for which any rank has room, or one
	// that needs no more than its own share, at entryGrowth times the bytes for an entry.
	leastGathered, entryGrowth = 1 << 16, 4
	// passGain is the gain in modularity for which a pass over all nodes is followed by another.
	passGain = 2e-3
	// A pass may leave dueShare of the nodes due, since each round costs several exchanges.
	dueShare = 1e-5
	// mostPasses and mostRounds end moves that keep undoing each other.
	mostPasses, mostRounds = 8, 48
	// negligible is the least gain of a move, as a share of the node's mass.
	negligible = 1e-11
)
