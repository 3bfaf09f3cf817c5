package krylov

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
)

// entries is a symmetric matrix under construction, as a map for each row.
type entries []map[uint32]float64

func newEntries(n int) entries {
	e := make(entries, n)
	for i := range e {
		e[i] = map[uint32]float64{}
	}
	return e
}

func (e entries) set(i, j int, v float64) { e[i][uint32(j)], e[j][uint32(i)] = v, v }

func (e entries) matrix() *linop.Matrix {
	m := &linop.Matrix{Span: comm.Whole(len(e), 0), Offsets: []int64{0}}
	for _, row := range e {
		for _, j := range slices.Sorted(maps.Keys(row)) {
			m.Columns, m.Values = append(m.Columns, j), append(m.Values, row[j])
		}
		m.Offsets = append(m.Offsets, int64(len(m.Columns)))
	}
	if !slices.ContainsFunc(m.Values, func(v float64) bool { return v != 1 }) {
		m.Values = nil
	}
	return m
}

func normalized(m *linop.Matrix) *linop.Matrix { return m.Normalized(m.Strengths()) }

// plantedEntries has three edges in four inside the groups.
func plantedEntries(rng *rand.Rand, n, groups, degree int, weight func() float64) entries {
	e := newEntries(n)
	for range n * degree / 2 {
		i, j := rng.IntN(n), rng.IntN(n-groups)
		if rng.IntN(4) > 0 {
			j += i%groups - j%groups
		}
		e.set(i, j, weight())
	}
	return e
}

func one() float64 { return 1 }

func planted(seed uint64, n, groups, degree int) *linop.Matrix {
	return normalized(plantedEntries(rand.New(rand.NewPCG(seed, 1)), n, groups, degree, one).matrix())
}

func rough(pairs int) Options { return Options{Want: Want{Top: pairs}, Tol: 3e-2, Hasty: true} }

// checkSketch holds a sketch against the dense spectrum, and its residuals against the
// true ones. A hasty one may pass over eigenvalues, but only close ones.
func checkSketch(t *testing.T, m *linop.Matrix, opts Options) *Result[float32] {
	t.Helper()
	res, err := Sketch(t.Context(), m, opts)
	if err != nil || !res.Converged {
		t.Fatalf("got %v, %v", res, err)
	}
	a, k := Dense(m), len(res.Values)
	var es mat.EigenSym
	if !es.Factorize(mat.NewSymDense(m.Dim, a.RawMatrix().Data), false) {
		t.Fatal("gonum failed")
	}
	spectrum := es.Values(nil)
	slices.Reverse(spectrum)
	want := slices.Concat(spectrum[:res.Found.Top], spectrum[m.Dim-res.Found.Bottom:])
	v := mat.NewDense(m.Dim, k, nil)
	v.Apply(func(i, j int, _ float64) float64 { return float64(res.Vectors[i*k+j]) }, v)
	var av, gram mat.Dense
	av.Mul(a, v)
	gram.Mul(v.T(), v)
	for j, value := range res.Values {
		var r mat.VecDense
		r.AddScaledVec(av.ColView(j), -value, v.ColView(j))
		size := max(math.Abs(value), floorShare*largest(spectrum))
		if got := r.Norm(2) / size; got > 1.1*res.Residuals[j]+5e-4*largest(spectrum)/size || res.Residuals[j] > opts.Tol {
			t.Errorf("pair %d has residual %.4f, stated as %.4f", j, got, res.Residuals[j])
		}
		if math.Abs(value-want[j]) > 2*opts.Tol*size {
			t.Errorf("value %d is %.4g, want %.4g", j, value, want[j])
		}
		gram.Set(j, j, gram.At(j, j)-1)
	}
	if loss := largest(gram.RawMatrix().Data); loss > 0.01 {
		t.Errorf("the vectors are %g from orthonormal", loss)
	}
	return res
}

