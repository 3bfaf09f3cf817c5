package main

import "fmt"

const (
	// unroll entries are gathered a turn. The kernel package's overread and
	// gatherAhead must match these two.
	unroll      = 4
	gatherAhead = 64
	// segment is the most entries summed in one run; longer rows are summed in
	// two levels, which keeps float32 accurate on hubs.
	segment = 128
)

// liveTable emits unroll ones and unroll zeros. A window on them cancels the entries
// that lie past the end of a row.
func liveTable(t target) {
	text.WriteString("\n")
	for i := range unroll {
		fmt.Fprintf(&text, "DATA live%d<>+%d(SB)/%d, $1.0\n", 8*t.size, i*t.size, t.size)
	}
	fmt.Fprintf(&text, "GLOBL live%d<>(SB), RODATA|NOPTR, $%d\n", 8*t.size, 2*unroll*t.size)
}

// gatherer emits the sum over one row's entries.
type gatherer struct {
	t                  target
	weighted, prefetch bool
	x, columns, values reg
	// k is the next entry, and the row ends before entry stop+unroll.
	k, stop, limit reg
	live           reg // the address of liveTable
	scratch        [3]reg
	acc, in        [][]vec
	weights, mask  []vec
	total          []vec
}

func newGatherer(t target, weighted, prefetch bool) *gatherer {
	g := &gatherer{
		t: t, weighted: weighted, prefetch: prefetch, x: param("x"), columns: param("columns"), values: param("values"),
		k: newReg(), stop: newReg(), limit: newReg(), live: newReg(), scratch: [3]reg{newReg(), newReg(), newReg()},
		acc: t.rows(2), in: t.rows(2), total: newVecs(t.parts()),
		weights: newVecs(unroll / t.lanes()), mask: newVecs(unroll / t.lanes()),
	}
	emit("MOVD $live%d<>(SB), %v", 8*t.size, g.live)
	return g
}

// eachRow passes use the address of each row of x that unroll columns name. The first
// scratch register points to them.
func (g *gatherer) eachRow(use func(i int, row reg)) {
	for i := 0; i < unroll; i += 2 {
		emit("LDPW %d(%v), (%v, %v)", 4*i, g.scratch[0], g.scratch[1], g.scratch[2])
		for j, r := range g.scratch[1:] {
			index(r, g.x, r, g.t.rowBytes())
			use(i+j, r)
		}
	}
}

// factors loads the factors of the next unroll entries, and returns nil if all are 1.
func (g *gatherer) factors(masked bool) (factors []vec) {
	t, at := g.t, g.scratch[0]
	if g.weighted {
		index(at, g.values, g.k, t.size)
		load(g.weights, at, 0)
		factors = g.weights
	}
	if !masked {
		return factors
	}
	emit("SUB %v, %v, %v", g.stop, g.k, at)
	index(at, g.live, at, t.size)
	load(g.mask, at, 0)
	if g.weighted {
		t.mul(g.mask, g.weights)
	}
	return g.mask
}

// turn gathers unroll entries. If masked, those past the row's end count for nothing.
func (g *gatherer) turn(masked bool) {
	factors := g.factors(masked)
	index(g.scratch[0], g.columns, g.k, 4)
	g.eachRow(func(i int, row reg) {
		load(g.in[i%2], row, 0)
		if factors == nil {
			g.t.add(g.acc[i%2], g.in[i%2])
		} else {
			g.t.addScaled(g.acc[i%2], g.in[i%2], g.t.at(factors, i))
		}
	})
	if g.prefetch {
		advance(4*gatherAhead, g.scratch[0])
		g.eachRow(func(_ int, row reg) { prefetch(row, 0) })
	}
}

// turns gathers while k < end.
func (g *gatherer) turns(name string, end reg) {
	label(name)
	g.turn(false)
	advance(unroll, g.k)
	branch(g.k, "LT", end, name)
}

// fold adds the accumulators to total.
func (g *gatherer) fold() {
	g.t.add(g.acc[0], g.acc[1])
	g.t.add(g.total, g.acc[0])
}

// sum emits the whole row, and leaves it in total.
func (g *gatherer) sum() {
	zero(g.total)
	label("segment")
	zero(g.acc...)
	branch(g.k, "GE", g.stop, "last")
	emit("ADD $%d, %v, %v", segment, g.k, g.limit)
	branch(g.limit, "GE", g.stop, "short")
	g.turns("long", g.limit)
	g.fold()
	emit("B segment")
	g.turns("short", g.stop)

	// The last turn is masked, which spares a mispredicted remainder loop.
	label("last")
	g.turn(true)
	emit("ADD $%d, %v, %v", unroll, g.stop, g.k)
	g.fold()
}

// factor loads a float64 argument as an element.
func (t target) factor(name string) element {
	v := newVec()
	emit("FMOVD %s, F%d", argument(name), v)
	if t == single {
		emit("FCVTDS F%d, F%[1]d", v)
	}
	return element{v, 0}
}

func sparseName(name string, weighted, prefetch bool) string {
	if weighted {
		name += "Weighted"
	}
	if prefetch {
		name += "Far"
	}
	return name
}

// sparse emits dst = a·diag(scale)·M·x + b·self + c·prev. scale may be nil, and
// self and prev may both be.
func sparse(t target, weighted, prefetch bool) {
	t.begin(sparseName("sparse", weighted, prefetch), "dst, x, self, prev, values, scale *byte, offsets *int64, columns *uint32, rows int, a, b, c float64")
	dst, self, prev, scale := param("dst"), param("self"), param("prev"), param("scale")
	offsets, rows, g := param("offsets"), param("rows"), newGatherer(t, weighted, prefetch)
	a, b, c := t.factor("a"), t.factor("b"), t.factor("c")
	emit("MOVD (%v), %v", offsets, g.k)

	label("row")
	emit("MOVD.W 8(%v), %v", offsets, g.stop)
	emit("SUB $%d, %v", unroll, g.stop)
	g.sum()
	emit("CBZ %v, scaled", scale)
	t.scale(g.total, g.total, t.loadNext(newVec(), scale))
	label("scaled")
	t.scale(g.total, g.total, a)
	emit("CBZ %v, store", self)
	load(g.in[0], self, 0)
	load(g.in[1], prev, 0)
	t.addScaled(g.total, g.in[0], b)
	t.addScaled(g.total, g.in[1], c)
	advance(t.rowBytes(), self, prev)
	label("store")
	store(g.total, dst, 0)
	advance(t.rowBytes(), dst)
	repeat("row", rows, 1)
	emit("RET")
}
