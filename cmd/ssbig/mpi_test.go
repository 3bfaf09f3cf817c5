package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
)

// These tests run on simulated ranks or, with the tag mpi, on real ones.

var rankCounts = []int{1, 2, 3, 4}

// spread runs one command line on so many ranks.
func spread(t *testing.T, ranks int, args ...string) outcome {
	t.Helper()
	return launch(t, "", slices.Repeat([][]string{args}, ranks)...)
}

// tripwire is a log that calls trip once it holds text, unless that is empty.
type tripwire struct {
	mu   sync.Mutex
	log  bytes.Buffer
	text string
	trip func()
}

func (w *tripwire) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.log.Write(p); w.text != "" && strings.Contains(w.log.String(), w.text) {
		w.text = ""
		w.trip()
	}
	return len(p), nil
}

// convertText returns the path of a .csr.zst of a graph.
func convertText(t *testing.T, text string, flags ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "g.csr.zst")
	pipeTo(t, text, append([]string{"convert", "-", path}, flags...)...).ok()
	return path
}

// archipelago is a directed, weighted edge list with names and self-loops. Its lines
// are shuffled, so that its components, of all sizes, lie across the ranks.
func archipelago(t *testing.T) string {
	lines := []string{"loner loner 2", "x y 1", "y z 0"}
	for c, nodes := range []int{5000, 4500, 600, 400} {
		b, err := datasets.Planted(t.Context(), datasets.PlantedOptions{
			Nodes: nodes, Groups: []int{6, 3, 3, 1}[c], MeanDegree: 12, MaxDegree: 24, Mixing: 0.1, Overlap: []float64{0.05, 0.05, 0, 0}[c], Seed: uint64(c),
		})
		must(t, err)
		for u := range nodes {
			row, _ := b.Graph.Row(u)
			for _, v := range row {
				if int(v) > u || v%5 == 0 {
					lines = append(lines, fmt.Sprintf("é%d-%d é%d-%d %d", c, u, c, v, 2+u%2))
				}
			}
		}
	}
	testgraph.Rand(1).Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	return strings.Join(lines, "\n")
}

type communityRow struct {
	Node      string
	Community int32
}

// runOn runs on so many ranks, or with 0 in one process. It returns the summary, the
// number of rows, and each node's name and first community.
func runOn(t *testing.T, ranks int, args ...string) (s runSummary, rows int, names []string, labels []int32) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s.json")
	args = append([]string{"run", "--to=json", "--summary", path}, args...)
	var got outcome
	if ranks == 0 {
		got = ssbig(t, args...)
	} else {
		got = spread(t, ranks, args...)
	}
	table := decode[[]communityRow](t, got.ok().stdout)
	for i, row := range table {
		if i == 0 || row.Node != table[i-1].Node {
			names, labels = append(names, row.Node), append(labels, row.Community)
		}
	}
	return decode[runSummary](t, readFile(t, path)), len(table), names, labels
}

func TestMPIRunAgreesWithOneProcess(t *testing.T) {
	graph := convertText(t, archipelago(t), "--directed")
	for flags, counts := range map[string][]int{
		"--refine=moves --overlap": rankCounts, "--refine=full": {2, 4}, "--refine=none --matrix=modularity --unweighted": {3},
		"--rank=best --extremal=7 --resolution=1.5 --refine=moves": {2},
	} {
		args := append(strings.Fields(flags), graph)
		want, wantRows, wantNames, wantLabels := runOn(t, 0, args...)
		for _, ranks := range counts {
			got, rows, names, labels := runOn(t, ranks, args...)
			if !slices.Equal(names, wantNames) || math.Abs(float64(rows-wantRows)) > 20 {
				t.Fatalf("%s on %d ranks: %d rows for %d nodes, want %d for %d", flags, ranks, rows, len(names), wantRows, len(wantNames))
			}
			if ami := metrics.AMI(labels, wantLabels); ami < 0.98 || math.Abs(got.Modularity-want.Modularity) > 1e-3 {
				t.Errorf("%s on %d ranks: AMI %.4f, modularity %.5f against %.5f", flags, ranks, ami, got.Modularity, want.Modularity)
			}
			if got.Nodes != want.Nodes || got.Edges != want.Edges || got.Verdict != want.Verdict || !slices.Equal(got.Notices, want.Notices) {
				t.Errorf("%s on %d ranks: got\n%+v\nwant\n%+v", flags, ranks, got, want)
			}
			if m := got.MPI; m.Ranks != ranks || ranks > 1 && (slices.Min(m.BytesPerProduct) == 0 || slices.Max(m.Rows) > got.Nodes*2/3) {
				t.Errorf("%s on %d ranks: %+v", flags, ranks, m)
			}
		}
	}
}

