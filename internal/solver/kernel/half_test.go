package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// valueOf decodes a finite Half by the standard's formula.
func valueOf(h Half) float64 {
	exponent, fraction := int(h>>10&31), float64(h&1023)
	v := math.Ldexp(fraction, -24)
	if exponent > 0 {
		v = math.Ldexp(1024+fraction, exponent-25)
	}
	return v * float64(1-2*int(h>>15))
}

func randomHalves(rng *rand.Rand, n int) (halves []Half, values []float32) {
	for _, v := range random[float32](rng, n) {
		halves = append(halves, ToHalf(v))
		values = append(values, float32(valueOf(ToHalf(v))))
	}
	return halves, values
}

func TestHalvesRoundToNearestEven(t *testing.T) {
	onEach(t, func(t *testing.T, _ *rand.Rand) {
		for h := range Half(halfInfinity) {
			v, next := float32(valueOf(h)), float32(valueOf(h+1))
			tie := (v + next) / 2
			in := []float32{v, -v, tie, -tie, math.Nextafter32(tie, 0), math.Nextafter32(tie, next), 1e9, -1e-9}
			want := []Half{h, h | 1<<15, h + h&1, h + h&1 | 1<<15, h, h + 1, halfInfinity, 1 << 15}
			got := make([]Half, Width)
			Pack(got, in, Width, nil)
			if !slices.Equal(got, want) {
				t.Fatalf("%v became %x, want %x", in, got, want)
			}
			Unpack(in, got, Width, nil)
			if in[0] != v || in[1] != -v || !math.IsInf(float64(in[6]), 1) {
				t.Fatalf("%x became %v", got, in)
			}
		}
	})
}

func TestDenseHalfKernels(t *testing.T) {
	onEach(t, func(t *testing.T, rng *rand.Rand) {
		for _, rows := range []int{1, 2, 65, 512, 513, 1300} {
			halves, v := randomHalves(rng, rows*Width)
			w, c := random[float32](rng, rows*Width), Block[float32](random[float32](rng, Width*Width))
			sum := Block[float64](random[float64](rng, Width*Width))
			var gram, want mat.Dense
			gram.Mul(dense(v).T(), dense(w))
			gram.Add(&gram, dense(sum[:]))
			GramHalf(&sum, halves, w)
			expect[float32](t, "GramHalf", dense(sum[:]), &gram)

			want.Mul(dense(v), dense(c[:]))
			want.Add(&want, dense(w))
			UpdateHalf(w, halves, &c)
			expect[float32](t, "UpdateHalf", dense(w), &want)

			scale, broad := make([]float32, rows), make([]Half, rows*Broad)
			for i := range scale {
				scale[i] = float32(int(1) << rng.IntN(8))
			}
			Pack(broad[Width:], v, Broad, scale)
			Unpack(w, broad[Width:], Broad, scale)
			if last := rows - 1; !slices.Equal(w, v) || valueOf(broad[last*Broad+Width]) != float64(v[last*Width]*scale[last]) {
				t.Fatal("Unpack does not undo Pack")
			}
		}
	})
}

func TestHalfProduct(t *testing.T) {
	onEach(t, func(t *testing.T, rng *rand.Rand) {
		for variant := range 32 {
			const n = 300
			m := HalfSparse{Offsets: make([]int64, n+1), Scattered: variant&1 != 0, Stride: []int{Width, Broad}[variant>>4]}
			for i := range n {
				for range []int{0, 0, 1, 3, 4, 9, window - 1, window, 2*window + 1}[rng.IntN(6+3*(i/50%2))] {
					m.Columns = append(m.Columns, rng.Uint32N(n))
				}
				m.Offsets[i+1] = int64(len(m.Columns))
			}
			if variant&2 != 0 {
				m.Values = random[float64](rng, len(m.Columns))
			}
			if variant&4 != 0 {
				m.Scale = random[float32](rng, n)
			}
			x, xs := randomHalves(rng, n*m.Stride)
			got, prev := randomHalves(rng, n*m.Stride)
			r := HalfRecurrence{A: 0.5}
			if variant&8 != 0 {
				r.B, r.C, r.Self, r.Prev = 2, -1, x, got
			}
			for lo := 0; lo < n; {
				hi := min(n, lo+rng.IntN(60))
				m.Multiply(got, x, r, lo, hi, random[float32](rng, HalfScratch))
				lo = hi
			}
			for at, h := range got {
				want := r.A*m.entry(xs, at/m.Stride, at%m.Stride) + r.B*float64(xs[at]) + r.C*float64(prev[at])
				if !(math.Abs(valueOf(h)-want) <= 0x1p-11*math.Abs(want)+1e-4) {
					t.Fatalf("variant %d: element %d is %g, want %g", variant, at, valueOf(h), want)
				}
			}
		}
	})
}

// entry returns element (i, j) of the product with x, by its definition.
func (m *HalfSparse) entry(x []float32, i, j int) (sum float64) {
	for k := m.Offsets[i]; k < m.Offsets[i+1]; k++ {
		term := float64(x[int(m.Columns[k])*m.Stride+j])
		if m.Values != nil {
			term *= m.Values[k]
		}
		sum += term
	}
	return sum * math.Pow(float64(scaleAt(m.Scale, i)), 2)
}
