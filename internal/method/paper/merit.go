package paper

import (
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/sparsemat"
)

// merit scores a partition. Same-party communities have no inner edges for Newman's
// modularity to count, so they have measures of their own.
func (s *Splitter) merit(labels []int32) float64 {
	switch {
	case !s.opts.SameParty:
		return metrics.Modularity(s.g, labels, 1, s.opts.Threads)
	case s.opts.Side != nil:
		return twoStepModularity(s.g, labels, s.opts.Threads)
	}
	return blockFit(s.g, labels)
}

// eachEdge passes fn the other end and the weight of each edge of node i.
func eachEdge(g *sparsemat.Graph, i int, fn func(j uint32, w float64)) {
	columns, values := g.Row(i)
	for k, j := range columns {
		if values == nil {
			fn(j, 1)
		} else {
			fn(j, values[k])
		}
	}
}

// twoStepModularity returns the chance that a walk of two steps on a bipartite graph,
// which does not turn back, ends in the community where it began, less that chance
// if it ended anywhere on the same side. It follows Guimerà, Sales-Pardo and Amaral
// (Phys. Rev. E 76, 036102, 2007).
func twoStepModularity(g *sparsemat.Graph, labels []int32, threads int) float64 {
	count, span := int(slices.Max(labels))+1, comm.Whole(g.Nodes(), threads)
	tallies := make([][]float64, span.Workers())
	sums := span.Reduce(2, func(worker, lo, hi int, sum []float64) {
		if tallies[worker] == nil {
			tallies[worker] = make([]float64, count+1)
		}
		tally := tallies[worker] // shifted by one, for the label -1
		for i := lo; i < hi; i++ {
			var strength, pairs, inside float64
			eachEdge(g, i, func(j uint32, w float64) {
				pairs, inside = pairs+w*strength, inside+w*tally[labels[j]+1]
				strength += w
				tally[labels[j]+1] += w
			})
			eachEdge(g, i, func(j uint32, _ float64) { tally[labels[j]+1] = 0 })
			if pairs > 0 {
				sum[0], sum[1] = sum[0]+strength*inside/pairs, sum[1]+strength
			}
		}
	})
	var total, squares float64
	for _, c := range metrics.Communities(g, labels, threads) {
		total, squares = total+c.Volume, squares+c.Volume*c.Volume
	}
	if total == 0 || sums[1] == 0 {
		return 0
	}
	return sums[0]/sums[1] - 2*squares/(total*total)
}

// blockFit returns the log-likelihood of a degree-corrected block model (Karrer and
// Newman, Phys. Rev. E 83, 016107, 2011), less the cost of stating the labels and the
// links between communities. Weights count relative to their mean.
func blockFit(g *sparsemat.Graph, labels []int32) float64 {
	count := int(slices.Max(labels)) + 2
	members := make([][]int32, count)
	for i, c := range labels {
		members[c+1] = append(members[c+1], int32(i))
	}
	plogp := func(x float64) float64 { return x * math.Log(max(x, math.SmallestNonzeroFloat64)) }
	var fit, total, cost float64
	edges, between := float64(len(g.Columns))/2, make([]float64, count)
	var touched []int32
	for _, nodes := range members {
		var volume float64
		for _, i := range nodes {
			eachEdge(g, int(i), func(j uint32, w float64) {
				if between[labels[j]+1] == 0 {
					touched = append(touched, labels[j]+1)
				}
				between[labels[j]+1] += w
				volume += w
			})
		}
		for _, c := range touched {
			fit, between[c] = fit+plogp(between[c]), 0
		}
		fit, total = fit-2*plogp(volume), total+volume
		cost += float64(len(touched))/4*math.Log(edges) - plogp(float64(len(nodes)))
		touched = touched[:0]
	}
	return edges*(fit+plogp(total))/total - cost - plogp(float64(len(labels)))
}
