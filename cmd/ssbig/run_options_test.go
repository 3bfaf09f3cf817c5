package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// bowTie is a graph whose communities are abc and def.
const bowTie = "a b\nb c\nc a\nd e\ne f\nf d\nc d\n"

func summaryOfRun(t *testing.T, args ...string) (s runSummary, table, log string) {
	t.Helper()
	path := t.TempDir() + "/summary.json"
	out := ssbig(t, slices.Concat([]string{"run", "--summary", path}, args)...).ok()
	return decode[runSummary](t, readFile(t, path)), out.stdout, out.stderr
}

func TestInitMatchesByName(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, ".", "g.edges", bowTie)
	for earlier, want := range map[string]string{
		"node,community\nf,9\ne,9\nd,9\nb,4\na,4\ngone,12\n":          "4 4 4 9 9 9",
		"node,community\nf,9.0\ne,9.0\nd,9.0\ngone,12\n":              "13 13 13 9 9 9",
		"node,community\nf,red\ne,red\nd,red\na,0\nb,0\nc,-1\nx,no\n": "0 0 0 1 1 1",
	} {
		s, table, log := summaryOfRun(t, "g.edges", "--always-split", "--init", writeFile(t, ".", "old.csv", earlier))
		var got []string
		for _, row := range parseTable(t, table, '\t', "node", "community") {
			got = append(got, row[1])
		}
		if strings.Join(got, " ") != want || s.Changes.Gone != 1 || len(s.Changes.Ended) != 1 || s.Options.Init != "old.csv" {
			t.Errorf("from %q: %v, %+v", earlier, got, s.Changes)
		}
		if strings.Contains(earlier, "red") && s.Changes.Names[1] != "red" {
			t.Errorf("the names are %v", s.Changes.Names)
		}
		wantText(t, log, "1 gone", "1 ended")
	}
	ssbig(t, "run", "g.edges", "--init=old.csv", "-o", "old.csv").fails(exitUsage, "old.csv")
	ssbig(t, "run", "g.edges", "--init=absent.tsv").fails(exitFailure, "absent.tsv")
	ssbig(t, "run", "-", "--init=-").fails(exitUsage, "standard input")
}

func TestInitKeepsRoles(t *testing.T) {
	first := ssbig(t, "run", "dataset:lesmis", "--directed").ok().stdout
	earlier := strings.ReplaceAll(first, "\t0\t", "\t70\t")
	if again := pipeTo(t, earlier, "run", "dataset:lesmis", "--directed", "--init=-").ok().stdout; again != earlier {
		t.Errorf("the same graph gives:\n%s", again)
	}
	pipeTo(t, earlier, "run", "dataset:lesmis", "--init=-").fails(exitUsage, "--directed")
}

func TestBatchNoticesAChangedInit(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "in", "g.edges", bowTie)
	writeFile(t, "in", "jobs.txt", "g.edges --always-split --init old.tsv --name g\n")
	for _, step := range []struct{ number, state string }{{"5", "ok"}, {"5", "skipped"}, {"6", "ok"}} {
		writeFile(t, "in", "old.tsv", fmt.Sprintf("a\t%s\nf\t1\n", step.number))
		log := ssbig(t, "batch", "--out=out", "--manifest=in/jobs.txt", "--log-format=json").ok().stderr
		if got := lastStates(t, log)["in/g.edges"]; got != step.state {
			t.Errorf("%+v: the job is %s", step, got)
		}
		wantText(t, readFile(t, "out/g/communities.tsv"), "c\t"+step.number)
	}
	pipeTo(t, "in/g.edges --name g --init out/g/communities.tsv", "batch", "--out=out", "--manifest=-").fails(exitFailure, "would overwrite")
	ssbig(t, "batch", "--out=out", "in/g.edges", "--init=-").fails(exitUsage, "standard input")
}

