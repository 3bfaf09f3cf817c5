package main

import "math"

// unit and leastLength must match the kernel package's.
const unit, leastLength = math.MaxInt16, 1e-36

// directions emits the kernel behind kernel.Weights.Directions.
func directions() {
	t := single
	t.begin("directions", "dst *int16, lengths, rows, weights *float32, count, padded, dstStride, stride int")
	dst, lengths, rows, weights := param("dst"), param("lengths"), param("rows"), param("weights")
	count, padded, dstStride, stride := param("count"), param("padded"), param("dstStride"), param("stride")
	d, at := newReg(), newReg()
	x, w, sum, whole, least := newVecs(t.parts()), newVecs(t.parts()), newVec(), newVec(), newVec()
	emit("FMOVS $%d.0, F%d", unit, whole)
	emit("FMOVS $%g, F%d", leastLength, least)
	eachRun := func(name string, use func()) {
		emit("MOVD ZR, %v", d)
		label(name)
		index(at, rows, d, t.size)
		load(x, at, 0)
		index(at, weights, d, t.size)
		load(w, at, 0)
		t.mul(x, w)
		use()
		advance(width, d)
		branch(d, "LT", padded, name)
	}

	label("row")
	zero([]vec{sum})
	eachRun("square", func() {
		for _, v := range x {
			emit("VFMLA %s, %[1]s, %s", t.whole(v), t.whole(sum))
		}
	})
	addPairs(sum, sum, sum)
	addPairs(sum, sum, sum)
	emit("FMOVS.P F%d, 4(%v)", sum, lengths)
	emit("FMAXS F%d, F%d", least, sum)
	emit("FSQRTS F%d, F%[1]d", sum)
	emit("FDIVS F%d, F%d, F%[1]d", sum, whole)
	eachRun("scale", func() {
		t.scale(x, x, element{sum, 0})
		truncate(x[0])
		truncate(x[1])
		emit("VUZP1 V%d.H8, V%d.H8, V%[2]d.H8", x[1], x[0])
		index(at, dst, d, 2)
		store(x[:1], at, 0)
	})
	index(dst, dst, dstStride, 2)
	index(rows, rows, stride, t.size)
	repeat("row", count, 1)
	emit("RET")
}
