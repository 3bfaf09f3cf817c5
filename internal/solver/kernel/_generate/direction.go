package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// unit and leastLength must match the kernel package's.
const unit, leastLength = math.MaxInt16, 1e-36

// directions emits the kernel behind kernel.Weights.Directions. Rows are too short for
// AVX-512 to add anything.
func directions() {
	t := target{size: 4}
	t.begin("directions", "func(dst *int16, lengths, rows, weights *float32, count, padded, dstStride, stride int)")
	dst, lengths, rows, weights := param("dst"), param("lengths"), param("rows"), param("weights")
	count, padded, dstStride, stride := param("count"), param("padded"), param("dstStride"), param("stride")
	whole, least := t.filledFloat(unit), t.filledFloat(leastLength)
	eachVector := func(name string, use func(x reg.VecVirtual, d reg.Register)) {
		d, x := constant(0), t.vec()
		build.Label(name)
		build.VMOVUPS(operand.Mem{Base: rows, Index: d, Scale: 4}, x)
		t.mul(operand.Mem{Base: weights, Index: d, Scale: 4}, x, x)
		use(x, d)
		build.ADDQ(imm(width), d)
		build.CMPQ(d, padded)
		build.JL(label(name))
	}

	build.Label("row")
	sum, other := t.zeros(1)[0], build.XMM()
	eachVector("square", func(x reg.VecVirtual, _ reg.Register) { t.fma(x, x, sum) })
	length := sum.AsX()
	build.VEXTRACTF128(operand.U8(1), sum, other)
	build.VADDPS(other, length, length)
	build.VMOVHLPS(length, length, other)
	build.VADDPS(other, length, length)
	build.VMOVSHDUP(length, other)
	build.VADDSS(other, length, length)
	build.VMOVSS(length, at(lengths, 0))

	build.VMAXSS(least.AsX(), length, other)
	build.VSQRTSS(other, other, other)
	build.VDIVSS(other, whole.AsX(), other)
	scale := t.vec()
	t.splat(other, scale)
	eachVector("scale", func(x reg.VecVirtual, d reg.Register) {
		t.mul(scale, x, x)
		build.VCVTTPS2DQ(x, x)
		build.VEXTRACTI128(operand.U8(1), x, other)
		build.VPACKSSDW(other, x.AsX(), other)
		build.VMOVDQU(other, operand.Mem{Base: dst, Index: d, Scale: 2})
	})
	build.ADDQ(imm(4), lengths)
	build.LEAQ(operand.Mem{Base: dst, Index: dstStride, Scale: 2}, dst)
	build.LEAQ(operand.Mem{Base: rows, Index: stride, Scale: 4}, rows)
	build.DECQ(count)
	build.JG(label("row"))
	end()
}

func (t target) filledFloat(v float32) reg.VecVirtual {
	return t.filled(constant(int(math.Float32bits(v))))
}
