package lanczos_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/sparsemat"
)

// laplacian returns that of a cycle with chords, whose edge k has the given weight.
func laplacian(rng *rand.Rand, n, chords int, weight func(k int) float64) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	for k := range n + chords {
		i, j, w := k, (k+1)%n, weight(k)
		if k >= n {
			i = rng.IntN(n)
			j = (i + 1 + rng.IntN(n-1)) % n
		}
		a.Set(i, i, a.At(i, i)+w)
		a.Set(j, j, a.At(j, j)+w)
		a.Set(i, j, a.At(i, j)-w)
		a.Set(j, i, a.At(i, j))
	}
	return a
}

func unweighted(int) float64 { return 1 }

// badlyScaled lists kinds of matrices whose entries span a given range.
var badlyScaled = []func(rng *rand.Rand, n int, span float64) *mat.Dense{
	// A few heavy edges.
	func(rng *rand.Rand, n int, span float64) *mat.Dense {
		heavy := 1 + rng.IntN(3)
		return laplacian(rng, n, rng.IntN(2*n), func(k int) float64 {
			if k < 7*heavy && k%7 == 0 {
				return span
			}
			return 1
		})
	},
	// Weights of every size.
	func(rng *rand.Rand, n int, span float64) *mat.Dense {
		return laplacian(rng, n, n, func(int) float64 { return math.Pow(span, rng.Float64()) })
	},
	// Penalty terms of either sign on the diagonal.
	func(rng *rand.Rand, n int, span float64) *mat.Dense {
		a := laplacian(rng, n, 2*n, unweighted)
		for i := range 1 + rng.IntN(12) {
			a.Set(5*i, 5*i, span*float64(rng.IntN(2)*2-1)/float64(1+i))
		}
		return a
	},
	// Graded: D·A·D, where D falls steeply over its first rows or slowly over all.
	func(rng *rand.Rand, n int, span float64) *mat.Dense {
		a, steps := laplacian(rng, n, n, unweighted), []int{6, n}[rng.IntN(2)]
		grade := func(i int) float64 { return math.Pow(span, -float64(min(i, steps))/float64(2*steps)) }
		a.Apply(func(i, j int, v float64) float64 { return v * (grade(i) * grade(j)) }, a)
		return a
	},
}

func operatorOf(t *testing.T, a *mat.Dense) lanczos.Operator {
	t.Helper()
	n, _ := a.Dims()
	g := new(sparsemat.Graph)
	g.Offsets = []int64{0}
	for i := range n {
		for j, v := range a.RawRowView(i) {
			if v != 0 {
				g.Columns, g.Values = append(g.Columns, uint32(j)), append(g.Values, v)
			}
		}
		g.Offsets = append(g.Offsets, int64(len(g.Columns)))
	}
	op, err := sparsemat.AdjacencyOperator(g)
	if err != nil {
		t.Fatal(err)
	}
	return op
}

func TestBadlyScaledMatricesAgainstGonum(t *testing.T) {
	const n = 200
	for seed := range uint64(scalingTrials) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 5))
			a := badlyScaled[seed%4](rng, n, math.Pow(10, float64(3+rng.IntN(10))))
			if rng.IntN(2) == 0 {
				a.Scale(-1, a)
			}
			op, spectrum := operatorOf(t, a), denseSpectrum(t, a)
			if rng.IntN(4) == 0 {
				op = foreign{op}
			}
			opts := lanczos.Options{Pairs: 1 + rng.IntN(8), End: ends[rng.IntN(3)], Tol: []float64{1e-3, 1e-6, 1e-6, 1e-9}[rng.IntN(4)], Seed: seed}
			check(t, op, spectrum, opts)

			// Without room for the dense solver it may give up, but must not be wrong.
			opts.MaxMemory, opts.MaxProducts = 39*n*n, 3000
			res, err := lanczos.Solve(t.Context(), op, opts)
			failed, gaveUp := errors.AsType[*lanczos.NotConvergedError](err)
			if !gaveUp {
				checkResult(t, op, spectrum, opts, res, err)
				return
			}
			norm := max(-spectrum[0], spectrum[n-1])
			for _, v := range failed.Converged.Values {
				if !slices.ContainsFunc(spectrum, func(want float64) bool { return math.Abs(v-want) <= 2*opts.Tol*divisor(v, norm, opts.Tol) }) {
					t.Errorf("%v is no eigenvalue", v)
				}
			}
		})
	}
}

const scalingTrials = 24

// One heavy edge of a cycle leaves the eigenvectors that agree at its ends as they were.
func TestTheIterationCopesWithAHeavyEdge(t *testing.T) {
	const n = 300
	a := laplacian(nil, n, 0, func(k int) float64 { return 1 + 1e9*float64(max(0, 1-k)) })
	res, err := lanczos.Solve(t.Context(), operatorOf(t, a), lanczos.Options{Pairs: 3, End: lanczos.Bottom, MaxMemory: 39 * n * n})
	if err != nil {
		t.Fatal(err)
	}
	if want := 2 - 2*math.Cos(2*math.Pi/n); math.Abs(res.Values[1]-want) > 1e-6 || math.Abs(res.Values[2]) > 1e-6 {
		t.Errorf("got %v, want %v second and 0 last", res.Values, want)
	}
}

func TestSmallHardProblemsGoToTheDenseSolver(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	a := laplacian(rng, 300, 300, func(int) float64 { return math.Pow(1e-10, rng.Float64()) })
	op, opts := operatorOf(t, a), lanczos.Options{Pairs: 3, End: lanczos.Bottom, Tol: 1e-6}
	res, err := lanczos.Solve(t.Context(), op, opts)
	checkResult(t, op, denseSpectrum(t, a), opts, res, err)
	if res.Products > 100_000 {
		t.Errorf("it took %d products", res.Products)
	}
}
