package main

// peak emits a loop of 12 multiply-adds a turn, which the benchmarks take as the
// processor's arithmetic limit. Two turns run side by side, to fill four pipes.
func peak() {
	single.begin("peak", "turns int")
	turns, acc, x := param("turns"), newVecs(2*12), newVecs(1)
	zero(acc, x)
	label("turn")
	for i := range acc {
		single.addScaled(acc[i:i+1], x, element{x[0], 0})
	}
	repeat("turn", turns, 2)
	emit("RET")
}

// stream emits a loop that only reads memory, which the benchmarks take as the
// limit of its bandwidth.
func stream() {
	begin("stream", "data *byte, lines int")
	data, lines := param("data"), param("lines")
	label("line")
	prefetch(data, streamAhead)
	load(newVecs(1), data, 0)
	advance(64, data)
	repeat("line", lines, 1)
	emit("RET")
}

// touch emits a loop that only reads the float32 rows that a list of columns names,
// which the benchmarks take as the limit of random access.
func touch() {
	begin("touch", "x *byte, columns *uint32, count int")
	x, columns, count, row := param("x"), param("columns"), param("count"), newReg()
	find := func(ahead int) {
		emit("MOVWU %d(%v), %v", 4*ahead, columns, row)
		index(row, x, row, single.rowBytes())
	}
	label("entry")
	find(gatherAhead)
	prefetch(row, 0)
	find(0)
	load(newVecs(1), row, 0)
	advance(4, columns)
	repeat("entry", count, 1)
	emit("RET")
}
