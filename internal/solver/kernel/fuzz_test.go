//go:build unix

package kernel

import (
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"testing"
	"unsafe"
)

// trial is one input to a kernel. Its values are whole numbers, so small that no sum
// rounds, so every instruction set must give exactly what the plain twin does.
type trial struct {
	fence
	rng *rand.Rand
	// size is the length of the kernel's main loop.
	size int
	// got collects what the kernel wrote.
	got []float64
}

// trials has an entry for every kernel.
var trials = []struct {
	name string
	run  func(*trial)
}{
	{"Gram32", tryGram[float32]}, {"Gram64", tryGram[float64]},
	{"Update32", tryUpdate[float32]}, {"Update64", tryUpdate[float64]},
	{"Rotate32", tryRotate[float32]}, {"Rotate64", tryRotate[float64]},
	{"ScaleRows32", tryScaleRows[float32]}, {"ScaleRows64", tryScaleRows[float64]},
	{"Multiply32", tryMultiply[float32]}, {"Multiply64", tryMultiply[float64]},
	{"AddTile32", tryAddTile[float32]}, {"AddTile64", tryAddTile[float64]},
	{"Largest", tryLargest}, {"Directions", tryDirections}, {"Maxima", tryMaxima},
}

// edges are the lengths at which some kernel's loop begins another turn, run or block.
var edges = []int{0, overread, Width, Keep, gatherAhead + overread, tileBlock, segment + overread, 2 * segment, gramRun, TileRows}

// FuzzKernels holds every kernel, in every instruction set that the processor has,
// against its plain twin. Each array ends at a guard page, and then starts at one.
func FuzzKernels(f *testing.F) {
	for _, edge := range edges {
		for size := max(edge-2, 0); size <= edge+2; size++ {
			f.Add(uint16(size), uint64(edge+size))
		}
	}
	f.Fuzz(func(t *testing.T, size uint16, seed uint64) {
		defer func() { active = available[0] }()
		for _, kernel := range trials {
			outcome := func(set instructionSet, before bool) []float64 {
				active = set
				c := &trial{fence: fence{t: t, before: before}, rng: rand.New(rand.NewPCG(seed, 1)), size: int(size) % (2 * TileRows)}
				defer c.release()
				if err := fault(func() { kernel.run(c) }); err != nil {
					t.Fatalf("%s in %s: %v", kernel.name, set.name, err)
				}
				return c.got
			}
			want := outcome(available[len(available)-1], false)
			for _, set := range available[:len(available)-1] {
				expectSame(t, kernel.name+" in "+set.name, outcome(set, false), want)
				expectSame(t, kernel.name+" in "+set.name, outcome(set, true), want)
			}
		}
	})
}

// fault returns the bad memory access, or other panic, that ends call.
func fault(call func()) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v\n%s", cause, debug.Stack())
		}
	}()
	call()
	return nil
}

func expectSame(t *testing.T, what string, got, want []float64) {
	t.Helper()
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("%s: value %d of %d is %g, and the twin's is %g", what, i, len(want), got[i], want[i])
		}
	}
}

// whole returns n guarded whole numbers. Products of the float64 ones do not fit a float32.
func whole[T Float](c *trial, n int) []T {
	most := 7
	if Size[T]() == 8 {
		most = 5000
	}
	values := make([]T, n)
	for i := range values {
		values[i] = T(c.rng.IntN(2*most+1) - most)
	}
	return guarded(&c.fence, values)
}

func record[T Float | int16 | int32 | uint32](c *trial, values []T) {
	for _, v := range values {
		c.got = append(c.got, float64(v))
	}
}

func tryGram[T Float](c *trial) {
	sum := whole[float64](c, Width*Width)
	Gram((*Block[float64])(sum), whole[T](c, c.size*Width), whole[T](c, c.size*Width))
	record(c, sum)
}

func tryUpdate[T Float](c *trial) {
	dst, v, coef := whole[T](c, c.size*Width), whole[T](c, c.size*Width), (*Block[T])(whole[T](c, Width*Width))
	Update(dst, v, coef)
	record(c, dst)
	Transform(dst, v, coef)
	record(c, dst)
	Transform(v, v, coef)
	record(c, v)
}

func tryRotate[T Float](c *trial) {
	lo, panels := c.rng.IntN(3), make([][]T, c.rng.IntN(6))
	coef := make([]Block[T], len(panels))
	for p := range panels {
		panels[p] = whole[T](c, (lo+c.size)*Width)
		if c.rng.IntN(4) > 0 {
			coef[p] = Block[T](whole[T](c, Width*Width))
		}
	}
	dst := whole[T](c, c.size*Width)
	Rotate(dst, panels, lo, coef)
	record(c, dst)
}

