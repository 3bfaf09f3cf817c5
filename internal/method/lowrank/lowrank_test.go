package lowrank

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// blobs returns noisy, arbitrarily rotated indicator vectors of groups of given sizes.
func blobs(sizes ...int) (*Embedding, []int32) {
	rng, k := rand.New(rand.NewPCG(1, 1)), len(sizes)
	var qr mat.QR
	var rotation mat.Dense
	random := mat.NewDense(k, k, nil)
	random.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, random)
	qr.Factorize(random)
	qr.QTo(&rotation)
	e := &Embedding{Stride: k, Weights: slices.Repeat([]float32{1}, k)}
	var labels []int32
	for c, size := range sizes {
		for range size {
			labels = append(labels, int32(c))
			for _, v := range rotation.RawRowView(c) {
				e.Vectors = append(e.Vectors, float32((v+0.08*rng.NormFloat64())/math.Sqrt(float64(size))))
			}
		}
	}
	e.Span = comm.Whole(len(labels), 0)
	return e, labels
}

func TestATinyGroupAmongHugeOnesIsFound(t *testing.T) {
	e, want := blobs(40_000, 30, 25_000, 9000)
	z := Threshold(e, 4, 1)
	defer z.Release()
	f, err := z.Decompose(t.Context(), 4, 1)
	if err != nil {
		t.Fatal(err)
	}
	f.Rotate()
	if got := f.Assign(); metrics.AMI(got, want) < 0.9999 || got[40_000] == got[0] {
		t.Errorf("AMI is %g", metrics.AMI(got, want))
	}
}

func TestSingularValuesAgainstGonum(t *testing.T) {
	e, _ := blobs(900, 500, 300)
	z := Threshold(e, 3, 1)
	defer z.Release()
	dense := mat.NewDense(e.Rows, z.anchors, nil)
	for i := range e.Rows {
		columns, values := z.row(i)
		for k, a := range columns {
			dense.Set(i, int(a), float64(values[k]))
		}
	}
	sums := make([]float64, z.anchors)
	for a := range sums {
		sums[a] = mat.Sum(dense.ColView(a))
	}
	dense.Apply(func(_, a int, v float64) float64 { return v / math.Sqrt(max(sums[a], 1e-30)) }, dense)
	var svd mat.SVD
	f, err := z.Decompose(t.Context(), 5, 1)
	if err != nil || !svd.Factorize(dense, mat.SVDNone) {
		t.Fatal(err)
	}
	for j, want := range svd.Values(nil)[:5] {
		if math.Abs(f.Values[j]/want/want-1) > 2e-3 {
			t.Errorf("value %d is %g, want %g", j, f.Values[j], want*want)
		}
	}
}
