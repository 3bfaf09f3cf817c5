package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// entriesOf returns a table's cells row by row, with fractions rounded to three places.
func entriesOf(t *testing.T, o outcome, header ...string) string {
	t.Helper()
	var rows []string
	for _, row := range parseTable(t, o.ok().stdout, '\t', header...) {
		for k, cell := range row {
			if x, err := strconv.ParseFloat(cell, 64); err == nil {
				row[k] = strconv.FormatFloat(math.Round(x*1e3)/1e3+0, 'g', -1, 64)
			}
		}
		rows = append(rows, strings.Join(row, " "))
	}
	return strings.Join(rows, "; ")
}

// On the path a - b - c - d, term k has the entries 0.8·cos(kπ/5)·sin(ikπ/5)·sin(jkπ/5).
func TestAffinityQueries(t *testing.T) {
	dir := t.TempDir()
	graph := writeFile(t, dir, "path.csv", "source,target\na,b\nb,\"c, jr\"\n\"c, jr\",d\n")
	saved, summary := filepath.Join(dir, "path.aff"), filepath.Join(dir, "summary.json")
	if o := ssbig(t, "affinity", graph, "--terms", "1", "--extremal", "2", "--save", saved).ok(); o.stdout != "" {
		t.Errorf("saving printed %q", o.stdout)
	}
	partition := writeFile(t, dir, "halves.tsv", "node\tcommunity\na\tleft\nb\tleft\nc, jr\tright\nd\tright\n")
	pairs := writeFile(t, dir, "pairs.tsv", "a\td\nb\tb\na\td\n")
	pairHeader := []string{"node", "other", "affinity"}
	for _, source := range []string{graph, saved} {
		for _, c := range []struct {
			args, header []string
			want         string
		}{
			{[]string{"--terms", "2", "--closest", "a", "--closest", "d"}, pairHeader, "a b 0.138; d c, jr 0.138"},
			{[]string{"--terms", "2", "--antagonists", "a"}, pairHeader, "a d -0.224; a c, jr -0.138"},
			{[]string{"--terms", "2", "--antagonists", "a", "--top", "1", "--power", "3"}, pairHeader, "a d -0.085"},
			{[]string{"--terms", "1", "--pair", `b,"c, jr"`, "--pair", "a,a"}, pairHeader, "b c, jr 0.585; a a 0.224"},
			{[]string{"--terms", "2", "--pairs", pairs}, pairHeader, "a d -0.224; b b 0.085; a d -0.224"},
			{[]string{"--terms", "1", "--gateways", "links", "--partition", partition}, append(pairHeader, "community", "other_community"), "b c, jr 0.585 left right"},
		} {
			if got := entriesOf(t, ssbig(t, append([]string{"affinity", source}, c.args...)...), c.header...); got != c.want {
				t.Errorf("%s %q:\n got %s\nwant %s", source, c.args, got, c.want)
			}
		}
		mtx := ssbig(t, "affinity", source, "--terms", "2", "--thresholded", "--summary", summary).ok()
		wantText(t, mtx.stdout, "% exact", "\n4 4 6\n", "\n2 1 0.138196601\n")
		if s := decode[affinitySummary](t, readFile(t, summary)); s.Thresholded != "exact" || s.Solved != (source == graph) || s.Terms != "2" || s.Edges != 3 {
			t.Errorf("the summary is %+v", s)
		}
	}
}

func TestAffinityOnKarate(t *testing.T) {
	if got := entriesOf(t, ssbig(t, "affinity", "dataset:karate", "--top", "2"), "node", "importance", "row"); got != "1 1.709 1; 34 1.643 34" {
		t.Errorf("the most important are %s", got)
	}
	partition := ssbig(t, "run", "dataset:karate", "--method", "paper", "--power", "3").ok().stdout
	header := []string{"node", "community", "other_community", "links", "affinity", "share"}
	args := []string{"affinity", "dataset:karate", "--terms", "2-4", "--gateways", "nodes", "--top", "2"}
	if got := entriesOf(t, pipeTo(t, partition, append(args, "--partition", "-")...), header...); got != "1 1 2 4 1.933 0.454; 24 0 3 2 0.573 0.4" {
		t.Errorf("the gateways are %s", got)
	}
	own := ssbig(t, "run", "dataset:karate").ok().stdout
	if found, given := ssbig(t, args...).ok(), pipeTo(t, own, append(args, "--partition", "-")...).ok(); found.stdout != given.stdout {
		t.Errorf("without a partition:\n%s\nwith that of run:\n%s", found.stdout, given.stdout)
	}
}

