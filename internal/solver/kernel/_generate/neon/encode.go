package main

// Go's assembler lacks most vector arithmetic, so the functions below encode it as a
// word, and name it in a comment, which `go tool objdump` can confirm. In the
// floating-point instructions, bit 22 selects float64.

// threeSame emits dst = a op b, lane by lane.
func (t target) threeSame(name string, opcode uint32, dst, a, b vec) {
	code := opcode | uint32(t.size/8)<<22 | uint32(b)<<16 | uint32(a)<<5 | uint32(dst)
	emit("WORD $0x%08x // %s %s, %s, %s", code, name, t.whole(b), t.whole(a), t.whole(dst))
}

// byElement emits an operation of each vector of a row with one element.
func (t target) byElement(name string, opcode uint32, dst, a []vec, e element) {
	// The lane is in bits 11 and 21, or for float64 in bit 11 alone.
	lane := uint32(e.lane * t.size / 4)
	opcode |= uint32(t.size/8)<<22 | lane&1<<21 | uint32(e.v)<<16 | lane>>1<<11
	for p := range dst {
		code := opcode | uint32(a[p])<<5 | uint32(dst[p])
		emit("WORD $0x%08x // %s V%d.%s[%d], %s, %s", code, name, e.v, t.letter(), e.lane, t.whole(a[p]), t.whole(dst[p]))
	}
}

// add emits dst += a.
func (t target) add(dst, a []vec) { t.sum(dst, dst, a) }

// sum emits dst = a + b.
func (t target) sum(dst, a, b []vec) {
	for p := range dst {
		t.threeSame("VFADD", 0x4e20d400, dst[p], a[p], b[p])
	}
}

// difference emits dst = a − b.
func (t target) difference(dst, a, b []vec) {
	for p := range dst {
		t.threeSame("VFSUB", 0x4ea0d400, dst[p], a[p], b[p])
	}
}

// divide emits dst /= a, lane by lane.
func (t target) divide(dst []vec, a vec) {
	for _, v := range dst {
		t.threeSame("VFDIV", 0x6e20fc00, v, v, a)
	}
}

// mul emits dst *= a, lane by lane.
func (t target) mul(dst, a []vec) {
	for p := range dst {
		t.threeSame("VFMUL", 0x6e20dc00, dst[p], dst[p], a[p])
	}
}

// scale emits dst = a·e.
func (t target) scale(dst, a []vec, e element) { t.byElement("VFMUL", 0x4f809000, dst, a, e) }

// addScaled emits dst += a·e.
func (t target) addScaled(dst, a []vec, e element) { t.byElement("VFMLA", 0x4f801000, dst, a, e) }

// greater and lesser compare lanes as int32.
func greater(dst, a, b vec) { single.threeSame("VSMAX", 0x4ea06400, dst, a, b) }
func lesser(dst, a, b vec)  { single.threeSame("VSMIN", 0x4ea06c00, dst, a, b) }

// widening is a conversion between floats and those twice as wide.
type widening struct {
	size             uint32
	low, whole, wide string
}

var fromHalf, fromSingle = widening{0, "H4", "H8", "S4"}, widening{1 << 22, "S2", "S4", "D2"}

// widen converts a into the first two vectors of dst, of which it may be the second.
func widen(w widening, dst []vec, a vec) {
	code := 0x0e217800 | w.size | uint32(a)<<5
	emit("WORD $0x%08x // VFCVTL V%d.%s, V%d.%s", code|uint32(dst[0]), a, w.low, dst[0], w.wide)
	emit("WORD $0x%08x // VFCVTL2 V%d.%s, V%d.%s", code|1<<30|uint32(dst[1]), a, w.whole, dst[1], w.wide)
}

// narrow is the reverse of widen, and rounds to nearest. dst may be the first vector of a.
func narrow(w widening, dst vec, a []vec) {
	code := 0x0e216800 | w.size | uint32(dst)
	emit("WORD $0x%08x // VFCVTN V%d.%s, V%d.%s", code|uint32(a[0])<<5, a[0], w.wide, dst, w.low)
	emit("WORD $0x%08x // VFCVTN2 V%d.%s, V%d.%s", code|1<<30|uint32(a[1])<<5, a[1], w.wide, dst, w.whole)
}

// addPairs emits the sums of neighbouring float32 lanes, first of a and then of b.
func addPairs(dst, a, b vec) { single.threeSame("VFADDP", 0x6e20d400, dst, a, b) }

// truncate converts float32 lanes to int32.
func truncate(v vec) {
	emit("WORD $0x%08x // VFCVTZS V%d.S4, V%[2]d.S4", 0x4ea1b800|uint32(v)<<5|uint32(v), v)
}

// fromFixed converts int32 lanes, with so many bits after the point, to float32.
func fromFixed(v vec, bits uint32) {
	emit("WORD $0x%08x // VSCVTF $%d, V%d.S4, V%[3]d.S4", 0x4f00e400|(64-bits)<<16|uint32(v)<<5|uint32(v), bits, v)
}

// addScaledInt16 emits dst += a·e, where a and e are int16 and the two vectors of dst int32.
// e is in lane 0 or 1 of a register below V16.
func addScaledInt16(dst []vec, a vec, e element) {
	code := 0x0f402000 | uint32(e.lane)<<20 | uint32(e.v)<<16 | uint32(a)<<5
	emit("WORD $0x%08x // VSMLAL V%d.H[%d], V%d.H4, V%d.S4", code|uint32(dst[0]), e.v, e.lane, a, dst[0])
	emit("WORD $0x%08x // VSMLAL2 V%d.H[%d], V%d.H8, V%d.S4", code|1<<30|uint32(dst[1]), e.v, e.lane, a, dst[1])
}
