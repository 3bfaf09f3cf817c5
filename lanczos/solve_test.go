package lanczos_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/sparsemat"
)

// problem is a matrix and, where a closed form gives it, its spectrum.
type problem struct {
	n        int
	edges    sparsemat.Edges
	spectrum []float64
}

func (p *problem) link(u, v int) {
	p.edges.From, p.edges.To = append(p.edges.From, uint32(u)), append(p.edges.To, uint32(v))
}

func (p problem) graph(t *testing.T) *sparsemat.Graph {
	t.Helper()
	e := sparsemat.Edges{From: slices.Clone(p.edges.From), To: slices.Clone(p.edges.To), Weights: slices.Clone(p.edges.Weights)}
	g, _, err := sparsemat.Build(p.n, []sparsemat.Edges{e}, sparsemat.BuildOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func (p problem) operator(t *testing.T) lanczos.Operator {
	t.Helper()
	op, err := sparsemat.AdjacencyOperator(p.graph(t))
	if err != nil {
		t.Fatal(err)
	}
	return op
}

func cycle(n int) problem {
	p := problem{n: n}
	for i := range n {
		p.link(i, (i+1)%n)
		p.spectrum = append(p.spectrum, 2*math.Cos(2*math.Pi*float64(i)/float64(n)))
	}
	return p
}

func clique(n int) problem {
	p := problem{n: n, spectrum: []float64{float64(n - 1)}}
	for i := 1; i < n; i++ {
		p.spectrum = append(p.spectrum, -1)
		for j := range i {
			p.link(i, j)
		}
	}
	return p
}

func star(leaves int) problem {
	p := problem{n: leaves + 1, spectrum: make([]float64, leaves+1)}
	p.spectrum[0], p.spectrum[1] = math.Sqrt(float64(leaves)), -math.Sqrt(float64(leaves))
	for i := range leaves {
		p.link(0, i+1)
	}
	return p
}

func empty(n int) problem { return problem{n: n, spectrum: make([]float64, n)} }

// product is the Cartesian product, whose eigenvalues are the sums of the factors'.
func product(a problem, rest ...problem) problem {
	if len(rest) == 0 {
		return a
	}
	b := product(rest[0], rest[1:]...)
	p := problem{n: a.n * b.n}
	for i := range a.n {
		for k, u := range b.edges.From {
			p.link(i*b.n+int(u), i*b.n+int(b.edges.To[k]))
		}
		for _, v := range b.spectrum {
			p.spectrum = append(p.spectrum, a.spectrum[i]+v)
		}
	}
	for j := range b.n {
		for k, u := range a.edges.From {
			p.link(int(u)*b.n+j, int(a.edges.To[k])*b.n+j)
		}
	}
	return p
}

func random(rng *rand.Rand, n, edges int, weight func() float64) problem {
	p := problem{n: n}
	for range edges {
		p.link(rng.IntN(n), int(float64(n)*math.Pow(rng.Float64(), 2)))
		if weight != nil {
			p.edges.Weights = append(p.edges.Weights, weight())
		}
	}
	return p
}

// foreign hides an operator's type, as a user's own would be.
type foreign struct{ lanczos.Operator }

func denseSpectrum(t *testing.T, a *mat.Dense) []float64 {
	t.Helper()
	n, _ := a.Dims()
	var es mat.EigenSym
	// Without vectors, gonum v0.17 panics on entries as small as 1e-200.
	if !es.Factorize(mat.NewSymDense(n, a.RawMatrix().Data), true) {
		t.Fatal("gonum failed")
	}
	return es.Values(nil)
}

func denseOf(g *sparsemat.Graph) *mat.Dense {
	a := mat.NewDense(g.Nodes(), g.Nodes(), nil)
	for i := range g.Nodes() {
		columns, values := g.Row(i)
		for k, j := range columns {
			a.Set(i, int(j), 1)
			if values != nil {
				a.Set(i, int(j), values[k])
			}
		}
	}
	return a
}

// divisor is what Result.Residuals divides by.
func divisor(value, norm, tol float64) float64 {
	return max(math.Abs(value), norm*min(0x1p-46/tol, 1e-3))
}

// check solves, and holds the answer against the whole spectrum.
func check(t *testing.T, op lanczos.Operator, spectrum []float64, opts lanczos.Options) {
	t.Helper()
	res, err := lanczos.Solve(t.Context(), op, opts)
	checkResult(t, op, spectrum, opts, res, err)
}

func checkResult(t *testing.T, op lanczos.Operator, spectrum []float64, opts lanczos.Options, res *lanczos.Result, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	want := slices.Sorted(slices.Values(spectrum))
	slices.Reverse(want)
	n, k := len(want), min(opts.Pairs, len(want))
	norm := max(want[0], -want[n-1], 1e-300)
	switch {
	case opts.End == lanczos.Top:
		want = want[:k]
	case opts.End == lanczos.Bottom:
		want = want[n-k:]
	case 2*k < n:
		want = slices.Concat(want[:k], want[n-k:])
	}
	if len(res.Values) != len(want) {
		t.Fatalf("%d values, want %d", len(res.Values), len(want))
	}
	for j, v := range res.Values {
		if math.Abs(v-want[j]) > 2*opts.Tol*divisor(v, norm, opts.Tol) {
			t.Fatalf("value %d is %v, want %v\n%v", j, v, want[j], res.Values)
		}
	}
	checkVectors(t, op, res, norm, opts.Tol)
}

func checkVectors(t *testing.T, op lanczos.Operator, res *lanczos.Result, norm, tol float64) {
	t.Helper()
	n, k := op.Dim(), len(res.Values)
	v, av := mat.NewDense(n, k, res.Vectors), mat.NewDense(n, k, nil)
	op.Apply(av.RawMatrix().Data, res.Vectors, k)
	var gram mat.Dense
	gram.Mul(v.T(), v)
	for j, value := range res.Values {
		var r mat.VecDense
		r.AddScaledVec(av.ColView(j), -value, v.ColView(j))
		got := r.Norm(2) / divisor(value, norm, tol)
		if got > 1.1*tol || math.Abs(got-res.Residuals[j]) > 0.1*got+0.1*tol+2e-15*norm/divisor(value, norm, tol) {
			t.Fatalf("pair %d has residual %g, reported as %g", j, got, res.Residuals[j])
		}
		gram.Set(j, j, gram.At(j, j)-1)
	}
	if loss := gram.Norm(math.Inf(1)); loss > 1e-14*float64(n) {
		t.Fatalf("the vectors are %g from orthonormal", loss)
	}
}

var ends = []lanczos.End{lanczos.Top, lanczos.Bottom, lanczos.Both}

func TestClosedForms(t *testing.T) {
	for name, c := range map[string]struct {
		problem
		pairs int
	}{
		"cycle":             {cycle(700), 9},
		"torus":             {product(cycle(30), cycle(30)), 30},
		"cubic torus":       {product(cycle(9), cycle(9), cycle(9)), 30},
		"hypercube":         {product(clique(2), slices.Repeat([]problem{clique(2)}, 9)...), 25},
		"star":              {star(600), 12},
		"37 cliques":        {product(empty(37), clique(12)), 40},
		"37 cycles":         {product(empty(37), cycle(21)), 45},
		"ring of cliques":   {product(cycle(40), clique(9)), 20},
		"clique":            {clique(200), 10},
		"no edges":          {empty(300), 5},
		"one node":          {empty(1), 3},
		"more than it has":  {cycle(7), 20},
		"a single pair":     {cycle(151), 1},
		"half its spectrum": {cycle(120), 60},
	} {
		for _, end := range ends {
			for _, tol := range []float64{1e-3, 1e-6, 1e-10} {
				t.Run(fmt.Sprint(name, "/", end, "/", tol), func(t *testing.T) {
					check(t, c.operator(t), c.spectrum, lanczos.Options{Pairs: c.pairs, End: end, Tol: tol})
				})
			}
		}
	}
}

func TestRandomMatricesAgainstGonum(t *testing.T) {
	for seed := range uint64(trials) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 1))
			scale := []float64{1, 1e-12, 1e12, 1e-200, 1e200}[rng.IntN(5)]
			weight := []func() float64{
				nil,
				func() float64 { return scale * rng.NormFloat64() },
				func() float64 { return scale * math.Exp(4*rng.NormFloat64()) },
			}[rng.IntN(3)]
			n := 2 + rng.IntN(350)
			p := random(rng, n, 1+rng.IntN([]int{20, n, 8 * n}[rng.IntN(3)]), weight)
			op := p.operator(t)
			if rng.IntN(4) == 0 {
				op = foreign{op}
			}
			check(t, op, denseSpectrum(t, denseOf(p.graph(t))), lanczos.Options{
				Pairs: 1 + rng.IntN(24), End: ends[rng.IntN(3)], Tol: []float64{1e-4, 1e-6, 1e-9}[rng.IntN(3)], Seed: seed,
			})
		})
	}
}

