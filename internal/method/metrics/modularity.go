// Package metrics scores partitions of a graph, alone and against each other.
//
// A partition is a label for each node. Labels need not be consecutive, and a
// node with a negative label is a community of its own. Self-loops are left out
// of every measure. No result depends on the number of threads.
package metrics

import (
	"slices"
	"sync/atomic"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

const rowGrain = 1 << 12

// compact numbers the communities from 0: the labelled ones in the order of their
// labels, and then the nodes without a label. names holds the labels in use.
func compact(labels []int32) (ids []int32, count int, names []int32) {
	ids = make([]int32, len(labels))
	if len(labels) == 0 {
		return ids, 0, nil
	}
	var find func(label int32) int32
	if top := int(slices.Max(labels)); top < 4*len(labels) {
		index := make([]int32, max(top+1, 0))
		for _, label := range labels {
			if label >= 0 {
				index[label] = 1
			}
		}
		for label, used := range index {
			if used != 0 {
				index[label] = int32(len(names))
				names = append(names, int32(label))
			}
		}
		find = func(label int32) int32 { return index[label] }
	} else {
		names = slices.DeleteFunc(slices.Clone(labels), func(label int32) bool { return label < 0 })
		slices.Sort(names)
		names = slices.Compact(names)
		find = func(label int32) int32 {
			i, _ := slices.BinarySearch(names, label)
			return int32(i)
		}
	}
	count = len(names)
	for i, label := range labels {
		if label < 0 {
			ids[i] = int32(count)
			count++
		} else {
			ids[i] = find(label)
		}
	}
	return ids, count, names
}

// rowWeights returns the weight of each row, and the part of it that stays inside
// the row's community.
func rowWeights(g *sparsemat.Graph, ids []int32, count, threads int) (degree, inside []float64) {
	// Neighbours' labels are read in no order, so they should fill little of the cache.
	switch {
	case count <= 1<<8:
		return sumRows(g, narrow[uint8](ids, threads), threads)
	case count <= 1<<16:
		return sumRows(g, narrow[uint16](ids, threads), threads)
	}
	return sumRows(g, ids, threads)
}

func narrow[T uint8 | uint16](ids []int32, threads int) []T {
	out := make([]T, len(ids))
	par.Ranges(threads, len(ids), 16*rowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			out[i] = T(ids[i])
		}
	})
	return out
}

