package report

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/system/par"
)

// lowRank adds the picture of the kept terms, and the gateway links.
func (b *builder) lowRank(context.Context) error {
	if b.trace.Sum != nil {
		b.picture()
		b.gateways()
	}
	return nil
}

// picture averages the entries in bins of rows. The mean of the entries xᵢ·xⱼ between two
// bins is the product of the bins' mean rows.
func (b *builder) picture() {
	t := b.trace
	m := &matrix{Rows: t.Rows, Bins: min(t.Rows, maxBins), Sided: b.sameParty() && t.End == split.Top && t.Side != nil}
	order, ends := b.pictureOrder()
	first := 0
	for c, end := range ends[:min(b.res.Communities, maxBins)] {
		if int(end) > first {
			m.Blocks = append(m.Blocks, block{Community: b.numbers[c], First: first, Size: int(end) - first})
		}
		first = int(end)
	}
	if m.Rows <= maxDots {
		for _, i := range order {
			m.Nodes = append(m.Nodes, b.node(int(i)))
		}
	}
	means := make([][]float64, m.Bins)
	par.For(b.opts.Threads, m.Bins, func(_, k int) {
		means[k] = b.meanRow(order[k*m.Rows/m.Bins:(k+1)*m.Rows/m.Bins], m.Sided)
	})
	factor := t.Sum.Factor
	if m.Sided && b.mirrored() {
		factor *= 2 // taking away a term's mirror image doubles it within each side
	}
	for k, x := range means {
		for _, y := range means[:k+1] {
			m.Cells = append(m.Cells, number(factor*floats.Dot(x, y)))
		}
	}
	b.page.Matrix = m
}

// pictureOrder returns the piece's rows by community and then by falling importance, to
// three digits, and where each community's rows end.
func (b *builder) pictureOrder() (rows, ends []int32) {
	// Lengths lie below 2, and such floats are in the order of their leading bits.
	const dropped, steps = 14, 1 << 16
	t, count := b.trace, uint32(b.res.Communities)
	rows, keys := make([]int32, 0, t.Rows), make([]int32, 0, t.Rows)
	for i, length := range t.Sum.Length {
		if t.Member[i] {
			rows, keys = append(rows, int32(i)), append(keys, steps-1-int32(min(math.Float32bits(length)>>dropped, steps-1)))
		}
	}
	rows, _ = sortByKey(rows, keys, steps)
	for k, i := range rows {
		keys[k] = int32(min(uint32(b.labels[i]), count)) // -1 goes last
	}
	return sortByKey(rows, keys, int(count)+1)
}

// meanRow averages rows of the low-rank matrix's factor. If sided, each side has columns
// of its own.
func (b *builder) meanRow(rows []int32, sided bool) []float64 {
	l := b.trace.Sum
	mean := make([]float64, 2*l.Width)
	for _, i := range rows {
		if sided && b.trace.Side[i] == 1 {
			l.AddRow(mean[l.Width:], int(i))
		} else {
			l.AddRow(mean, int(i))
		}
	}
	floats.Scale(1/float64(len(rows)), mean)
	return mean
}

// crossing is an edge between two communities, the lower first, and its entry.
type crossing struct {
	from, to int
	pair     [2]int32
	value    float64
}

func (c crossing) before(d crossing) bool {
	return c.value > d.value || c.value == d.value && (c.from < d.from || c.from == d.from && c.to < d.to)
}

// gateways lists the strongest links between communities. In a graph too large to draw,
// the links of one hub could fill the list, so each two communities get only a few.
func (b *builder) gateways() {
	b.page.PerPair = maxRanked
	if b.g.Nodes() > maxDrawn {
		b.page.PerPair = max(2, par.Count(maxRanked, max(1, b.res.Communities-1)))
	}
	longest := int(highest(b.trace.Sum.Length, 1)[0])
	found := make([][]crossing, b.span().Workers())
	b.span().Each(func(worker, lo, hi int) { found[worker] = b.crossings(found[worker], lo, hi, longest) })
	var best []crossing
	for _, c := range slices.Concat(found...) {
		best = b.admitCrossing(best, c)
	}
	for _, c := range best {
		b.page.Gateways = append(b.page.Gateways, gateway{b.node(c.from), b.node(c.to), number(c.value)})
	}
}

// crossings admits to best those of rows lo to hi-1.
func (b *builder) crossings(best []crossing, lo, hi, longest int) []crossing {
	t, labels, sign := b.trace, b.labels, 1.0
	if t.End == split.Bottom {
		sign = -1
	}
	outranked := func(i, j int) bool { return len(best) == maxRanked && t.Sum.Bound(i, j) < best[maxRanked-1].value }
	for i := lo; i < hi; i++ {
		own := labels[i]
		// No entry of the row exceeds its bound with the longest row.
		if !t.Member[i] || own < 0 || outranked(i, longest) {
			continue
		}
		columns, values := b.g.Row(i)
		for k, column := range columns {
			j := int(column)
			if labels[j] == own || j < i || labels[j] < 0 || weight(values, k) < 0 || outranked(i, j) {
				continue
			}
			best = b.admitCrossing(best, crossing{i, j, [2]int32{min(own, labels[j]), max(own, labels[j])}, sign * t.Sum.At(i, j)})
		}
	}
	return best
}

// admitCrossing keeps the best crossings within both limits. They form a matroid, so the
// order in which they come does not matter.
func (b *builder) admitCrossing(best []crossing, c crossing) []crossing {
	if len(best) == maxRanked && !c.before(best[maxRanked-1]) {
		return best
	}
	rivals, weakest := 0, 0
	for k := range best {
		if best[k].pair == c.pair {
			rivals, weakest = rivals+1, k
		}
	}
	if rivals == b.page.PerPair {
		if !c.before(best[weakest]) {
			return best
		}
		best = slices.Delete(best, weakest, weakest+1)
	}
	return admit(best, maxRanked, c, crossing.before)
}
