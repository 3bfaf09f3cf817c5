package main

import (
	"bufio"
	"io"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

func edgeless(names sparsemat.Names, n int) *sparsemat.Graph {
	return &sparsemat.Graph{CSR: sparsemat.CSR{Cols: n, Offsets: make([]int64, n+1)}, Names: names}
}

func TestEveryColumnAtOnce(t *testing.T) {
	g := edgeless(sparsemat.NamesOf([]string{"a", "b"}), 2)
	res := &pipeline.Result{
		Community: []int32{0, 1, 1, -1},
		Levels:    [][]int32{{0, 1, 1, -1}, {0, 1, 2, -1}},
		Memberships: []pipeline.Membership{
			{Node: 0, Community: 0, Strength: 0.7}, {Node: 0, Community: 1, Strength: 0.3},
			{Node: 1, Community: 1, Strength: 1}, {Node: 2, Community: 1, Strength: 1},
		},
		Options: pipeline.Options{Overlap: true, Directed: true},
	}
	var text strings.Builder
	w := bufio.NewWriter(&text)
	writeCommunities(w, csvTable, g, res, stretch{})
	must(t, w.Flush())
	const want = `node,community,strength,role,level_0,level_1
a,0,0.7,out,0,0
a,1,0.3,out,0,0
a,1,1,in,1,2
b,1,1,out,1,1
b,-1,0,in,-1,-1
`
	if text.String() != want {
		t.Errorf("got:\n%swant:\n%s", &text, want)
	}
	text.Reset()
	must(t, new(app).writeGraphML(&text, g, res))
	wantText(t, text.String(), `"community_out"`, `"strength_in"`, `"level_1_in"`, ">0:0.7 1:0.3<")
}

func BenchmarkWriteMillionRows(b *testing.B) {
	const n = 1_000_000
	g, res := edgeless(sparsemat.NumberedFrom(0), n), &pipeline.Result{Community: make([]int32, n)}
	for i := range res.Community {
		res.Community[i] = int32(i % 300)
	}
	for _, format := range []tableFormat{tsvTable, csvTable, jsonTable} {
		b.Run(string(format), func(b *testing.B) {
			for b.Loop() {
				writeCommunities(bufio.NewWriter(io.Discard), format, g, res, stretch{})
			}
		})
	}
}
