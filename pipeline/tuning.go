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
	// A component of ampleNodes is no chance scrap, so 1/smallestCut is enough for it. That
	// is also the share from which a group counts in full towards the normalised cut.
	ampleNodes, smallestCut = 30, 30
	// Communities are merged down from at most mostDivided partitions, and no finer one is
	// sought once each has ampleParts. mostRaises of the resolution part any two nodes.
	mostDivided, ampleParts, mostRaises = 2, 4, 24
	// A cut beats the likeliest partition if it costs less than the share cheaperCut of that
	// one's, and less than twigPrice times its smallest group's share of a mean one. The
	// twigs of citation graphs, at a few hundredths of a mean group, cost a third or more.
	cheaperCut, twigPrice = 0.75, 4
	// leastSplit is the size below which a community cannot show significant structure.
	leastSplit = 6
	// sideBySideBelow is the size below which one thread serves a piece best.
	sideBySideBelow = 1 << 15
	// Eigenvectors that sit on 1/localisedBelow of their share of the nodes get a notice.
	localisedBelow = 25

	// leastJudged is the size below which no test has the power to overrule modularity.
	leastJudged = 100
	// A group needs leastTested nodes for "only noise inside" to mean something, and
	// testedShare of the nodes must lie in such groups.
	leastTested, testedShare = 50, 0.9
	// Groups are weak if inference expects to have the share weakDoubt of the nodes wrong.
	// With less than leastDoubt it has nothing to add.
	weakDoubt, leastDoubt = 0.02, 0.005
	// faintTol is the residual that sets a faint group's eigenvalue apart from the bulk's.
	faintTol = 3e-3
	// perturbedRuns give a stability to about a tenth.
	perturbedRuns = 8
	// From testFirstFrom nodes on, the test of significance costs less than modularity.
	testFirstFrom = 500
	// A group may turn out to be mostMissed groups, and that may happen mostRepairs times.
	mostMissed, mostRepairs = 4, 3
	// leastPieces is the fewest communities of like size into which modularity cuts a
	// graph's noise, or packs its small groups.
	leastPieces = 4
	// A community with under 1/dustBelow of the nodes of a set's largest is no piece of it.
	dustBelow = 10
	// leastFreedom is the fewest degrees of freedom from which evenness is evidence.
	leastFreedom = 10
	// leastInnerDegree keeps the twigs of a sparse mesh or tree, which are joined by single
	// edges too, from passing for groups. A group with fewer inner edges has hardly a cycle.
	leastInnerDegree = 2.7
	// leastInferred is the mean size below which groups lose by inference.
	leastInferred = 16
	// A probe takes probeShare of the communities' edges, which bounds what it costs a graph
	// that hides nothing, or probeEntries, which cost nothing.
	probeShare, probeEntries = 1.0 / 32, 1 << 15
	// Each division finds up to about the root of a community's edges in parts, so
	// mostDivisions reach any size.
	mostDivisions = 3
	// Small groups that only chance links have merged keep nine tenths of the modularity when
	// they are divided, even in sparse graphs. Below keptByDivision the unions meant something.
	keptByDivision = 0.8
	// The resolution is raised at most mostResolutions times, while it grows by resolutionStep.
	mostResolutions, resolutionStep = 4, 1.15

	// A warm run turns cold unless the share leastKept of the nodes stay in their communities.
	// Past that a fresh start may find more. It must gain worthUpheaval in modularity, which
	// is about what two seeds differ by.
	leastKept, worthUpheaval = 0.8, 1e-3
	// A community that is not another's first choice takes over its number only if they share
	// leastInherited of the nodes of each.
	leastInherited = 0.1
)
