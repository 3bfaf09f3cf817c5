package datasets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ssbig/ssbig/internal/system/pages"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// PlantedOptions configures a planted partition. The zero value gives 1,000 nodes
// in 20 groups with no edge between them.
type PlantedOptions struct {
	// Nodes is the number of nodes (1,000).
	Nodes int
	// Groups is the number of groups (20). One gives a random graph without
	// structure, and Mixing is then ignored.
	Groups int
	// SizeRatio is the size of the largest group over that of the smallest (3).
	// The other sizes are evenly spaced between them.
	SizeRatio float64
	// MeanDegree is the mean degree (20).
	MeanDegree float64
	// MaxDegree bounds the degrees; MeanDegree makes them all equal. The default is
	// the smallest group's size, kept between 2 and 10 times MeanDegree.
	MaxDegree int
	// DegreeExponent is the exponent of the degrees' power law (2).
	DegreeExponent float64
	// Mixing is the share of edges that run against the groups. It can reach the
	// share that chance gives, about 1 − 1/Groups.
	Mixing float64
	// Overlap is the share of nodes that belong to a second group.
	Overlap float64
	// Weighted draws whole weights: from 1 to 8 for edges that follow the groups,
	// and from 1 to 4 for the rest.
	Weighted bool
	// Seed seeds every random choice.
	Seed uint64
	// Threads limits the threads used; 0 means every core.
	Threads int
}

// Planted makes a degree-corrected planted partition. Each node draws its degree
// from a power law. Each of its edge ends then goes, at random, either to one of
// its groups or to the whole graph, and is paired with another end there. Nodes
// of low degree can thus have most of their neighbours outside their group.
func Planted(ctx context.Context, opts PlantedOptions) (*Benchmark, error) {
	m := blockModel{PlantedOptions: opts}
	return m.generate(ctx)
}

// BipartiteOptions configures Bipartite.
type BipartiteOptions struct {
	PlantedOptions
	// SameSide is the share of edges that join two random nodes of one side, which
	// makes the graph only nearly bipartite. Mixing applies to the other edges.
	SameSide float64
}

// Bipartite makes a planted partition of a bipartite graph. The first half of the
// nodes form one side, and every group has members on both. Benchmark.Labels
// holds these cross-party groups, and [Benchmark.SameParty] their halves. The two
// halves of a group must have as many edges, so degrees can pass MaxDegree a little.
func Bipartite(ctx context.Context, opts BipartiteOptions) (*Benchmark, error) {
	m := blockModel{PlantedOptions: opts.PlantedOptions, bipartite: true, sameSide: opts.SameSide}
	return m.generate(ctx)
}

// DirectedOptions configures Directed.
type DirectedOptions struct {
	PlantedOptions
	// Cycle leads each group's arcs to the next group, and the last one's to the
	// first, in place of keeping them inside. SizeRatio is then 1 by default.
	Cycle bool
}

// Directed makes a planted partition of a directed graph. In- and out-degrees are
// drawn apart, each with mean MeanDegree. They are stretched as far as needed for
// a group to receive as many arcs as are sent to it.
func Directed(ctx context.Context, opts DirectedOptions) (*Benchmark, error) {
	m := blockModel{PlantedOptions: opts.PlantedOptions, directed: true}
	if opts.Cycle {
		m.shift, m.SizeRatio = 1, cmp.Or(m.SizeRatio, 1)
	}
	return m.generate(ctx)
}

// blockModel is the model behind Planted, Bipartite and Directed.
type blockModel struct {
	PlantedOptions
	bipartite, directed bool
	sameSide            float64
	shift               int32
}

// side returns the number of nodes on the first side, or all if there is one.
func (m *blockModel) side() int {
	if m.bipartite {
		return m.Nodes / 2
	}
	return m.Nodes
}

