package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func directionsOf(rows, weights []float32) []int16 {
	count, stride := len(rows)/len(weights), DirectionStride(len(weights))
	directions := make([]int16, count*stride)
	NewWeights(weights).Directions(directions, stride, make([]float32, count), rows, len(weights))
	return directions
}

// classedOf numbers the anchors in the order of the directions.
func classedOf(directions []int16, dim int) *Classed {
	stride := DirectionStride(dim)
	size := len(directions) / stride / Classes
	classed := NewClassed(size, dim)
	for a := range classed.Count() {
		classed.Set(a/size, a%size, directions[a*stride:])
	}
	return classed
}

func weightedCosine(x, y, weights []float32) float64 {
	var xy, xx, yy float64
	for d, w := range weights {
		a, b := float64(w)*float64(x[d]), float64(w)*float64(y[d])
		xy, xx, yy = xy+a*b, xx+a*a, yy+b*b
	}
	return xy / math.Sqrt(xx*yy)
}

func TestMaximaOfDirections(t *testing.T) {
	onEach(t, func(t *testing.T, rng *rand.Rand) {
		for _, c := range []struct{ size, dim int }{{1, 1}, {2, 3}, {19, 20}, {5, 201}} {
			const count, tol = 2 * MaximaRows, 1e-3
			vectors, rows, weights := random[float32](rng, c.size*Classes*c.dim), random[float32](rng, count*c.dim), random[float32](rng, c.dim)
			anchors, cosines := make([]uint32, count*Classes), make([]float32, count*Classes)
			classedOf(directionsOf(vectors, weights), c.dim).Maxima(anchors, cosines, directionsOf(rows, weights))
			for k, anchor := range anchors {
				var exact []float64
				for vector := range slices.Chunk(vectors, c.dim) {
					exact = append(exact, weightedCosine(vector, rows[k/Classes*c.dim:], weights))
				}
				want := max(0, slices.Max(exact[k%Classes*c.size:][:c.size]))
				if int(anchor)/c.size != k%Classes || math.Abs(float64(cosines[k])-want) > tol || want > tol && want-exact[anchor] > tol {
					t.Fatalf("%+v, element %d: anchor %d with %g, want %g", c, k, anchor, cosines[k], want)
				}
			}
		}
	})
}

func TestDirectionsOfFaintRows(t *testing.T) {
	onEach(t, func(t *testing.T, _ *rand.Rand) {
		rows := make([]float32, 3*Width)
		rows[1], rows[Width+2] = -1e-17, 1e-30
		got := directionsOf(rows, slices.Repeat([]float32{1}, Width))
		if got[1] > 1-unit || slices.Max(got) != 0 || slices.Min(got[2:]) != 0 {
			t.Errorf("the directions are %v", got)
		}
	})
}
