package main

import "github.com/mmcloughlin/avo/build"

// widen emits dst = v, from float32 rows to float64.
func widen() {
	t := target{size: 8}
	t.begin("widen", "func(dst *float64, v *float32, rows int)")
	dst, v := param("dst"), param("v")
	loop("rows", param("rows"), func() {
		build.PREFETCHT0(at(v, halfAhead))
		for p, r := range t.vecs(t.parts()) {
			build.VCVTPS2PD(at(v, p*t.vecBytes()/2), r)
			build.VMOVUPD(r, at(dst, p*t.vecBytes()))
		}
		build.ADDQ(imm(t.rowBytes()), dst)
		build.ADDQ(imm(t.rowBytes()/2), v)
	})
	end()
}

// narrow is the reverse of widen.
func narrow() {
	t := target{size: 8}
	t.begin("narrow", "func(dst *float32, v *float64, rows int)")
	dst, v := param("dst"), param("v")
	loop("rows", param("rows"), func() {
		for p := range t.parts() {
			r := build.XMM()
			build.VCVTPD2PSY(at(v, p*t.vecBytes()), r)
			build.VMOVUPS(r, at(dst, p*t.vecBytes()/2))
		}
		build.ADDQ(imm(t.rowBytes()/2), dst)
		build.ADDQ(imm(t.rowBytes()), v)
	})
	end()
}
