package result

import (
	"io"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/internal/storage/table"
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
	if err := Table(g, res, 0).Write(&text, table.CSV, 1); err != nil {
		t.Fatal(err)
	}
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
	a := Attributes(2, res)
	if len(a) != 10 || a[0].Name != "community_out" || a[2].Strings[0] != "0:0.7 1:0.3" || a[6].Floats[1] != 0 || a[9].Name != "level_1_in" || a[9].Ints[0] != 2 {
		t.Errorf("the attributes are %v", a)
	}
}

func BenchmarkWriteMillionRows(b *testing.B) {
	const n = 1_000_000
	g, res := edgeless(sparsemat.NumberedFrom(0), n), &pipeline.Result{Community: make([]int32, n)}
	for i := range res.Community {
		res.Community[i] = int32(i % 300)
	}
	for _, format := range table.Formats {
		b.Run(string(format), func(b *testing.B) {
			for b.Loop() {
				_ = Table(g, res, 0).Write(io.Discard, format, 0)
			}
		})
	}
}
