package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tileRowBits must match the kernel package's.
const tileRowBits = 10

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
	build.XORQ(k, k)
	build.Label("entry")
	build.PREFETCHT0(source(gatherAhead))
	from, row := source(0), entry(0)
	build.ANDQ(imm(1<<tileRowBits-1), row)
	build.SHLQ(shift, row)
	to := operand.Mem{Base: dst, Index: row, Scale: 1}
	build.PREFETCHT0(to.Offset(streamAhead / 2))
	weight := t.vec()
	if weighted {
		t.splat(operand.Mem{Base: values, Index: k, Scale: uint8(t.size)}, weight)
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
	build.INCQ(k)
	build.CMPQ(k, count)
	build.JL(label("entry"))
	end()
}