// settle fills in the defaults and checks the options.
func (m *blockModel) settle() error {
	m.Nodes, m.Groups, m.SizeRatio = cmp.Or(m.Nodes, 1000), cmp.Or(m.Groups, 20), cmp.Or(m.SizeRatio, 3)
	m.MeanDegree, m.DegreeExponent = cmp.Or(m.MeanDegree, 20), cmp.Or(m.DegreeExponent, 2)
	if err := cmp.Or(
		within("the number of nodes", m.Nodes, 2, sparsemat.MaxNodes),
		within("the number of groups", m.Groups, 1, m.side()),
		within("the size ratio", m.SizeRatio, 1, 1e6),
		within("the mixing", m.Mixing, 0, 1),
		within("the share of overlapping nodes", m.Overlap, 0, 1),
		within("the share of same-side edges", m.sameSide, 0, 0.5),
	); err != nil {
		return err
	}
	if m.Overlap > 0 && m.Groups == 1 {
		return errors.New("overlapping nodes need at least 2 groups")
	}
	neighbours := min(m.side(), m.Nodes-1)
	if m.MaxDegree == 0 {
		smallest := float64(groupSizes(m.side(), m.Groups, m.SizeRatio)[0])
		m.MaxDegree = min(int(math.Ceil(min(max(smallest, 2*m.MeanDegree), 10*m.MeanDegree))), neighbours)
	}
	return checkDegrees(m.Nodes, neighbours, m.MeanDegree, m.MaxDegree, m.DegreeExponent)
}

// groupSizes cuts nodes into groups whose sizes rise evenly by the ratio.
func groupSizes(nodes, groups int, ratio float64) []int {
	sizes := make([]int, groups)
	step := (ratio - 1) / float64(max(groups-1, 1))
	weightBelow := func(g int) float64 { return float64(g) * (1 + step*float64(g-1)/2) }
	placed := 0
	for g := range sizes {
		end := int(math.Round(float64(nodes) * weightBelow(g+1) / weightBelow(groups)))
		sizes[g] = max(end-placed, 1)
		placed += sizes[g]
	}
	return sizes
}

// assign places the nodes in groups, at random.
func (m *blockModel) assign() *cover {
	rng := stream(m.Seed, forGroups, 0)
	labels := pages.Make[int32](m.Nodes)[:0]
	for _, count := range []int{m.side(), m.Nodes - m.side()} {
		if count == 0 {
			continue
		}
		start := len(labels)
		for g, size := range groupSizes(count, m.Groups, m.SizeRatio) {
			for range size {
				labels = append(labels, int32(g))
			}
		}
		shuffle(rng, labels[start:])
	}
	if m.Overlap == 0 {
		return &cover{groups: m.Groups, width: 1, table: labels, shift: m.shift}
	}
	c := newCover(m.Nodes, m.Groups, 2)
	c.shift = m.shift
	for u, g := range labels {
		c.join(u, g)
	}
	for _, u := range rng.Perm(m.Nodes)[:int(math.Round(m.Overlap*float64(m.Nodes)))] {
		second := labels[u]
		for second == labels[u] {
			second = labels[rng.IntN(m.Nodes)]
		}
		c.join(u, second)
	}
	return c
}

// freeShare returns the share of edge ends that must be paired without regard to
// groups. It exceeds Mixing, since chance lands some of those edges in a group.
func (m *blockModel) freeShare(c *cover, sizes []int) (float64, error) {
	if m.Groups == 1 {
		return 0, nil
	}
	// Of the pairs of nodes, count those that agree once for each way in which
	// they do, and take out the second count of two nodes in the same two groups.
	n, against := float64(m.Nodes), 1.0
	for g, size := range sizes {
		against -= float64(size) * float64(sizes[c.target(int32(g))]) / (n * n)
	}
	if m.Overlap > 0 {
		alike := map[uint64]int{}
		key := func(a, b int32) uint64 { return edgeKey(uint32(a), uint32(b), false) }
		for u := range m.Nodes {
			if groups := c.of(u); len(groups) == 2 {
				alike[key(groups[0], groups[1])]++
			}
		}
		for u := range m.Nodes {
			if groups := c.of(u); len(groups) == 2 {
				against += float64(alike[key(c.target(groups[0]), c.target(groups[1]))]) / (n * n)
			}
		}
	}
	if m.Mixing == 0 {
		return 0, nil
	}
	if m.Mixing > against+1e-9 {
		return 0, fmt.Errorf("the mixing must be at most %.3f, which these groups have by chance alone, not %g",
			math.Floor(1000*max(against, 0))/1000, m.Mixing)
	}
	return m.Mixing / against, nil
}

