package metrics

// Cover lists the nodes of communities that may overlap and need not hold every
// node. No community is empty or lists a node twice.
type Cover [][]int32

// meetings calls visit for each community of a with the communities of b that it
// meets; shared[j] is the number of nodes that it shares with b[j].
func meetings(a, b Cover, nodes int, visit func(i int, met, shared []int32)) {
	// ends[u] is where the communities of node u end in groups, once it is filled.
	ends := make([]int, nodes+1)
	for _, members := range b {
		for _, u := range members {
			ends[u+1]++
		}
	}
	for u := range nodes {
		ends[u+1] += ends[u]
	}
	groups := make([]int32, ends[nodes])
	for j, members := range b {
		for _, u := range members {
			groups[ends[u]] = int32(j)
			ends[u]++
		}
	}
	shared := make([]int32, len(b))
	var met []int32
	for i, members := range a {
		for _, u := range members {
			start := 0
			if u > 0 {
				start = ends[u-1]
			}
			for _, j := range groups[start:ends[u]] {
				if shared[j]++; shared[j] == 1 {
					met = append(met, j)
				}
			}
		}
		visit(i, met, shared)
		for _, j := range met {
			shared[j] = 0
		}
		met = met[:0]
	}
}

// BestMatchF1 matches each community of either cover to the most similar one of the
// other, and returns the mean of the two covers' mean F1 scores (Yang and Leskovec,
// WSDM 2013). Nodes are numbered below nodes.
func BestMatchF1(a, b Cover, nodes int) float64 {
	if len(a) == 0 || len(b) == 0 {
		return 0
	}
	bestA, bestB := make([]float64, len(a)), make([]float64, len(b))
	meetings(a, b, nodes, func(i int, met, shared []int32) {
		for _, j := range met {
			f1 := 2 * float64(shared[j]) / float64(len(a[i])+len(b[j]))
			bestA[i], bestB[j] = max(bestA[i], f1), max(bestB[j], f1)
		}
	})
	return (sum(bestA)/float64(len(a)) + sum(bestB)/float64(len(b))) / 2
}

// OverlappingNMI returns the mutual information of two covers over the larger of
// their entropies (McDaid, Greene and Hurley, arXiv:1110.2515). Nodes are numbered
// below nodes. On partitions it differs from NMI.
func OverlappingNMI(a, b Cover, nodes int) float64 {
	if len(a) == 0 || len(b) == 0 {
		return 0
	}
	entropyA, toldA := explained(a, b, nodes)
	entropyB, toldB := explained(b, a, nodes)
	if entropyA == 0 && entropyB == 0 {
		return 1
	}
	return (toldA + toldB) / 2 / max(entropyA, entropyB)
}

// explained returns the summed entropy of a's communities, and the part of it that
// the best match in b of each one tells.
func explained(a, b Cover, nodes int) (entropy, told float64) {
	h := func(count int) float64 { return plogp(float64(count) / float64(nodes)) }
	own := func(size int) float64 { return h(size) + h(nodes-size) }
	// A match counts only if it is more like the community than like its complement.
	mutual := func(x, y, both int) float64 {
		agree, differ := h(both)+h(nodes-x-y+both), h(x-both)+h(y-both)
		if agree < differ {
			return 0
		}
		return own(x) + own(y) - agree - differ
	}
	// Disjoint communities can match too, if one is very large. That depends on
	// their sizes alone, so the sizes that can match are listed once for each size.
	withSize := map[int]int{}
	for _, members := range b {
		withSize[len(members)]++
	}
	disjoint := map[int][]int{}
	meetings(a, b, nodes, func(i int, met, shared []int32) {
		x, best := len(a[i]), 0.0
		for _, j := range met {
			best = max(best, mutual(x, len(b[j]), int(shared[j])))
		}
		if _, listed := disjoint[x]; !listed {
			disjoint[x] = nil
			for y := range withSize {
				if x+y <= nodes && mutual(x, y, 0) > 0 {
					disjoint[x] = append(disjoint[x], y)
				}
			}
		}
		for _, y := range disjoint[x] {
			unmet := withSize[y]
			for _, j := range met {
				if len(b[j]) == y {
					unmet--
				}
			}
			if unmet > 0 {
				best = max(best, mutual(x, y, 0))
			}
		}
		entropy += own(x)
		told += best
	})
	return entropy, told
}
