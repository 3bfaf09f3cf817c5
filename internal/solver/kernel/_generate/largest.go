package main

import (
	"github.com/mmcloughlin/avo/build"
)

// keep is the length of each lane's sorted list.
const keep = 16

// largest emits the kernel behind kernel.Largest for one vector of lanes. Eight
// anchors at a time get their inner products, are tagged with their index in the
// low bits, and sink through the sorted list by integer minima and maxima.
func largest(t target) {
	t.begin("largest", "func(keys *int32, tile, anchors *float32, dim, count, mask int)")
	keys, anchors, count := param("keys"), param("anchors"), param("count")
	mask, index, one := t.filled(param("mask")), t.zeros(1)[0], t.filled(constant(1))

	build.Label("anchors")
	acc := t.zeros(width)
	tile, dim := param("tile"), param("dim")
	build.Label("dim")
	x := t.vec()
	build.VMOVUPS(at(tile, 0), x)
	for i, a := range acc {
		y := t.vec()
		t.splat(at(anchors, 4*i), y)
		t.fma(x, y, a)
	}
	build.ADDQ(imm(64), tile)
	build.ADDQ(imm(4*width), anchors)
	build.DECQ(dim)
	build.JG(label("dim"))

	for _, a := range acc {
		build.VANDNPS(a, mask, a)
		build.VORPS(index, a, a)
		build.VPADDD(one, index, index)
	}
	for level := range keep {
		held := t.vec()
		build.VMOVUPS(at(keys, 64*level), held)
		for _, a := range acc {
			higher := t.vec()
			build.VPMAXSD(held, a, higher)
			build.VPMINSD(held, a, a)
			held = higher
		}
		build.VMOVUPS(held, at(keys, 64*level))
	}
	build.SUBQ(imm(width), count)
	build.JG(label("anchors"))
	end()
}
