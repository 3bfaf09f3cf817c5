package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// pathGraph is a path on n nodes, as Matrix Market. Its eigenvalues are
// 2cos(kπ/(n+1)), and they crowd together at both ends.
func pathGraph(n int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%%%%MatrixMarket matrix coordinate pattern symmetric\n%d %d %d\n", n, n, n-1)
	for i := 1; i < n; i++ {
		fmt.Fprintln(&b, i+1, i)
	}
	return b.String()
}

// wantValues checks a table of eigenvalues.
func wantValues(t *testing.T, text string, want ...float64) {
	t.Helper()
	rows := parseTable(t, text, '\t', "index", "value", "residual")
	if len(rows) != len(want) {
		t.Fatalf("want %v, got:\n%s", want, text)
	}
	for i, row := range rows {
		value, _ := strconv.ParseFloat(row[1], 64)
		residual, err := strconv.ParseFloat(row[2], 64)
		if row[0] != strconv.Itoa(i) || math.Abs(value-want[i]) > 1e-7 || err != nil || residual > 1e-6 {
			t.Errorf("row %q, want the value %v", row, want[i])
		}
	}
}

func TestEigsValues(t *testing.T) {
	wantValues(t, ssbig(t, "eigs", "dataset:karate", "--extremal", "3").ok().stdout, 6.72569773, 4.97707423, 2.91650670)
	wantValues(t, ssbig(t, "eigs", "--end=both", "--extremal=1", "dataset:karate").ok().stdout, 6.72569773, -4.48722919)

	const triangle = "a b\nb c\nc a\n" // A has the eigenvalues 2, -1 and -1
	wantValues(t, pipeTo(t, triangle, "eigs", "-").ok().stdout, 2, -1, -1)
	wantValues(t, pipeTo(t, triangle, "eigs", "-", "--matrix=modularity").ok().stdout, 0, -1, -1)
	wantValues(t, pipeTo(t, triangle, "eigs", "-", "--matrix=normalized").ok().stdout, 0.5, -0.25, -0.25)
	wantValues(t, pipeTo(t, "a b 3\nb a 2\n", "eigs", "-", "--directed").ok().stdout, 3, 2, -2, -3)
}

func TestEigsOnGeneralMatrices(t *testing.T) {
	const banner = "%%MatrixMarket matrix coordinate real general\n2 2 4\n1 1 2\n2 2 2\n1 2 -1\n"
	got := pipeTo(t, banner+"2 1 -1\n", "eigs", "-").ok()
	wantValues(t, got.stdout, 3, 1)
	if strings.Contains(got.stderr, "not symmetric") {
		t.Errorf("a false alarm:\n%s", got.stderr)
	}
	wantText(t, pipeTo(t, banner+"2 1 -5\n", "eigs", "-").ok().stderr, "not symmetric")
	pipeTo(t, banner+"2 1 -1\n", "eigs", "-", "--matrix=normalized").fails(exitFailure, "negative")
}

func TestEigsVectorsAndSummary(t *testing.T) {
	const n, pairs = 300, 3
	t.Chdir(t.TempDir())
	pipeTo(t, pathGraph(n), "eigs", "-", "--extremal=3", "--tol=1e-10", "--vectors=v.npy", "--summary=s.json").ok()
	file := []byte(readFile(t, "v.npy"))
	start := 10 + int(binary.LittleEndian.Uint16(file[8:]))
	wantText(t, string(file[:start]), "\x93NUMPY\x01\x00", "'<f8'", "'fortran_order': False", "(300, 3)")
	vectors := make([]float64, n*pairs)
	if used, err := binary.Decode(file[start:], binary.LittleEndian, vectors); err != nil || start+used != len(file) || start%64 != 0 {
		t.Fatalf("%d bytes after a header of %d: %v", len(file), start, err)
	}
	for k := range pairs {
		dot := 0.0
		for i := range n {
			dot += vectors[i*pairs+k] * math.Sqrt(2.0/(n+1)) * math.Sin(math.Pi*float64((i+1)*(k+1))/(n+1))
		}
		if math.Abs(math.Abs(dot)-1) > 1e-8 {
			t.Errorf("vector %d has an overlap of %v with the true one", k, dot)
		}
	}
	s := decode[eigsSummary](t, readFile(t, "s.json"))
	if s.Nodes != n || s.Edges != n-1 || !s.Converged || len(s.Eigenvalues) != pairs || s.Options.Tol != 1e-10 ||
		s.Seconds["load"]+s.Seconds["eigen"] > s.Seconds["total"] {
		t.Errorf("summary %+v", s)
	}
}

func TestEigsKeepsWhatConverged(t *testing.T) {
	// A loop of weight w at the end of a long path adds the lone eigenvalue w + 1/w.
	var graph strings.Builder
	graph.WriteString("0 0 10\n")
	for i := range 5000 {
		fmt.Fprintln(&graph, i, i+1, 1)
	}
	summary := filepath.Join(t.TempDir(), "s.json")
	got := pipeTo(t, graph.String(), "eigs", "-", "--extremal=3", "--max-products=400", "--summary", summary)
	got.fails(exitNotConverged, "1 of 3")
	wantText(t, got.stderr, "--max-products")
	wantValues(t, got.stdout, 10.1)
	wantText(t, readFile(t, summary), `"converged": false`)
}

// neededMemory requires a refusal for want of memory, and returns its figure.
func neededMemory(o outcome) string {
	o.t.Helper()
	o.fails(exitFailure, "memory")
	figure := regexp.MustCompile(`at least (\S+ \w+)`).FindStringSubmatch(o.stderr)
	if figure == nil {
		o.t.Fatalf("no figure in:\n%s", o.stderr)
	}
	return figure[1]
}

func TestEigsNamesTheMemoryThatIsEnough(t *testing.T) {
	graph := pathGraph(2000)
	need := neededMemory(pipeTo(t, graph, "eigs", "-", "--extremal=2", "--max-memory=2MB"))
	pipeTo(t, graph, "eigs", "-", "--extremal=2", "--max-memory", need).ok()
}
