package kernel

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestSeveralPanelsAtOnce(t *testing.T) { onEach(t, testSeveral[float32], testSeveral[float64]) }

func testSeveral[T Float](t *testing.T, rng *rand.Rand) {
	for range 60 {
		rows := []int{1, 7, 8, 9, 64, 127, 513}[rng.IntN(7)]
		in, out := make([][]T, 1+rng.IntN(7)), make([][]T, 1+rng.IntN(7))
		for p := range in {
			in[p] = random[T](rng, rows*Width)
		}
		c := make([][]Block[T], len(out))
		for q := range c {
			out[q], c[q] = random[T](rng, rows*Width), make([]Block[T], len(in))
			for p := range in {
				if rng.IntN(2) == 0 {
					c[q][p] = Block[T](random[T](rng, Width*Width))
				}
			}
		}
		NewRotation(c).Apply(out, in)
		sums := make([]float64, len(out)*Width*Width)
		Grams(sums, in[0], out)
		Grams(sums, in[0], out)
		for q := range out {
			var part, gram mat.Dense
			want := mat.NewDense(rows, Width, nil)
			for p := range in {
				part.Mul(dense(in[p]), dense(c[q][p][:]))
				want.Add(want, &part)
			}
			expect[T](t, "Rotation", dense(out[q]), want)
			gram.Mul(dense(in[0]).T(), dense(out[q]))
			gram.Scale(2, &gram)
			expect[T](t, "Grams", dense(sums[q*Width*Width:][:Width*Width]), &gram)
		}
	}
}

func TestConvert(t *testing.T) {
	onEach(t, func(t *testing.T, rng *rand.Rand) {
		for _, rows := range []int{0, 1, 2, 33} {
			v := random[float64](rng, rows*Width)
			single, back, same := make([]float32, len(v)), make([]float64, len(v)), make([]float64, len(v))
			Convert(single, v)
			Convert(back, single)
			Convert(same, v)
			for i, x := range v {
				if back[i] != float64(float32(x)) || same[i] != x {
					t.Fatalf("%v became %v and %v", x, back[i], same[i])
				}
			}
		}
	})
}

func BenchmarkRotation(b *testing.B) {
	const rows, turns = 64, 1 << 10
	panels, c := bigPanels(b, 1), make([][]Block[float32], 6)
	in, out := make([][]float32, 8), make([][]float32, len(c))
	for p := range in {
		in[p] = Rows(panels[0], p*rows, (p+1)*rows)
	}
	for q := range c {
		out[q] = Rows(panels[0], (len(in)+q)*rows, (len(in)+q+1)*rows)
		for range in {
			c[q] = append(c[q], Block[float32]{1})
		}
	}
	compare(b, "GFLOP/s", arithmetic, 2*turns*rows*len(in)*len(out)*Width*Width, func() {
		r := NewRotation(c)
		for range turns {
			r.Apply(out, in)
		}
	})
}
