package kernel

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ssbig/ssbig/internal/system/pages"
)

// Each benchmark runs on one thread and reports its rate beside the limit that
// bounds it, measured in the same run.

const (
	benchRows = 1 << 20
	// benchPanels of float32 make 256 MB, more than a cache holds.
	benchPanels = 8
)

// rateOf returns the best rate, in billions a second, of a call that does so much.
func rateOf(amount int, call func()) (best float64) {
	for range 5 {
		began := time.Now()
		call()
		best = max(best, float64(amount)/float64(time.Since(began).Nanoseconds()))
	}
	return best
}

func compare(b *testing.B, unit string, limit func() float64, amount int, call func()) {
	if available[0].peak == nil {
		b.Skip("the limits are measured in assembly")
	}
	defer func() { active = available[0] }()
	for _, active = range available {
		b.Run(active.name, func(b *testing.B) {
			var rate, bound float64
			for b.Loop() {
				rate, bound = max(rate, rateOf(amount, call)), max(bound, limit())
			}
			b.ReportMetric(rate, unit)
			b.ReportMetric(bound, "limit-"+unit)
		})
	}
}

func bigPanels(b *testing.B, count int) [][]float32 {
	var pool pages.Pool
	b.Cleanup(pool.Release)
	panels := make([][]float32, count)
	for p := range panels {
		panels[p] = pages.Get[float32](&pool, benchRows*Width)
		for i := range panels[p] {
			panels[p][i] = float32(i%7) / 8
		}
	}
	return panels
}

const panelBytes = benchRows * Width * 4

// roofline is the limit on a pass of overBasis that moves so many bytes: the rate at
// which the panels can be read, or that which arithmetic allows if it is lower.
func roofline(panels [][]float32, bytes int) func() float64 {
	operations := 2 * (len(panels) - 1) * benchRows * Width * Width
	return func() float64 {
		return min(arithmetic()*float64(bytes)/float64(operations), rateOf(len(panels)*panelBytes, func() {
			for _, p := range panels {
				available[0].stream(address(p), panelBytes/64)
			}
		}))
	}
}

// arithmetic is the float32 multiply-add peak of the instruction set in use, or for
// plain Go, which the compiler does not vectorise, of one lane.
func arithmetic() float64 {
	const turns = 1 << 22
	if active.peak == nil {
		return rateOf(turns*12*2, func() { available[len(available)-2].peak(turns) })
	}
	return rateOf(turns*12*2*active.lanes, func() { active.peak(turns) })
}

// overBasis calls fn on every panel, a chunk of rows at a time, as the solver does.
func overBasis(panels [][]float32, fn func(v, w []float32)) func() {
	return func() {
		for lo := 0; lo < benchRows; lo += 1024 {
			for _, p := range panels[1:] {
				fn(Rows(p, lo, lo+1024), Rows(panels[0], lo, lo+1024))
			}
		}
	}
}

func BenchmarkGram(b *testing.B) {
	panels, sum := bigPanels(b, benchPanels), new(Block[float64])
	const bytes = benchPanels * panelBytes
	compare(b, "GB/s", roofline(panels, bytes), bytes, overBasis(panels, func(v, w []float32) { Gram(sum, v, w) }))
}

func BenchmarkUpdate(b *testing.B) {
	panels, c := bigPanels(b, benchPanels), &Block[float32]{1e-3}
	// One panel is written back as well as read.
	const bytes = (benchPanels + 1) * panelBytes
	compare(b, "GB/s", roofline(panels, bytes), bytes, overBasis(panels, func(v, w []float32) { Update(w, v, c) }))
}

func BenchmarkRotate(b *testing.B) {
	const run, outputs, rows = 128, 8, benchRows / 8
	panels, out := bigPanels(b, benchPanels), pages.Get[float32](new(pages.Pool), run*Width)
	c := make([]Block[float32], benchPanels)
	for p := range c {
		c[p][p] = 1
	}
	compare(b, "GFLOP/s", arithmetic, 2*rows*benchPanels*outputs*Width*Width, func() {
		for lo := 0; lo < rows; lo += run {
			for range outputs {
				Rotate(out, panels, lo, c)
			}
		}
	})
}

// BenchmarkMultiply counts entries of a matrix with 20 random columns a row.
func BenchmarkMultiply(b *testing.B) {
	panels, rng := bigPanels(b, 2), rand.New(rand.NewPCG(1, 1))
	m := Sparse[float32]{Offsets: make([]int64, benchRows+1), Scattered: true}
	for i := range benchRows {
		for range 1 + rng.IntN(39) {
			m.Columns = append(m.Columns, rng.Uint32N(benchRows))
		}
		m.Offsets[i+1] = int64(len(m.Columns))
	}
	compare(b, "Gline/s", randomLines(panels[0], m.Columns), len(m.Columns), func() { m.Multiply(panels[1], panels[0], Recurrence[float32]{A: 1}, 0, benchRows) })
}

// BenchmarkTile is BenchmarkMultiply for one of four bands of its columns.
func BenchmarkTile(b *testing.B) {
	panels, rng := bigPanels(b, 2), rand.New(rand.NewPCG(1, 1))
	var entries, columns []uint32
	starts := []int{0}
	for i := range uint32(benchRows) {
		for range rng.IntN(11) {
			columns = append(columns, rng.Uint32N(benchRows/4))
			entries = append(entries, TileEntry(i%TileRows, columns[len(columns)-1]))
		}
		if (i+1)%TileRows == 0 {
			starts = append(starts, len(entries))
		}
	}
	entries = append(entries, make([]uint32, TilePadding)...)
	compare(b, "Gline/s", randomLines(panels[0], columns), len(columns), func() {
		for t := range len(starts) - 1 {
			AddTile(panels[1][t*TileRows*Width:], panels[0], entries[starts[t]:starts[t+1]], nil)
		}
	})
}

// randomLines is the rate of a loop that only touches the rows that columns names.
func randomLines(x []float32, columns []uint32) func() float64 {
	return func() float64 {
		return rateOf(len(columns), func() { available[0].touch(address(x), &columns[0], len(columns)-gatherAhead) })
	}
}

// BenchmarkLargest counts a multiply-add, or a minimum with a maximum, as two
// operations.
func BenchmarkLargest(b *testing.B) {
	const dim, count, tiles = 20, 480, 1000
	rng := rand.New(rand.NewPCG(1, 1))
	anchors, tile, keys := NewAnchors(random[float32](rng, dim*count), dim), random[float32](rng, dim*Lanes), new(Keys)
	compare(b, "GFLOP/s", arithmetic, 2*tiles*Lanes*count*(dim+Keep), func() {
		for range tiles {
			anchors.Largest(keys, tile)
		}
	})
}

// BenchmarkMaxima sets its 16-bit arithmetic beside the limit for float32, which it may pass.
func BenchmarkMaxima(b *testing.B) {
	const dim, size, count, runs = 20, 30, 128, 100
	rng := rand.New(rand.NewPCG(1, 1))
	weights := random[float32](rng, dim)
	classed := classedOf(directionsOf(random[float32](rng, size*Classes*dim), weights), dim)
	rows := directionsOf(random[float32](rng, count*dim), weights)
	anchors, cosines := make([]uint32, count*Classes), make([]float32, count*Classes)
	compare(b, "GFLOP/s", arithmetic, 2*runs*count*classed.Count()*dim, func() {
		for range runs {
			classed.Maxima(anchors, cosines, rows)
		}
	})
}
