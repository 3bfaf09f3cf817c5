package main

const (
	// keep is the length of each lane's sorted list.
	keep = 16
	// laneBytes is the size of a row of the tile, and of the keys.
	laneBytes = 64
)

// largest emits the kernel behind kernel.Largest for one vector of lanes. Eight
// anchors at a time get their inner products, are tagged with their index in the
// low bits, and sink through the sorted list by integer minima and maxima.
func largest() {
	t := single
	t.begin("largest", "keys *int32, tile, anchors *float32, dim, count, mask int")
	keys, anchors, count, tile, dim := param("keys"), param("anchors"), param("count"), newReg(), newReg()
	list, acc, x, y := newVecs(keep), newVecs(width), newVecs(1), newVecs(t.parts())
	emit("MOVD $1, %v", dim)
	mask, one, tag, spare := filled(param("mask")), filled(dim), newVec(), newVec()
	zero(list, []vec{tag})

	label("anchors")
	zero(acc)
	emit("MOVD %s, %v", argument("tile"), tile)
	emit("MOVD %s, %v", argument("dim"), dim)
	label("dim")
	load(x, tile, 0)
	load(y, anchors, 0)
	for i := range acc {
		t.addScaled(acc[i:i+1], x, t.at(y, i))
	}
	advance(laneBytes, tile)
	advance(t.rowBytes(), anchors)
	repeat("dim", dim, 1)

	for _, a := range acc {
		emit("VBIT V%d.B16, V%d.B16, V%d.B16", mask, tag, a)
		emit("VADD %s, %s, %[2]s", t.whole(one), t.whole(tag))
	}
	// After an even number of swaps, each level is back in its own register.
	for _, held := range list {
		for _, a := range acc {
			greater(spare, held, a)
			lesser(a, held, a)
			held, spare = spare, held
		}
	}
	repeat("anchors", count, width)
	for level := range list {
		store(list[level:level+1], keys, level*laneBytes)
	}
	emit("RET")
}
