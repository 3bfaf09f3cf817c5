package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
)

// twoTriangles joins a, b, c to d, e, f by the edge c-d.
const (
	twoTriangles = "a b\nb c\nc a\nd e\ne f\nf d\nc d\n"
	byTriangle   = "node,community\nf,right\ne,right\nd,right\na,left\nb,left\nc,left\n"
)

func scored(t *testing.T, args ...string) map[string]float64 {
	t.Helper()
	return decode[map[string]float64](t, ssbig(t, append([]string{"score", "--json"}, args...)...).ok().stdout)
}

func wantScores(t *testing.T, got map[string]float64, tol float64, want map[string]float64) {
	t.Helper()
	for name, value := range want {
		if score, ok := got[name]; !ok || math.Abs(score-value) > tol {
			t.Errorf("want %s = %v in %v", name, value, got)
		}
	}
}

// The values are those of igraph 0.10.2, NetworkX 2.8.8 and scikit-learn 1.2.1.
func TestScoreMatchesPeers(t *testing.T) {
	var found, truth strings.Builder
	for i := 33; i >= 0; i-- {
		fmt.Fprintf(&found, "%d\t%d\n", i+1, i/9)
		fmt.Fprintf(&truth, "%d class%d\n", i+1, i*i/200)
	}
	dir := t.TempDir()
	got := scored(t, "dataset:karate", writeFile(t, dir, "found.tsv", found.String()), "--truth", writeFile(t, dir, "truth.txt", truth.String()))
	wantScores(t, got, 1e-12, map[string]float64{
		"communities": 4, "truth_communities": 6, "compared_nodes": 34, "modularity": 0.07437541091387245,
		"conductance": (0.4426229508196721 + 1 + 0.8333333333333334 + 0.6) / 4, "max_conductance": 1,
		"nmi": 0.6149325704720222, "ami": 0.5252858058702654, "ari": 0.3957836749827851,
	})
}

func TestScorePrintsLinesAndATable(t *testing.T) {
	dir := t.TempDir()
	graph, table := writeFile(t, dir, "g.edges", twoTriangles+"a a\n"), filepath.Join(dir, "c.csv")
	done := pipeTo(t, byTriangle, "score", graph, "-", "--by-community", table).ok()
	const want = "communities\t2\nunassigned\t0\nmodularity\t0.357143\ncoverage\t0.857143\nconductance\t0.142857\nmax_conductance\t0.142857\n"
	if done.stdout != want {
		t.Errorf("got:\n%swant:\n%s", done.stdout, want)
	}
	wantText(t, done.stderr, "1 self-loop")
	wantText(t, readFile(t, table), "community,size,volume,cut,conductance\nright,3,7,1,0.142857")
}

func TestScoreResolutionAndDirection(t *testing.T) {
	dir := t.TempDir()
	graph, partition := writeFile(t, dir, "g.edges", twoTriangles), writeFile(t, dir, "p.csv", byTriangle)
	wantScores(t, scored(t, graph, partition, "--resolution", "2"), 1e-12, map[string]float64{"modularity": 6.0/7 - 1})
	wantScores(t, scored(t, graph, partition, "--directed"), 1e-12, map[string]float64{"modularity": 6.0/7 - 24.0/49})
}

func TestScoreRoles(t *testing.T) {
	dir := t.TempDir()
	graph := writeFile(t, dir, "g.edges", "a b\nb a\n")
	roles := writeFile(t, dir, "p.tsv", "node\tcommunity\trole\na\t0\tout\na\t1\tin\nb\t1\tout\nb\t0\tin\n")
	wantScores(t, scored(t, graph, roles, "--directed", "--truth", roles), 1e-12,
		map[string]float64{"modularity": 0.5, "barber_modularity": 0.5, "ami": 1})
	ssbig(t, "score", graph, roles).fails(exitUsage, "--directed")
}

func TestScoreAgainstPartialOverlappingTruth(t *testing.T) {
	dir := t.TempDir()
	graph, partition := writeFile(t, dir, "g.edges", twoTriangles), writeFile(t, dir, "p.csv", byTriangle)
	// Without f, the triangles are {a, b, c} and {d, e}, and the second misses c.
	got := scored(t, graph, partition, "--truth", writeFile(t, dir, "t.cmty", "a b c\nc d e\n"))
	wantScores(t, got, 1e-12, map[string]float64{"compared_nodes": 5, "nmi": 1, "f1": (1 + 0.8) / 2})
	if nmi := got["overlapping_nmi"]; !(nmi > 0.5 && nmi < 0.9) {
		t.Errorf("overlapping_nmi = %v", nmi)
	}
}

func TestScoreLeavesMissingNodesAlone(t *testing.T) {
	dir := t.TempDir()
	got := scored(t, writeFile(t, dir, "g.edges", twoTriangles), writeFile(t, dir, "p.tsv", "a\t0\nb\t0\nc\t0\nd\t-1\n"))
	wantScores(t, got, 1e-12, map[string]float64{"communities": 1, "unassigned": 3, "modularity": 3.0/7 - (49.0+9+4+4)/196})
}

func TestScoreRefusals(t *testing.T) {
	dir := t.TempDir()
	graph, partition := writeFile(t, dir, "g.edges", twoTriangles), writeFile(t, dir, "p.csv", byTriangle)
	truth := writeFile(t, dir, "t.csv", byTriangle)
	ssbig(t, "score", graph).fails(exitUsage, "missing PARTITION")
	ssbig(t, "score", "-", "-").fails(exitUsage, "standard input")
	ssbig(t, "score", graph, partition, "--truth", truth, "-o", truth).fails(exitUsage, "overwrite")
	ssbig(t, "score", graph, partition, "--truth-header", "maybe").fails(exitUsage, "maybe")
	ssbig(t, "score", graph, filepath.Join(dir, "none.tsv")).fails(exitFailure, "none.tsv")
	ssbig(t, "score", "dataset:karate", partition).fails(exitFailure, "p.csv")
	ssbig(t, "score", writeFile(t, dir, "signed.edges", "a b 1\nb c -2\n"), partition).fails(exitFailure, `"b" to "c"`, "--unweighted")
}