func TestRoughSketchesAgainstGonum(t *testing.T) {
	for seed := range uint64(sketchTrials) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 2))
			scale := []float64{1, 1e-9, 1e9, 1e100}[rng.IntN(4)]
			weight := []func() float64{one, one, func() float64 { return scale * math.Exp(2*rng.NormFloat64()) }}[rng.IntN(3)]
			m := plantedEntries(rng, 200+rng.IntN(150), 1+rng.IntN(30), []int{1, 3, 10, 60}[rng.IntN(4)], weight).matrix()
			if rng.IntN(4) > 0 {
				m = normalized(m)
			}
			opts := rough([]int{2, 9, 20, 20, 24, 30}[rng.IntN(6)])
			opts.Seed, opts.Hasty = seed, rng.IntN(3) > 0
			if rng.IntN(4) == 0 {
				opts.Want = Want{Bottom: opts.Top}
			}
			checkSketch(t, m, opts)
		})
	}
}

const sketchTrials = 60

func TestSketchOfDegenerateSpectra(t *testing.T) {
	const n = 240
	star, cliques, bipartite, few := newEntries(n), newEntries(n), newEntries(n), newEntries(n)
	for i := 1; i < n; i++ {
		star.set(0, i, 1)
		few.set(i%7, i%5, 1)
		for j := range i {
			if i/16 == j/16 {
				cliques.set(i, j, 1)
			}
			if (i+j)%2 == 1 {
				bipartite.set(i, j, 1)
			}
		}
	}
	for name, e := range map[string]entries{"star": star, "cliques": cliques, "bipartite": bipartite, "few rows": few, "no edges": newEntries(n)} {
		for _, pairs := range []int{3, 20} {
			t.Run(fmt.Sprint(name, pairs), func(t *testing.T) { checkSketch(t, normalized(e.matrix()), rough(pairs)) })
		}
	}
}

func TestUnfilteredSketchGivesFineValuesAndVectors(t *testing.T) {
	m, opts := planted(3, 400, 3, 8), Options{Want: Want{Top: 6}, Tol: 1e-4, Unfiltered: true}
	want := checkSketch(t, m, opts).Values[3]
	opts.MaxMemory = LeastSketchBytes(m, 6, true)
	opts.Monitor = func(s Status) Want {
		if len(s.Top) > 3 && s.Top[3].Bound < 2e-4 {
			return Want{}
		}
		return opts.Want
	}
	res, err := Sketch(t.Context(), m, opts)
	if err != nil || !res.Converged || math.Abs(res.Last.Top[3].Value-want) > 2e-4 {
		t.Fatalf("got %+v and %v, want the value %v", res, err, want)
	}
}

func TestSketchGivesTheSameBitsOnAnyThreads(t *testing.T) {
	m := planted(1, 12_000, 15, 10)
	var first *Result[float32]
	for _, threads := range []int{1, 2, 5} {
		m.Threads = threads
		res, err := Sketch(t.Context(), m, rough(20))
		if err != nil {
			t.Fatal(err)
		}
		if first == nil {
			first = res
		} else if !reflect.DeepEqual(res, first) {
			t.Fatalf("%d threads give another answer", threads)
		}
	}
}

func TestLeastSketchBytesIsEnough(t *testing.T) {
	m := planted(2, 3000, 20, 12)
	for _, tol := range []float64{3e-2, 1e-4} {
		opts := rough(20)
		opts.Tol, opts.MaxMemory = tol, LeastSketchBytes(m, 20, tol >= halfTol)
		if _, err := Sketch(t.Context(), m, opts); err != nil {
			t.Errorf("tolerance %g: %v", tol, err)
		}
		opts.MaxMemory -= opts.MaxMemory / 10
		if _, err := Sketch(t.Context(), m, opts); !errors.As(err, new(*MemoryError)) {
			t.Errorf("tolerance %g with less memory: %v", tol, err)
		}
	}
}
