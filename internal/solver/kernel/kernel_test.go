package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// onEach runs a test on every instruction set, the Go twins among them.
func onEach(t *testing.T, tests ...func(*testing.T, *rand.Rand)) {
	defer func() { active = available[0] }()
	for _, active = range available {
		for _, test := range tests {
			t.Run(active.name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
		}
	}
}

func random[T Float](rng *rand.Rand, n int) []T {
	v := make([]T, n)
	for i := range v {
		v[i] = T(2*rng.Float64() - 1)
	}
	return v
}

func dense[T Float](panel []T) *mat.Dense {
	d := mat.NewDense(len(panel)/Width, Width, nil)
	for i, v := range panel {
		d.Set(i/Width, i%Width, float64(v))
	}
	return d
}

func expect[T Float](t *testing.T, what string, got, want mat.Matrix) {
	t.Helper()
	tol := 1e-12
	if Size[T]() == 4 {
		tol = 1e-4
	}
	if !mat.EqualApprox(got, want, tol) {
		t.Fatalf("%s differs from gonum's", what)
	}
}

func TestDenseKernels(t *testing.T) { onEach(t, testDense[float32], testDense[float64]) }

func testDense[T Float](t *testing.T, rng *rand.Rand) {
	for _, rows := range []int{1, 2, 3, 17, 512, 513, 1300} {
		v, w := random[T](rng, rows*Width), random[T](rng, rows*Width)
		c := []Block[T]{Block[T](random[T](rng, Width*Width)), {}, Block[T](random[T](rng, Width*Width))}
		var gram, vc, wc, want mat.Dense
		gram.Mul(dense(v).T(), dense(w))
		gram.Scale(2, &gram)
		var sum Block[float64]
		Gram(&sum, v, w)
		Gram(&sum, v, w)
		expect[T](t, "Gram", dense(sum[:]), &gram)

		vc.Mul(dense(v), dense(c[0][:]))
		got := slices.Clone(v)
		Transform(got, got, &c[0])
		expect[T](t, "Transform", dense(got), &vc)

		copy(got, w)
		Update(got, v, &c[0])
		want.Add(&vc, dense(w))
		expect[T](t, "Update", dense(got), &want)

		Rotate(got, [][]T{v, v, w}, 0, c)
		wc.Mul(dense(w), dense(c[2][:]))
		want.Add(&vc, &wc)
		expect[T](t, "Rotate", dense(got), &want)

		scale := random[T](rng, rows)
		ScaleRows(got, v, scale)
		want.Apply(func(i, _ int, x float64) float64 { return x * float64(scale[i]) }, dense(v))
		expect[T](t, "ScaleRows", dense(got), &want)
	}
}

func TestMultiply(t *testing.T) { onEach(t, testMultiply[float32], testMultiply[float64]) }

func testMultiply[T Float](t *testing.T, rng *rand.Rand) {
	const cols = 90
	for trial := range 64 {
		rows := 1 + rng.IntN(60)
		m := Sparse[T]{Offsets: []int64{0}, Scattered: trial&1 != 0}
		for range rows {
			for range rng.IntN([]int{1, 6, 14, 400}[rng.IntN(4)]) {
				m.Columns = append(m.Columns, rng.Uint32N(cols))
			}
			m.Offsets = append(m.Offsets, int64(len(m.Columns)))
		}
		if trial&2 != 0 {
			m.Values = random[T](rng, len(m.Columns))
		}
		if trial&4 != 0 {
			m.Scale = random[T](rng, rows)
		}
		r := Recurrence[T]{A: 0.75, B: -2, C: 0.5}
		if trial&8 != 0 {
			r.Self, r.Prev = random[T](rng, rows*Width), random[T](rng, rows*Width)
		}
		x := random[T](rng, cols*Width)
		var want mat.Dense
		want.Mul(m.dense(cols), dense(x))
		want.Apply(func(i, j int, v float64) float64 {
			if r.Self == nil {
				return r.A * v
			}
			return r.A*v + r.B*float64(r.Self[i*Width+j]) + r.C*float64(r.Prev[i*Width+j])
		}, &want)
		got, cut := make([]T, rows*Width), rng.IntN(rows)
		m.Multiply(got, x, r, 0, cut)
		m.Multiply(got[cut*Width:], x, r, cut, rows)
		expect[T](t, "Multiply", dense(got), &want)

		entries := make([]uint32, len(m.Columns), len(m.Columns)+TilePadding)
		for i := range rows {
			for k := m.Offsets[i]; k < m.Offsets[i+1]; k++ {
				entries[k] = TileEntry(uint32(i), m.Columns[k])
			}
		}
		m.Scale = nil
		want.Mul(m.dense(cols), dense(x))
		want.Add(&want, dense(got))
		AddTile(got, x, entries, m.Values)
		expect[T](t, "AddTile", dense(got), &want)
	}
}

func (m *Sparse[T]) dense(cols int) *mat.Dense {
	d := mat.NewDense(len(m.Offsets)-1, cols, nil)
	for i := range len(m.Offsets) - 1 {
		for k := m.Offsets[i]; k < m.Offsets[i+1]; k++ {
			v := 1.0
			if m.Values != nil {
				v = float64(m.Values[k])
			}
			if m.Scale != nil {
				v *= float64(m.Scale[i])
			}
			d.Set(i, int(m.Columns[k]), d.At(i, int(m.Columns[k]))+v)
		}
	}
	return d
}

func TestLargest(t *testing.T) {
	onEach(t, func(t *testing.T, rng *rand.Rand) {
		for _, count := range []int{1, 8, 21, 300} {
			dim := 1 + rng.IntN(24)
			vectors, tile := random[float32](rng, count*dim), random[float32](rng, dim*Lanes)
			anchors := NewAnchors(vectors, dim)
			var keys Keys
			anchors.Largest(&keys, tile)
			for l := range Lanes {
				products := make([]float64, count+Keep)
				for k, v := range vectors {
					products[k/dim] += float64(v) * float64(tile[k%dim*Lanes+l])
				}
				sorted := slices.Sorted(slices.Values(products))
				for rank := range Keep {
					anchor, got := anchors.Split(keys[rank][l])
					want := sorted[len(sorted)-1-rank]
					if int(anchor) >= count || math.Abs(float64(got)-want) > 1e-3 || got > 0 && math.Abs(products[anchor]-want) > 1e-3 {
						t.Fatalf("%d anchors, rank %d: anchor %d with %g, want %g", count, rank, anchor, got, want)
					}
				}
			}
		}
	})
}
