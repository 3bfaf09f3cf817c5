package main

import "fmt"

// pair rows are taken a turn: the kernel package passes a positive even number.
const pair = 2

// prefetchPair prefetches the cache lines of a pair of rows, some way ahead.
func (t target) prefetchPair(panel reg) {
	for line := 0; line < pair*t.rowBytes(); line += 64 {
		prefetch(panel, streamAhead+line)
	}
}

// gram emits sum += vᵀw. Sixteen accumulators cover the matrix in float32, and half of
// it in float64, which then takes two passes.
func gram(t target) {
	t.begin("gram", "sum *[64]float64, v, w *byte, rows int")
	sum, v, w, rows := param("sum"), newReg(), newReg(), newReg()
	span := 16 / t.parts()
	acc, left, right := t.rows(span), newVecs(span/t.lanes()), newVecs(t.parts())
	spare := double.rows(2)
	for first := 0; first < width; first += span {
		emit("MOVD %s, %v", argument("v"), v)
		emit("MOVD %s, %v", argument("w"), w)
		emit("MOVD %s, %v", argument("rows"), rows)
		zero(acc...)
		loop := fmt.Sprint("rows", first)
		label(loop)
		if first == 0 {
			t.prefetchPair(v)
		}
		for r := range pair {
			load(left, v, r*t.rowBytes()+first*t.size)
			load(right, w, r*t.rowBytes())
			for i, a := range acc {
				t.addScaled(a, right, t.at(left, i))
			}
		}
		advance(pair*t.rowBytes(), v, w)
		repeat(loop, rows, pair)
		t.addWidened(acc, sum, first, spare)
	}
	emit("RET")
}

// addWidened adds accumulators to the float64 rows at sum, from row first on. It uses up
// two spare float64 rows.
func (t target) addWidened(acc [][]vec, sum reg, first int, spare [][]vec) {
	total, wide := spare[0], spare[1]
	for i, a := range acc {
		if t == single {
			widen(fromSingle, wide[:2], a[0])
			widen(fromSingle, wide[2:], a[1])
			a = wide
		}
		load(total, sum, (first+i)*double.rowBytes())
		double.add(total, a)
		store(total, sum, (first+i)*double.rowBytes())
	}
}

// update emits dst = v·c and dst += v·c. dst may be v.
func update(t target) {
	t.begin("update", "dst, v, c *byte, rows int, add bool")
	dst, v, c, rows, add := param("dst"), param("v"), param("c"), param("rows"), newReg()
	in, acc, spare := t.rows(pair), t.rows(pair), newVecs(t.parts())
	// The rows of c that do not fit the registers are loaded anew for each pair.
	held := t.rows(min(width, int(vecCount-current.vecs)/t.parts()))
	for i, row := range held {
		load(row, c, i*t.rowBytes())
	}
	loop := func(name string, add bool) {
		label(name)
		t.prefetchPair(v)
		for r := range pair {
			load(in[r], v, r*t.rowBytes())
			if add {
				load(acc[r], dst, r*t.rowBytes())
			}
		}
		for i := range width {
			coef := spare
			if i < len(held) {
				coef = held[i]
			} else {
				load(coef, c, i*t.rowBytes())
			}
			for r := range pair {
				if i == 0 && !add {
					t.scale(acc[r], coef, t.at(in[r], i))
				} else {
					t.addScaled(acc[r], coef, t.at(in[r], i))
				}
			}
		}
		for r := range pair {
			store(acc[r], dst, r*t.rowBytes())
		}
		advance(pair*t.rowBytes(), dst, v)
		repeat(name, rows, pair)
		emit("RET")
	}
	emit("MOVBU %s, %v", argument("add"), add)
	emit("CBNZ %v, add", add)
	loop("set", false)
	loop("add", true)
}

// scaleRows emits dst = diag(scale)·v.
func scaleRows(t target) {
	t.begin("scaleRows", "dst, v, scale *byte, rows int")
	dst, v, scale, rows, row := param("dst"), param("v"), param("scale"), param("rows"), newVecs(t.parts())
	label("rows")
	load(row, v, 0)
	t.scale(row, row, t.loadNext(newVec(), scale))
	store(row, dst, 0)
	advance(t.rowBytes(), dst, v)
	repeat("rows", rows, 1)
	emit("RET")
}
