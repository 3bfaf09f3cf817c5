package main

const (
	// classBytes is the size of a pair of int16, or of a key, for each class.
	classBytes = 64
	// cosineBits must match the kernel package's.
	cosineBits = 30
)

// maxima emits the kernel behind kernel.Classed.Maxima. Each lane serves one class, and
// sixteen accumulators serve a group of rows. The best keys so far wait in the rows of anchors.
func maxima() {
	const group, parts = 4, classBytes / vecBytes
	t := single
	t.begin("maxima", "anchors *uint32, cosines *float32, rows, values *int16, first *int32, count, stride, pairs, places, mask int")
	anchors, cosines, rows, first := param("anchors"), param("cosines"), param("rows"), param("first")
	count, stride, values, places, left := param("count"), param("stride"), newReg(), newReg(), newReg()
	pointers := [group]reg{newReg(), newReg(), newReg(), newReg()}
	x, acc, y, tags := newVec(), newVecs(group*parts), newVecs(parts), newVecs(parts)
	emit("MOVD $1, %v", left)
	mask, one := filled(param("mask")), filled(left)

	label("group")
	load(tags, first, 0)
	for r := range group {
		store(tags, anchors, r*classBytes)
	}
	emit("MOVD %s, %v", argument("values"), values)
	emit("MOVD %s, %v", argument("places"), places)

	label("place")
	zero(acc)
	emit("MOVD %s, %v", argument("pairs"), left)
	emit("MOVD %v, %v", rows, pointers[0])
	for r := 1; r < group; r++ {
		index(pointers[r], pointers[r-1], stride, 2)
	}
	label("pair")
	// Each load parts the pairs of eight classes into their first and their second values.
	for p := 0; p < parts; p += 2 {
		emit("VLD2.P %d(%v), [V%d.H8, V%d.H8]", 2*vecBytes, values, y[p], y[p+1])
	}
	for r, pointer := range pointers {
		t.loadNext(x, pointer)
		for p, v := range y {
			addScaledInt16(acc[r*parts+p&^1:][:2], v, element{x, p % 2})
		}
	}
	repeat("pair", left, 1)
	for r := range group {
		load(y, anchors, r*classBytes)
		for p, a := range acc[r*parts:][:parts] {
			emit("VBIT V%d.B16, V%d.B16, V%d.B16", mask, tags[p], a)
			greater(y[p], y[p], a)
		}
		store(y, anchors, r*classBytes)
	}
	for _, tag := range tags {
		emit("VADD %s, %s, %[2]s", t.whole(one), t.whole(tag))
	}
	repeat("place", places, 1)

	for r := range group {
		load(y, anchors, r*classBytes)
		for p, key := range y {
			emit("VAND V%d.B16, V%d.B16, V%d.B16", mask, key, tags[p])
			emit("VEOR V%d.B16, V%d.B16, V%[2]d.B16", tags[p], key)
			fromFixed(key, cosineBits)
		}
		store(tags, anchors, r*classBytes)
		store(y, cosines, r*classBytes)
	}
	advance(group*classBytes, anchors, cosines)
	index(rows, rows, stride, 2*group)
	repeat("group", count, group)
	emit("RET")
}

// filled returns a vector with the low 32 bits of a register in every lane.
func filled(from reg) vec {
	v := newVec()
	emit("VDUP %v, %s", from, single.whole(v))
	return v
}
