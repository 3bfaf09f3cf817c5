package main

import (
	"fmt"
	"sync"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// streamAhead is how many bytes ahead a panel is prefetched.
const streamAhead = 2048

// spreadTable holds, for each column i, the permutation that fills each half of
// a vector of two rows with that row's element i.
var spreadTable = sync.OnceValue(func() operand.Mem {
	table := build.GLOBL("spread", build.RODATA|build.NOPTR)
	for i := range width {
		for half := range 2 {
			for pair := range width / 2 {
				index := uint64(half*width + i)
				build.DATA(64*i+32*half+8*pair, operand.U64(index<<32|index))
			}
		}
	}
	return table
})

// columns spreads single elements of a panel's rows across vectors.
type columns struct {
	t       target
	indexes []reg.VecVirtual
	rows    reg.VecVirtual
	base    reg.Register
}

func newColumns(t target, base reg.Register) *columns {
	c := &columns{t: t, base: base}
	if t.paired() {
		c.indexes, c.rows = t.vecs(width), t.vec()
		for i, v := range c.indexes {
			build.VMOVUPS(spreadTable().Offset(64*i), v)
		}
	}
	return c
}

// fetch readies the rows at the base pointer.
func (c *columns) fetch() {
	build.PREFETCHT0(at(c.base, streamAhead))
	if c.t.paired() {
		build.VMOVUPS(at(c.base, 0), c.rows)
	}
}

func (c *columns) spread(i int) reg.VecVirtual {
	v := c.t.vec()
	if c.t.paired() {
		build.VPERMPS(c.rows, c.indexes[i], v)
	} else {
		c.t.splat(at(c.base, i*c.t.size), v)
	}
	return v
}

// overRows runs body for count rows, a positive even number, advancing panels.
func overRows(t target, name string, count reg.Register, body func(), panels ...reg.Register) {
	step := max(t.rowBytes(), t.vecBytes())
	build.Label(name)
	body()
	for _, p := range panels {
		build.ADDQ(imm(step), p)
	}
	build.SUBQ(imm(step/t.rowBytes()), count)
	build.JG(label(name))
}

// gram emits sum += vᵀw. Eight accumulators cover the matrix, or half of it
// when a row spans two vectors.
func gram(t target) {
	t.begin("gram", "func(sum *[64]float64, v, w *byte, rows int)")
	sum := param("sum")
	span := width / t.parts()
	for pass := range t.parts() {
		v, w, rows := param("v"), param("w"), param("rows")
		cols, acc := newColumns(t, v), t.zeros(width)
		overRows(t, fmt.Sprint("rows", pass), rows, func() {
			cols.fetch()
			right := t.vecs(t.parts())
			for p, r := range right {
				build.VMOVUPS(at(w, p*t.vecBytes()), r)
			}
			for i := range span {
				left := cols.spread(pass*span + i)
				for p, r := range right {
					t.fma(left, r, acc[i*t.parts()+p])
				}
			}
		}, v, w)
		for i, a := range acc {
			addWidened(t, a, at(sum, (pass*width+i)*64/t.parts()))
		}
	}
	end()
}

// addWidened adds an accumulator to the float64 values at dst.
func addWidened(t target, acc reg.VecVirtual, dst operand.Mem) {
	store := func(v reg.VecVirtual, m operand.Mem) {
		build.VADDPD(m, v, v)
		build.VMOVUPD(v, m)
	}
	if t.size == 8 {
		store(acc, dst)
		return
	}
	lo, hi := t.vec(), t.vec()
	if t.wide {
		build.VEXTRACTF32X8(operand.U8(1), acc, hi.AsY())
		build.VCVTPS2PD(acc.AsY(), lo)
		build.VCVTPS2PD(hi.AsY(), hi)
		store(lo, dst)
		store(hi, dst)
		return
	}
	build.VEXTRACTF128(operand.U8(1), acc, hi.AsX())
	build.VCVTPS2PD(acc.AsX(), lo)
	build.VCVTPS2PD(hi.AsX(), hi)
	store(lo, dst)
	store(hi, dst.Offset(32))
}

// update emits dst = v·c and dst += v·c. dst may be v.
func update(t target) {
	t.begin("update", "func(dst, v, c *byte, rows int, add bool)")
	dst, v, c, rows := param("dst"), param("v"), param("c"), param("rows")
	cols := newColumns(t, v)
	// Sixteen vectors of coefficients do not fit AVX2's registers.
	coef := make([]operand.Op, width*t.parts())
	for i := range coef {
		m, r := at(c, i*t.rowBytes()/t.parts()), t.vec()
		coef[i] = r
		switch {
		case t.paired():
			build.VBROADCASTF32X8(m, r)
		case i < width:
			build.VMOVUPS(m, r)
		default:
			coef[i] = m
		}
	}
	loop := func(name string, add bool) {
		overRows(t, name, rows, func() {
			cols.fetch()
			// Two chains halve the latency of a row.
			acc := [2][]reg.VecVirtual{t.vecs(t.parts()), t.vecs(t.parts())}
			for i := range width {
				left := cols.spread(i)
				for p, a := range acc[i%2] {
					switch {
					case i == 0 && add:
						build.VMOVUPS(at(dst, p*t.vecBytes()), a)
						t.fma(coef[p], left, a)
					case i < 2:
						t.mul(coef[i*t.parts()+p], left, a)
					default:
						t.fma(coef[i*t.parts()+p], left, a)
					}
				}
			}
			for p, a := range acc[0] {
				t.add(acc[1][p], a, a)
				build.VMOVUPS(a, at(dst, p*t.vecBytes()))
			}
		}, dst, v)
		end()
	}
	add := build.Load(build.Param("add"), build.GP8())
	build.TESTB(add, add)
	build.JNZ(label("add"))
	loop("set", false)
	loop("add", true)
}

// scaleRows emits dst = diag(scale)·v.
func scaleRows(t target) {
	if t.paired() {
		return
	}
	t.begin("scaleRows", "func(dst, v, scale *byte, rows int)")
	dst, v, scale, rows := param("dst"), param("v"), param("scale"), param("rows")
	overRows(t, "rows", rows, func() {
		s := t.vec()
		t.splat(at(scale, 0), s)
		for p := range t.parts() {
			r := t.vec()
			t.mul(at(v, p*t.vecBytes()), s, r)
			build.VMOVUPS(r, at(dst, p*t.vecBytes()))
		}
		build.ADDQ(imm(t.size), scale)
	}, dst, v)
	end()
}
