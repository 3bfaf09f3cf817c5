package main

// classBytes is the size of one float32, or one key, for each class.
const classBytes = 64

// maxima emits the kernel behind kernel.Classed.Maxima. Each lane serves one class, and
// sixteen accumulators serve a group of rows. The best keys so far wait in the rows of anchors.
func maxima() {
	const group, parts = 4, classBytes / vecBytes
	t := single
	t.begin("maxima", "anchors *uint32, products, rows, values *float32, first *int32, count, dim, places, mask int")
	anchors, products, rows, first := param("anchors"), param("products"), param("rows"), param("first")
	count, dim, values, places, left := param("count"), param("dim"), newReg(), newReg(), newReg()
	pointers := [group]reg{newReg(), newReg(), newReg(), newReg()}
	acc, y, x, tags := newVecs(group*parts), newVecs(parts), newVec(), newVecs(parts)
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
	emit("MOVD %v, %v", dim, left)
	emit("MOVD %v, %v", rows, pointers[0])
	for r := 1; r < group; r++ {
		index(pointers[r], pointers[r-1], dim, 4)
	}
	label("dim")
	load(y, values, 0)
	for r, pointer := range pointers {
		t.addScaled(acc[r*parts:][:parts], y, t.loadNext(x, pointer))
	}
	advance(classBytes, values)
	repeat("dim", left, 1)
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
		}
		store(tags, anchors, r*classBytes)
		store(y, products, r*classBytes)
	}
	advance(group*classBytes, anchors, products)
	index(rows, rows, dim, 4*group)
	repeat("group", count, group)
	emit("RET")
}

// filled returns a vector with the low 32 bits of a register in every lane.
func filled(from reg) vec {
	v := newVec()
	emit("VDUP %v, %s", from, single.whole(v))
	return v
}
