package report

import (
	"context"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/pipeline"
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

// communities lists the largest communities, draws the map, and seeks the overlaps.
func (b *builder) communities(ctx context.Context) error {
	labels := b.labels
	strength, inside := b.weighEdges()
	all, merit := metrics.Describe(labels, b.numbers, strength, inside), inside
	if !b.cohesive() {
		merit = strength // such communities need have no edge inside
	}
	leaders := make([][]int, min(len(all), maxListed))
	leads := func(i, j int) bool { return merit[i] > merit[j] }
	for i, c := range labels {
		if c >= 0 && int(c) < len(leaders) {
			leaders[c] = admit(leaders[c], maxLeaders, i, leads)
		}
	}
	for k, c := range all[:len(leaders)] {
		row := community{ID: c.Label, Size: c.Size, Inside: number(max(0, c.Volume-c.Cut) / 2), Leaving: number(c.Cut), Conductance: number(c.Conductance)}
		for _, leader := range leaders[k] {
			row.Leaders = append(row.Leaders, b.node(leader))
		}
		b.page.Communities = append(b.page.Communities, row)
	}
	b.addConfidence()
	if len(labels) > 0 && len(labels) <= maxDrawn {
		b.page.Drawing = b.drawing()
	}
	if b.opts.Signed {
		b.addAntagonism()
	}
	if b.opts.Signed || b.opts.Mode == pipeline.Mixed {
		return nil // the test of overlap has no model for these
	}
	return b.overlaps(ctx, all, b.mostDivided(strength, inside))
}

// mostDivided returns the rows that are likeliest to overlap: those with much weight both
// inside their community and outside, or else with much weight. It overwrites strength.
func (b *builder) mostDivided(strength, inside []float64) []int32 {
	if !b.sameParty() {
		for i, in := range inside {
			strength[i] = min(in, strength[i]-in)
		}
	}
	return highest(strength, maxTested)
}

// addAntagonism gives each listed community the negative weight inside it.
func (b *builder) addAntagonism() {
	for i, c := range b.labels {
		columns, values := b.g.Row(i)
		for k, w := range values {
			if w < 0 && c >= 0 && int(c) < len(b.page.Communities) && b.labels[columns[k]] == c {
				b.page.Communities[c].Against -= number(w / 2)
			}
		}
	}
}

// weighEdges sums the edges between the largest communities. It returns the positive weight
// of each row, and the part of it inside the row's community.
func (b *builder) weighEdges() (strength, inside []float64) {
	count := min(b.res.Communities, maxMapped)
	strength, inside = make([]float64, b.g.Nodes()), make([]float64, b.g.Nodes())
	between := b.span().Reduce(count*(count-1), func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			in, out := b.weighRow(i, int32(count), sum)
			strength[i], inside[i] = in+out, in
		}
	})
	b.page.Mapped = count
	for own := range count {
		for other := own + 1; other < count; other++ {
			if w := between[other*(other-1)+2*own:]; w[0]+w[1] > 0 {
				b.page.Links = append(b.page.Links, link{own, other, number(w[0]), number(w[1])})
			}
		}
	}
	return strength, inside
}

// weighRow returns the positive weight of a row's edges inside its community and outside. It
// adds those towards later communities, below count, to a lower triangle whose cells hold
// the positive weight and then the negative.
func (b *builder) weighRow(i int, count int32, triangle []float64) (inside, outside float64) {
	labels := b.labels
	columns, values := b.g.Row(i)
	own := labels[i]
	for k, j := range columns {
		other, w, against := labels[j], weight(values, k), 0.0
		if w < 0 {
			w, against = 0, -w
		}
		if other == own {
			inside += w
			continue
		}
		outside += w
		if own >= 0 && own < other && other < count {
			triangle[other*(other-1)+2*own] += w
			triangle[other*(other-1)+2*own+1] += against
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
			if w := number(weight(values, k)); i < int(j) {
				d.Links = append(d.Links, link{i, int(j), max(w, 0), max(-w, 0)})
			}
		}
	}
	return d
}
