//go:build unix

package kernel

import (
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"testing"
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
	{"Grams32", tryGrams[float32]}, {"Grams64", tryGrams[float64]},
	{"Rotation32", tryRotation[float32]}, {"Rotation64", tryRotation[float64]},
	{"Convert", tryConvert}, {"Pack", tryPack}, {"DenseHalf", tryDenseHalf}, {"MultiplyHalf", tryMultiplyHalf},
	{"Largest", tryLargest}, {"Directions", tryDirections}, {"Maxima", tryMaxima},
}

// edges are the lengths at which some kernel's loop begins another turn, run or block.
var edges = []int{0, overread, Width, Keep, gatherAhead + overread, tileBlock, segment + overread, window, gramRun, TileRows}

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
