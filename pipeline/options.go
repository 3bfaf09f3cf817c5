package pipeline

// Method selects the algorithm.
type Method string

// The methods.
const (
	Auto  Method = "auto"  // the best pipeline on offer
	Paper Method = "paper" // the published algorithm and nothing more
)

// Matrix selects the operator whose spectrum is split.
type Matrix string

// The operators.
const (
	Normalized Matrix = "normalized" // (D + τI)^-½ A (D + τI)^-½, τ the mean degree
	Adjacency  Matrix = "adjacency"  // A
	Modularity Matrix = "modularity" // A − ddᵀ/2m
)

// Mode selects the kind of community.
type Mode string

// The modes.
const (
	Unipartite   Mode = "unipartite"   // nodes that link to each other
	Multipartite Mode = "multipartite" // nodes that link to the same others
	Mixed        Mode = "mixed"        // groups of any pattern, from both ends of the spectrum
)

// Level selects a level of the hierarchy.
type Level string

// The levels.
const (
	AutoLevel Level = "auto"   // the level that the evidence supports: see Result.Chosen
	Coarse    Level = "coarse" // the level of highest modularity
	Fine      Level = "fine"   // the finest that the spectrum supports
	AllLevels Level = "all"    // the whole tree
)

// Refine selects the work done after the spectral assignment.
type Refine string

// The kinds of refinement.
const (
	RefineNone  Refine = "none"  // keep the spectral assignment
	RefineMoves Refine = "moves" // move single nodes
	RefineFull  Refine = "full"  // also split, merge and aggregate
)

// Rules for Options.Rank, in place of a number of terms.
const (
	RankGap  = 0  // cut the spectrum at an eigengap
	RankBest = -1 // try every rank and power, and keep the highest modularity
)

// Options configures Run. The zero value gives the best answer on offer.
type Options struct {
	// Extremal is the most eigenpairs that one solve takes from an end of the
	// spectrum (20). It does not cap the number of communities.
	Extremal int
	// Method is Auto by default.
	Method Method
	// Matrix is Normalized by default, and Adjacency for Paper.
	Matrix Matrix
	// Rank is the number of terms kept, counting the first, or RankGap or
	// RankBest.
	Rank int
	// Power is the exponent of the eigenvalues in the low-rank matrix: 1 (the
	// default) or 3.
	Power int
	// KeepFirst keeps the leading term, which Paper otherwise drops.
	KeepFirst bool
	// Communities asks for exactly this many communities; 0 lets the graph
	// decide. A notice says why if there are fewer. With Level Coarse they are
	// those of highest modularity, which favours equal sizes.
	Communities int
	// AlwaysSplit partitions a component even if it shows no significant
	// structure. The verdict still says that it shows none.
	AlwaysSplit bool
	// Mode is Unipartite by default.
	Mode Mode
	// Directed treats the arcs as a bipartite graph of senders and receivers.
	// Without it a directed graph is made symmetric.
	Directed bool
	// Signed takes negative weights for antagonism: communities are positive inside and
	// negative between. Without it they are refused.
	Signed bool
	// Confidence fills Result.Confidence.
	Confidence bool
	// Init, unless nil, holds each node's community in an earlier answer, or -1, with the
	// indices of Result.Community. The numbers of nodes that are gone may follow. The run
	// starts from these communities if it can, and those that go on keep their numbers:
	// see Result.Changes.
	Init []int32
	// MinSize makes communities of fewer nodes join their best neighbour. Nodes of smaller
	// components get -1. With Directed it counts roles.
	MinSize int
	// Overlap fills Result.Memberships.
	Overlap bool
	// OverlapThreshold is the least strength of a further membership, as a
	// share of the node's strongest, in (0, 1]. 0 selects the method's default.
	OverlapThreshold float64
	// Level is AutoLevel by default. That is the same as Coarse unless Resolution is 1,
	// Refine is RefineFull and Mode is not Multipartite.
	Level Level
	// Refine is RefineFull by default, and RefineNone for Paper.
	Refine Refine
	// Resolution weighs the null model in refinement (1). Larger values give
	// smaller communities.
	Resolution float64
	// Unweighted ignores the weights.
	Unweighted bool
	// Tol is the eigenpairs' residual. The default is as loose as the
	// communities allow.
	Tol float64
	// Seed seeds every random choice. The result does not depend on Threads.
	Seed uint64
	// Threads limits the threads used; 0 means every core.
	Threads int
	// MaxMemory limits the bytes used, the graph included; 0 sets no limit.
	MaxMemory int64
	// Checkpoint names a folder where long solves are saved and resumed from.
	Checkpoint string
	// Progress, if set, is told of each stage and each step of a solve. Calls
	// do not overlap.
	Progress func(Event)
}

// Event reports progress.
type Event struct {
	// Stage is "eigen", "threshold", "assign", "refine", "level" or "hierarchy".
	Stage string
	// Done of Total units are finished: eigenpairs in "eigen", nodes in
	// "hierarchy". Both are 0 at the start of a stage.
	Done, Total int
	// Residual is the largest residual among the wanted eigenpairs.
	Residual float64
}
