package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// window entries are summed at a time. It must match the kernel package's.
const window = 256

const halfSparseSignature = "func(dst, x, self, prev *uint16, values *float64, scale, sums *float32, offsets *int64, columns *uint32, rows int, a, b, c float64)"

// runner emits the sparse product of a 16-bit panel. It stores the running sum of a
// window of entries, whatever rows they belong to, and takes each row's sum as the
// difference of two of those. So no branch depends on the length of a row.
type runner struct {
	target
	weighted, prefetch bool
	sums               reg.Register // sums[j] is the sum of the window's first j entries
	first              reg.Register // the window's first entry
}

// gather stores the running sums of count entries, a positive multiple of unroll,
// and returns the last.
func (r *runner) gather(count reg.Register) reg.VecVirtual {
	x, columns, out, stop := param("x"), param("columns"), build.GP64(), build.GP64()
	build.LEAQ(operand.Mem{Base: columns, Index: r.first, Scale: 4}, columns)
	build.LEAQ(operand.Mem{Base: columns, Index: count, Scale: 4}, stop)
	build.MOVQ(r.sums, out)
	var values reg.Register
	if r.weighted {
		values = param("values")
		build.LEAQ(operand.Mem{Base: values, Index: r.first, Scale: 8}, values)
	}
	row := func(i int) operand.Mem {
		col := build.GP64()
		build.MOVL(at(columns, 4*i), col.As32())
		build.ADDQ(col, col)
		return operand.Mem{Base: x, Index: col, Scale: halfRow / 2}
	}
	total := r.zeros(1)[0]
	build.Label("turn")
	var weights reg.VecVirtual
	if r.weighted {
		weights = r.vec()
		build.VCVTPD2PSY(at(values, 0), weights.AsX())
		build.VINSERTF128(operand.U8(1), weights.AsX(), weights, weights)
		build.ADDQ(imm(8*unroll), values)
	}
	// A turn's own running sums come first, so that turns wait for one addition.
	var part reg.VecVirtual
	for i := range unroll {
		if r.prefetch {
			build.PREFETCHT0(row(gatherAhead + i))
		}
		next := widened(row(i))
		switch {
		case r.weighted && i > 0:
			build.VFMADD213PS(part, r.spreadInHalves(weights, i), next)
		case r.weighted:
			r.mul(r.spreadInHalves(weights, i), next, next)
		case i > 0:
			r.add(part, next, next)
		}
		part = next
		sum := total
		if i < unroll-1 {
			sum = r.vec()
		}
		r.add(part, total, sum)
		build.VMOVUPS(sum, at(out, (i+1)*r.rowBytes()))
	}
	build.ADDQ(imm(unroll*r.rowBytes()), out)
	build.ADDQ(imm(4*unroll), columns)
	build.CMPQ(columns, stop)
	build.JB(label("turn"))
	return total
}

// finisher emits dst = a·scale²·sum + b·self + c·prev for one row. scale may be nil,
// and self and prev may both be.
type finisher struct {
	target
	a, b, c                reg.VecVirtual
	dst, self, prev, scale reg.Register
}

func (f *finisher) load() {
	f.dst, f.self, f.prev, f.scale = param("dst"), param("self"), param("prev"), param("scale")
}

// finish takes the row's sums, a vector for each panel, and its offset in bytes.
func (f *finisher) finish(sums []reg.VecVirtual, row, offset reg.Register) {
	factor, s := f.vec(), f.vec()
	build.VMOVAPS(f.a, factor)
	build.TESTQ(f.scale, f.scale)
	build.JZ(label("scaled"))
	f.splat(operand.Mem{Base: f.scale, Index: row, Scale: 4}, s)
	f.mul(s, factor, factor)
	f.mul(s, factor, factor)
	build.Label("scaled")
	own := func(panel reg.Register, p int) operand.Mem {
		return operand.Mem{Base: panel, Index: offset, Scale: 1, Disp: p * halfRow}
	}
	for _, sum := range sums {
		f.mul(factor, sum, sum)
	}
	build.TESTQ(f.self, f.self)
	build.JZ(label("store"))
	for p, sum := range sums {
		f.fma(widened(own(f.self, p)), f.b, sum)
		f.fma(widened(own(f.prev, p)), f.c, sum)
	}
	build.Label("store")
	for p, sum := range sums {
		build.VCVTPS2PH(toNearest, sum, own(f.dst, p))
	}
}

func newFinisher(t target) *finisher {
	return &finisher{target: t, a: t.factor("a"), b: t.factor("b"), c: t.factor("c")}
}

