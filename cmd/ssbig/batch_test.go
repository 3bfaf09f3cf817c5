package main

import (
	"maps"
	"path/filepath"
	"strings"
	"testing"
)

// indexRow is a row of index.tsv.
type indexRow struct{ graph, status, communities, output, options, reason string }

func readIndex(t *testing.T, dir string) (rows []indexRow) {
	t.Helper()
	header := strings.Fields("graph status nodes edges communities modularity seconds peak_rss_bytes output options reason")
	for _, r := range parseTable(t, readFile(t, filepath.Join(dir, "index.tsv")), '\t', header...) {
		rows = append(rows, indexRow{r[0], r[1], r[4], filepath.Join(dir, r[8]), r[9], r[10]})
	}
	return rows
}

// lastStates returns what a JSON log last says of each graph.
func lastStates(t *testing.T, log string) map[string]string {
	t.Helper()
	states := map[string]string{}
	for line := range strings.Lines(log) {
		if e := decode[struct{ Msg, Graph string }](t, line); e.Graph != "" {
			states[filepath.ToSlash(e.Graph)] = e.Msg
		}
	}
	return states
}

func TestBatchWithABadGraphAndNamesakes(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "in", "a/g.edges", cliqueRing(3))
	writeFile(t, "in", "b/g.edges", cliqueRing(4))
	writeFile(t, "in", "bad.edges", "1 2 1\n2 3 NaN\n")
	ssbig(t, "batch", "--out", "out", "in", "absent.edges", "--seed=5").fails(exitFailure, "2 of 4 jobs failed")
	rows := readIndex(t, "out")
	if len(rows) != 4 || rows[0].communities != "3" || rows[1].communities != "4" || rows[2].status != "failed" || rows[3].status != "failed" {
		t.Fatalf("index %+v", rows)
	}
	wantText(t, rows[2].reason, "bad.edges", "line 2")
	for _, row := range rows[:2] {
		if row.status != "ok" || readFile(t, row.output) != ssbig(t, "run", row.graph, "--seed=5").ok().stdout {
			t.Errorf("%+v differs from run", row)
		}
	}

	writeFile(t, "in", "bad.edges", cliqueRing(2))
	again := ssbig(t, "batch", "in", "--seed", "05", "--extremal=20", "--threads=1", "--out=out", "--log-format=json").ok()
	want := map[string]string{"in/a/g.edges": "skipped", "in/b/g.edges": "skipped", "in/bad.edges": "ok"}
	if got := lastStates(t, again.stderr); !maps.Equal(got, want) {
		t.Errorf("second run: %v", got)
	}
}

func TestBatchManifest(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "in", "my graph.csv", "x,y,z\n1,a,b\n2,b,c\n")
	manifest := writeFile(t, "in", "jobs", `# a comment
"my graph.csv" --columns y,z --header yes --name mine
dataset:karate --communities 2 --seed 0
dataset:karate --communities=3 --unweighted
`)
	ssbig(t, "batch", "--out=out", "--manifest", manifest, "--seed=1", "--output-name=c.csv", "--checkpoint=saved").ok()
	rows := readIndex(t, "out")
	if len(rows) != 3 || rows[0].output != filepath.Join("out", "mine", "c.csv") || rows[1].communities != "2" || rows[2].communities != "3" ||
		rows[1].options != "--communities=2" || rows[2].options != "--communities=3 --seed=1 --unweighted" {
		t.Fatalf("index %+v", rows)
	}
	wantText(t, readFile(t, rows[0].output), "node,community\na,0\n")

	for _, line := range []string{"g --comunities 2", "g --rank=x", "my graph.csv", "g --header maybe"} {
		pipeTo(t, "dataset:karate\n"+line, "batch", "--out=other", "--manifest=-").fails(exitFailure, "standard input: line 2")
	}
}

func TestBatchShardsFromSlurm(t *testing.T) {
	out := t.TempDir()
	args := []string{"batch", "--out", out, "dataset:karate", "dataset:lesmis", "dataset:women"}
	for name, value := range map[string]string{"ID": "2", "MIN": "1", "MAX": "2", "COUNT": "2"} {
		t.Setenv("SLURM_ARRAY_TASK_"+name, value)
	}
	ssbig(t, args...).ok()
	if rows := readIndex(t, out); len(rows) != 1 || rows[0].graph != "dataset:lesmis" {
		t.Errorf("after the second task: %+v", rows)
	}
	ssbig(t, append(args, "--shard=0/2")...).ok()
	if rows := readIndex(t, out); len(rows) != 3 {
		t.Errorf("after both: %+v", rows)
	}
}

func TestBatchRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, line := range []string{"g", "--out=o", "--out=o -", "--out=o g --shard=3/2", "--out=o g --output-name=summary.json", "--out=o g --match=["} {
		ssbig(t, strings.Fields("batch "+line)...).fails(exitUsage)
	}
	ssbig(t, "batch", "--out=o", t.TempDir()).fails(exitFailure, "no graphs")
	ssbig(t, "batch", "--out", writeFile(t, ".", "file", ""), "dataset:karate").fails(exitFailure, "cannot write file")
}
