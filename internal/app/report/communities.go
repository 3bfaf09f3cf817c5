package report

import (
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/system/comm"
)

func (b *builder) span() comm.Span { return comm.Whole(b.g.Nodes(), b.opts.Threads) }

func (b *builder) degree(row int32) int64 { return b.g.Offsets[row+1] - b.g.Offsets[row] }

// weight returns that of edge k among a row's values.
func weight(values []float64, k int) float64 {
	if values == nil {
		return 1
	}
	return values[k]
}

// communities lists the largest communities, and draws the map.
func (b *builder) communities(context.Context) error {
	labels, merit := b.res.Community, b.weighEdges()
	leaders := make([][]int, min(b.res.Communities, maxListed))
	for i, c := range labels {
		if c >= 0 && int(c) < len(leaders) {
			leaders[c] = admit(leaders[c], maxLeaders, i, func(i, j int) bool { return merit[i] > merit[j] })
		}
	}
	for k, c := range metrics.Communities(b.g, labels, b.opts.Threads)[:len(leaders)] {
		row := community{ID: c.Label, Size: c.Size, Inside: number(max(0, c.Volume-c.Cut) / 2), Leaving: number(c.Cut), Conductance: number(c.Conductance)}
		for _, leader := range leaders[k] {
			row.Leaders = append(row.Leaders, b.node(leader))
		}
		b.page.Communities = append(b.page.Communities, row)
	}
	if len(labels) > 0 && len(labels) <= maxDrawn {
		b.page.Drawing = b.drawing()
	}
	return nil
}

// weighEdges sums the edges between the largest communities, fills in b.divided, and
// returns each row's claim to lead its community: its edges inside, or all its edges where
// communities need have none inside.
func (b *builder) weighEdges() (merit []float64) {
	labels, count, unit := b.res.Community, min(b.res.Communities, maxMapped), 1.0
	if len(b.g.Values) > 0 {
		unit = slices.Max(b.g.Values) // which keeps sums within float32
	}
	merit, b.divided = make([]float64, len(labels)), make([]float32, len(labels))
	between := b.span().Reduce(count*(count-1)/2, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			inside, outside := b.weighRow(i, int32(count), sum)
			merit[i], b.divided[i] = inside, float32(min(inside, outside)/unit)
			if b.sameParty() {
				merit[i], b.divided[i] = inside+outside, float32((inside+outside)/unit)
			}
		}
	})
	b.page.Mapped = count
	for own := range count {
		for other := own + 1; other < count; other++ {
			if w := between[other*(other-1)/2+own]; w > 0 {
				b.page.Links = append(b.page.Links, link{own, other, number(w)})
			}
		}
	}
	return merit
}

// weighRow returns the weight of a row's edges inside its community and outside. It adds
// those towards later communities, below count, to a lower triangle.
func (b *builder) weighRow(i int, count int32, triangle []float64) (inside, outside float64) {
	labels := b.res.Community
	columns, values := b.g.Row(i)
	own := labels[i]
	for k, j := range columns {
		other, w := labels[j], weight(values, k)
		if other == own {
			inside += w
			continue
		}
		outside += w
		if own >= 0 && own < other && other < count {
			triangle[other*(other-1)/2+own] += w
		}
	}
	return inside, outside
}

// drawing copies a small graph.
func (b *builder) drawing() *drawing {
	d := new(drawing)
	for i := range b.g.Nodes() {
		d.Nodes = append(d.Nodes, b.node(i))
		columns, values := b.g.Row(i)
		for k, j := range columns {
			if i < int(j) {
				d.Links = append(d.Links, link{i, int(j), number(weight(values, k))})
			}
		}
	}
	return d
}
