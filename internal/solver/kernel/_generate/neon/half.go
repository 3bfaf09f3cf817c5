package main

// The kernels on 16-bit panels compute in float32. A row is one vector as it is stored, and
// two once it is widened.
const halfRow = 2 * width // bytes

// loadHalves widens the rows at base into dst, two vectors each.
func loadHalves(dst []vec, base reg) {
	var packed []vec
	for p := 1; p < len(dst); p += 2 {
		packed = append(packed, dst[p])
	}
	load(packed, base, 0)
	for i, v := range packed {
		widen(fromHalf, dst[2*i:], v)
	}
}

// storeHalves is the reverse of loadHalves, and uses up rows.
func storeHalves(rows []vec, base reg) {
	var packed []vec
	for p := 0; p < len(rows); p += 2 {
		narrow(fromHalf, rows[p], rows[p:])
		packed = append(packed, rows[p])
	}
	store(packed, base, 0)
}

// withAndWithout emits a loop over rows twice, and picks by whether p is nil.
func withAndWithout(p, rows reg, body func(with bool)) {
	emit("CBNZ %v, with", p)
	for _, name := range []string{"without", "with"} {
		label(name)
		body(name == "with")
		repeat(name, rows, 1)
		emit("RET")
	}
}

// unpack emits dst = diag(scale)⁻¹·v, where the rows of v lie stride bytes apart.
func unpack() {
	t := single
	t.begin("unpack", "dst *float32, v *uint16, scale *float32, stride, rows int")
	dst, v, scale, stride, rows := param("dst"), param("v"), param("scale"), param("stride"), param("rows")
	row, divisor := newVecs(t.parts()), newVec()
	withAndWithout(scale, rows, func(scaled bool) {
		prefetch(v, streamAhead)
		loadHalves(row, v)
		if scaled {
			emit("VLD1R.P %d(%v), [%s]", t.size, scale, t.whole(divisor))
			t.divide(row, divisor)
		}
		store(row, dst, 0)
		advance(t.rowBytes(), dst)
		emit("ADD %v, %v", stride, v)
	})
}

// pack emits dst = diag(scale)·v, where the rows of dst lie stride bytes apart.
func pack() {
	t := single
	t.begin("pack", "dst *uint16, v, scale *float32, stride, rows int")
	dst, v, scale, stride, rows := param("dst"), param("v"), param("scale"), param("stride"), param("rows")
	row, factor := newVecs(t.parts()), newVec()
	withAndWithout(scale, rows, func(scaled bool) {
		prefetch(dst, streamAhead)
		load(row, v, 0)
		if scaled {
			t.scale(row, row, t.loadNext(factor, scale))
		}
		storeHalves(row, dst)
		advance(t.rowBytes(), v)
		emit("ADD %v, %v", stride, dst)
	})
}

// gramHalf emits sum += wᵀv.
func gramHalf() {
	t := single
	t.begin("gramHalf", "sum *[64]float64, w *float32, v *uint16, rows int")
	sum, w, v, rows := param("sum"), param("w"), param("v"), param("rows")
	acc, left, right := t.rows(width), newVecs(t.parts()), newVecs(t.parts())
	zero(acc...)
	label("rows")
	prefetch(v, streamAhead)
	load(left, w, 0)
	loadHalves(right, v)
	for i, a := range acc {
		t.addScaled(a, right, t.at(left, i))
	}
	advance(t.rowBytes(), w)
	advance(halfRow, v)
	repeat("rows", rows, 1)
	t.addWidened(acc, sum, 0, double.rows(2))
	emit("RET")
}

// updateHalf emits dst += v·c.
func updateHalf() {
	t := single
	t.begin("updateHalf", "dst *float32, v *uint16, c *[64]float32, rows int")
	dst, v, c, rows := param("dst"), param("v"), param("c"), param("rows")
	coef, in, acc := t.rows(width), newVecs(t.parts()), t.rows(2)
	for i, row := range coef {
		load(row, c, i*t.rowBytes())
	}
	label("rows")
	prefetch(v, streamAhead)
	loadHalves(in, v)
	load(acc[0], dst, 0)
	// Two chains halve the latency of a row.
	for i, row := range coef {
		if i == 1 {
			t.scale(acc[1], row, t.at(in, i))
		} else {
			t.addScaled(acc[i%2], row, t.at(in, i))
		}
	}
	t.add(acc[0], acc[1])
	store(acc[0], dst, 0)
	advance(t.rowBytes(), dst)
	advance(halfRow, v)
	repeat("rows", rows, 1)
	emit("RET")
}
