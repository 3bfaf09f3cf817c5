// Package merge brings a partition down to a given number of groups, by the likelihood of
// a planted partition or by the normalised cut. Both are sums over the groups, so one
// greedy merger and one mover of nodes serve them.
//
// Throughout, weights are shares of the graph's volume. A group has the volume v, of which
// w lies on edges inside it. Graphs are undirected, without self-loops, and held by one
// process. A negative label marks a node whose whole component takes no part.
package merge

import "math"

// Objective gives a group's term in a sum that is to be raised.
type Objective func(w, v float64) float64

// Likelihood is that of the degree-corrected block model in which each group has a rate of
// its own inside, and all share one rate between them. It is the Poisson deviance of w from
// the e = rate·v² that the shared rate expects, and 0 for a group that is no denser.
//
// Modularity is the same model with every rate fixed in advance (Newman, Phys. Rev. E 94,
// 052315, 2016), which suits only groups of one size and density.
func Likelihood(rate float64) Objective {
	rate = max(rate, leastRate)
	return func(w, v float64) float64 {
		e := rate * v * v
		if w <= e || e <= 0 {
			return 0
		}
		return w*math.Log(w/e) - w + e
	}
}

// Cut is 1 less a group's conductance, whose sum is the normalised cut (Shi and Malik,
// 2000). A group below the least volume counts in proportion, or every twig would win.
func Cut(least float64) Objective {
	return func(w, v float64) float64 { return w / max(v, least) }
}

// Score measures a partition.
type Score struct {
	Groups int
	// Likelihood is the log-likelihood ratio of the planted partition to a random graph,
	// for each unit of volume, and Rate is the rate between groups that maximises it.
	Likelihood, Rate float64
	// Conductance is the mean share of a group's volume that leads out of it.
	Conductance float64
	// LeastVolume and LeastNodes are those of the smallest group by each measure.
	LeastVolume float64
	LeastNodes  int
}

// Score measures a partition of the nodes.
func (g *Graph) Score(labels []int32) Score {
	t := g.tally(labels)
	s := Score{Groups: len(t.sizes), LeastVolume: 1, LeastNodes: len(labels)}
	var between, squares float64
	for c, v := range t.volume {
		between, squares = between+max(0, v-t.inside[c]), squares+v*v
		s.Conductance += max(0, 1-t.inside[c]/v) / float64(s.Groups)
		s.LeastVolume, s.LeastNodes = min(s.LeastVolume, v), min(s.LeastNodes, t.sizes[c])
	}
	s.Rate = max(between/max(1-squares, leastRate), leastRate)
	// The sum of the terms compares with a graph that has the shared rate everywhere.
	s.Likelihood = math.Log(s.Rate) + 1 - s.Rate
	term := Likelihood(s.Rate)
	for c, v := range t.volume {
		s.Likelihood += term(t.inside[c], v)
	}
	return s
}
