package blockmodel

import "math"

// Links is a table of the edges from a partition's largest groups, its rows, to others, its
// columns. In a large graph it is estimated from a sample of the nodes.
type Links struct {
	sizes         []int
	rows, columns int
	// count and weight hold the edges that were seen, and squares sums the squared weights
	// of those between different groups and of those inside one.
	count, weight []float64
	squares       [2]float64
	// sampled is the share of the nodes whose edges were seen.
	sampled float64
	unions  []int32
}

// Among returns the table of edges among the largest groups.
func (p *Partition) Among() *Links {
	if p.among == nil {
		groups := min(len(p.Sizes), tableGroups)
		p.among = p.links(groups, groups)
	}
	return p.among
}

// Outward returns the table of edges from a few of the largest groups to all.
func (p *Partition) Outward() *Links {
	if p.outward == nil {
		groups := len(p.Sizes)
		p.outward = p.links(min(groups, max(leastRows, tableCells/groups)), groups)
	}
	return p.outward
}

func (p *Partition) links(rows, columns int) *Links {
	entries := 1.0
	for _, e := range p.Entries[:rows] {
		entries += e
	}
	cells, every := rows*columns, stride(entries, sampledEntries)
	sums := make([]float64, 2*cells+2)
	t := &Links{sizes: p.Sizes, rows: rows, columns: columns, count: sums[:cells], weight: sums[cells : 2*cells], sampled: 1 / float64(every)}
	for i, r := range p.sample(every) {
		if uint32(r) >= uint32(rows) {
			continue
		}
		p.eachWeight(i, func(s int32, w float64) {
			if uint32(s) < uint32(columns) {
				t.count[int(r)*columns+int(s)]++
				t.weight[int(r)*columns+int(s)] += w
				if s != r {
					sums[2*cells] += w * w
				} else {
					sums[2*cells+1] += w * w
				}
			}
		})
	}
	p.a.Sum(sums)
	t.squares = [2]float64(sums[2*cells:])
	return t
}

// unit returns Σw²/Σw over the edges between groups, or over all: in that unit, a sum of
// weights varies as a count of edges does.
func (t *Links) unit(all bool) float64 {
	squares, sum := t.squares[0], 0.0
	if all {
		squares += t.squares[1]
	}
	for at, w := range t.weight {
		if all || at/t.columns != at%t.columns {
			sum += w
		}
	}
	if squares == 0 {
		return 1
	}
	return squares / sum
}

// Evenness tells how far the edges between groups are from being dealt out at random.
type Evenness struct {
	// Chi2 is Pearson's statistic over so many Edges. It is about Freedom if they are.
	Chi2, Freedom, Edges float64
}

// Even reports whether chance and a few misplaced nodes explain the statistic.
func (e Evenness) Even() bool {
	return e.Freedom < 1 || e.Chi2 <= (1+unevenByCell)*e.Freedom+unevenByEdge*e.Edges+evenSpreads*math.Sqrt(4*e.Freedom)
}

// Lumpy reports whether the edges between groups, whatever their weights, are more uneven than
// better labels could mend. into is as for Evenness.
func (t *Links) Lumpy(into []int32) bool {
	e := t.evenness(t.count, 1, into)
	return !e.Even() && e.Chi2-e.Freedom > lumpyByEdge*e.Edges
}

// Evenness compares the edges between groups with what the groups' totals lead one to
// expect. into maps each group to the one that it counts as, or to -1 to leave it out; nil
// takes the groups as they are.
func (t *Links) Evenness(into []int32) Evenness { return t.evenness(t.weight, t.unit(false), into) }

func (t *Links) evenness(table []float64, unit float64, into []int32) Evenness {
	seen := make([]float64, len(table))
	rowSums, columnSums := make([]float64, t.rows), make([]float64, t.columns)
	for at, w := range table {
		r, s := at/t.columns, at%t.columns
		if into != nil {
			r, s = int(into[r]), int(into[s])
		}
		if r != s && r >= 0 && s >= 0 {
			seen[r*t.columns+s] += w / unit
			rowSums[r] += w / unit
			columnSums[s] += w / unit
		}
	}
	// The expected count is x(r)·y(s) off the diagonal, by iterative proportional fitting.
	x, y := make([]float64, t.rows), append([]float64(nil), columnSums...)
	for range fittingSteps {
		fitMargin(x, y, rowSums)
		fitMargin(y, x, columnSums)
	}
	var e Evenness
	for at, count := range seen {
		if r, s := at/t.columns, at%t.columns; r != s && x[r]*y[s] > 0 {
			e.Chi2 += (count - x[r]*y[s]) * (count - x[r]*y[s]) / (x[r] * y[s])
			e.Freedom++
			e.Edges += count
		}
	}
	e.Freedom -= float64(nonZero(x) + nonZero(y) - 1)
	return e
}

// fitMargin sets x so that x(r)·Σy(s), over s ≠ r, is sums(r).
func fitMargin(x, y, sums []float64) {
	all := 0.0
	for _, v := range y {
		all += v
	}
	for r := range x {
		others := all
		if r < len(y) {
			others -= y[r]
		}
		x[r] = sums[r] / max(others, 1e-300)
	}
}

func nonZero(values []float64) (count int) {
	for _, v := range values {
		if v != 0 {
			count++
		}
	}
	return count
}
