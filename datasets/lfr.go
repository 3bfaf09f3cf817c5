package datasets

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// LFROptions configures LFR. The zero value gives 1,000 nodes of mean degree 20
// with no edge between communities.
type LFROptions struct {
	// Nodes is the number of nodes (1,000).
	Nodes int
	// MeanDegree is the mean degree (20).
	MeanDegree float64
	// MaxDegree bounds the degrees (2.5 times MeanDegree).
	MaxDegree int
	// DegreeExponent and SizeExponent are the exponents of the power laws of the
	// degrees (2) and of the communities' sizes (1).
	DegreeExponent, SizeExponent float64
	// MinSize and MaxSize bound the communities' sizes. By default these span the
	// range of the degrees.
	MinSize, MaxSize int
	// Mixing is the share of each node's edges that leave its communities.
	Mixing float64
	// Overlap is the share of nodes that belong to several communities, and
	// Memberships the number that each of them belongs to (2).
	Overlap     float64
	Memberships int
	// Weighted fits weights such that a node's strength is its degree to the power
	// StrengthExponent (1.5), and the share WeightMixing of it (Mixing by default)
	// leaves its communities.
	Weighted                       bool
	StrengthExponent, WeightMixing float64
	// Seed seeds every random choice.
	Seed uint64
	// Threads limits the threads used; 0 means every core.
	Threads int
}

// LFR makes the benchmark of Lancichinetti, Fortunato and Radicchi (Phys. Rev. E
// 78, 046110, 2008), with the overlaps and weights of Phys. Rev. E 80, 016118
// (2009). Degrees and community sizes follow power laws, and unlike in [Planted]
// every node has the same mixing, up to rounding.
func LFR(ctx context.Context, opts LFROptions) (*Benchmark, error) {
	if err := opts.settle(); err != nil {
		return nil, err
	}
	members := opts.members()
	rng := stream(opts.Seed, forGroups, 0)
	slices.SortStableFunc(members, func(a, b member) int { return cmp.Compare(b.need(), a.need()) })
	sizes, err := opts.sizes(rng, members)
	if err != nil {
		return nil, err
	}
	c := newCover(opts.Nodes, len(sizes), opts.Memberships)
	seat(rng, c, members, sizes)

	// The first pool holds the edges between communities.
	pools := make([]pool, 1+len(sizes))
	pools[0].banned = c.agrees
	for _, m := range members {
		pools[0].from = append(pools[0].from, demand{m.node, m.outside})
		for i, g := range c.of(int(m.node)) {
			p := &pools[1+g]
			p.from = append(p.from, demand{m.node, (m.inside + int32(i)) / m.groups})
		}
	}
	g, err := wire(ctx, opts.Nodes, pools, opts.Seed, sparsemat.BuildOptions{Threads: opts.Threads})
	if err != nil {
		return nil, err
	}
	if opts.Weighted {
		if err := opts.weigh(ctx, g, c); err != nil {
			return nil, err
		}
	}
	return c.benchmark(g, opts.Threads), nil
}

// settle fills in the defaults and checks the options.
func (o *LFROptions) settle() error {
	o.Nodes, o.MeanDegree = cmp.Or(o.Nodes, 1000), cmp.Or(o.MeanDegree, 20)
	o.MaxDegree = cmp.Or(o.MaxDegree, min(int(math.Ceil(2.5*o.MeanDegree)), o.Nodes-1))
	o.DegreeExponent, o.SizeExponent = cmp.Or(o.DegreeExponent, 2), cmp.Or(o.SizeExponent, 1)
	o.StrengthExponent, o.WeightMixing = cmp.Or(o.StrengthExponent, 1.5), cmp.Or(o.WeightMixing, o.Mixing)
	o.Memberships = cmp.Or(o.Memberships, 2)
	if err := cmp.Or(
		checkDegrees(o.Nodes, o.Nodes-1, o.MeanDegree, o.MaxDegree, o.DegreeExponent),
		within("the size exponent", o.SizeExponent, 0, 10),
		within("the mixing", o.Mixing, 0, 1),
		within("the share of overlapping nodes", o.Overlap, 0, 1),
		within("the number of memberships", o.Memberships, 2, 64),
		within("the strength exponent", o.StrengthExponent, 0, 5),
		within("the mixing of weights", o.WeightMixing, 0, 1),
	); err != nil {
		return err
	}
	if o.Overlap == 0 {
		o.Memberships = 1
	}
	mostInside := int(math.Ceil((1 - o.Mixing) * float64(o.MaxDegree)))
	o.MaxSize = cmp.Or(o.MaxSize, min(max(o.MaxDegree, mostInside+1, o.MinSize), o.Nodes))
	o.MinSize = cmp.Or(o.MinSize, min(max(int(o.degreeLaw().lo), 3), o.MaxSize))
	return cmp.Or(
		within("the smallest community size", o.MinSize, 1, o.Nodes),
		within("the largest community size", o.MaxSize, o.MinSize, o.Nodes),
	)
}

func (o *LFROptions) degreeLaw() powerLaw {
	return withMean(o.MeanDegree, float64(o.MaxDegree), o.DegreeExponent)
}

