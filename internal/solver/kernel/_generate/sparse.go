package main

import (
	"math"
	"math/bits"
	"sync"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// unroll entries are gathered a turn. The kernel package's overread and
	// gatherAhead must match these two.
	unroll      = 4
	gatherAhead = 64
	// segment is the most entries summed in one run; longer rows are summed in
	// two levels, which keeps float32 accurate on hubs.
	segment = 128
)

// liveTable holds unroll ones and unroll zeros, as float32 and then as float64.
// A window on it cancels the entries that lie past the end of a row.
var liveTable = sync.OnceValue(func() operand.Mem {
	table := build.GLOBL("live", build.RODATA|build.NOPTR)
	for i := range 2 * unroll {
		build.DATA(4*i, operand.U32(math.Float32bits(float32(1-i/unroll))))
	}
	for i := range 2 * unroll {
		build.DATA(8*unroll+8*i, operand.U64(math.Float64bits(float64(1-i/unroll))))
	}
	return table
})

// gatherer emits the sum over one row's entries.
type gatherer struct {
	t                  target
	weighted, prefetch bool
	x, columns, values reg.Register
	k                  reg.Register // the next entry
	acc                [][]reg.VecVirtual
}

// row returns the address of the row of x that entry k+i names.
func (g *gatherer) row(i int) operand.Mem {
	col := build.GP64()
	build.MOVL(operand.Mem{Base: g.columns, Index: g.k, Scale: 4, Disp: 4 * i}, col.As32())
	build.SHLQ(operand.U8(bits.TrailingZeros(uint(g.t.rowBytes()))), col)
	return operand.Mem{Base: g.x, Index: col, Scale: 1}
}

// turn gathers unroll entries. live, if set, points to their 0 or 1 factors.
func (g *gatherer) turn(live *operand.Mem) {
	t := g.t
	for i := range unroll {
		if g.prefetch {
			build.PREFETCHT0(g.row(gatherAhead + i))
		}
		var weight reg.VecVirtual
		if g.weighted {
			weight = t.vec()
			t.splat(operand.Mem{Base: g.values, Index: g.k, Scale: uint8(t.size), Disp: t.size * i}, weight)
		}
		if live != nil {
			on := t.vec()
			t.splat(live.Offset(t.size*i), on)
			if weight != nil {
				t.mul(weight, on, on)
			}
			weight = on
		}
		src := g.row(i)
		for p, a := range g.acc[i%len(g.acc)] {
			if weight == nil {
				t.add(src.Offset(p*t.vecBytes()), a, a)
			} else {
				t.fma(src.Offset(p*t.vecBytes()), weight, a)
			}
		}
	}
}

// turns gathers while k < stop.
func (g *gatherer) turns(name string, stop reg.Register) {
	build.Label(name)
	g.turn(nil)
	build.ADDQ(imm(unroll), g.k)
	build.CMPQ(g.k, stop)
	build.JL(label(name))
}

func (g *gatherer) clear() {
	for _, acc := range g.acc {
		for _, a := range acc {
			build.VXORPS(a, a, a)
		}
	}
}

// fold adds the accumulators to total.
func (g *gatherer) fold(total []reg.VecVirtual) {
	for p, sum := range total {
		for n := len(g.acc) / 2; n > 0; n /= 2 {
			for i := range n {
				g.t.add(g.acc[i+n][p], g.acc[i][p], g.acc[i][p])
			}
		}
		g.t.add(g.acc[0][p], sum, sum)
	}
}

// sum emits the whole row, which ends before entry stop+unroll.
func (g *gatherer) sum(stop, live reg.Register) []reg.VecVirtual {
	total := g.t.zeros(g.t.parts())
	build.Label("segment")
	g.clear()
	build.CMPQ(g.k, stop)
	build.JGE(label("last"))
	limit := build.GP64()
	build.LEAQ(at(g.k, segment), limit)
	build.CMPQ(limit, stop)
	build.JGE(label("short"))
	g.turns("long", limit)
	g.fold(total)
	build.JMP(label("segment"))
	g.turns("short", stop)

	// The last turn is masked, which spares a mispredicted remainder loop.
	build.Label("last")
	past := build.GP64()
	build.MOVQ(g.k, past)
	build.SUBQ(stop, past)
	g.turn(&operand.Mem{Base: live, Index: past, Scale: uint8(g.t.size)})
	build.LEAQ(at(stop, unroll), g.k)
	g.fold(total)
	return total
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
	t.begin(sparseName("sparse", weighted, prefetch), "func(dst, x, self, prev, values, scale *byte, offsets *int64, columns *uint32, rows int, a, b, c float64)")
	g := &gatherer{t: t, weighted: weighted, prefetch: prefetch, x: param("x"), columns: param("columns"), k: build.GP64()}
	if weighted {
		g.values = param("values")
	}
	for range unroll / t.parts() {
		g.acc = append(g.acc, t.vecs(t.parts()))
	}
	a, b, c := t.factor("a"), t.factor("b"), t.factor("c")
	offsets, row, live := param("offsets"), build.GP64(), build.GP64()
	build.LEAQ(liveTable().Offset((t.size/8)*8*unroll), live)
	build.MOVQ(at(offsets, 0), g.k)
	build.XORQ(row, row)

	build.Label("row")
	stop := build.GP64()
	build.MOVQ(operand.Mem{Base: offsets, Index: row, Scale: 8, Disp: 8}, stop)
	build.SUBQ(imm(unroll), stop)
	total := g.sum(stop, live)

	scale, s := param("scale"), t.vec()
	build.TESTQ(scale, scale)
	build.JZ(label("scaled"))
	t.splat(operand.Mem{Base: scale, Index: row, Scale: uint8(t.size)}, s)
	for _, sum := range total {
		t.mul(s, sum, sum)
	}
	build.Label("scaled")
	for _, sum := range total {
		t.mul(a, sum, sum)
	}

	offset := build.GP64()
	build.IMUL3Q(operand.U32(t.rowBytes()), row, offset)
	own := func(panel reg.Register, p int) operand.Mem {
		return operand.Mem{Base: panel, Index: offset, Scale: 1, Disp: p * t.vecBytes()}
	}
	self := param("self")
	build.TESTQ(self, self)
	build.JZ(label("store"))
	prev := param("prev")
	for p, sum := range total {
		t.fma(own(self, p), b, sum)
		t.fma(own(prev, p), c, sum)
	}
	build.Label("store")
	dst := param("dst")
	for p, sum := range total {
		build.VMOVUPS(sum, own(dst, p))
	}
	build.INCQ(row)
	build.CMPQ(row, param("rows"))
	build.JL(label("row"))
	end()
}
