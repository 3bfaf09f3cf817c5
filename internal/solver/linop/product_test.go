package linop

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ssbig/ssbig/internal/solver/kernel"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/system/pages"
)

func noise[T kernel.Float](rng *rand.Rand, n int) []T {
	v := make([]T, n)
	for i := range v {
		v[i] = T(rng.Float64() - 0.5)
	}
	return v
}

func TestProductsAgainstTheDefinition(t *testing.T) {
	defer func(width int) { narrowBand = width }(narrowBand)
	narrowBand = 1 << 13
	for variant := range 8 {
		testProduct[float32](t, variant, 1e-5)
		testProduct[float64](t, variant, 1e-13)
	}
}

func testProduct[T kernel.Float](t *testing.T, variant int, tol float64) {
	const n = 40_001
	rng := rand.New(rand.NewPCG(uint64(variant), 1))
	m := &Matrix{Span: comm.Whole(n, 3), Offsets: make([]int64, n+1)}
	for i := range n {
		for range rng.IntN(12) + 600*(i%2000/1999) {
			m.Columns = append(m.Columns, rng.Uint32N(n))
		}
		m.Offsets[i+1] = int64(len(m.Columns))
	}
	x, prev := noise[T](rng, n*width), noise[T](rng, n*width)
	r := kernel.Recurrence[T]{A: 0.5}
	if variant&1 != 0 {
		m.Values = noise[float64](rng, len(m.Columns))
	}
	if variant&2 != 0 {
		m.Scale, m.Null = noise[float64](rng, n), make([]float64, n)
		m.Null[3], m.Null[n-1] = 0.5, -2
	}
	if variant&4 != 0 {
		r.B, r.C, r.Self = 2, -1, x
	}
	want := definition(m, x, prev, r)
	var pool pages.Pool
	defer pool.Release()
	tiles := NewTiles(m, &pool)
	if tiles == nil {
		t.Fatal("the matrix is not tiled")
	}
	for _, tiles := range []*Tiles{nil, tiles} {
		got := append([]T(nil), prev...)
		if r.Self != nil {
			r.Prev = got
		}
		NewProduct[T](m, tiles, &pool).Apply(got, x, r, 0, nil)
		for k, v := range got {
			if !(math.Abs(float64(v)-want[k]) <= tol) {
				t.Fatalf("variant %d, tiled %t: element %d is %g, want %g", variant, tiles != nil, k, v, want[k])
			}
		}
	}
}

func definition[T kernel.Float](m *Matrix, x, prev []T, r kernel.Recurrence[T]) []float64 {
	at := func(v []float64, i int, otherwise float64) float64 {
		if v == nil {
			return otherwise
		}
		return v[i]
	}
	out := make([]float64, len(x))
	for j := range width {
		null := 0.0
		for i, d := range m.Null {
			null += d * float64(x[i*width+j])
		}
		for i := range m.Rows {
			sum := -at(m.Null, i, 0) * null
			for k := int(m.Offsets[i]); k < int(m.Offsets[i+1]); k++ {
				c := int(m.Columns[k])
				sum += at(m.Scale, i, 1) * at(m.Values, k, 1) * at(m.Scale, c, 1) * float64(x[c*width+j])
			}
			out[i*width+j] = r.A*sum + r.B*float64(x[i*width+j]) + r.C*float64(prev[i*width+j])
		}
	}
	return out
}
