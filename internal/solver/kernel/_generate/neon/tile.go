package main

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
	t.begin(sparseName("tile", weighted, false), "dst, x, values *byte, entries *uint32, count int")
	dst, x, values, entries, count := param("dst"), param("x"), param("values"), param("entries"), param("count")
	turns, entry, from, to := newReg(), newReg(), newReg(), newReg()
	sum, in, weight := newVecs(t.parts()), newVecs(t.parts()), newVec()
	source := func(ahead int) {
		emit("MOVWU %d(%v), %v", 4*ahead, entries, entry)
		emit("LSR $%d, %v, %v", tileRowBits, entry, from)
		index(from, x, from, t.rowBytes())
	}
	add := func(ahead int) {
		source(ahead + tileBlock)
		prefetch(from, 0)
		source(ahead)
		emit("AND $%d, %v, %v", 1<<tileRowBits-1, entry, to)
		index(to, dst, to, t.rowBytes())
		prefetch(to, streamAhead)
		load(in, from, 0)
		load(sum, to, 0)
		if weighted {
			emit("FMOV%s %d(%v), F%d", t.letter(), t.size*ahead, values, weight)
			t.addScaled(sum, in, element{weight, 0})
		} else {
			t.add(sum, in)
		}
		store(sum, to, 0)
	}
	skip := func(n int) {
		advance(4*n, entries)
		if weighted {
			advance(t.size*n, values)
		}
	}
	const stride = tileBlock / tileStreams
	label("block")
	emit("CMP $%d, %v", tileBlock, count)
	emit("BLT rest")
	emit("MOVD $%d, %v", stride, turns)
	label("turn")
	for stream := range tileStreams {
		add(stream * stride)
	}
	skip(1)
	repeat("turn", turns, 1)
	skip(tileBlock - stride)
	emit("SUB $%d, %v", tileBlock, count)
	emit("B block")

	label("rest")
	emit("CBZ %v, done", count)
	label("entry")
	add(0)
	skip(1)
	repeat("entry", count, 1)
	label("done")
	emit("RET")
}
