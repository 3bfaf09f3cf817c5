package split

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/sparsemat"
)

func plantedTrace(t *testing.T, nodes int, weighted bool) *Trace {
	b, err := datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: nodes, Groups: 4, Mixing: 0.1, Weighted: weighted})
	if err != nil {
		t.Fatal(err)
	}
	return wholeTrace(b.Graph)
}

func wholeTrace(g *sparsemat.Graph) *Trace {
	return &Trace{Graph: g, Rows: g.Nodes(), Member: slices.Repeat([]bool{true}, g.Nodes())}
}

func TestSumMatchesItsTerms(t *testing.T) {
	const n = 200
	trace := plantedTrace(t, n, false)
	s, err := Solve(t.Context(), trace.operator(trace.Graph, nil, 1), Request{Pairs: 4, Solver: krylov.Options{Tol: FineTol}})
	if err != nil {
		t.Fatal(err)
	}
	entry := func(i, j int) (sum float64) {
		for k := 1; k < 4; k++ {
			sum += s.Values[k] * s.Values[k] * s.Values[k] * float64(s.row(i)[k]) * float64(s.row(j)[k])
		}
		return sum
	}
	for rows, tol := range map[int]float64{2 * n: 1e-4, preciseSumUpTo: 0.015} {
		l := s.sum(Terms{First: 1, Rank: 4, Power: 3}, rows, func(i int) int { return 2 * i })
		for i := range n {
			for j := range n {
				if got, want := l.At(2*i, 2*j), entry(i, j); math.Abs(got-want) > tol*math.Sqrt(entry(i, i)*entry(j, j)) {
					t.Fatalf("among %d rows, entry %d, %d is %g, not %g", rows, i, j, got, want)
				}
			}
		}
	}
}

func TestTheProbeComesCloseFromWithin(t *testing.T) {
	for _, unit := range []float64{0, 1, 1e-90, 1e90} {
		trace := plantedTrace(t, 300, unit > 0)
		floats.Scale(unit, trace.Graph.Values)
		for _, trace.Matrix = range []Matrix{Normalized, Adjacency, Modularity} {
			m, n := trace.operator(trace.Graph, nil, 1), trace.Rows
			dense := mat.NewSymDense(n, nil)
			linop.Operator{Matrix: m}.Apply(dense.RawSymmetric().Data, mat.DenseCopyOf(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))).RawMatrix().Data, n)
			var eigen mat.EigenSym
			eigen.Factorize(dense, false)
			for end, want := range []float64{Top: eigen.RawValues()[0], Bottom: eigen.RawValues()[n-1]} {
				trace.End = End(end)
				got, err := trace.ProbeFarEnd(t.Context(), 2)
				if share := got / want; err != nil || !(share > 0.7 && share < 1+1e-5) {
					t.Errorf("unit %g, matrix %d, end %d: got %g, %v; the spectrum ends at %g", unit, trace.Matrix, end, got, err, want)
				}
			}
		}
	}
}

func TestTheProbeIsExactOnAClique(t *testing.T) {
	const n = 50
	g := &sparsemat.Graph{CSR: sparsemat.CSR{Cols: n, Offsets: []int64{0}}}
	for i := range uint32(n) {
		for j := range uint32(n - 1) {
			g.Columns = append(g.Columns, j+min(1, (j+1)/(i+1)))
		}
		g.Offsets = append(g.Offsets, int64(len(g.Columns)))
	}
	trace := wholeTrace(g)
	trace.Matrix = Adjacency
	if got, err := trace.ProbeFarEnd(t.Context(), 1); err != nil || math.Abs(got+1) > 1e-3 {
		t.Errorf("the lowest eigenvalue is %g, %v", got, err)
	}
}