func TestMPIEigsFindsAPathsSpectrum(t *testing.T) {
	const n, pairs = 600, 3
	graph, vectors := convertText(t, pathGraph(n)), filepath.Join(t.TempDir(), "v.npy")
	for _, ranks := range rankCounts {
		got := spread(t, ranks, "eigs", graph, "--extremal=3", "--end=both", "--tol=1e-10", "--vectors", vectors).ok()
		rows, v := parseTable(t, got.stdout, '\t', "index", "value", "residual"), make([]float64, n*2*pairs)
		file := readFile(t, vectors)
		wantText(t, file[:128], "(600, 6)")
		if used, err := binary.Decode([]byte(file[128:]), binary.LittleEndian, v); err != nil || used != len(file)-128 || len(rows) != 2*pairs {
			t.Fatalf("%d ranks: %d values, and %d bytes of vectors", ranks, len(rows), len(file))
		}
		for j, k := range []float64{1, 2, 3, n - 2, n - 1, n} {
			angle, dot := k*math.Pi/(n+1), 0.0
			for i := range n {
				dot += v[i*2*pairs+j] * math.Sin(angle*float64(i+1)) * math.Sqrt(2.0/(n+1))
			}
			if value, _ := strconv.ParseFloat(rows[j][1], 64); math.Abs(value-2*math.Cos(angle)) > 1e-10 || math.Abs(math.Abs(dot)-1) > 1e-8 {
				t.Errorf("%d ranks, pair %d: the value %v, and a vector at cosine %v from the true one", ranks, j, value, dot)
			}
		}
	}
}

func TestMPIEigsAgreesWithOneProcess(t *testing.T) {
	graph := convertText(t, archipelago(t), "--directed")
	for _, matrix := range []string{"normalized", "modularity"} {
		args := []string{"eigs", graph, "--extremal=8", "--matrix", matrix, "-o", filepath.Join(t.TempDir(), "v.tsv"), "--summary=-"}
		got, want := decode[eigsSummary](t, spread(t, 3, args...).ok().stdout), decode[eigsSummary](t, ssbig(t, args...).ok().stdout)
		if !slices.EqualFunc(got.Eigenvalues, want.Eigenvalues, func(a, b float64) bool { return math.Abs(a/b-1) < 1e-6 }) ||
			got.Edges != want.Edges || !slices.Equal(got.Notices, want.Notices) {
			t.Errorf("got\n%+v\nwant\n%+v", got, want)
		}
	}
}

func TestMPIEigsSeesPastAHeavyEdge(t *testing.T) {
	// The Laplacian of a cycle keeps 0 and 2 − 2·cos(2π/n), however heavy one edge is.
	const n = 300
	var text strings.Builder
	for i := range n {
		fmt.Fprintln(&text, i, i, 2+1e9*float64(max(0, 1-i/2)))
		fmt.Fprintln(&text, i, (i+1)%n, -1-1e9*float64(max(0, 1-i)))
	}
	args := []string{"eigs", convertText(t, text.String()), "--extremal=2", "--end=bottom", "-o", filepath.Join(t.TempDir(), "v.tsv"), "--summary=-"}
	for _, run := range []outcome{ssbig(t, args...), spread(t, 3, args...)} {
		got := decode[eigsSummary](t, run.ok().stdout).Eigenvalues
		if math.Abs(got[0]-2+2*math.Cos(2*math.Pi/n)) > 1e-6 || math.Abs(got[1]) > 1e-6 {
			t.Errorf("got %v", got)
		}
	}
}

