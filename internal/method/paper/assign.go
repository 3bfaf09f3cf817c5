package paper

import (
	"math"
	"slices"
)

const (
	// faint is the squared length, relative to the largest block's, that the solver's
	// error alone can give a vector in a block.
	faint = 1e-4
	// tie is the relative difference within which two strengths are equal.
	tie = 1e-5
)

var absent = float32(math.Inf(-1))

// blocks divides the rows into sets that no community can span: the connected
// components, or for same-party communities their sides.
type blocks struct {
	of    []int32
	sizes []int
	side  []uint8 // nil unless the sides are blocks
}

// reached reports which blocks hold more than a faint part of the rows' squares.
func (b blocks) reached(square func(row int) float64) []bool {
	mass, reached := make([]float64, len(b.sizes)), make([]bool, len(b.sizes))
	for i, block := range b.of {
		mass[block] += square(i)
	}
	least := faint * slices.Max(mass)
	for block, m := range mass {
		reached[block] = m > least
	}
	return reached
}

// mask marks a factor absent from the blocks that it does not reach.
func (b blocks) mask(factor []float32) {
	reached := b.reached(func(i int) float64 { return float64(factor[i]) * float64(factor[i]) })
	for i, block := range b.of {
		if !reached[block] {
			factor[i] = absent
		}
	}
}

// contest finds each row's strongest factor as factors are added one by one.
type contest struct {
	factors  [][]float32
	winner   []int32 // -1 while no factor reaches the row
	strength []float32
	tied     []bool
}

func newContest(rows int) *contest {
	return &contest{winner: slices.Repeat([]int32{-1}, rows), strength: slices.Repeat([]float32{absent}, rows), tied: make([]bool, rows)}
}

func equal(a, b float32) bool { return a > 0 && a*(1-tie) <= b && b*(1-tie) <= a }

func (c *contest) add(factor []float32) {
	for i, s := range factor {
		if equal(s, c.strength[i]) {
			c.tied[i] = true
		} else if s > c.strength[i] {
			c.winner[i], c.strength[i], c.tied[i] = int32(len(c.factors)), s, false
		}
	}
	c.factors = append(c.factors, factor)
}

// winners returns each row's strongest factor. Of equal ones it takes that which has
// won the most rows outright.
func (c *contest) winners() []int32 {
	if !slices.Contains(c.tied, true) {
		return c.winner
	}
	sizes, winners := make([]int, len(c.factors)), slices.Clone(c.winner)
	for i, f := range winners {
		if f >= 0 && !c.tied[i] {
			sizes[f]++
		}
	}
	for i, tied := range c.tied {
		for f := 0; tied && f < len(sizes); f++ {
			if equal(c.factors[f][i], c.strength[i]) && sizes[f] > sizes[winners[i]] {
				winners[i] = int32(f)
			}
		}
	}
	return winners
}

// assignment is a partition, and the factor behind each of its communities.
type assignment struct {
	labels []int32
	// factor holds each community's factor, or -1. The communities of one block form
	// a chain from head[block] through next, which ends at -1.
	factor, head, next []int32
}

// assign makes a community of the rows that share a block and a winner. Rows of the
// blocks smaller than least get -1.
func (b blocks) assign(winners []int32, least int) *assignment {
	a := &assignment{labels: make([]int32, len(winners)), head: slices.Repeat([]int32{-1}, len(b.sizes))}
	for i, f := range winners {
		block := b.of[i]
		c := a.head[block]
		for c >= 0 && a.factor[c] != f {
			c = a.next[c]
		}
		if c < 0 && b.sizes[block] >= least {
			c = int32(len(a.factor))
			a.factor, a.next, a.head[block] = append(a.factor, f), append(a.next, a.head[block]), c
		}
		a.labels[i] = c
	}
	return a
}

// pack joins whole communities into count, each in turn from the largest going to
// the one that is smallest so far. If side is set, the sides stay apart.
func (a *assignment) pack(count int, side []uint8) {
	sizes, order, right := make([]int, len(a.factor)), make([]int, len(a.factor)), make([]bool, len(a.factor))
	for i, c := range a.labels {
		if c >= 0 {
			sizes[c]++
			right[c] = side != nil && side[i] == 1
		}
	}
	for c := range order {
		order[c] = c
	}
	slices.SortStableFunc(order, func(c, d int) int { return sizes[d] - sizes[c] })
	loads, into := make([]int, count), make([]int32, len(order))
	for _, c := range order {
		lo, hi := 0, count
		if right[c] {
			lo = count / 2
		} else if side != nil {
			hi = max(1, count/2)
		}
		bin := lo + slices.Index(loads[lo:hi], slices.Min(loads[lo:hi]))
		loads[bin], into[c] = loads[bin]+sizes[c], int32(bin)
	}
	for i, c := range a.labels {
		if c >= 0 {
			a.labels[i] = into[c]
		}
	}
	// The blocks no longer have communities of their own.
	a.head = slices.Repeat([]int32{-1}, len(a.head))
}
