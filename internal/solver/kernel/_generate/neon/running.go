package main

const (
	// window entries are summed at a time. It must match the kernel package's.
	window = 256
	// broadPanels lie side by side in a row that fills a cache line.
	broadPanels = 4

	halfSparseParams = "dst, x, self, prev *uint16, values *float64, scale, sums *float32, offsets *int64, columns *uint32, rows int, a, b, c float64"
)

// finisher emits dst = a·scale²·sum + b·self + c·prev for one row after another. scale may
// be nil, and self and prev may both be.
type finisher struct {
	a, b, c                element
	dst, self, prev, scale reg
}

func newFinisher() *finisher {
	t := single
	return &finisher{t.factor("a"), t.factor("b"), t.factor("c"), param("dst"), param("self"), param("prev"), param("scale")}
}

// finish uses up a row's sums, and as many spare vectors.
func (f *finisher) finish(sums, spare []vec) {
	t, factor, bytes := single, newVec(), len(sums)*vecBytes/2
	emit("FMOVS F%d, F%d", f.a.v, factor)
	emit("CBZ %v, scaled", f.scale)
	s := t.loadNext(spare[0], f.scale)
	emit("FMULS F%d, F%d", s.v, factor)
	emit("FMULS F%d, F%d", s.v, factor)
	label("scaled")
	t.scale(sums, sums, element{factor, 0})
	emit("CBZ %v, store", f.self)
	loadHalves(spare, f.self)
	t.addScaled(sums, spare, f.b)
	loadHalves(spare, f.prev)
	t.addScaled(sums, spare, f.c)
	advance(bytes, f.self, f.prev)
	label("store")
	storeHalves(sums, f.dst)
	advance(bytes, f.dst)
}

// source sets row to the address of the row of x that lies ahead entries past columns.
func source(row, x, columns reg, ahead, rowBytes int) {
	emit("MOVWU %d(%v), %v", 4*ahead, columns, row)
	index(row, x, row, rowBytes)
}

// runner emits the running sums of a window of entries, whatever rows they belong to.
type runner struct {
	weighted, prefetch bool
	// columns and values point to the next entry.
	x, columns, values reg
	// sums[j] is the sum of the window's first j entries, and total that of all.
	sums  reg
	total []vec
}

// gather takes count entries, a positive multiple of unroll, and uses up count.
func (r *runner) gather(count reg) {
	t, row, out := single, newReg(), newReg()
	part, in, weights := newVecs(t.parts()), newVecs(t.parts()), newVecs(unroll/double.lanes())
	emit("MOVD %v, %v", r.sums, out)
	zero(r.total)
	label("turn")
	if r.weighted {
		load(weights, r.values, 0)
		narrow(fromSingle, weights[0], weights)
		advance(unroll*double.size, r.values)
	}
	// A turn's own running sums come first, so that turns wait for one addition.
	for i := range unroll {
		if r.prefetch {
			source(row, r.x, r.columns, gatherAhead+i, halfRow)
			prefetch(row, 0)
		}
		source(row, r.x, r.columns, i, halfRow)
		if i == 0 {
			loadHalves(part, row)
		} else {
			loadHalves(in, row)
		}
		switch {
		case r.weighted && i == 0:
			t.scale(part, part, t.at(weights, i))
		case r.weighted:
			t.addScaled(part, in, t.at(weights, i))
		case i > 0:
			t.add(part, in)
		}
		sum := in
		if i == unroll-1 {
			sum = r.total
		}
		t.sum(sum, r.total, part)
		store(sum, out, (i+1)*t.rowBytes())
	}
	advance(unroll*t.rowBytes(), out)
	advance(4*unroll, r.columns)
	repeat("turn", count, unroll)
}

// sparseHalf emits dst = a·diag(scale)²·M·x + b·self + c·prev. It takes each row's sum as the
// difference of two running sums, so no branch depends on the length of a row. sums has room
// for window+1 rows of float32.
func sparseHalf(weighted, prefetch bool) {
	t := single
	t.begin(sparseName("sparseHalf", weighted, prefetch), halfSparseParams)
	r := &runner{weighted, prefetch, param("x"), param("columns"), param("values"), param("sums"), newVecs(t.parts())}
	f, offsets, rows := newFinisher(), param("offsets"), param("rows")
	// first is the window's first entry, and before the running sum where the row began,
	// counted from there.
	first, count, stop := newReg(), newReg(), newReg()
	before, after, sum := newVecs(t.parts()), newVecs(t.parts()), newVecs(t.parts())
	zero(before)
	store(before, r.sums, 0)
	emit("MOVD (%v), %v", offsets, first)
	index(r.columns, r.columns, first, 4)
	index(r.values, r.values, first, double.size)

	label("window")
	emit("MOVD (%v)(%v<<3), %v", offsets, rows, count)
	emit("SUB %v, %v", first, count)
	advance(unroll, count)
	emit("AND $%d, %v", -unroll, count)
	emit("MOVD $%d, %v", window, stop)
	emit("CMP %v, %v", stop, count)
	emit("CSEL GT, %v, %v, %[2]v", stop, count)
	r.gather(count)

	label("row")
	emit("MOVD 8(%v), %v", offsets, stop)
	emit("SUB %v, %v", first, stop)
	emit("CMP $%d, %v", window, stop)
	emit("BGT next")
	index(stop, r.sums, stop, t.rowBytes())
	load(after, stop, 0)
	t.difference(sum, after, before)
	for p := range before {
		emit("VMOV V%d.B16, V%d.B16", after[p], before[p])
	}
	f.finish(sum, after)
	advance(8, offsets)
	repeat("row", rows, 1)
	emit("RET")

	label("next")
	t.difference(before, before, r.total)
	advance(window, first)
	emit("B window")
}

// sparseBroad is sparseHalf for rows of broadPanels panels, which are long enough to take one
// entry at a time.
func sparseBroad(weighted bool) {
	t := single
	t.begin(sparseName("sparseBroad", weighted, false), halfSparseParams)
	f, x, columns, values, offsets, rows := newFinisher(), param("x"), param("columns"), param("values"), param("offsets"), param("rows")
	first, count, row := newReg(), newReg(), newReg()
	sums, in, weight := newVecs(broadPanels*t.parts()), newVecs(broadPanels*t.parts()), newVec()
	emit("MOVD (%v), %v", offsets, first)
	index(columns, columns, first, 4)
	index(values, values, first, double.size)

	label("row")
	zero(sums)
	emit("LDP.P 8(%v), (%v, %v)", offsets, first, count)
	emit("SUBS %v, %v", first, count)
	emit("BEQ finish")
	label("entry")
	source(row, x, columns, gatherAhead, broadPanels*halfRow)
	prefetch(row, 0)
	source(row, x, columns, 0, broadPanels*halfRow)
	loadHalves(in, row)
	if weighted {
		e := double.loadNext(weight, values)
		emit("FCVTDS F%d, F%[1]d", weight)
		t.addScaled(sums, in, e)
	} else {
		t.add(sums, in)
	}
	advance(4, columns)
	repeat("entry", count, 1)

	label("finish")
	// The gathers keep the processor from following these streams by itself.
	for _, stream := range []reg{f.dst, f.self, columns} {
		prefetch(stream, streamAhead)
	}
	f.finish(sums, in)
	repeat("row", rows, 1)
	emit("RET")
}
