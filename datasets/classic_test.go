package datasets_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/sparsemat"
)

// spectrum returns the eigenvalues of an unweighted graph, rising.
func spectrum(t *testing.T, g *sparsemat.Graph) []float64 {
	t.Helper()
	dense := mat.NewSymDense(g.Nodes(), nil)
	eachEntry(g, func(u, v int, _ float64) { dense.SetSym(u, v, 1) })
	var eigen mat.EigenSym
	if !eigen.Factorize(dense, false) {
		t.Fatal("the dense solver failed")
	}
	return eigen.Values(nil)
}

func TestClassicGraphs(t *testing.T) {
	for _, want := range []struct {
		name, first        string
		nodes, edges, left int
		weight             float64
	}{
		{"karate", "1", 34, 78, 0, 0},
		{"lesmis", "Napoleon", 77, 254, 0, 820},
		{"women", "1", 32, 89, 18, 0},
		{"Davis", "1", 32, 89, 18, 0},
	} {
		g, err := datasets.Load(want.name)
		if err != nil {
			t.Fatal(err)
		}
		got := want
		got.first, got.nodes, got.edges, got.left = g.Names.At(0), g.Nodes(), len(g.Columns)/2, g.Left
		got.weight = floats.Sum(g.Values) / 2
		if got != want {
			t.Errorf("got %v, want %v", got, want)
		}
		checkSimple(t, g)
	}
}

func TestKarateHasItsKnownSpectrum(t *testing.T) {
	g, err := datasets.Load("karate")
	if err != nil {
		t.Fatal(err)
	}
	values := spectrum(t, g)
	for i, want := range map[int]float64{33: 6.72569773, 32: 4.97707423, 31: 2.91650670, 0: -4.48722919} {
		if math.Abs(values[i]-want) > 1e-8 {
			t.Errorf("eigenvalue %d = %v, want %v", i, values[i], want)
		}
	}
}

func TestUnknownNameListsTheChoices(t *testing.T) {
	if _, err := datasets.Load("judo"); err == nil || !strings.Contains(err.Error(), "karate, lesmis, women") {
		t.Errorf("got %v", err)
	}
}