func TestAffinityDirected(t *testing.T) {
	dir := t.TempDir()
	graph, saved := writeFile(t, dir, "arcs.txt", "a b\na c\n"), filepath.Join(dir, "arcs.aff")
	ssbig(t, "affinity", graph, "--directed", "--terms", "1", "--save", saved).ok()
	got := entriesOf(t, ssbig(t, "affinity", saved, "--pair", "a,b"), "node", "role", "other", "other_role", "affinity")
	if want := "a out b out 0; a out b in 0.5; a in b out 0; a in b in 0"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := entriesOf(t, ssbig(t, "affinity", saved, "--top", "1"), "node", "role", "importance", "row"); got != "a out 0.707 1" {
		t.Errorf("the most important is %s", got)
	}
	roles := writeFile(t, dir, "roles.tsv", "node\tcommunity\trole\na\t0\tout\nb\t0\tin\nc\t1\tin\n")
	wantText(t, ssbig(t, "affinity", saved, "--gateways", "links", "--partition", roles).ok().stdout, "\na\tout\tc\tin\t0.5\t0\t1\n")
	ssbig(t, "affinity", graph, "--gateways", "links", "--partition", roles).fails(exitUsage, "--directed")
}

func TestAffinityRefusals(t *testing.T) {
	dir := t.TempDir()
	saved := filepath.Join(dir, "karate.aff")
	ssbig(t, "affinity", "dataset:karate", "--save", saved).ok()
	cut := writeFile(t, dir, "cut.aff", readFile(t, saved)[:500])
	pairs := writeFile(t, dir, "pairs.txt", "1 2\n3 99\n")
	for _, c := range []struct {
		status int
		words  string
		args   []string
	}{
		{exitUsage, "cannot read the terms", []string{saved, "--terms", "one"}},
		{exitUsage, "one at a time", []string{saved, "--closest", "1", "--thresholded"}},
		{exitUsage, "goes with --gateways", []string{saved, "--partition", pairs}},
		{exitUsage, "two nodes", []string{saved, "--pair", "1"}},
		{exitUsage, "already solved", []string{saved, "--unweighted"}},
		{exitUsage, "adjacency matrix", []string{saved, "--matrix", "modularity"}},
		{exitUsage, "without --directed", []string{saved, "--directed"}},
		{exitUsage, "only Matrix Market", []string{saved, "--thresholded", "-o", filepath.Join(dir, "a.csv")}},
		{exitUsage, "overwrite", []string{saved, "--pairs", pairs, "-o", pairs}},
		{exitUsage, "not compressed", []string{saved, "--save", saved + ".gz"}},
		{exitFailure, "holds only 1-4", []string{saved, "--terms", "1-5", "-o", filepath.Join(dir, "a.tsv")}},
		{exitFailure, `no node "35"`, []string{saved, "--closest", "35"}},
		{exitFailure, `pairs.txt: line 2: the graph has no node "99"`, []string{saved, "--pairs", pairs}},
		{exitFailure, "cut.aff: the saved decomposition is damaged", []string{cut}},
	} {
		ssbig(t, append([]string{"affinity"}, c.args...)...).fails(c.status, c.words)
	}
	left, err := os.ReadDir(dir)
	must(t, err)
	if slices.ContainsFunc(left, func(e os.DirEntry) bool { return strings.HasPrefix(e.Name(), "a.") }) {
		t.Errorf("a failure left an output: %v", left)
	}
}