// sparseHalf emits dst = a·diag(scale)²·M·x + b·self + c·prev. sums has room for
// window+1 rows of float32.
func sparseHalf(weighted, prefetch bool) {
	t := halfTarget
	t.begin(sparseName("sparseHalf", weighted, prefetch), halfSparseSignature)
	r := &runner{target: t, weighted: weighted, prefetch: prefetch, sums: param("sums"), first: build.GP64()}
	f, offsets, rows, row := newFinisher(t), param("offsets"), param("rows"), build.GP64()
	// before is the running sum where the row began, counted from the window's start.
	before := t.zeros(1)[0]
	build.VMOVUPS(before, at(r.sums, 0))
	build.MOVQ(at(offsets, 0), r.first)
	build.XORQ(row, row)

	build.Label("window")
	count, most := build.GP64(), build.GP64()
	build.MOVQ(operand.Mem{Base: offsets, Index: rows, Scale: 8}, count)
	build.SUBQ(r.first, count)
	build.ADDQ(imm(unroll), count)
	build.ANDQ(imm(-unroll), count)
	build.MOVQ(imm(window), most)
	build.CMPQ(count, most)
	build.CMOVQGT(most, count)
	total := r.gather(count)

	f.load()
	build.Label("row")
	stop, after, sum := build.GP64(), t.vec(), t.vec()
	build.MOVQ(operand.Mem{Base: offsets, Index: row, Scale: 8, Disp: 8}, stop)
	build.SUBQ(r.first, stop)
	build.CMPQ(stop, imm(window))
	build.JG(label("next"))
	build.SHLQ(operand.U8(5), stop)
	build.VMOVUPS(operand.Mem{Base: r.sums, Index: stop, Scale: 1}, after)
	build.VSUBPS(before, after, sum)
	build.VMOVAPS(after, before)
	offset := build.GP64()
	build.IMUL3Q(operand.U32(halfRow), row, offset)
	f.finish([]reg.VecVirtual{sum}, row, offset)
	build.INCQ(row)
	build.CMPQ(row, rows)
	build.JL(label("row"))
	end()

	build.Label("next")
	build.VSUBPS(total, before, before)
	build.ADDQ(imm(window), r.first)
	build.JMP(label("window"))
}

// broadPanels lie side by side in a row that fills a cache line.
const broadPanels = 4

// sparseBroad is sparseHalf for rows of broadPanels panels, which are long enough to
// take one at a time. It adds two entries a turn, and by multiply-adds even without
// weights, since conversions and plain additions compete for the same units.
func sparseBroad(weighted bool) {
	const turn = 2
	t := halfTarget
	t.begin(sparseName("sparseBroad", weighted, false), halfSparseSignature)
	f, x, offsets, columns := newFinisher(t), param("x"), param("offsets"), param("columns")
	var values reg.Register
	if weighted {
		values = param("values")
	}
	k, row, stop, live, one := build.GP64(), build.GP64(), build.GP64(), build.GP64(), t.vec()
	build.LEAQ(liveTable().Offset((unroll-turn)*t.size), live)
	t.splat(at(live, 0), one)
	source := func(ahead int) operand.Mem {
		col := build.GP64()
		build.MOVL(operand.Mem{Base: columns, Index: k, Scale: 4, Disp: 4 * ahead}, col.As32())
		build.SHLQ(operand.U8(6), col)
		return operand.Mem{Base: x, Index: col, Scale: 1}
	}
	add := func(sums []reg.VecVirtual, i int, factor reg.VecVirtual) {
		build.PREFETCHT0(source(gatherAhead + i))
		if weighted {
			weight := t.vec()
			build.VCVTSD2SS(operand.Mem{Base: values, Index: k, Scale: 8, Disp: 8 * i}, one.AsX(), weight.AsX())
			t.splat(weight.AsX(), weight)
			t.mul(factor, weight, weight)
			factor = weight
		}
		from := source(i)
		for p, sum := range sums[i*broadPanels:][:broadPanels] {
			t.fma(widened(from.Offset(p*halfRow)), factor, sum)
		}
	}
	build.MOVQ(at(offsets, 0), k)
	build.XORQ(row, row)

	build.Label("row")
	sums := t.zeros(turn * broadPanels)
	build.MOVQ(operand.Mem{Base: offsets, Index: row, Scale: 8, Disp: 8}, stop)
	build.SUBQ(imm(turn), stop)
	build.CMPQ(k, stop)
	build.JGE(label("last"))
	build.Label("turn")
	for i := range turn {
		add(sums, i, one)
	}
	build.ADDQ(imm(turn), k)
	build.CMPQ(k, stop)
	build.JL(label("turn"))

	// The last turn is masked, as in gatherer.sum.
	build.Label("last")
	past := build.GP64()
	build.MOVQ(k, past)
	build.SUBQ(stop, past)
	for i := range turn {
		on := t.vec()
		t.splat(operand.Mem{Base: live, Index: past, Scale: 4, Disp: 4 * i}, on)
		add(sums, i, on)
	}
	build.LEAQ(at(stop, turn), k)
	for p, sum := range sums[:broadPanels] {
		t.add(sums[broadPanels+p], sum, sum)
	}
	offset := build.GP64()
	build.IMUL3Q(operand.U32(broadPanels*halfRow), row, offset)
	f.load()
	// The gathers keep the processor from following these streams by itself.
	build.PREFETCHT0(operand.Mem{Base: f.dst, Index: offset, Scale: 1, Disp: halfAhead})
	build.PREFETCHT0(operand.Mem{Base: f.self, Index: offset, Scale: 1, Disp: halfAhead})
	build.PREFETCHT0(operand.Mem{Base: columns, Index: k, Scale: 4, Disp: halfAhead})
	build.PREFETCHT0(operand.Mem{Base: columns, Index: k, Scale: 4, Disp: halfAhead + 64})
	f.finish(sums[:broadPanels], row, offset)
	build.INCQ(row)
	build.CMPQ(row, param("rows"))
	build.JL(label("row"))
	end()
}
