package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestRunWritesAReport(t *testing.T) {
	t.Chdir(t.TempDir())
	got := ssbig(t, "run", "dataset:karate", "--report", "my page.html", "--summary", "s.json").ok()
	if plain := ssbig(t, "run", "dataset:karate").ok(); plain.stdout != got.stdout {
		t.Error("the report changed the communities")
	}
	wantText(t, readFile(t, "my page.html"), "<h1>dataset:karate</h1>", "ssbig run dataset:karate --report 'my page.html'", `"name":"load"`, `"edges":78`)
	if s := decode[runSummary](t, readFile(t, "s.json")); s.Seconds["report"] <= 0 {
		t.Errorf("the summary's seconds are %v", s.Seconds)
	}
	ssbig(t, "run", "dataset:karate", "--report", "-").fails(exitUsage, "standard output")
	pipeTo(t, "a b -1\n", "run", "-", "--report", "failed.html").fails(exitFailure, "negative")
	if _, err := os.Stat("failed.html"); err == nil {
		t.Error("a failed run left a report")
	}
}

func TestBatchWritesReportsAndKeepsNoStaleOne(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, ".", "g.edges", cliqueRing(3))
	for _, step := range []struct {
		flag    string
		reports int
	}{{"--seed=0", 0}, {"--report", 1}, {"--seed=1", 0}} {
		ssbig(t, "batch", "--out", "out", "g.edges", step.flag).ok()
		if found, _ := filepath.Glob(filepath.Join("out", "*", jobReport)); len(found) != step.reports {
			t.Errorf("after %s the reports are %q", step.flag, found)
		}
	}
}
