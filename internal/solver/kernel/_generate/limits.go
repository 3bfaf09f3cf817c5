package main

import (
	"github.com/mmcloughlin/avo/build"
)

// peak emits a loop of 12 independent multiply-adds a turn, which the benchmarks
// take as the processor's arithmetic limit.
func peak(t target) {
	t.begin("peak", "func(turns int)")
	turns, acc := param("turns"), t.zeros(13)
	build.Label("turn")
	for _, a := range acc[1:] {
		t.fma(acc[0], acc[0], a)
	}
	build.DECQ(turns)
	build.JG(label("turn"))
	end()
}

// stream emits a loop that only reads memory, which the benchmarks take as the
// limit of its bandwidth.
func stream() {
	build.TEXT("stream", build.NOSPLIT, "func(data *byte, lines int)")
	build.Pragma("noescape")
	data, lines := param("data"), param("lines")
	build.Label("line")
	build.PREFETCHT0(at(data, streamAhead))
	build.VMOVUPS(at(data, 0), build.YMM())
	build.ADDQ(imm(64), data)
	build.DECQ(lines)
	build.JG(label("line"))
	end()
}

// touch emits a loop that only reads the float32 rows that a list of columns names,
// which the benchmarks take as the limit of random access.
func touch() {
	build.TEXT("touch", build.NOSPLIT, "func(x *byte, columns *uint32, count int)")
	build.Pragma("noescape")
	g := &gatherer{t: target{size: 4}, x: param("x"), columns: param("columns"), k: build.GP64()}
	count := param("count")
	build.XORQ(g.k, g.k)
	build.Label("entry")
	build.PREFETCHT0(g.row(gatherAhead))
	build.VMOVUPS(g.row(0), build.YMM())
	build.INCQ(g.k)
	build.CMPQ(g.k, count)
	build.JL(label("entry"))
	end()
}