func TestMPIRanksWithoutRows(t *testing.T) {
	for _, text := range []string{"a b 2\nb c 3\n", "1 1\n", "%%MatrixMarket matrix coordinate pattern symmetric\n0 0 0\n"} {
		graph := convertText(t, text)
		want, _, wantNames, wantLabels := runOn(t, 0, graph, "--overlap")
		got, _, names, labels := runOn(t, 4, graph, "--overlap")
		if !slices.Contains(got.MPI.Rows, 0) || !slices.Equal(names, wantNames) || !slices.Equal(labels, wantLabels) || got.Verdict != want.Verdict {
			t.Errorf("%q: the rows %v gave %v, want %v", text, got.MPI.Rows, labels, wantLabels)
		}
	}
	wantText(t, spread(t, 4, "eigs", convertText(t, "a b 2\n")).ok().stdout, "0\t2", "1\t-2")
}

func TestMPIErrorsEndEveryRank(t *testing.T) {
	dir := t.TempDir()
	graph, out := convertText(t, pathGraph(3000)), filepath.Join(dir, "out.tsv")
	line := []string{"run", graph, "-o", out}
	once := func(got outcome, status int, words ...string) {
		t.Helper()
		got.fails(status, words...)
		if left, _ := os.ReadDir(dir); strings.Count(got.stderr, "ssbig: ") != 1 || got.stdout != "" || len(left) > 0 {
			t.Errorf("the job left %v and printed:\n%s%s", left, got.stdout, got.stderr)
		}
	}
	once(launch(t, "", line, []string{"run", graph + "-absent", "-o", out}, line), exitFailure, "-absent", "on rank 1")
	once(spread(t, 2, "run", graph, "-o", filepath.Join(dir, "no", "out.tsv")), exitFailure, "cannot write")
	once(spread(t, 2, append(line, "--max-memory=50kB")...), exitFailure, "needs at least")
	negative := convertText(t, "a b 1\nb c 1\nc d 1\nd e 1\ne f 1\nf a -1\na f 2\n", "--directed")
	once(spread(t, 3, "run", negative, "-o", out), exitFailure, `from "f" to "a"`, "on rank 2")
	once(spread(t, 2, "run", "dataset:karate"), exitUsage, "ssbig convert")
	for flag, name := range map[string]string{
		"--method=paper": "--method paper", "--communities=2": "--communities", "--mode=multipartite": "--mode multipartite",
		"--directed": "--directed", "--level=all": "--level", "--to=graphml": "GraphML", "--report=" + out + ".html": "--report",
		"--signed": "--signed", "--mode=mixed": "--mode mixed", "--confidence": "--confidence", "--init=old.tsv": "--init", "--min-size=5": "--min-size",
	} {
		once(spread(t, 1, append(line, flag)...), exitUsage, name, "--mpi")
	}
	spread(t, 2, "eigs", graph, "--max-products=100").fails(exitNotConverged, "converge")
}

func TestMPICheckpoints(t *testing.T) {
	graph := convertText(t, pathGraph(slowPath))
	for ranks, plain := range map[int][]string{2: {"eigs", graph, "--extremal=4"}, 3: {"run", graph, "--extremal=4", "--tol=1e-6", "--refine=none"}} {
		dir := t.TempDir()
		resumable := slices.Concat(plain, []string{"--checkpoint", dir})
		launch(t, "pairs converged", slices.Repeat([][]string{resumable}, ranks)...).fails(exitInterrupted, "resumes from "+dir)
		if files, _ := os.ReadDir(dir); len(files) != ranks {
			t.Fatalf("%d ranks saved %v", ranks, files)
		}
		for _, other := range []int{ranks - 1, ranks + 1} {
			spread(t, other, resumable...).fails(exitFailure, fmt.Sprintf("processes %d", ranks))
		}
		if spread(t, ranks, resumable...).ok().stdout != spread(t, ranks, plain...).ok().stdout {
			t.Errorf("%s resumed to another answer", plain[0])
		}
		if files, _ := os.ReadDir(dir); len(files) > 0 {
			t.Errorf("%v is left", files)
		}
	}
}