// member is a node with its edge ends and its number of communities.
type member struct {
	node                    uint32
	inside, outside, groups int32
}

// need returns the size of the smallest community that can hold the member.
func (m member) need() int { return int((m.inside+m.groups-1)/m.groups) + 1 }

func (o *LFROptions) members() []member {
	rng := stream(o.Seed, forStubs, 0)
	members := make([]member, o.Nodes)
	for u, degree := range o.degreeLaw().draw(o.Nodes, o.Seed, forDegrees, o.Threads) {
		outside := min(int32(roundFair(rng, o.Mixing*float64(degree))), degree)
		members[u] = member{uint32(u), degree - outside, outside, 1}
	}
	shuffle(rng, members)
	for i := range int(math.Round(o.Overlap * float64(o.Nodes))) {
		members[i].groups = int32(o.Memberships)
	}
	shuffle(rng, members)
	return members
}

// sizes draws community sizes, falling, until they have room for the members,
// whose needs fall.
func (o *LFROptions) sizes(rng *rand.Rand, members []member) ([]int, error) {
	seats := 0
	for _, m := range members {
		seats += int(m.groups)
	}
	next := powerLaw{float64(o.MinSize), float64(o.MaxSize), o.SizeExponent}.sampler()
	// Large graphs vary little from draw to draw, so they get few.
	for range max(10, 2_000_000/seats) {
		var sizes []int
		free := seats
		for free >= o.MinSize {
			size := min(next(rng), free)
			sizes = append(sizes, size)
			free -= size
		}
		for i := range sizes {
			extra := min(free, o.MaxSize-sizes[i])
			sizes[i] += extra
			free -= extra
		}
		slices.Sort(sizes)
		slices.Reverse(sizes)
		if free == 0 && fits(members, sizes) {
			return sizes, nil
		}
	}
	return nil, fmt.Errorf("communities of %d to %d nodes cannot hold %d nodes with up to %d neighbours inside one; "+
		"widen the range of sizes or lower the largest degree", o.MinSize, o.MaxSize, o.Nodes, members[0].need()-1)
}

// fits says whether every member finds enough seats in communities of its need.
func fits(members []member, sizes []int) bool {
	open, free := 0, 0
	for _, m := range members {
		for ; open < len(sizes) && sizes[open] >= m.need(); open++ {
			free += sizes[open]
		}
		if free -= int(m.groups); free < 0 || open < int(m.groups) {
			return false
		}
	}
	return true
}

// seat gives each member, neediest first, random free seats in communities that
// are large enough for it.
func seat(rng *rand.Rand, c *cover, members []member, sizes []int) {
	var free []int32 // the community of each free seat
	open := 0
	for _, m := range members {
		for ; open < len(sizes) && sizes[open] >= m.need(); open++ {
			for range sizes[open] {
				free = append(free, int32(open))
			}
		}
		u := int(m.node)
		for range m.groups {
			i := rng.IntN(len(free))
			for try := 0; try < 100 && slices.Contains(c.of(u), free[i]); try++ {
				i = rng.IntN(len(free))
			}
			g := free[i]
			// The last seats may all lie in the member's own communities. Another
			// then grows by one.
			for slices.Contains(c.of(u), g) {
				g = int32(rng.IntN(open))
			}
			c.join(u, g)
			free[i] = free[len(free)-1]
			free = free[:len(free)-1]
		}
	}
}

// fitRounds is the number of rounds of proportional fitting in weigh.
const fitRounds = 40

// weigh scales the weights, in rounds, towards each node's strength inside and
// outside its communities.
func (o *LFROptions) weigh(ctx context.Context, g *sparsemat.Graph, c *cover) error {
	// A share of 0 would leave edges of weight 0.
	outside := min(max(o.WeightMixing, 1e-3), 1-1e-3)
	shares := [2]float64{1 - outside, outside}
	g.Values = slices.Repeat([]float64{1}, len(g.Columns))
	kinds := make([]uint8, len(g.Columns)) // indexes shares
	eachNode := func(fn func(u int, lo, hi int64)) {
		par.Ranges(o.Threads, o.Nodes, nodeGrain, func(_, lo, hi int) {
			for u := lo; u < hi; u++ {
				fn(u, g.Offsets[u], g.Offsets[u+1])
			}
		})
	}
	eachNode(func(u int, lo, hi int64) {
		for e := lo; e < hi; e++ {
			if !c.agrees(uint32(u), g.Columns[e]) {
				kinds[e] = 1
			}
		}
	})
	scale := make([][2]float64, o.Nodes)
	for range fitRounds {
		if err := ctx.Err(); err != nil {
			return err
		}
		eachNode(func(u int, lo, hi int64) {
			var has [2]float64
			for e := lo; e < hi; e++ {
				has[kinds[e]] += g.Values[e]
			}
			strength := math.Pow(float64(hi-lo), o.StrengthExponent)
			for kind, share := range shares {
				scale[u][kind] = math.Sqrt(share * strength / has[kind])
			}
		})
		eachNode(func(u int, lo, hi int64) {
			for e := lo; e < hi; e++ {
				g.Values[e] *= scale[u][kinds[e]] * scale[g.Columns[e]][kinds[e]]
			}
		})
	}
	return nil
}
