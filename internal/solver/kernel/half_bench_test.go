package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/ssbig/ssbig/internal/system/pages"
)

func halfPanel(b *testing.B, n int) []Half {
	var pool pages.Pool
	b.Cleanup(pool.Release)
	panel := pages.Get[Half](&pool, n)
	for i := range panel {
		panel[i] = 0x3000
	}
	return panel
}

// overHalves measures a kernel that takes one 8 × 8 block for each row of a basis.
func overHalves(b *testing.B, fn func(v []Half, w []float32)) {
	basis, w := halfPanel(b, benchPanels*benchRows*Width), pages.Get[float32](new(pages.Pool), 1024*Width)
	compare(b, "GFLOP/s", arithmetic, 2*len(basis)*Width, func() {
		for lo := 0; lo < benchRows*Width; lo += len(w) {
			for p := range benchPanels {
				fn(basis[p*benchRows*Width+lo:], w)
			}
		}
	})
}

func BenchmarkGramHalf(b *testing.B) {
	sum := new(Block[float64])
	overHalves(b, func(v []Half, w []float32) { GramHalf(sum, v, w) })
}

func BenchmarkUpdateHalf(b *testing.B) {
	c := &Block[float32]{1e-3}
	overHalves(b, func(v []Half, w []float32) { UpdateHalf(w, v, c) })
}

// BenchmarkMultiplyHalf counts entries of a matrix with 20 random columns a row,
// whose input fits the first cache, the last, or none.
func BenchmarkMultiplyHalf(b *testing.B) {
	const rows = benchRows / 4
	for _, stride := range []int{Width, Broad} {
		for _, columns := range []int{1 << 10, 1 << 18, 1 << 20, 1 << 23} {
			b.Run(fmt.Sprintf("%dx%d", columns, stride), func(b *testing.B) {
				x, dst, rng := halfPanel(b, columns*stride), halfPanel(b, rows*stride), rand.New(rand.NewPCG(1, 1))
				m := HalfSparse{Offsets: make([]int64, rows+1), Scattered: columns > 1<<10, Stride: stride}
				for i := range rows {
					for range 1 + rng.IntN(39) {
						m.Columns = append(m.Columns, rng.Uint32N(uint32(columns)))
					}
					m.Offsets[i+1] = int64(len(m.Columns))
				}
				scratch := pages.Get[float32](new(pages.Pool), HalfScratch)
				for b.Loop() {
					m.Multiply(dst, x, HalfRecurrence{A: 1}, 0, rows, scratch)
				}
				b.ReportMetric(float64(b.N*len(m.Columns))/float64(b.Elapsed().Nanoseconds()), "Gentry/s")
			})
		}
	}
}
