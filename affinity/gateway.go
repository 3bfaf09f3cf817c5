package affinity

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/sparsemat"
)

// Link is an edge between two rows, the lower one first, and their entry.
type Link struct {
	From, To int
	Value    float64
}

// Gateway is a row that ties its community to another.
type Gateway struct {
	Row int
	// Toward is the other community to which the row is tied most. Links counts the
	// row's edges into it, and Value sums their positive entries.
	Toward int32
	Links  int
	Value  float64
	// Share is Value over the same sum for all of the row's edges. A row that belongs
	// to both communities alike has about a half.
	Share float64
}

// GatewayLinks returns the count edges between different communities that have the
// largest entries, largest first. community labels every row, and rows with a
// negative label are left out.
func (e *Expansion) GatewayLinks(ctx context.Context, community []int32, count int) ([]Link, error) {
	best := newRanking(count, func(l Link) float64 { return l.Value })
	err := e.eachLabelled(ctx, community, func(i int, neighbours []uint32) {
		for _, j := range neighbours {
			if c := community[j]; int(j) > i && c >= 0 && c != community[i] {
				best.add(Link{i, int(j), e.At(i, int(j))})
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return best.sorted(), nil
}

// GatewayNodes returns the count rows that are tied most to another community,
// strongest first. community is as for GatewayLinks.
func (e *Expansion) GatewayNodes(ctx context.Context, community []int32, count int) ([]Gateway, error) {
	best := newRanking(count, func(g Gateway) float64 { return g.Value })
	var ties []Gateway
	err := e.eachLabelled(ctx, community, func(i int, neighbours []uint32) {
		var total float64
		ties = ties[:0]
		for _, j := range neighbours {
			v := max(0, e.At(i, int(j)))
			total += v
			if c := community[j]; c >= 0 && c != community[i] {
				ties = append(ties, Gateway{Toward: c, Value: v})
			}
		}
		slices.SortStableFunc(ties, func(a, b Gateway) int { return cmp.Compare(a.Toward, b.Toward) })
		var strongest, sum Gateway
		for k, tie := range ties {
			if k == 0 || tie.Toward != sum.Toward {
				sum = Gateway{Row: i, Toward: tie.Toward}
			}
			sum.Links, sum.Value = sum.Links+1, sum.Value+tie.Value
			if sum.Value > strongest.Value || sum.Toward == strongest.Toward {
				strongest = sum
			}
		}
		if strongest.Value > 0 {
			strongest.Share = strongest.Value / total
			best.add(strongest)
		}
	})
	if err != nil {
		return nil, err
	}
	return best.sorted(), nil
}

// eachLabelled passes fn each row that has a community, with its neighbours.
func (e *Expansion) eachLabelled(ctx context.Context, community []int32, fn func(row int, neighbours []uint32)) error {
	if len(community) != e.d.Rows() {
		return fmt.Errorf("there are %d labels for %d rows", len(community), e.d.Rows())
	}
	g, err := e.d.edges()
	if err != nil {
		return err
	}
	for i, c := range community {
		if i%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if c >= 0 {
			neighbours, _ := g.Row(i)
			fn(i, neighbours)
		}
	}
	return nil
}

// edges returns the undirected, unweighted graph on the rows.
func (d *Decomposition) edges() (*sparsemat.Graph, error) {
	g := new(*d.graph)
	if g.Values = nil; !g.Directed {
		return g, nil
	}
	return graphops.BipartiteForm(g, 1)
}
