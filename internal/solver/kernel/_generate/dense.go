package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// streamAhead is how many bytes ahead a panel is prefetched.
const streamAhead = 8192

const (
	gramSignature   = "func(sum *[64]float64, v, w *byte, rows int)"
	updateSignature = "func(dst, v, c *byte, rows int, add bool)"
)

// element returns a vector filled with element i of the row at base.
func (t target) element(base reg.Register, i int) reg.VecVirtual {
	v := t.vec()
	t.splat(at(base, i*t.size), v)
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
	t.begin("gram", gramSignature)
	sum := param("sum")
	span := width / t.parts()
	for pass := range t.parts() {
		v, w, rows := param("v"), param("w"), param("rows")
		acc := t.zeros(width)
		overRows(t, fmt.Sprint("rows", pass), rows, func() {
			build.PREFETCHT0(at(v, streamAhead))
			right := t.vecs(t.parts())
			for p, r := range right {
				build.VMOVUPS(at(w, p*t.vecBytes()), r)
			}
			for i := range span {
				left := t.element(v, pass*span+i)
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

// accumulate adds float64 values to those at dst.
func accumulate(v reg.Register, dst operand.Mem) {
	build.VADDPD(dst, v, v)
	build.VMOVUPD(v, dst)
}

// addWidened adds an accumulator to the float64 values at dst.
func addWidened(t target, acc reg.VecVirtual, dst operand.Mem) {
	if t.size == 8 {
		accumulate(acc, dst)
		return
	}
	lo, hi := t.vec(), t.vec()
	build.VEXTRACTF128(operand.U8(1), acc, hi.AsX())
	build.VCVTPS2PD(acc.AsX(), lo)
	build.VCVTPS2PD(hi.AsX(), hi)
	accumulate(lo, dst)
	accumulate(hi, dst.Offset(32))
}

// update emits dst = v·c and dst += v·c. dst may be v.
func update(t target) {
	t.begin("update", updateSignature)
	dst, v, c, rows := param("dst"), param("v"), param("c"), param("rows")
	// Sixteen vectors of coefficients do not fit AVX2's registers.
	coef := make([]operand.Op, width*t.parts())
	for i := range coef {
		m, r := at(c, i*t.rowBytes()/t.parts()), t.vec()
		coef[i] = r
		if i < width {
			build.VMOVUPS(m, r)
		} else {
			coef[i] = m
		}
	}
	loop := func(name string, add bool) {
		overRows(t, name, rows, func() {
			build.PREFETCHT0(at(v, streamAhead))
			// Two chains halve the latency of a row.
			acc := [2][]reg.VecVirtual{t.vecs(t.parts()), t.vecs(t.parts())}
			for i := range width {
				left := t.element(v, i)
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
	setOrAdd(loop)
}

// setOrAdd emits both forms of a loop, and picks one by the argument add.
func setOrAdd(loop func(name string, add bool)) {
	add := build.Load(build.Param("add"), build.GP8())
	build.TESTB(add, add)
	build.JNZ(label("add"))
	loop("set", false)
	loop("add", true)
}

// scaleRows emits dst = diag(scale)·v.
func scaleRows(t target) {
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
