package pipeline

import (
	"cmp"
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/method/refine"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/sparsemat"
)

// siteOf returns the site of Run's graph, which the command tells through ctx when
// it runs on ranks.
func siteOf(ctx context.Context, o Options) (site, error) {
	shard := dist.FromContext(ctx)
	if shard == nil {
		return alone{threads: o.Threads}, nil
	}
	return &ranks{shard.Comm, shard}, dist.Refuse(dist.Asked{
		Paper: o.Method == Paper, Communities: o.Communities > 0, Multipartite: o.Mode == Multipartite,
		Directed: o.Directed, Levels: o.Level != Coarse,
	})
}

// ranks is the site of a graph whose rows are divided among ranks.
type ranks struct {
	comm.Comm
	shard *dist.Shard
}

func (r *ranks) agree(err error) error { return r.shard.World().Agree(err) }

func (r *ranks) name(_ *sparsemat.Graph, column int) string { return r.shard.Name(column) }

func (r *ranks) adjacency(g *sparsemat.Graph, _ int) *linop.Matrix { return r.shard.With(g).Matrix() }

// withoutLoops works in place: the shard is not the caller's to keep.
func (r *ranks) withoutLoops(g *sparsemat.Graph) (*sparsemat.Graph, int) {
	return g, r.shard.With(g).DropLoops()
}

func (r *ranks) undirected(g *sparsemat.Graph) *sparsemat.Graph {
	r.shard = r.shard.With(g).Undirected()
	return r.shard.Graph
}

func (r *ranks) twoColor(g *sparsemat.Graph) []uint8 { return r.shard.With(g).TwoColor() }

func (r *ranks) components(g *sparsemat.Graph) ([]int32, []int) { return r.shard.With(g).Components() }

func (*ranks) inPlace(*splits, int) bool { return true }

// splitOthers has all ranks solve each component that is too large for one. The rest
// are dealt out whole, and each rank splits its own as a single process would.
func (r *ranks) splitOthers(ctx context.Context, j *job, s *splits, chosen []int) error {
	if len(chosen) == 0 {
		return nil
	}
	work := make([]float64, len(s.sizes))
	for i, c := range s.component {
		work[c] += float64(j.g.Offsets[i+1] - j.g.Offsets[i])
	}
	r.Sum(work)
	share := float64(j.entries) / float64(r.Size())
	owner, load := slices.Repeat([]int{-1}, len(s.sizes)), make([]float64, r.Size())
	var mine []int
	for _, c := range slices.SortedStableFunc(slices.Values(chosen), func(a, b int) int { return cmp.Compare(work[b], work[a]) }) {
		if work[c] > share/2 && s.sizes[c] > sharedAbove {
			if err := j.splitComponent(ctx, s, c, j.opts.Threads); err != nil {
				return err
			}
			continue
		}
		owner[c] = slices.Index(load, slices.Min(load))
		if load[owner[c]] += work[c]; owner[c] == r.Rank() {
			mine = append(mine, c)
		}
	}

	hand := r.shard.With(j.g).Deal(func(i int) int { return owner[s.component[i]] })
	local := &job{opts: j.opts, site: alone{threads: j.opts.Threads}, g: hand.Graph, spare: j.spare}
	if j.side != nil {
		local.side = dist.Carry(hand, j.side)
	}
	own := local.newSplits(dist.Carry(hand, s.component), s.sizes, s.largest)
	if err := r.agree(local.site.splitOthers(ctx, local, own, mine)); err != nil {
		return err
	}

	found, parts := make([]int32, hand.Graph.Nodes()), slices.Repeat([]int32{-1}, len(s.component))
	findings := make([]float64, len(s.sizes))
	for _, c := range mine {
		findings[c] = float64(own.findings[c])
		for k, node := range own.pieces.Nodes(c) {
			if found[node] = -1; own.parts[c] != nil {
				found[node] = own.parts[c][k]
			}
		}
	}
	hand.Return(parts, found)
	r.Max(findings)
	for _, c := range chosen {
		if nodes := s.pieces.Nodes(c); owner[c] >= 0 {
			if s.findings[c] = split.Finding(findings[c]); len(nodes) > 0 && parts[nodes[0]] >= 0 {
				s.parts[c] = pick(parts, nodes)
			}
		}
	}
	return nil
}

func (r *ranks) bySize(labels []int32) ([]int32, int) { return r.shard.BySize(labels) }

func (r *ranks) modularity(g *sparsemat.Graph, labels []int32, resolution float64) float64 {
	return r.shard.With(g).Modularity(labels, nil, resolution)
}

func (r *ranks) barber(g *sparsemat.Graph, labels []int32, side []uint8, resolution float64) float64 {
	return r.shard.With(g).Modularity(labels, side, resolution)
}

func (r *ranks) moves(ctx context.Context, g *sparsemat.Graph, labels []int32, opts refine.Options) ([]int32, error) {
	return r.shard.With(g).Moves(ctx, labels, opts)
}

func (r *ranks) full(ctx context.Context, g *sparsemat.Graph, labels []int32, opts refine.Options) ([]int32, error) {
	return r.shard.With(g).Full(ctx, labels, opts)
}
