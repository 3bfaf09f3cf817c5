package main

import (
	"fmt"
	"math/bits"
)

const (
	// width is the number of values in a panel's row.
	width    = 8
	vecBytes = 16
	// streamAhead is how many bytes ahead a panel is prefetched.
	streamAhead = 2048
)

// target is an element type.
type target struct {
	size int // bytes an element
}

var single, double = target{4}, target{8}

func (t target) begin(base, params string) { begin(fmt.Sprintf("%s%dNEON", base, 8*t.size), params) }

// lanes is the number of elements in a vector.
func (t target) lanes() int { return vecBytes / t.size }

// parts is the number of vectors that a row spans.
func (t target) parts() int { return width / t.lanes() }

func (t target) rowBytes() int { return width * t.size }

func log2(n int) int { return bits.TrailingZeros(uint(n)) }

// rows returns the vectors for so many rows.
func (t target) rows(n int) [][]vec {
	rows := make([][]vec, n)
	for i := range rows {
		rows[i] = newVecs(t.parts())
	}
	return rows
}

// letter names the element type in an instruction.
func (t target) letter() string {
	if t == single {
		return "S"
	}
	return "D"
}

// whole names all the lanes of a vector.
func (t target) whole(v vec) string { return fmt.Sprintf("V%d.%s%d", v, t.letter(), t.lanes()) }

// element is one lane of a vector.
type element struct {
	v    vec
	lane int
}

// at returns element i of the values that some vectors hold.
func (t target) at(v []vec, i int) element { return element{v[i/t.lanes()], i % t.lanes()} }

// load fills vectors from the memory at base+disp.
func load(v []vec, base reg, disp int) {
	for ; len(v) > 1; v, disp = v[2:], disp+2*vecBytes {
		emit("FLDPQ %d(%v), (F%d, F%d)", disp, base, v[0], v[1])
	}
	if len(v) == 1 {
		emit("FMOVQ %d(%v), F%d", disp, base, v[0])
	}
}

// store is the reverse of load.
func store(v []vec, base reg, disp int) {
	for ; len(v) > 1; v, disp = v[2:], disp+2*vecBytes {
		emit("FSTPQ (F%d, F%d), %d(%v)", v[0], v[1], disp, base)
	}
	if len(v) == 1 {
		emit("FMOVQ F%d, %d(%v)", v[0], disp, base)
	}
}

// loadNext loads one element into the first lane of v, and steps base past it.
func (t target) loadNext(v vec, base reg) element {
	emit("FMOV%s.P %d(%v), F%d", t.letter(), t.size, base, v)
	return element{v, 0}
}

func prefetch(base reg, disp int) { emit("PRFM %d(%v), PLDL1KEEP", disp, base) }

// index sets dst to base + i·stride, where stride is a power of two.
func index(dst, base, i reg, stride int) { emit("ADD %v<<%d, %v, %v", i, log2(stride), base, dst) }

func advance(bytes int, pointers ...reg) {
	for _, p := range pointers {
		emit("ADD $%d, %v", bytes, p)
	}
}

func zero(rows ...[]vec) {
	for _, row := range rows {
		for _, v := range row {
			emit("VMOVI $0, V%d.B16", v)
		}
	}
}

// Go's assembler lacks most vector arithmetic, so the functions below encode it as in the
// Arm Architecture Reference Manual, section C7.2, and name it in a comment. In the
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
func (t target) add(dst, a []vec) {
	for p := range dst {
		t.threeSame("VFADD", 0x4e20d400, dst[p], dst[p], a[p])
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

// widen converts the four float32 values of a to float64, in two vectors.
func widen(dst []vec, a vec) {
	emit("WORD $0x%08x // VFCVTL V%d.S2, V%d.D2", 0x0e617800|uint32(a)<<5|uint32(dst[0]), a, dst[0])
	emit("WORD $0x%08x // VFCVTL2 V%d.S4, V%d.D2", 0x4e617800|uint32(a)<<5|uint32(dst[1]), a, dst[1])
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