func tryScaleRows[T Float](c *trial) {
	dst, v, scale := whole[T](c, c.size*Width), whole[T](c, c.size*Width), whole[T](c, c.size)
	ScaleRows(dst, v, scale)
	ScaleRows(v, v, scale)
	record(c, dst)
	record(c, v)
}

// pattern returns rows of which one has size entries. The last is as long as the assembly
// may read ahead, give or take one, so that the one before it is a close call.
func pattern[T Float](c *trial, cols int, scattered bool) *Sparse[T] {
	lengths := make([]int, 1+c.rng.IntN(12))
	for i := range lengths {
		lengths[i] = c.rng.IntN(3 * overread)
	}
	lengths[c.rng.IntN(len(lengths))] = c.size
	slack := overread
	if scattered {
		slack += gatherAhead
	}
	offsets, columns := []int64{0}, []uint32{}
	for _, length := range append(lengths, slack-1+c.rng.IntN(3)) {
		for range length {
			columns = append(columns, uint32(c.rng.IntN(cols)))
		}
		offsets = append(offsets, int64(len(columns)))
	}
	return &Sparse[T]{Offsets: guarded(&c.fence, offsets), Columns: guarded(&c.fence, columns), Scattered: scattered}
}

func tryMultiply[T Float](c *trial) {
	cols := 1 + c.rng.IntN(20)
	x := whole[T](c, cols*Width)
	for variant := range 4 {
		m := pattern[T](c, cols, variant&1 != 0)
		if variant&2 != 0 {
			m.Values = whole[T](c, len(m.Columns))
		}
		lo, hi := c.rng.IntN(2), len(m.Offsets)-1-c.rng.IntN(2)
		if c.rng.IntN(2) == 0 {
			m.Scale = whole[T](c, hi)
		}
		r, dst := Recurrence[T]{A: 3, B: -2, C: 0.5}, whole[T](c, (hi-lo)*Width)
		m.Multiply(dst, x, r, lo, hi)
		record(c, dst)
		r.Self, r.Prev = whole[T](c, hi*Width), whole[T](c, hi*Width)
		m.Multiply(dst, x, r, lo, hi)
		record(c, dst)
		m.Multiply(Rows(r.Prev, lo, hi), x, r, lo, hi)
		record(c, r.Prev)
	}
}

func tryAddTile[T Float](c *trial) {
	rows, cols := []int{1, 9, TileRows}[c.rng.IntN(3)], 1+c.rng.IntN(20)
	entries := make([]uint32, c.size+TilePadding)
	for k := range c.size {
		entries[k] = TileEntry(uint32(k*rows/c.size), uint32(c.rng.IntN(cols)))
	}
	entries = guarded(&c.fence, entries)[:c.size]
	dst, x := whole[T](c, rows*Width), whole[T](c, cols*Width)
	AddTile(dst, x, entries, nil)
	record(c, dst)
	AddTile(dst, x, entries, whole[T](c, c.size))
	record(c, dst)
}

func tryLargest(c *trial) {
	dim := 1 + c.rng.IntN(24)
	anchors := NewAnchors(whole[float32](c, max(c.size, 1)*dim), dim)
	anchors.values = guarded(&c.fence, anchors.values)
	flat := guarded(&c.fence, make([]int32, Keep*Lanes))
	anchors.Largest((*Keys)(unsafe.Pointer(&flat[0])), whole[float32](c, dim*Lanes))
	record(c, flat)
}

// shorts returns n guarded numbers, of which vectors of 32 are no longer than a direction.
func shorts(c *trial, n int) []int16 {
	const most = unit / 6
	values := make([]int16, n)
	for i := range values {
		values[i] = int16(c.rng.IntN(2*most+1) - most)
	}
	return guarded(&c.fence, values)
}

func tryDirections(c *trial) {
	dim, count := 1+c.size%(5*Width), 1+c.rng.IntN(12)
	stride, dstStride := dim+c.rng.IntN(3), DirectionStride(dim)+c.rng.IntN(3)
	w := NewWeights(whole[float32](c, dim))
	w.values = guarded(&c.fence, w.values)
	dst, lengths := shorts(c, (count-1)*dstStride+len(w.values)), whole[float32](c, count)
	w.Directions(dst, dstStride, lengths, whole[float32](c, (count-1)*stride+dim), stride)
	record(c, dst)
	record(c, lengths)
}

func tryMaxima(c *trial) {
	dim, size, rows := 1+c.rng.IntN(32), 1+c.size/Classes, MaximaRows*c.rng.IntN(4)
	classed := classedOf(shorts(c, size*Classes*DirectionStride(dim)), dim)
	classed.values = guarded(&c.fence, classed.values)
	anchors, cosines := guarded(&c.fence, make([]uint32, rows*Classes)), whole[float32](c, rows*Classes)
	classed.Maxima(anchors, cosines, shorts(c, rows*DirectionStride(dim)))
	record(c, anchors)
	record(c, cosines)
}
