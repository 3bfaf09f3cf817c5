package main

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// cliqueRing is an edge list of cliques of five, each linked to the next.
func cliqueRing(cliques int) string {
	var b strings.Builder
	for c := range cliques {
		for i := range 5 {
			for j := range i {
				fmt.Fprintln(&b, 5*c+i, 5*c+j)
			}
		}
		fmt.Fprintln(&b, 5*c, 5*((c+1)%cliques)+1)
	}
	return b.String()
}

func TestRunFindsCliques(t *testing.T) {
	summary := filepath.Join(t.TempDir(), "s.json")
	got := pipeTo(t, cliqueRing(4), "run", "-", "--summary", summary).ok()
	rows := parseTable(t, got.stdout, '\t', "node", "community")
	cliqueOf := map[string]int{}
	for _, row := range rows {
		node, _ := strconv.Atoi(row[0])
		if clique, seen := cliqueOf[row[1]]; seen && clique != node/5 {
			t.Errorf("community %s spans cliques", row[1])
		}
		cliqueOf[row[1]] = node / 5
	}
	if len(rows) != 20 || len(cliqueOf) != 4 {
		t.Errorf("got:\n%s", got.stdout)
	}
	wantText(t, got.stderr, "20 nodes, 44 edges", "4 communities, modularity 0.6591", "verdict")
	s := decode[runSummary](t, readFile(t, summary))
	if math.Abs(s.Modularity-(10.0/11-0.25)) > 1e-12 || s.Communities != 4 || !s.Converged || s.Options.Refine != "full" {
		t.Errorf("summary %+v", s)
	}
	if quiet := pipeTo(t, cliqueRing(4), "run", "-", "--quiet", "--threads=1").ok(); quiet.stderr != "" || quiet.stdout != got.stdout {
		t.Errorf("quiet, on one thread:\n%s%s", quiet.stdout, quiet.stderr)
	}
}

func TestRunSummaryAlwaysHasItsKeys(t *testing.T) {
	for _, graph := range []string{cliqueRing(3), "1 2\n", "1 1\n", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 0\n"} {
		path := filepath.Join(t.TempDir(), "s.json")
		pipeTo(t, graph, "run", "-", "--summary", path).ok()
		s := decode[map[string]json.RawMessage](t, readFile(t, path))
		for key := range strings.FieldsSeq(`nodes edges communities modularity modularity_spectral rank eigenvalues converged
			seconds peak_rss_bytes peak_rss_bytes_by_stage version options gap gap_reason verdict notices thresholded products`) {
			if value := string(s[key]); value == "" || value == "null" {
				t.Errorf("%q: %s is %q", graph, key, value)
			}
		}
		wantText(t, string(s["seconds"]), `"load"`, `"eigen"`, `"threshold"`, `"assign"`, `"refine"`, `"total"`)
	}
}

func TestRunKeepsNamesInEveryFormat(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, ".", "g.csv", awkwardGraph)
	written := func(name string) string {
		ssbig(t, "run", "g.csv", "-o", name).ok()
		return readFile(t, name)
	}
	check := func(format string, rows [][]string, want []string) {
		var names []string
		for _, row := range rows {
			names = append(names, row[0])
		}
		if slices.Sort(names); !slices.Equal(names, slices.Sorted(slices.Values(want))) {
			t.Errorf("%s has the names %q", format, names)
		}
	}
	check("tsv", parseTable(t, gunzip(t, written("c.tsv.gz")), '\t', "node", "community"), awkwardNames)
	guarded := slices.Clone(awkwardNames)
	guarded[slices.Index(guarded, "=1+1")] = "'=1+1"
	check("csv", parseTable(t, written("c.csv"), ',', "node", "community"), guarded)

	var rows [][]string
	for _, row := range decode[[]struct {
		Node      string
		Community int
	}](t, written("c.json")) {
		rows = append(rows, []string{row.Node})
	}
	check("json", rows, awkwardNames)

	var doc struct {
		Nodes []struct {
			ID string `xml:"id,attr"`
		} `xml:"graph>node"`
	}
	text := written("c.graphml")
	must(t, xml.Unmarshal([]byte(text), &doc))
	wantText(t, text, `attr.name="community"`)
	rows = nil
	for _, node := range doc.Nodes {
		rows = append(rows, []string{node.ID})
	}
	check("graphml", rows, awkwardNames)
}

func TestRunRefusals(t *testing.T) {
	for _, flag := range strings.Fields("--extremal=0 --rank=0 --rank=most --power=2 --method=leiden --tol=0 --tol=NaN --resolution=Inf --overlap-threshold=2 --communities=0") {
		name, _, _ := strings.Cut(flag, "=")
		ssbig(t, "run", "dataset:karate", flag).fails(exitUsage, name)
	}
	ssbig(t, "run", "absent.edges", "--level=all", "--overlap").fails(exitUsage, "level")
	signed := pipeTo(t, "a b 1\nb c -2\n", "run", "-")
	if signed.fails(exitFailure, "negative", "--unweighted"); strings.Count(signed.stderr, "\n") != 1 {
		t.Errorf("more than one line:\n%s", signed.stderr)
	}
	pipeTo(t, "a b 1\nb c -2\n", "run", "-", "--unweighted").ok()
}

func TestRunNamesTheMemoryThatIsEnough(t *testing.T) {
	need := neededMemory(pipeTo(t, cliqueRing(400), "run", "-", "--max-memory=2MB"))
	pipeTo(t, cliqueRing(400), "run", "-", "--max-memory", need).ok()
}

func TestRunThatDoesNotConvergeWritesOnlyItsSummary(t *testing.T) {
	dir := t.TempDir()
	old, summary := writeFile(t, dir, "c.tsv", "precious"), filepath.Join(dir, "s.json")
	ssbig(t, "run", "dataset:lesmis", "--tol=1e-30", "-o", old, "--summary", summary).fails(exitNotConverged, "converged")
	if s := decode[runSummary](t, readFile(t, summary)); s.Converged || s.Nodes != 77 || s.Options.Matrix != "normalized" || s.Options.Power != 1 ||
		readFile(t, old) != "precious" {
		t.Errorf("summary %+v, output %q", s, readFile(t, old))
	}
}