const trials = 80

func TestDerivedOperatorsAgainstGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	g := random(rng, 300, 500, rng.Float64).graph(t)
	a := denseOf(g)
	degree, total, linked := make([]float64, g.Nodes()), mat.Sum(a), 0.0
	for i := range degree {
		if degree[i] = mat.Sum(a.RowView(i)); degree[i] > 0 {
			linked++
		}
	}
	for _, c := range []struct {
		operator func(*sparsemat.Graph) (sparsemat.Operator, error)
		entry    func(i, j int, v float64) float64
	}{
		{sparsemat.ModularityOperator, func(i, j int, v float64) float64 { return v - degree[i]*degree[j]/total }},
		{sparsemat.NormalizedOperator, func(i, j int, v float64) float64 {
			return v / math.Sqrt((degree[i]+total/linked)*(degree[j]+total/linked))
		}},
	} {
		op, err := c.operator(g)
		if err != nil {
			t.Fatal(err)
		}
		var want mat.Dense
		want.Apply(c.entry, a)
		check(t, op, denseSpectrum(t, &want), lanczos.Options{Pairs: 6, End: lanczos.Both, Tol: 1e-6})
	}
}

func TestSameBitsOnAnyThreads(t *testing.T) {
	op := random(rand.New(rand.NewPCG(4, 1)), 9000, 60000, nil).operator(t)
	var first *lanczos.Result
	for _, threads := range []int{1, 2, 5} {
		res, err := lanczos.Solve(t.Context(), op, lanczos.Options{Pairs: 5, Threads: threads})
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

func TestFailureCarriesWhatConverged(t *testing.T) {
	p := cycle(3000)
	for i := 2; i < 400; i++ {
		p.link(0, i)
	}
	op := p.operator(t)
	_, err := lanczos.Solve(t.Context(), op, lanczos.Options{Pairs: 6, MaxProducts: 150})
	var failed *lanczos.NotConvergedError
	if !errors.As(err, &failed) || failed.Wanted != 6 || len(failed.Converged.Values) != 1 || failed.Residual <= 1e-6 {
		t.Fatalf("got %v", err)
	}
	checkVectors(t, op, failed.Converged, 21, 1e-6)

	if _, err = lanczos.Solve(t.Context(), cycle(200).operator(t), lanczos.Options{Pairs: 2, Tol: 1e-19}); !errors.As(err, &failed) {
		t.Fatalf("a tolerance beyond float64 gave %v", err)
	}
}

func TestMonitorBoundsHoldAndStopEarly(t *testing.T) {
	p := product(cycle(25), cycle(16))
	res, err := lanczos.Solve(t.Context(), p.operator(t), lanczos.Options{Monitor: func(s lanczos.Status) int {
		for _, e := range s.Top {
			if !slices.ContainsFunc(p.spectrum, func(v float64) bool { return math.Abs(v-e.Value) <= e.Bound+1e-5 }) {
				t.Errorf("no eigenvalue within %g of %g", e.Bound, e.Value)
			}
		}
		return 3
	}})
	if err != nil || len(res.Values) != 3 {
		t.Fatal(res, err)
	}
}

func TestMemoryLimitShrinksTheBasis(t *testing.T) {
	p := product(cycle(50), cycle(41))
	op := p.operator(t)
	_, err := lanczos.Solve(t.Context(), op, lanczos.Options{Tol: 1e-8, MaxMemory: 1 << 20})
	if err == nil || !strings.Contains(err.Error(), "needs at least 2 MB") {
		t.Fatalf("got %v", err)
	}
	check(t, op, p.spectrum, lanczos.Options{Pairs: 20, Tol: 1e-8, MaxMemory: 2_400_000})
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := lanczos.Solve(ctx, cycle(5000).operator(t), lanczos.Options{Monitor: func(lanczos.Status) int {
		cancel()
		return 0
	}})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
}

type poisoned int

func (p poisoned) Dim() int                    { return int(p) }
func (poisoned) Apply(dst, _ []float64, _ int) { dst[0] = math.NaN() }

func TestBadInputIsAnError(t *testing.T) {
	for _, opts := range []lanczos.Options{{Pairs: -1}, {Tol: -1}, {Tol: math.NaN()}, {End: 7}, {MaxMemory: -1}} {
		if _, err := lanczos.Solve(t.Context(), cycle(5).operator(t), opts); err == nil {
			t.Errorf("%+v was accepted", opts)
		}
	}
	for _, n := range []poisoned{5, 500} {
		if _, err := lanczos.Solve(t.Context(), n, lanczos.Options{}); err == nil || !strings.Contains(err.Error(), "not finite") {
			t.Errorf("NaN in %d rows gave %v", n, err)
		}
	}
}
