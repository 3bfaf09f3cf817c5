package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// With AVX2 a product of two panels loads an element for each multiply-add. These
// kernels take several panels at once, so that an element serves two or three.

const sliceHeader = 24 // bytes

// rotateSeveral emits out[q] = Σ in[used[k]]·c[k][q] for q below outs and k below
// count, where out and in are arrays of slices. rows is a positive multiple of 8.
func rotateSeveral(t target, outs int) {
	t.begin(fmt.Sprint("rotate", outs, "x"), "func(out, in *byte, used *int, count int, c *byte, rows int)")
	vectors, rows := outs*t.parts(), 4
	if vectors == 1 {
		rows = 8 // enough sums to hide the latency
	}
	out, in, left, offset := param("out"), param("in"), param("rows"), build.GP64()
	build.XORQ(offset, offset)

	build.Label("rows")
	acc := t.zeros(rows * vectors)
	used, c := param("used"), param("c")
	loop("panel", param("count"), func() {
		v := build.GP64()
		build.IMUL3Q(operand.U32(sliceHeader), at(used, 0), v)
		build.MOVQ(operand.Mem{Base: in, Index: v, Scale: 1}, v)
		build.ADDQ(offset, v)
		build.PREFETCHT0(at(v, run*t.rowBytes()))
		build.PREFETCHT0(at(v, run*t.rowBytes()+64))
		for i := range width {
			coef := t.vecs(vectors)
			for k, r := range coef {
				build.VMOVUPS(at(c, (k/t.parts()*width+i)*t.rowBytes()+k%t.parts()*t.vecBytes()), r)
			}
			for row := range rows {
				element := t.element(v, row*width+i)
				for k, r := range coef {
					t.fma(element, r, acc[row*vectors+k])
				}
			}
		}
		build.ADDQ(imm(outs*width*t.rowBytes()), c)
		build.ADDQ(imm(8), used)
	})
	for q := range outs {
		dst := build.GP64()
		build.MOVQ(at(out, q*sliceHeader), dst)
		build.ADDQ(offset, dst)
		for row := range rows {
			for p := range t.parts() {
				build.VMOVUPS(acc[row*vectors+q*t.parts()+p], at(dst, row*t.rowBytes()+p*t.vecBytes()))
			}
		}
	}
	build.ADDQ(imm(rows*t.rowBytes()), offset)
	build.SUBQ(imm(rows), left)
	build.JG(label("rows"))
	end()
}

// run is about the number of rows that the solver rotates at a time.
const run = 64

// gramSeveral emits sum[q] += vᵀw[q] in float32, for q below count, where w is an
// array of slices. It takes half of v's columns in each of two passes.
func gramSeveral(t target, count int) {
	t.begin(fmt.Sprint("gram", count, "x"), "func(sum *float64, v, w *byte, rows int)")
	sum, headers, w := param("sum"), param("w"), make([]reg.Register, count)
	for q := range w {
		w[q] = build.GP64()
		build.MOVQ(at(headers, q*sliceHeader), w[q])
	}
	for pass := range 2 {
		v, offset, acc := param("v"), build.GP64(), t.zeros(half*count)
		build.XORQ(offset, offset)
		loop(fmt.Sprint("rows", pass), param("rows"), func() {
			right := t.vecs(count)
			for q, r := range right {
				build.VMOVUPS(operand.Mem{Base: w[q], Index: offset, Scale: 1}, r)
			}
			for i := range half {
				left := t.vec()
				t.splat(operand.Mem{Base: v, Index: offset, Scale: 1, Disp: (pass*half + i) * t.size}, left)
				for q, r := range right {
					t.fma(left, r, acc[i*count+q])
				}
			}
			build.ADDQ(imm(t.rowBytes()), offset)
		})
		for k, a := range acc {
			addWidened(t, a, at(sum, (k%count*width+pass*half+k/count)*width*8))
		}
	}
	end()
}