func one(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func sumRows[T uint8 | uint16 | int32](g *sparsemat.Graph, ids []T, threads int) (degree, inside []float64) {
	n := g.Nodes()
	degree, inside = make([]float64, n), make([]float64, n)
	par.Ranges(threads, n, rowGrain, func(_, lo, hi int) {
		for u := lo; u < hi; u++ {
			columns, values := g.Row(u)
			own := ids[u]
			if values == nil {
				same, loops := 0, 0
				for _, v := range columns {
					same, loops = same+one(ids[v] == own), loops+one(int(v) == u)
				}
				degree[u], inside[u] = float64(len(columns)-loops), float64(same-loops)
				continue
			}
			var all, same float64
			for i, v := range columns {
				if int(v) != u {
					all += values[i]
					if ids[v] == own {
						same += values[i]
					}
				}
			}
			degree[u], inside[u] = all, same
		}
	})
	return degree, inside
}

// byCommunity adds up a value of the nodes over each community.
func byCommunity(ids []int32, count int, values []float64) []float64 {
	sums := make([]float64, count)
	for u, c := range ids {
		sums[c] += values[u]
	}
	return sums
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// overlapOfShares returns Σ a[c]·b[c] / total², without overflow.
func overlapOfShares(a, b []float64, total float64) (product float64) {
	for c := range a {
		product += (a[c] / total) * (b[c] / total)
	}
	return product
}

// countedModularity is Modularity for an undirected graph without weights, and labels from 0
// to count-1. Whole numbers add up alike in any order, so it needs no array by node.
func countedModularity(g *sparsemat.Graph, labels []int32, count int, resolution float64, threads int) float64 {
	var inside int64
	var loops []int64
	if count <= 1<<8 {
		inside, loops = countInside(g, narrow[uint8](labels, threads), count, threads)
	} else {
		inside, loops = countInside(g, narrow[uint16](labels, threads), count, threads)
	}
	volumes := make([]float64, count)
	for c, entries := range graphops.Count(labels, count, g.Offsets, threads) {
		volumes[c] = float64(entries - loops[c])
	}
	total := sum(volumes)
	if total == 0 {
		return 0
	}
	return 2*float64(inside)/total - resolution*overlapOfShares(volumes, volumes, total)
}

// countInside counts the edges inside communities, other than self-loops, and each
// community's self-loops. Rows are sorted, so it reads each only as far as the diagonal.
func countInside[T uint8 | uint16](g *sparsemat.Graph, ids []T, count, threads int) (int64, []int64) {
	var inside atomic.Int64
	loops := make([]int64, count)
	par.Ranges(threads, len(ids), rowGrain, func(_, lo, hi int) {
		same := 0
		for u := lo; u < hi; u++ {
			own := ids[u]
			for _, v := range g.Columns[g.Offsets[u]:g.Offsets[u+1]] {
				if v >= uint32(u) {
					if v == uint32(u) {
						atomic.AddInt64(&loops[own], 1)
					}
					break
				}
				same += one(ids[v] == own)
			}
		}
		inside.Add(int64(same))
	})
	return inside.Load(), loops
}

// Modularity returns Newman's modularity, Σ (A_uv − γ d_u d_v / 2m) / 2m over the
// pairs inside communities, with γ the resolution. For a directed graph it is that
// of Leicht and Newman, whose null model is out-degree times in-degree. A graph
// without edges scores 0.
func Modularity(g *sparsemat.Graph, labels []int32, resolution float64, threads int) float64 {
	if g.Values == nil && !g.Directed && len(labels) > 0 {
		if least, most := slices.Min(labels), slices.Max(labels); least >= 0 && most < 1<<16 {
			return countedModularity(g, labels, int(most)+1, resolution, threads)
		}
	}
	ids, count, _ := compact(labels)
	degree, inside := rowWeights(g, ids, count, threads)
	total := sum(degree)
	if total == 0 {
		return 0
	}
	sent := byCommunity(ids, count, degree)
	received := sent
	if g.Directed {
		received = inVolumes(g, ids, count)
	}
	return sum(inside)/total - resolution*overlapOfShares(sent, received, total)
}

// inVolumes returns the weight of the arcs that end in each community.
func inVolumes(g *sparsemat.Graph, ids []int32, count int) []float64 {
	volumes := make([]float64, count)
	for u := range ids {
		columns, values := g.Row(u)
		for i, v := range columns {
			switch {
			case int(v) == u:
			case values == nil:
				volumes[ids[v]]++
			default:
				volumes[ids[v]] += values[i]
			}
		}
	}
	return volumes
}

// Barber returns the bipartite modularity of an undirected graph, Σ (B_uv −
// γ d_u d_v / m) / m over the pairs inside communities that have u on one side and
// v on the other. side tells the sides apart; if it is nil, g.Left does.
func Barber(g *sparsemat.Graph, labels []int32, side []bool, resolution float64, threads int) float64 {
	ids, count, _ := compact(labels)
	degree, inside := rowWeights(g, ids, count, threads)
	total := sum(degree)
	if total == 0 {
		return 0
	}
	first, second := make([]float64, count), make([]float64, count)
	for u, c := range ids {
		if side == nil && u >= g.Left || side != nil && side[u] {
			second[c] += degree[u]
		} else {
			first[c] += degree[u]
		}
	}
	return sum(inside)/total - resolution*overlapOfShares(first, second, total/2)
}

// Community describes one community of an undirected graph.
type Community struct {
	Label int32
	Size  int
	// Volume is the sum of the members' weighted degrees, and Cut the weight of
	// the edges that leave.
	Volume, Cut float64
	// Conductance is Cut over the smaller of Volume and the rest of the graph's
	// volume, or 0 if that is 0.
	Conductance float64
}

// Communities describes the communities that have a label, in rising order of it.
func Communities(g *sparsemat.Graph, labels []int32, threads int) []Community {
	ids, count, names := compact(labels)
	degree, inside := rowWeights(g, ids, count, threads)
	return Describe(ids, names, degree, inside)
}

// Describe is Communities for a caller who has each node's weighted degree, and the part
// of it inside its community. Community k has the label names[k], and the nodes whose id is k.
func Describe(ids, names []int32, degree, inside []float64) []Community {
	all := make([]Community, len(names))
	for u, id := range ids {
		if id >= 0 && int(id) < len(all) {
			c := &all[id]
			c.Label = names[id]
			c.Size++
			c.Volume += degree[u]
			c.Cut += degree[u] - inside[u]
		}
	}
	total := sum(degree)
	for i, c := range all {
		if c.Cut > 0 {
			all[i].Conductance = c.Cut / max(min(c.Volume, total-c.Volume), c.Cut)
		}
	}
	return all
}
