package lowrank

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/internal/testkit/simranks"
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

// factorsOf runs every step before the assignment.
func factorsOf(t testing.TB, e *Embedding, communities int) *Factors {
	f, err := Threshold(e, communities, 1).Decompose(t.Context(), communities, 1)
	if err != nil {
		t.Fatal(err)
	}
	f.Rotate()
	return f
}

func TestATinyGroupAmongHugeOnesIsFound(t *testing.T) {
	e, want := blobs(40_000, 30, 25_000, 9000)
	if got := factorsOf(t, e, 4).Assign(); metrics.AMI(got, want) < 0.9999 || got[40_000] == got[0] {
		t.Errorf("AMI is %g", metrics.AMI(got, want))
	}
}

func TestEverySizeOfBlockIsAssigned(t *testing.T) {
	for _, rows := range []int{2, 7, classes, classes + 1, blockRows - 1, blockRows, blockRows + 1, taskRows + 3} {
		e, want := blobs(rows/2, rows-rows/2)
		if got := factorsOf(t, e, 2).Assign(); got[0] == got[rows-1] || rows > 2 && metrics.AMI(got, want) < 0.9999 {
			t.Errorf("%d rows get the labels %v", rows, got)
		}
	}
}

func TestSidesAndMembers(t *testing.T) {
	e, want := blobs(700, 500, 300)
	for i := range want {
		e.Side, e.Member = append(e.Side, uint8(i%2)), append(e.Member, i%5 != 0)
		want[i] = 2*want[i] + int32(i%2)
	}
	got, names := factorsOf(t, e, 6).Assign(), map[int32]int32{}
	for i, label := range got {
		if !e.Member[i] {
			want[i] = -1
		}
		if name, seen := names[label]; seen && name != want[i] || (label < 0) == e.Member[i] {
			t.Fatalf("row %d of group %d gets the label %d", i, want[i], label)
		}
		names[label] = want[i]
	}
}

// wholeMatrix returns Z, for an embedding so small that its sample has every row.
func wholeMatrix(z *Thresholded) *mat.Dense {
	dense := mat.NewDense(len(z.weights), z.anchors.Count(), nil)
	for k := range len(z.weights) * classes {
		dense.Set(k/classes, int(z.sample.Columns[k]), float64(z.sample.Values[k]))
	}
	return dense
}

func TestFactorsAgainstGonum(t *testing.T) {
	e, _ := blobs(900, 500, 300)
	z := Threshold(e, 3, 1)
	dense := wholeMatrix(z)
	sums := make([]float64, z.anchors.Count())
	for a := range sums {
		sums[a] = mat.Sum(dense.ColView(a))
	}
	var scaled, left mat.Dense
	scaled.Apply(func(_, a int, v float64) float64 { return v / math.Sqrt(max(sums[a], 1e-30)) }, dense)
	var svd mat.SVD
	f, err := z.Decompose(t.Context(), 11, 1)
	if err != nil || !svd.Factorize(&scaled, mat.SVDNone) {
		t.Fatal(err)
	}
	for j, want := range svd.Values(nil)[:11] {
		if math.Abs(f.Values[j]/want/want-1) > factorTol {
			t.Errorf("value %d is %g, want %g", j, f.Values[j], want*want)
		}
	}
	left.Mul(dense, f.loadings)
	labels := f.Assign()
	f.Strengths(func(i int, strengths []float32) {
		for c, got := range strengths {
			if math.Abs(float64(got)-left.At(i, c)) > 1e-5 || got > strengths[labels[i]] {
				t.Errorf("row %d, labelled %d, has %g in factor %d, want %g", i, labels[i], got, c, left.At(i, c))
			}
		}
	})
}

func TestStrongestOfNegativeAndEqualStrengths(t *testing.T) {
	rows := [][]float32{
		{-3, -2, -9, -9, -9, -9, -9, -9, -9, -1},
		{0, 0, 0, 0, 0, 0, 0, 0, 0, 0},
		{-1, 0, 0, 2, 0, 0, 0, 0, 2, 1},
		{-5, -1, 0, 0, 0, 0, 0, 0, 0, -1},
		{-5, 1, 0, 0, 0, 0, 0, 0, 3, -7},
	}
	p, got := newProduct(make([][]float32, 2), 10), make([]int32, len(rows))
	for i, row := range rows {
		for c, v := range row {
			p.panels[(c/width*blockRows+i)*width+c%width] = v
		}
	}
	p.strongest(got)
	if want := []int32{9, 0, 3, 2, 8}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSameBitsOnAnyThreads(t *testing.T) {
	e, _ := blobs(slices.Repeat([]int{400}, 40)...)
	var first [][]float32
	for _, e.Threads = range []int{1, 2, 5} {
		got := make([][]float32, e.Rows)
		factorsOf(t, e, 40).Strengths(func(i int, strengths []float32) { got[i] = slices.Clone(strengths) })
		if first == nil {
			first = got
		} else if !reflect.DeepEqual(got, first) {
			t.Fatalf("%d threads give another answer", e.Threads)
		}
	}
}

func TestRanksAgreeWithOneProcess(t *testing.T) {
	whole, _ := blobs(9000, 40, 5000, 700)
	want := factorsOf(t, whole, 4)
	cuts, labels := []int{0, 5001, 5001, 9010, whole.Rows}, make([]int32, whole.Rows)
	errs := simranks.Run(len(cuts)-1, func(c comm.Transport) error {
		e, lo, hi := *whole, cuts[c.Rank()], cuts[c.Rank()+1]
		e.Span, e.Vectors = comm.Span{Comm: c, First: lo, Rows: hi - lo, Dim: whole.Rows}, whole.Vectors[lo*e.Stride:hi*e.Stride]
		f, err := Threshold(&e, 4, 1).Decompose(t.Context(), 4, 1)
		if err != nil {
			return err
		}
		f.Rotate()
		if !mat.EqualApprox(f.loadings, want.loadings, 1e-6) {
			t.Errorf("rank %d has other loadings", c.Rank())
		}
		copy(labels[lo:], f.Assign())
		return nil
	})
	if err := errors.Join(errs...); err != nil || !slices.Equal(labels, want.Assign()) {
		t.Errorf("the labels differ, or: %v", err)
	}
}

func TestBytesBoundsAllThatIsAllocated(t *testing.T) {
	for _, c := range []struct{ groups, size int }{{2, 100_000}, {20, 1000}, {60, 300}} {
		e, _ := blobs(slices.Repeat([]int{c.size}, c.groups)...)
		e.Threads = 2
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		factorsOf(t, e, c.groups).Assign()
		runtime.ReadMemStats(&after)
		if used, bound := int64(after.TotalAlloc-before.TotalAlloc), Bytes(e.Rows, c.groups); used > bound || used < bound/5 {
			t.Errorf("%+v takes %d bytes, and Bytes says %d", c, used, bound)
		}
	}
}

func BenchmarkAssign(b *testing.B) {
	e, _ := blobs(slices.Repeat([]int{15_000}, 20)...)
	for b.Loop() {
		factorsOf(b, e, 20).Assign()
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*e.Rows), "ns/row")
}
