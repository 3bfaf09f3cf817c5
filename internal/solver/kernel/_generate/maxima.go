package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// classBytes is the size of a pair of int16, or of a key, for each class.
	classBytes = 64
	// cosineBits must match the kernel package's.
	cosineBits = 30
)

// maxima emits the kernel behind kernel.Classed.Maxima. Each lane serves one class, and
// eight accumulators serve a group of rows. The best keys so far wait in the rows of anchors.
func maxima(t target) {
	t.begin("maxima", "func(anchors *uint32, cosines *float32, rows, values *int16, first *int32, count, stride, pairs, places, mask int)")
	const accumulators = 8
	parts := classBytes / t.vecBytes()
	group := accumulators / parts
	anchors, cosines, rows, count, stride := param("anchors"), param("cosines"), param("rows"), param("count"), param("stride")
	build.SHLQ(operand.U8(1), stride)
	mask, one := t.filled(param("mask")), t.filled(constant(1))
	key := func(base reg.Register, k int) operand.Mem { return at(base, k*t.vecBytes()) }

	build.Label("group")
	tags, first := t.vecs(parts), param("first")
	for p, tag := range tags {
		build.VMOVUPS(key(first, p), tag)
	}
	for k := range accumulators {
		build.VMOVUPS(tags[k%parts], key(anchors, k))
	}
	values, places := param("values"), param("places")

	build.Label("place")
	for k, a := range t.innerProducts(rows, stride, values, group, parts) {
		build.VANDNPS(a, mask, a)
		build.VORPS(tags[k%parts], a, a)
		build.VPMAXSD(key(anchors, k), a, a)
		build.VMOVUPS(a, key(anchors, k))
	}
	for _, tag := range tags {
		build.VPADDD(one, tag, tag)
	}
	build.DECQ(places)
	build.JG(label("place"))

	part, scale := t.vec(), t.filledFloat(1.0/(1<<cosineBits))
	for k := range accumulators {
		build.VANDNPS(key(anchors, k), mask, part)
		build.VCVTDQ2PS(part, part)
		t.mul(scale, part, part)
		build.VMOVUPS(part, key(cosines, k))
		build.VANDPS(key(anchors, k), mask, part)
		build.VMOVUPS(part, key(anchors, k))
	}
	build.ADDQ(imm(group*classBytes), anchors)
	build.ADDQ(imm(group*classBytes), cosines)
	build.LEAQ(operand.Mem{Base: rows, Index: stride, Scale: uint8(group)}, rows)
	build.SUBQ(imm(group), count)
	build.JG(label("group"))
	end()
}

// innerProducts returns the products of a group of rows, stride bytes apart, with the
// anchors at one place, and steps values past those.
func (t target) innerProducts(rows, stride, values reg.Register, group, parts int) []reg.VecVirtual {
	acc, pairs := t.zeros(group*parts), param("pairs")
	// Each pointer serves a row and the next.
	pointers := []reg.Register{build.GP64()}
	build.MOVQ(rows, pointers[0])
	for i := 1; i < group/2; i++ {
		pointers = append(pointers, build.GP64())
		build.LEAQ(operand.Mem{Base: pointers[i-1], Index: stride, Scale: 2}, pointers[i])
	}
	build.Label("pair")
	y := t.vecs(parts)
	for p := range y {
		build.VMOVUPS(at(values, p*t.vecBytes()), y[p])
	}
	for r := range group {
		x, from := t.vec(), at(pointers[r/2], 0)
		if r%2 == 1 {
			from = from.Idx(stride, 1)
		}
		t.splat(from, x)
		for p := range y {
			product, sum := t.vec(), acc[r*parts+p]
			build.VPMADDWD(x, y[p], product)
			build.VPADDD(product, sum, sum)
		}
	}
	for _, p := range pointers {
		build.ADDQ(imm(4), p)
	}
	build.ADDQ(imm(classBytes), values)
	build.DECQ(pairs)
	build.JG(label("pair"))
	return acc
}

// filled returns a vector with the low 32 bits of a register in every lane.
func (t target) filled(from reg.Register) reg.VecVirtual {
	x, v := build.XMM(), t.vec()
	build.VMOVQ(from, x)
	build.VPBROADCASTD(x, v)
	return v
}

func constant(n int) reg.Register {
	r := build.GP64()
	build.MOVQ(imm(n), r)
	return r
}
