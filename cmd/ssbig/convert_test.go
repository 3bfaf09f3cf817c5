package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// awkwardGraph is two triangles and a link, as CSV, and awkwardNames its nodes.
const awkwardGraph = "source,target\n" +
	"\"tab\there\",\"line\nbreak\"\n\"line\nbreak\",\"say \"\"hi\"\"\"\n\"say \"\"hi\"\"\",\"tab\there\"\n" +
	"=1+1,007\n007,<Zoë&>\n<Zoë&>,=1+1\n007,\"tab\there\"\n"

var awkwardNames = []string{"007", "<Zoë&>", "=1+1", "line\nbreak", `say "hi"`, "tab\there"}

func sortedLines(text string) []string { return slices.Sorted(strings.Lines(text)) }

func TestConvertByName(t *testing.T) {
	want := ssbig(t, "info", "dataset:lesmis").ok().stdout
	const zstdFrame, gzipHeader = "\x28\xb5\x2f\xfd", "\x1f\x8b"
	for name, mark := range map[string]string{
		"g.csr.zst": zstdFrame, "g.csr": "", "g.csr.gz": gzipHeader, "g.mtx": "%%MatrixMarket", "G.MTX.GZ": gzipHeader,
		"g.edges": "Valjean", "g.edges.zst": zstdFrame, "g.csv.xz": "\xfd7zXZ", "g.tsv": "\t", "g.graphml": "<graphml", "g": "Valjean",
		"g.parquet": "PAR1",
	} {
		path := filepath.Join(t.TempDir(), name)
		ssbig(t, "convert", "dataset:lesmis", path).ok()
		text := readFile(t, path)
		if !strings.Contains(text, mark) || name == "g.csr" && strings.Contains(text, zstdFrame) {
			t.Errorf("%s starts with %q", name, text[:20])
		}
		if got := ssbig(t, "info", path).ok().stdout; got != want {
			t.Errorf("%s reads back as:\n%s", name, got)
		}
		if got := pipeTo(t, text, "info", "-").ok().stdout; got != want {
			t.Errorf("%s reads back from a pipe as:\n%s", name, got)
		}
	}
}

func TestConvertKeepsNamesAndDirection(t *testing.T) {
	dir := t.TempDir()
	in := writeFile(t, dir, "in.csv", awkwardGraph)
	want := sortedLines(ssbig(t, "convert", "--directed", in, "-", "--to", "csv").ok().stdout)
	for _, name := range []string{"g.csr.zst", "g.graphml", "g.parquet"} {
		path := filepath.Join(dir, name)
		ssbig(t, "convert", in, path, "--directed").ok()
		if got := sortedLines(ssbig(t, "convert", path, "-", "--to", "csv").ok().stdout); !slices.Equal(got, want) {
			t.Errorf("through %s: %q, want %q", name, got, want)
		}
	}
}

func TestConvertRefusesWhatItCannotWrite(t *testing.T) {
	dir := t.TempDir()
	ssbig(t, "convert", "dataset:karate", filepath.Join(dir, "g.gml")).fails(exitUsage, "only read")
	ssbig(t, "convert", "dataset:karate", filepath.Join(dir, "g.edges.bz2")).fails(exitUsage, ".bz2")
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestReaderFlags(t *testing.T) {
	const table = "! made by hand\nn|amount|payer|payee\n1|2,5|Zo\xeb|b\n"
	got := pipeTo(t, table, "convert", "-", "-", "--to=csv", "--format=csv", "--comment=!", "--delimiter=pipe", "--header=yes",
		"--columns=payer,4,amount", "--decimal=comma", "--encoding=windows-1252", "--directed").ok().stdout
	wantText(t, got, "Zoë,b,2.5,Directed\n")
	wantText(t, pipeTo(t, "1 1 7\n1 2 8\n", "info", "-", "--bipartite", "--unweighted").ok().stdout, "nodes\t3\n", "weighted\tfalse\n")
}

func TestRunWritesParquetThatScoreReads(t *testing.T) {
	dir := t.TempDir()
	for _, graph := range []string{"dataset:karate", writeFile(t, dir, "in.csv", awkwardGraph)} {
		text, typed := filepath.Join(dir, "c.tsv"), filepath.Join(dir, "c.parquet")
		ssbig(t, "run", graph, "--overlap", "-o", text).ok()
		ssbig(t, "run", graph, "--overlap", "-o", typed).ok()
		want := ssbig(t, "score", graph, text).ok().stdout
		if got := ssbig(t, "score", graph, typed).ok().stdout; got != want || !strings.HasPrefix(readFile(t, typed), "PAR1") {
			t.Errorf("%s scores\n%s\nfrom Parquet, and\n%s\nfrom TSV", graph, got, want)
		}
	}
}
