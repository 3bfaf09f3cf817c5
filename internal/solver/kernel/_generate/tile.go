package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// tileRowBits and tileBlock must match the kernel package's.
	tileRowBits = 10
	tileBlock   = 128
	// A block's entries are taken from this many places in turn. Neighbours mostly
	// share a row, and would each wait for the one before to be stored.
	tileStreams = 8
)

// tile emits dst[row] += value·x[column] over a list of packed entries. It has no
// branch that depends on the rows' lengths.
func tile(t target, weighted bool) {
	name := "tile"
	if weighted {
		name += "Weighted"
	}
	t.begin(name, "func(dst, x, values *byte, entries *uint32, count int)")
	dst, x, entries, count, k := param("dst"), param("x"), param("entries"), param("count"), build.GP64()
	var values reg.Register
	if weighted {
		values = param("values")
	}
	shift := operand.U8(bits.TrailingZeros(uint(t.rowBytes())))
	entry := func(ahead int) reg.GPVirtual {
		e := build.GP64()
		build.MOVL(operand.Mem{Base: entries, Index: k, Scale: 4, Disp: 4 * ahead}, e.As32())
		return e
	}
	source := func(ahead int) operand.Mem {
		e := entry(ahead)
		build.SHRQ(operand.U8(tileRowBits), e)
		build.SHLQ(shift, e)
		return operand.Mem{Base: x, Index: e, Scale: 1}
	}
	add := func(ahead int) {
		build.PREFETCHT0(source(ahead + tileBlock))
		from, row := source(ahead), entry(ahead)
		build.ANDQ(imm(1<<tileRowBits-1), row)
		build.SHLQ(shift, row)
		to := operand.Mem{Base: dst, Index: row, Scale: 1}
		build.PREFETCHT0(to.Offset(streamAhead))
		weight := t.vec()
		if weighted {
			t.splat(operand.Mem{Base: values, Index: k, Scale: uint8(t.size), Disp: t.size * ahead}, weight)
		}
		for p := range t.parts() {
			sum := t.vec()
			build.VMOVUPS(to.Offset(p*t.vecBytes()), sum)
			if weighted {
				t.fma(from.Offset(p*t.vecBytes()), weight, sum)
			} else {
				t.add(from.Offset(p*t.vecBytes()), sum, sum)
			}
			build.VMOVUPS(sum, to.Offset(p*t.vecBytes()))
		}
	}
	const stride = tileBlock / tileStreams
	build.XORQ(k, k)
	build.Label("block")
	next := build.GP64()
	build.LEAQ(at(k, tileBlock), next)
	build.CMPQ(next, count)
	build.JG(label("rest"))
	build.Label("turn")
	for stream := range tileStreams {
		add(stream * stride)
	}
	build.INCQ(k)
	build.TESTQ(imm(stride-1), k)
	build.JNZ(label("turn"))
	build.MOVQ(next, k)
	build.JMP(label("block"))

	build.Label("entry")
	add(0)
	build.INCQ(k)
	build.Label("rest")
	build.CMPQ(k, count)
	build.JL(label("entry"))
	end()
}
