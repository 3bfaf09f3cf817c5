package pipeline

import "time"

// Result is the community structure of a graph of n nodes.
//
// With Options.Directed every node appears twice: index i is node i as a
// sender, and index n+i is node i as a receiver.
type Result struct {
	// Community holds each node's community, counted from 0, largest first. It
	// is -1 for nodes that Options.Communities or MinSize leaves without one. With
	// AllLevels it is the coarse level. With Options.Init the numbers are the earlier
	// ones, which have gaps and follow no order.
	Community []int32
	// Communities is the number of communities in Community.
	Communities int
	// Levels holds the tree for AllLevels, from coarse to fine. Each level
	// labels every node and subdivides the one before.
	Levels [][]int32
	// Changes is set with Options.Init.
	Changes *Changes
	// Memberships lists overlapping memberships by node, strongest first.
	Memberships []Membership
	// Confidence holds, for Options.Confidence, a number from 0 to 1 for each node.
	// ConfidenceKind says what it is in the largest component: "posterior", the probability
	// under a block model that the node's community is right; or "stability", how well the
	// node keeps its company when the weights are perturbed.
	Confidence     []float32
	ConfidenceKind string
	// Linkage holds, in Mixed mode, the weight between every two of the largest communities,
	// up to 64, over what their degrees lead one to expect. It is in order of size.
	Linkage [][]float64
	// Modularity is Newman's modularity of Community at resolution 1, without
	// self-loops. With Options.Directed it is that of the bipartite form.
	Modularity float64
	// With Options.Signed, Modularity is the signed one of Gómez, Jensen and Arenas, and
	// Frustration is the share of the weight that is negative inside communities or
	// positive between them.
	Frustration float64
	// SpectralModularity is the modularity before refinement.
	SpectralModularity float64
	// Bipartite says that the graph, or its directed form, has two sides with
	// no edge inside either.
	Bipartite bool
	// BarberModularity is the bipartite modularity, when Bipartite is set.
	BarberModularity float64
	// Structured says that the spectrum of some component stands clear of noise.
	Structured bool
	// Verdict says in a sentence or two what was found.
	Verdict string
	// Chosen names the kind of answer that the largest component got, and ChosenReason
	// says why in a sentence or two. AutoLevel chooses among:
	//
	//   - "spectral": the spectrum's own groups, which have only noise inside;
	//   - "mixed": in that mode, groups from both ends of the spectrum;
	//   - "small": groups that modularity would merge for their size alone;
	//   - "modularity": the partition of highest modularity;
	//   - "branches": the same, less its splits of noise.
	//
	// It is "fine" for that level, and "requested" where other options leave no choice.
	Chosen, ChosenReason string
	// Spectrum describes the solve on the largest component.
	Spectrum Spectrum
	// Notices lists what the user should know about the input and the answer.
	Notices []string
	// Stages lists the cost of each stage, in order of first use.
	Stages []Stage
	// Options holds the options used, with the defaults filled in.
	Options Options
}

// Membership ties a node to a community.
type Membership struct {
	Node, Community int32
	Strength        float32
}

// Spectrum describes the eigenvalues behind a result.
type Spectrum struct {
	// Values holds the converged eigenvalues, falling.
	Values []float64
	// Residual is the largest of their estimated residuals, relative to the value.
	// By default it is no smaller than the communities need.
	Residual float64
	// Rank is the number of terms kept, counting the first.
	Rank int
	// Gap is the distance from the last eigenvalue kept to the next, or 0 if
	// the next is unknown.
	Gap float64
	// Reason says why the spectrum was cut there.
	Reason string
	// NoiseEdge is the magnitude that eigenvalues reach in a random graph with
	// the same degrees, or 0 if it was not estimated.
	NoiseEdge float64
	// Significant counts the eigenvalues that stand clear of noise, the first
	// included, among those computed.
	Significant int
	// Products counts products of the matrix with a vector.
	Products int
	// Thresholded is "exact" or "sparse": how the thresholded matrix was made.
	// It is empty if none was needed.
	Thresholded string
}

// Stage is the cost of one stage, named as in Event.
type Stage struct {
	Name string
	Time time.Duration
	// PeakRSS is the process's peak resident memory, in bytes, at the stage's
	// end, or 0 where the system does not tell.
	PeakRSS int64
}
