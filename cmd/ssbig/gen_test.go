package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/internal/method/graphops"
)

func TestGenWritesGraphsThatMatchTheirTruth(t *testing.T) {
	for _, c := range []struct {
		args, graph, truth string
		want               graphops.Facts
		groups             int
		coverage           float64
	}{
		{"planted --groups 4", "g.csr.zst", "t.tsv", graphops.Facts{}, 4, 0.7},
		{"planted --groups 1", "g.edges", "t.tsv", graphops.Facts{}, 1, 1},
		{"planted --groups 5 --mixing 0.1 --weighted", "g.mtx", "t.csv", graphops.Facts{Weighted: true}, 5, 0.94},
		{"bipartite --groups 4", "g.csr", "t.json", graphops.Facts{Bipartite: true}, 4, 0.7},
		{"bipartite --groups 4 --same-party", "g.csr", "t.tsv.gz", graphops.Facts{Bipartite: true}, 8, 0},
		{"directed --groups 4 --cycle", "g.csr", "t.tsv", graphops.Facts{Directed: true}, 4, 0.1},
		{"lfr --min-size 100 --max-size 100 --mixing 0.2", "g.edges.gz", "t.tsv", graphops.Facts{}, 20, 0.8},
	} {
		t.Run(c.args, func(t *testing.T) {
			dir := t.TempDir()
			graph, truth := filepath.Join(dir, c.graph), filepath.Join(dir, c.truth)
			ssbig(t, append(strings.Fields("gen "+c.args), "--nodes", "2000", "-o", graph, "--truth", truth)...).ok()
			facts := decode[graphops.Facts](t, ssbig(t, "info", graph, "--json").ok().stdout)
			c.want.Nodes, c.want.Edges, c.want.Components = 2000, facts.Edges, 1
			if facts != c.want {
				t.Errorf("got %+v, want %+v", facts, c.want)
			}
			wantScores(t, scored(t, graph, truth), 0.02, map[string]float64{
				"communities": float64(c.groups), "unassigned": 0, "coverage": c.coverage,
			})
		})
	}
}

func TestGenTruthNamesTheNodesOfEveryFormat(t *testing.T) {
	dir := t.TempDir()
	for _, model := range []string{"planted", "bipartite", "directed"} {
		for _, ext := range []string{".csr.zst", ".mtx", ".mtx.gz", ".edges", ".csv", ".tsv", ".graphml"} {
			graph, truth := filepath.Join(dir, model+ext), filepath.Join(dir, "truth.tsv")
			ssbig(t, "gen", model, "--nodes", "200", "--groups", "2", "--degree", "8", "--mixing", "0", "-o", graph, "--truth", truth).ok()
			if got := scored(t, graph, truth); got["unassigned"] != 0 || got["coverage"] != 1 {
				t.Errorf("%s%s: %v", model, ext, got)
			}
		}
	}
}

func TestGenListsEveryMembership(t *testing.T) {
	graph := filepath.Join(t.TempDir(), "g.csr")
	truth := ssbig(t, "gen", "lfr", "--overlap", "0.1", "--memberships", "3", "-o", graph, "--truth", "-").ok().stdout
	if rows := parseTable(t, truth, '\t', "node", "community"); len(rows) != 1200 {
		t.Errorf("%d rows for 1,000 nodes, of which 100 are in 3 communities", len(rows))
	}
}

func TestGenWithoutCommunities(t *testing.T) {
	mesh := ssbig(t, "gen", "mesh", "--rows", "3", "--columns", "5").ok().stdout
	wantText(t, pipeTo(t, mesh, "info", "-").ok().stdout, "nodes\t15\nedges\t22\n")
	rmat := ssbig(t, "gen", "rmat", "--scale", "8", "--to", "mtx").ok().stdout
	wantText(t, pipeTo(t, rmat, "info", "-").ok().stdout, "nodes\t256\n")
}

func TestGenDependsOnTheSeedAlone(t *testing.T) {
	gen := func(seed, threads string) string {
		return ssbig(t, "gen", "--seed", seed, "planted", "--threads", threads).ok().stdout
	}
	if first := gen("1", "1"); first != gen("1", "3") || first == gen("2", "1") {
		t.Error("the graph must change with the seed, and not with the threads")
	}
}

func TestGenSummary(t *testing.T) {
	text := ssbig(t, "gen", "planted", "--mixing", "0", "-o", filepath.Join(t.TempDir(), "g.csr"), "--summary", "-").ok().stdout
	wantText(t, text, `"nodes": 1000`, `"model": "planted"`, `"groups": 20`, `"mixing": 0`)
}

func TestGenRefusesBadUsage(t *testing.T) {
	dir := t.TempDir()
	for args, cause := range map[string]string{
		"":                                "missing MODEL: planted, lfr",
		"plantd --nodes 5":                `no model is named "plantd"`,
		"planted --mixing 1.5":            "from 0 to 1",
		"planted --groups 2 --mixing 0.9": "by chance alone",
		"planted --nodes 30 --degree 40":  "mean degree",
		"planted --nodse 30":              "unknown flag",
		"lfr --max-size 12":               "cannot hold",
		"lfr --memberships 3":             "needs --overlap",
		"mesh --truth t.tsv":              "unknown flag",
		"rmat --scale 0":                  "scale",
	} {
		ssbig(t, append(strings.Fields("gen "+args), "-o", filepath.Join(dir, "g.edges"))...).fails(exitUsage, cause)
	}
	ssbig(t, "gen", "planted", "--nodes", "10000000", "--max-memory", "1GB").fails(exitFailure, "more than 1.4 GB")
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("failures left %v behind", left)
	}
}
