package overlap

import (
	"cmp"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/solver/linop"
)

const (
	// maxSet is the most communities that a node can have.
	maxSet = 8
	// leastSupport is the share of a node's edges that a community must explain better
	// than the node's own, to be considered. One edge is never enough.
	leastSupport = 0.08
	// leastShare is the share below which a neighbour's second community is ignored.
	leastShare = 0.05
	// smoothing is the number of edges added to each side of a ratio of strengths.
	smoothing = 2
)

// bundle is a node's edges to neighbours of one belief.
type bundle struct {
	belief
	edges float64
	// lift holds the likelihood of such an edge under each candidate.
	lift [maxSet]float64
}

// candidate is a community that a node may belong to.
type candidate struct {
	community int32
	support   float64
	// strength is relative to that of the node's own community.
	strength float64
}

// judge weighs one node at a time. It is a worker's scratch space.
type judge struct {
	*model
	slot    []int32 // by community, one more than its place in a list; 0 between uses
	bundles []bundle
	// candidates starts with the node's own community.
	candidates []candidate
	kept       []Membership
}

// weigh returns the new belief of row i, adds to the round's evidence, and leaves the
// strengths in j.candidates.
func (j *judge) weigh(a *linop.Matrix, beliefs []belief, i int, evidence []float64) belief {
	own := beliefs[i].own
	edges := j.gather(a, beliefs, i)
	j.nominate(own, edges)
	if len(j.candidates) == 1 {
		if edges > 1 {
			evidence[0]++
		}
		return belief{own: own, pure: 1}
	}
	for k := range j.bundles {
		b := &j.bundles[k]
		for c, x := range j.candidates {
			if b.lift[c] = j.lift(x.community, b.own); b.share > 0 {
				b.lift[c] += float64(b.share) * (j.lift(x.community, b.second) - b.lift[c])
			}
		}
	}
	probability, pure := j.posterior(evidence)

	var explained [maxSet]float64
	for k := range j.bundles {
		lifts, total := j.bundles[k].lift[:len(j.candidates)], 0.0
		for _, lift := range lifts {
			total += lift
		}
		for c, lift := range lifts {
			explained[c] += j.bundles[k].edges * lift / total
		}
	}
	second, expected := 1, 0.0
	for c := 1; c < len(j.candidates); c++ {
		j.candidates[c].strength = probability[c] * min(1, (explained[c]+smoothing)/(explained[0]+smoothing))
		if expected += probability[c]; probability[c] > probability[second] {
			second = c
		}
	}
	b := belief{own: own, pure: float32(pure)}
	if share := probability[second] / max(2, 1+expected); share >= leastShare {
		b.second, b.share = j.candidates[second].community, float32(share)
	}
	return b
}

// gather bundles the edges of row i and returns their number. Weights are scaled to
// add up to the effective number (Σw)²/Σw², so that their unit does not matter.
func (j *judge) gather(a *linop.Matrix, beliefs []belief, i int) float64 {
	j.bundles = j.bundles[:0]
	var sum, squares float64
	eachEdge(a, beliefs, i, func(w float64, b belief) {
		sum, squares = sum+w, squares+w*w
		if at := j.slot[b.own]; at > 0 && b.share == 0 {
			j.bundles[at-1].edges += w
			return
		}
		if j.bundles = append(j.bundles, bundle{belief: b, edges: w}); b.share == 0 {
			j.slot[b.own] = int32(len(j.bundles))
		}
	})
	scale := 0.0
	if squares > 0 {
		scale = sum / squares
	}
	for k := range j.bundles {
		j.slot[j.bundles[k].own] = 0
		j.bundles[k].edges *= scale
	}
	return sum * scale
}

// nominate lists own and then the communities that best explain what it does not.
func (j *judge) nominate(own int32, edges float64) {
	list := append(j.candidates[:0], candidate{community: own, strength: 1})
	for k := range j.bundles {
		b := &j.bundles[k]
		usual := j.lift(own, b.own)
		for _, p := range j.partnersOf(b.own) {
			if p.community < 0 || p.community == own || p.lift <= usual {
				continue
			}
			if j.slot[p.community] == 0 {
				list = append(list, candidate{community: p.community})
				j.slot[p.community] = int32(len(list))
			}
			list[j.slot[p.community]-1].support += b.edges * (1 - usual/p.lift)
		}
	}
	count := 1
	for _, c := range list[1:] {
		if j.slot[c.community] = 0; c.support > max(1, leastSupport*edges) {
			list[count] = c
			count++
		}
	}
	slices.SortStableFunc(list[1:count], func(x, y candidate) int { return cmp.Compare(y.support, x.support) })
	j.candidates = list[:min(count, maxSet)]
}

// posterior returns the probability that the node has each candidate besides its own
// community, and that it has its own alone. The sets compared are its own; its own with
// any other; its own with the first two, three and so on; and, since the partition may
// be wrong, the first other alone.
func (j *judge) posterior(evidence []float64) (probability [maxSet]float64, pure float64) {
	count := len(j.candidates)
	// Logarithms of likelihood times prior, but for the prior of having several.
	var alone, moved float64
	var pair, prefix [maxSet]float64
	for k := range j.bundles {
		b := &j.bundles[k]
		alone += b.edges * math.Log(b.lift[0])
		moved += b.edges * math.Log(b.lift[1])
		sum := b.lift[0]
		for c := 1; c < count; c++ {
			pair[c] += b.edges * math.Log((b.lift[0]+b.lift[c])/2)
			if sum += b.lift[c]; c > 1 {
				prefix[c] += b.edges * math.Log(sum/float64(c+1))
			}
		}
	}
	ownShare := j.share[j.candidates[0].community]
	moved += math.Log(j.share[j.candidates[1].community] / ownShare)
	top, chain := max(alone, moved), 0.0
	for c := 1; c < count; c++ {
		// Communities are joined in proportion to their volume, and in any order. Any
		// member of a set could have been the label, which makes one more order.
		chance := min(1, j.share[j.candidates[c].community]/(1-ownShare))
		pair[c] += math.Log(2 * chance * (1 - j.more))
		chain += math.Log(float64(c+1) * chance * j.more)
		prefix[c] += chain + math.Log((1-j.more)/j.more)
		if c == 1 {
			prefix[c] = math.Inf(-1)
		}
		top = max(top, pair[c], prefix[c])
	}
	alone, moved = math.Exp(alone-top), math.Exp(moved-top)
	var several, larger, more float64
	for c := count - 1; c > 0; c-- {
		two, many := math.Exp(pair[c]-top), math.Exp(prefix[c]-top)
		several, larger, more = several+two+many, larger+many, more+many*float64(c-1)
		probability[c] = two + larger
	}
	total := (1-j.several)*(alone+moved) + j.several*several
	for c := range count {
		probability[c] *= j.several / total
	}
	evidence[bin(math.Log(several/(alone+moved)))]++
	evidence[sumSeveral] += several * j.several / total
	evidence[sumMore] += more * j.several / total
	return probability, (1 - j.several) * (alone + moved) / total
}

// keep appends the memberships of the node last weighed to j.kept.
func (j *judge) keep(node int32, threshold float64) {
	list := slices.DeleteFunc(j.candidates, func(c candidate) bool { return c.strength < threshold })
	slices.SortStableFunc(list[1:], func(x, y candidate) int { return cmp.Compare(y.strength, x.strength) })
	total := 0.0
	for _, c := range list {
		total += c.strength
	}
	for _, c := range list {
		j.kept = append(j.kept, Membership{node, c.community, float32(min(c.strength, 1) / total)})
	}
}
