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