func (m *blockModel) generate(ctx context.Context) (*Benchmark, error) {
	if err := m.settle(); err != nil {
		return nil, err
	}
	c := m.assign()
	pools, err := m.pools(c)
	if err != nil {
		return nil, err
	}
	g, err := wire(ctx, m.Nodes, pools, m.Seed, sparsemat.BuildOptions{Directed: m.directed, Threads: m.Threads})
	if err != nil {
		return nil, err
	}
	if m.Weighted {
		m.weigh(g, c)
	}
	b := c.benchmark(g, m.Threads)
	if m.bipartite {
		b.left = m.side()
		if m.sameSide == 0 {
			g.Left = b.left
		}
	}
	return b, nil
}

// The pools of a block model: the free edges, the edges inside either side, and
// then one for each group.
const (
	freePool = iota
	sidePools
	groupPools = sidePools + 2
)

// pools deals every node's edge ends out to the pools.
func (m *blockModel) pools(c *cover) ([]pool, error) {
	sizes := make([]int, m.Groups)
	for _, g := range c.table {
		if g >= 0 {
			sizes[g]++
		}
	}
	free, err := m.freeShare(c, sizes)
	if err != nil {
		return nil, err
	}
	pools := make([]pool, groupPools+m.Groups)
	for i := range pools {
		pools[i].sided = (m.bipartite || m.directed) && (i == freePool || i >= groupPools)
	}
	rng := stream(m.Seed, forStubs, 0)
	// deal hands out the ends of node u, as the first or second end of its edges.
	deal := func(u int, degree int32, second bool) {
		give := func(to int, stubs int32) {
			list := &pools[to].from
			if second && pools[to].sided {
				list = &pools[to].to
			}
			if stubs > 0 {
				*list = append(*list, demand{uint32(u), stubs})
			}
		}
		sameSide := binomial(rng, degree, m.sameSide)
		give(sidePools+min(u/m.side(), 1), sameSide)
		loose := binomial(rng, degree-sameSide, free)
		inside, groups := degree-sameSide-loose, c.of(u)
		for i, g := range groups {
			stubs := binomial(rng, inside, 1/float64(len(groups)-i))
			inside -= stubs
			// A pool is named for the group that its edges lead to.
			if !second {
				g = c.target(g)
			}
			give(groupPools+int(g), stubs)
		}
		give(freePool, loose)
	}
	law := withMean(m.MeanDegree, float64(m.MaxDegree), m.DegreeExponent)
	for u, degree := range law.draw(m.Nodes, m.Seed, forDegrees, m.Threads) {
		deal(u, degree, u >= m.side())
	}
	if m.directed {
		for u, degree := range law.draw(m.Nodes, m.Seed, forInDegrees, m.Threads) {
			deal(u, degree, true)
		}
	}
	return pools, nil
}

// binomial counts the successes in n trials of probability p.
func binomial(rng *rand.Rand, n int32, p float64) (count int32) {
	if p <= 0 {
		return 0
	}
	if p >= 1 {
		return n
	}
	limit := uint64(p * (1 << 53))
	for range n {
		count += int32((rng.Uint64()>>11 - limit) >> 63)
	}
	return count
}

// weigh gives each edge a weight that depends only on its ends and the seed, so
// that its two entries agree.
func (m *blockModel) weigh(g *sparsemat.Graph, c *cover) {
	g.Values = make([]float64, len(g.Columns))
	salt := stream(m.Seed, forWeights, 0).Uint64()
	par.Ranges(m.Threads, m.Nodes, nodeGrain, func(_, lo, hi int) {
		for u := lo; u < hi; u++ {
			columns, values := g.Row(u)
			for i, v := range columns {
				heaviest := uint64(4)
				if c.agrees(uint32(u), v) {
					heaviest = 8
				}
				values[i] = float64(1 + mix(salt^edgeKey(uint32(u), v, m.directed))%heaviest)
			}
		}
	})
}
