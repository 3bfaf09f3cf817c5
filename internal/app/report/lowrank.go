package report

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ssbig/ssbig/affinity"
	"github.com/ssbig/ssbig/internal/system/par"
)

// samples is the most rows of a bin whose entries are averaged.
const samples = 16

// lowRank adds the picture of the kept terms, and the gateway links.
func (b *builder) lowRank(ctx context.Context, p piece, d *affinity.Decomposition) error {
	s := b.page.Spectrum
	affinities, edges := s.terms()
	if affinities == "" {
		return nil
	}
	e, err := d.Select(affinities, b.opts.Power)
	if err != nil {
		return err
	}
	b.page.Matrix = b.picture(p, e, s.KeptTop == 0)
	if e, err = d.Select(edges, b.opts.Power); err != nil {
		return err
	}
	return b.gateways(ctx, p, e)
}

// gateways lists the strongest links between communities. In a graph too large to draw,
// the links of one hub could fill the list, so each two communities get only a few.
func (b *builder) gateways(ctx context.Context, p piece, e *affinity.Expansion) error {
	const searched = 50_000
	links, err := e.GatewayLinks(ctx, p.labels, searched)
	if b.page.GatewayTerms = e.Terms(); b.page.Drawing == nil {
		b.page.PerPair = max(2, maxRanked/max(1, b.res.Communities-1))
	}
	listed := map[[2]int32]int{}
	for _, l := range links {
		from, to := p.labels[l.From], p.labels[l.To]
		pair := [2]int32{min(from, to), max(from, to)}
		if listed[pair]++; b.page.PerPair > 0 && listed[pair] > b.page.PerPair {
			continue
		}
		b.page.Gateways = append(b.page.Gateways, gateway{b.node(int(p.rows[l.From])), b.node(int(p.rows[l.To])), number(l.Value)})
		if len(b.page.Gateways) == maxRanked {
			break
		}
	}
	return err
}

// picture orders the rows by community and then by falling importance, and averages
// the entries in bins. Terms from the bottom alone are negated, so that positive entries
// always stand for affinity.
func (b *builder) picture(p piece, e *affinity.Expansion, negate bool) *matrix {
	type row struct {
		index, label int32
		importance   float32
	}
	n := len(p.rows)
	order := make([]row, n)
	for i, c := range p.labels {
		order[i] = row{int32(i), c, float32(math.Log(math.Abs(e.At(i, i))))}
	}
	slices.SortFunc(order, func(x, y row) int {
		switch {
		case x.label != y.label:
			return cmp.Compare(uint32(x.label), uint32(y.label)) // -1 goes last
		case x.importance != y.importance:
			return cmp.Compare(y.importance, x.importance)
		}
		return cmp.Compare(x.index, y.index)
	})

	m := &matrix{Terms: e.Terms(), Rows: n, Bins: min(n, maxBins)}
	for at, r := range order {
		if n <= maxDots {
			m.Nodes = append(m.Nodes, b.node(int(p.rows[r.index])))
		}
		if r.label < 0 || r.label >= maxBins {
			continue
		}
		if at == 0 || order[at-1].label != r.label {
			m.Blocks = append(m.Blocks, block{Community: r.label, First: at})
		}
		m.Blocks[len(m.Blocks)-1].Size++
	}
	bins := make([][]int, m.Bins)
	for k := range bins {
		rows := order[k*n/m.Bins : (k+1)*n/m.Bins]
		count := min(len(rows), samples)
		for s := range count {
			bins[k] = append(bins[k], int(rows[(2*s+1)*len(rows)/(2*count)].index))
		}
	}
	m.Cells = make([]number, m.Bins*(m.Bins+1)/2)
	par.For(b.opts.Threads, m.Bins, func(_, x int) {
		for y := range x + 1 {
			sum := 0.0
			for _, i := range bins[x] {
				for _, j := range bins[y] {
					sum += e.At(i, j)
				}
			}
			if negate {
				sum = -sum
			}
			m.Cells[x*(x+1)/2+y] = number(sum / float64(len(bins[x])*len(bins[y])))
		}
	})
	return m
}