func TestMinSizeCountsTheUnassigned(t *testing.T) {
	s, table, log := summaryOfRun(t, writeFile(t, t.TempDir(), "g.edges", bowTie+"x y\n"), "--min-size=3")
	if s.Unassigned != 2 || s.Options.MinSize != 3 {
		t.Errorf("the summary is %+v", s)
	}
	wantText(t, table, "x\t-1\ny\t-1\n")
	wantText(t, log, "notice: 2 nodes")
	ssbig(t, "run", "dataset:karate", "--min-size=3", "--communities=2").fails(exitUsage, "min-size")
}

func TestConfidenceIsInEveryFormat(t *testing.T) {
	for format, want := range map[string]string{"tsv": "community\tconfidence\n", "csv": "community,confidence\n", "json": `"confidence":`, "graphml": `attr.name="confidence"`} {
		s, table, log := summaryOfRun(t, "dataset:karate", "--confidence", "--to", format)
		wantText(t, table, want)
		wantText(t, log, s.Confidence.Kind)
	}
	parseTable(t, ssbig(t, "run", "dataset:karate", "--confidence", "--directed").ok().stdout, '\t', "node", "community", "role", "confidence")
}

func TestMixedTellsTheLinkage(t *testing.T) {
	graph := t.TempDir() + "/g.csr.zst"
	ssbig(t, "gen", "bipartite", "--nodes=1200", "--groups=2", "--mixing=0.05", "-o", graph).ok()
	s, _, log := summaryOfRun(t, graph, "--mode=mixed")
	if s.Linkage == nil || !slices.Equal(s.Linkage.Communities, []int32{0, 1, 2, 3}) || s.Linkage.Ratios[0][0] > 0.1 || slices.Max(s.Linkage.Ratios[0]) < 2 {
		t.Fatalf("the linkage is %+v", s.Linkage)
	}
	wantText(t, log, "linkage", fmt.Sprintf("%.2f", slices.Max(s.Linkage.Ratios[0])))
}

// correlations returns a matrix as pandas writes it, for two opposed sets of 20 variables.
func correlations() string {
	var header, rows strings.Builder
	for i := range 40 {
		fmt.Fprintf(&header, ",v%d", i)
		fmt.Fprintf(&rows, "\nv%d", i)
		for j := range 40 {
			r := []float64{0.6, -0.4}[(i+j)%2] + 0.1*math.Sin(float64(i*j))
			if i == j {
				r = 1
			}
			fmt.Fprintf(&rows, ",%g", r)
		}
	}
	return header.String() + rows.String() + "\n"
}

func TestSignedReadsACorrelationMatrix(t *testing.T) {
	matrix := writeFile(t, t.TempDir(), "corr.csv", correlations())
	ssbig(t, "run", matrix).fails(exitFailure, "--signed")
	s, table, log := summaryOfRun(t, matrix, "--signed")
	if s.Communities != 2 || *s.Frustration < 0 || *s.Frustration > 1e-12 {
		t.Errorf("the summary is %+v", s)
	}
	wantText(t, log, fmt.Sprintf("signed modularity %.4f", s.Modularity))
	wantText(t, pipeTo(t, table, "score", matrix, "-", "--signed").ok().stdout, fmt.Sprintf("modularity\t%.6f", s.Modularity))
}

func TestScoreSigned(t *testing.T) {
	graph, groups := writeFile(t, t.TempDir(), "g.edges", "a b 2\nc d 2\nb c 1\na d -3\nc e -2\n"), "a 0\nb 0\nc 1\nd 1\ne 1\n"
	pipeTo(t, groups, "score", graph, "-").fails(exitFailure, "--signed")
	// Q⁺ = 4/5 − 1/2 and Q⁻ = 2/5 − (3² + 7²)/10², each for half of the weight. bc and ce are frustrated.
	wantText(t, pipeTo(t, groups, "score", graph, "-", "--signed").ok().stdout, "modularity\t0.240000", "frustration\t0.300000", "coverage\t0.800000")
}
