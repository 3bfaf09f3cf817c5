package metrics

import (
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/sparsemat"
)

// Signed returns the signed modularity of an undirected graph (Gómez, Jensen and Arenas,
// Phys. Rev. E 80, 016114, 2009), and the share of its weight that is frustrated: negative
// inside a community, or positive between two. With the positive and the negative weights as
// two graphs, of total weights w⁺ and w⁻, that modularity is (w⁺·Q⁺ − w⁻·Q⁻)/(w⁺ + w⁻).
// Self-loops are left out, and a node with a negative label is a community of its own.
func Signed(g *sparsemat.Graph, labels []int32, resolution float64, threads int) (modularity, frustration float64) {
	ids, count, _ := compact(labels)
	// Each of these is by sign, the positive first.
	degree := [2][]float64{make([]float64, len(ids)), make([]float64, len(ids))}
	inside := comm.Whole(len(ids), threads).Reduce(2, func(_, lo, hi int, inside []float64) {
		for i := lo; i < hi; i++ {
			columns, weights := g.Row(i)
			for k, j := range columns {
				w := 1.0
				if weights != nil {
					w = weights[k]
				}
				sign := one(w < 0)
				w *= float64((1 - 2*sign) * one(int(j) != i))
				degree[sign][i] += w
				inside[sign] += w * float64(one(ids[j] == ids[i]))
			}
		}
	})
	total := [2]float64{sum(degree[0]), sum(degree[1])}
	all := total[0] + total[1]
	if all == 0 {
		return 0, 0
	}
	for sign, weight := range total {
		if weight > 0 {
			volumes := byCommunity(ids, count, degree[sign])
			modularity += float64(1-2*sign) * (inside[sign] - resolution*weight*overlapOfShares(volumes, volumes, weight)) / all
		}
	}
	return modularity, (max(0, total[0]-inside[0]) + inside[1]) / all
}
