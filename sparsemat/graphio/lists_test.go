package graphio_test

import (
	"testing"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

var adjListCases = []formatCase{
	{"networkx", "# x\n1 2 4\n2 3\n3\n4\n5\n", "1,2,3,4,5: 1-2 1-4 2-3", ""},
	{"both ways", "a b\nb a c\nc b\n", abc, ""},
	{"names with spaces", "Lee, K\tMary Ann\tBo\nMary Ann\nBo\n", "Lee, K,Mary Ann,Bo: Lee, K-Mary Ann Lee, K-Bo", ""},
	{"colons", "a: b\nb: a, c\nc:\n", abc, ""},
	{"lists in a field", "a\tx,y\nb\ty,z\n", "a,x,y,b,z: a-x a-y y-b b-z", ""},
	{"header", "node,friends\na,b\nb,a;c\nc,b\n", abc, "header"},
	{"weights", "1 2:0.5 3:1\n2 1:0.5\n", `error: line 1: the neighbour "2:0.5" has a weight`, ""},
	{"attributes", "a 1\nb {}\n", `error: line 2: the neighbour "{}" has a weight or attributes`, ""},
	{"empty", "# x\n", "error: the file holds no edges", ""},
}

func TestAdjacencyLists(t *testing.T) {
	checkFormatCases(t, "x.adjlist", adjListCases)
	formatCase{"networkx's stamp", "#x.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n1 2 4\n2 3\n", path4, ""}.check(t, "-", graphio.Options{})
	formatCase{"directed", "a b c\nb a\n", "a,b,c: a>b a>c b>a", ""}.check(t, "x.adjlist", graphio.Options{Directed: true})
}

var sifCases = []formatCase{
	{"several targets", "b pp a c\nd\n", "b,a,c,d: b-a b-c", ""},
	{"tabs keep spaces", "a 1\tbinds to\tb\nb\tblocks\tc\n", "a 1,b,c: a 1-b b-c", "2 relations"},
	{"header", "source interaction target\na pp b\nb pp c\n", abc, ""},
	{"no target", "a pp b\nb c\n", `error: line 2: the relation "c" has no target`, ""},
}

func TestSIF(t *testing.T) { checkFormatCases(t, "x.sif", sifCases) }

func gexf(attributes, declarations, edges string) string {
	return `<?xml version="1.0"?><gexf xmlns="http://gexf.net/1.3"><graph ` + attributes + `>` + declarations +
		`<nodes><node id="a"/><node id="b"/><node id="c"/></nodes>` + "\n<edges>" + edges + `</edges></graph></gexf>`
}

var gexfCases = []formatCase{
	{"weights", gexf("", "", `<edge source="a" target="b" weight="0.5"/><edge source="b" target="c" weight="2"/>`), abcW, ""},
	{"directed", gexf(`defaultedgetype="directed"`, "", `<edge source="b" target="a"/>`), "a,b,c: b>a", ""},
	{"mixed", gexf(`defaultedgetype="directed"`, "", `<edge source="b" target="a"/><edge source="b" target="c" type="mutual"/>`), "a,b,c: b>a b>c c>b", "mixes"},
	{"dynamic", gexf(`mode="dynamic"`, "", `<edge source="a" target="b"><attvalues><attvalue for="weight" value="3" start="1"/></attvalues></edge>`), "a,b,c: a-b=3", "over time"},
	{"labels and nesting", `<gexf><graph><nodes><node id="0" label="x"><nodes><node id="1" label="y"/></nodes></node></nodes><edges><edge source="1" target="0"/></edges></graph></gexf>`, "x,y: x-y", ""},
	{"undeclared", gexf("", "", `<edge source="a" target="z"/>`), "a,b,c,z: a-z", `such as "z"`},
	{"no target", gexf("", "", `<edge source="a"/>`), "error: line 2: an edge needs", ""},
	{"bad type", gexf("", "", `<edge source="a" target="b" type="x"/>`), "error: line 2: type is directed, undirected or mutual", ""},
	{"bad weight", gexf("", "", `<edge source="a" target="b" weight="x"/>`), `error: line 2: the weight "x"`, ""},
}

func TestGEXF(t *testing.T) { checkFormatCases(t, "-", gexfCases) }

func FuzzAdjList(f *testing.F) { fuzzFormat(f, graphio.AdjList, adjListCases) }
func FuzzSIF(f *testing.F)     { fuzzFormat(f, graphio.SIF, sifCases) }
func FuzzGEXF(f *testing.F)    { fuzzFormat(f, graphio.GEXF, gexfCases) }
