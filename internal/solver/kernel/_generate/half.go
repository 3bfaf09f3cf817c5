package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels on 16-bit panels compute in float32, a row to a 256-bit vector.
var halfTarget = target{size: 4}

const (
	halfRow = 2 * width // bytes
	// halfAhead is how many bytes ahead a 16-bit panel is prefetched.
	halfAhead = 2048
	toNearest = operand.U8(0)
)

func widened(from operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VCVTPH2PS(from, v)
	return v
}

// loop runs body count times, a positive number.
func loop(name string, count reg.Register, body func()) {
	build.Label(name)
	body()
	build.DECQ(count)
	build.JG(label(name))
}

// withAndWithout emits a function's body twice, and picks by whether p is nil.
func withAndWithout(p reg.Register, body func(name string, with bool)) {
	build.TESTQ(p, p)
	build.JNZ(label("with"))
	body("without", false)
	end()
	body("with", true)
	end()
}

// unpack emits dst = diag(scale)⁻¹·v, where the rows of v lie stride bytes apart.
func unpack() {
	t := halfTarget
	t.begin("unpack", "func(dst *float32, v *uint16, scale *float32, stride, rows int)")
	dst, v, scale, stride, rows := param("dst"), param("v"), param("scale"), param("stride"), param("rows")
	withAndWithout(scale, func(name string, scaled bool) {
		loop(name, rows, func() {
			build.PREFETCHT0(at(v, halfAhead))
			row := widened(at(v, 0))
			if scaled {
				build.VDIVPS(t.element(scale, 0), row, row)
				build.ADDQ(imm(t.size), scale)
			}
			build.VMOVUPS(row, at(dst, 0))
			build.ADDQ(imm(t.rowBytes()), dst)
			build.ADDQ(stride, v)
		})
	})
}

// pack emits dst = diag(scale)·v, where the rows of dst lie stride bytes apart.
func pack() {
	t := halfTarget
	t.begin("pack", "func(dst *uint16, v, scale *float32, stride, rows int)")
	dst, v, scale, stride, rows := param("dst"), param("v"), param("scale"), param("stride"), param("rows")
	withAndWithout(scale, func(name string, scaled bool) {
		loop(name, rows, func() {
			build.PREFETCHT0(at(dst, halfAhead))
			row := t.vec()
			build.VMOVUPS(at(v, 0), row)
			if scaled {
				t.mul(t.element(scale, 0), row, row)
				build.ADDQ(imm(t.size), scale)
			}
			build.VCVTPS2PH(toNearest, row, at(dst, 0))
			build.ADDQ(imm(t.rowBytes()), v)
			build.ADDQ(stride, dst)
		})
	})
}

// gramHalf emits sum += wᵀv.
func gramHalf() {
	t := halfTarget
	t.begin("gramHalf", "func(sum *[64]float64, w *float32, v *uint16, rows int)")
	sum, w, v, rows := param("sum"), param("w"), param("v"), param("rows")
	acc := t.zeros(width)
	loop("rows", rows, func() {
		build.PREFETCHT0(at(v, halfAhead))
		right := widened(at(v, 0))
		for i, a := range acc {
			t.fma(t.element(w, i), right, a)
		}
		build.ADDQ(imm(t.rowBytes()), w)
		build.ADDQ(imm(halfRow), v)
	})
	for i, a := range acc {
		addWidened(t, a, at(sum, i*64))
	}
	end()
}

// updateHalf emits dst += v·c. A widened row is in a register, from where its
// elements are spread as in pairedUpdate.
func updateHalf() {
	t := halfTarget
	t.begin("updateHalf", "func(dst *float32, v *uint16, c *[64]float32, rows int)")
	dst, v, c, rows := param("dst"), param("v"), param("c"), param("rows")
	coef := t.vecs(width)
	for k, r := range coef {
		left, right := halves(k/2, k%2)
		build.VMOVUPS(at(c, 4*left), r.AsX())
		build.VINSERTF128(operand.U8(1), at(c, 4*right), r, r)
	}
	loop("rows", rows, func() {
		build.PREFETCHT0(at(v, halfAhead))
		in, straight, swapped := widened(at(v, 0)), t.vec(), t.vec()
		build.VMOVUPS(at(dst, 0), straight)
		for i := range half {
			s := t.spreadInHalves(in, i)
			t.fma(coef[2*i], s, straight)
			if i == 0 {
				t.mul(coef[1], s, swapped)
			} else {
				t.fma(coef[2*i+1], s, swapped)
			}
		}
		build.VPERM2F128(operand.U8(1), swapped, swapped, swapped)
		t.add(swapped, straight, straight)
		build.VMOVUPS(straight, at(dst, 0))
		build.ADDQ(imm(t.rowBytes()), dst)
		build.ADDQ(imm(halfRow), v)
	})
	end()
}
