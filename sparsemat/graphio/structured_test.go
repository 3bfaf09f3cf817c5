package graphio_test

import (
	"fmt"
	"os"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/testkit/shareddata"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// sketch writes a graph as "a,b|c: a-b=2 a-c", with | between the sides and > for arcs.
func sketch(g *sparsemat.Graph) string {
	names := testgraph.Names(g)
	s := strings.Join(names, ",")
	if g.Left > 0 {
		s = strings.Join(names[:g.Left], ",") + "|" + strings.Join(names[g.Left:], ",")
	}
	s += ":"
	for u := range names {
		columns, values := g.Row(u)
		for k, v := range columns {
			switch {
			case g.Directed:
				s += " " + names[u] + ">" + names[v]
			case int(v) >= u:
				s += " " + names[u] + "-" + names[v]
			default:
				continue
			}
			if values != nil {
				s += fmt.Sprint("=", values[k])
			}
		}
	}
	return s
}

// formatCase is a file and the sketch of its graph, or else the start of its
// error. notice is part of a notice, or empty if there is none.
type formatCase struct{ name, file, want, notice string }

func (c formatCase) check(t *testing.T, name string, opts graphio.Options) {
	t.Helper()
	r, err := graphio.Read(t.Context(), strings.NewReader(c.file), name, opts)
	if want, refused := strings.CutPrefix(c.want, "error: "); refused || err != nil {
		if !refused || err == nil || !strings.HasPrefix(err.Error(), name+": "+want) {
			t.Errorf("%s: the error is %v, want %s", c.name, err, c.want)
		}
		return
	}
	notices := strings.Join(r.Notices, "\n")
	if got := sketch(r.Graph); got != c.want || r.Graph.Validate() != nil || !strings.Contains(notices, c.notice) || c.notice == "" && notices != "" {
		t.Errorf("%s: got %q with notices %q, want %q and %q", c.name, got, notices, c.want, c.notice)
	}
}

func checkFormatCases(t *testing.T, name string, cases []formatCase) {
	t.Helper()
	for _, c := range cases {
		c.check(t, name, graphio.Options{})
		c.name, c.file = c.name+" (BOM, CRLF)", "\ufeff"+strings.ReplaceAll(c.file, "\n", "\r\n")
		c.check(t, name, graphio.Options{})
	}
}

var metisCases = []formatCase{
	{"tabs and comments", "% c\n\n3\t2\n2\t3\n% c\n1\n1\n\n\n", "1,2,3: 1-2 1-3", ""},
	{"empty line is a node", "3 1\n3\n\n1", "1,2,3: 1-3", ""},
	{"last lines trimmed", "4 1\n2\n1\n", "1,2,3,4: 1-2", "2 nodes at the end"},
	{"edge weights", "2 1 001\n2 2.5\n1 2.5\n", "1,2: 1-2=2.5", ""},
	{"sizes and node weights", "2 1 111 2\n9 8 7 2 4\n9 8 7 1 4\n", "1,2: 1-2=4", "weights and sizes of nodes"},
	{"unequal ends", "2 1 1\n2 3\n1 5\n", "1,2: 1-2=5", "not listed alike"},
	{"self-loop", "2 2\n1 2\n1\n", "1,2: 1-1 1-2", ""},
	{"no nodes", "0 0\n", ":", ""},
	{"empty", "", "error: the file has no METIS header", ""},
	{"truncated", "3 2\n2 3\n1\n", "error: line 3: the file ends after 2 of 3 nodes", ""},
	{"wrong count", "2 2\n2\n1\n", "error: line 1: the header declares 2 edges", ""},
	{"from zero", "2 1\n1\n0\n", `error: line 3: "0" is not a node number from 1 to 2`, ""},
	{"an edge list", "1 2\n1 1\n2 3\n", "error: line 3: the header declares 1 node, but there are more lines", ""},
	{"lone neighbour", "2 1 1\n2\n1 1\n", "error: line 2: the edge to node 2 has no weight", ""},
	{"NaN", "2 1 1\n2 nan\n1 1\n", `error: line 2: the weight "nan" is not finite`, ""},
	{"no node weight", "2 0 10\n1\n\n", "error: line 3: the header says that the line of node 2 starts with 1 number", ""},
	{"DIMACS10", "4 4 100\n2 2 3\n1 1 3\n1 2\n\n", "1,2,3,4: 1-2 1-3 2-3", "DIMACS10"},
	{"DIMACS10 counts entries", "2 3 100\n1 2\n1\n", "1,2: 1-1 1-2", "DIMACS10"},
	{"sizes", "2 1 100\n2 2\n1 1\n", "1,2: 1-2", "sizes of nodes"},
	{"no size", "2 5 100\n7\n\n", "error: line 3: the header says that the line of node 2", ""},
	{"bad FMT", "2 1 2\n", "error: line 1: FMT", ""},
	{"huge", "2000000000 0\n", "error: line 1: 2000000000 nodes are declared", ""},
}

func TestMETIS(t *testing.T) { checkFormatCases(t, "x.graph", metisCases) }

var pajekCases = []formatCase{
	{"labels", "*Vertices 3\n1 \"a b\" 0.1 0.2 box\n3 c&#228;\n*Arcs\n*Edges\n1 2\n2 3 c Red\n", "a b,2,cä: a b-2 2-cä", ""},
	{"quotes in labels", "*Vertices 4\n" + `1 "5"x" ic Red` + "\n" + `2 "a "b" c" ic "Red"` + "\n" + `3 "d\" e"` + "\n" + `4 "f\" 0 0`, `5"x,a "b" c,d" e,f\:`, ""},
	{"equal labels", "*vertices 2\n1 a\n2 a\n*edges\n1 2 .5", "1,2: 1-2=0.5", `labelled "a"`},
	{"title", "My data\n*Vertices 2\n*Arcslist\n1 2 1\n", "1,2: 1>1 1>2", "skipped 1 line"},
	{"mixed", "*Vertices 3\n*Arcs\n1 2 4\n*Edges\n2 3 5\n3 2 5\n", "1,2,3: 1>2=4 2>3=5 3>2=5", "mixes arcs and edges"},
	{"some weights", "*Vertices 3\n*Edges\n1 2 4\n2 3\n", "1,2,3: 1-2=4 2-3=1", "weight 1 to 1 edge"},
	{"wrapped matrix", "*Vertices 2\n*Matrix\n0 2 -1\n0\n", "1,2: 1>2=2 2>1=-1", ""},
	{"two-mode matrix", "*Vertices 3 1\n*Matrix\n0 1\n", "1|2,3: 1-3", ""},
	{"false two-mode", "*Vertices 3 1\n*Edges\n2 3\n", "1,2,3: 2-3", "within a mode"},
	{"relations", "*Vertices 3\n*Arcs :1 \"likes\"\n1 2\n*Arcs\n2: 2 3\n", "1,2,3: 1>2 2>3", "2 relations"},
	{"project", "*Network a\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n1\n*Network b\n*Vertices 9\n", "1,2: 1-2", "only the first"},
	{"Infomap", "# x\n*Vertices 2\n1 \"a\" 1.0\n*Links 1\n#source target\n1 2 3\n", "a,2: a-2=3", ""},
	{"out of range", "*Vertices 2\n*Edges\n1 3\n", `error: line 3: "3" is not a node number`, ""},
	{"decimal comma", "*Vertices 2\n*Edges\n1 2 1,5\n", `error: line 3: the weight "1,5" is not a number`, ""},
	{"infinite", "*Vertices 2\n*Edges\n1 2 inf\n", `error: line 3: the weight "inf" is not finite`, ""},
	{"short matrix", "*Vertices 2\n*Matrix\n0 1 1\n", "error: line 3: the matrix ends after 3 of 4", ""},
	{"long matrix", "*Vertices 1\n*Matrix\n0 1\n", "error: line 3: the matrix has more", ""},
	{"twice", "*Vertices 2\n1 a\n1 b\n", "error: line 3: vertex 1 is described twice", ""},
	{"open quote", "*Vertices 2\n1 \"a\n", "error: line 2: the label of vertex 1 has no closing quote", ""},
	{"unknown section", "*Vertices 2\n*Events\n", `error: line 2: "*Events" is not a section`, ""},
	{"huge", "*Vertices 2000000000\n", "error: 2000000000 nodes are declared", ""},
}

// The name "-" tells nothing, so these formats are found by their content.
func TestPajek(t *testing.T) { checkFormatCases(t, "-", pajekCases) }

const gmlNodes = "graph [ node [ id 1 ] node [ id 2 ]\n"

var gmlCases = []formatCase{
	{"labels", `Creator "x" # [` + "\n" + `graph[node[id 5 label "a &quot;[b]&quot; #"]node[id 9 label "?x&copy=1&notes;" graphics[label "no"]]edge[source 9 target 5]]`,
		`a "[b]" #,?x&copy=1&notes;: a "[b]" #-?x&copy=1&notes;`, ""},
	{"string ids, edges first", `graph [ edge [ source "x" target "y" ] node [ id "y" ] node [ id "x" name "z" ] directed 1 ]`, "z,y: z>y", ""},
	{"equal labels", `graph [ node [ id 7 label "a" ] node [ id 3 label "a" ] ]`, "7,3:", "named by id"},
	{"weight over value", gmlNodes + "edge [ source 1 target 2 value 3 weight -1.5E+1 ] ]", "1,2: 1-2=-15", ""},
	{"value", gmlNodes + "edge [ source 1 target 2 value 3 ] ]", "1,2: 1-2=3", `from "value"`},
	{"other numbers", gmlNodes + "edge [ source 1 target 2 cost 3 ] ]", "1,2: 1-2", "--columns source,target,cost"},
	{"direction by edge", gmlNodes + "edge [ source 2 target 1 directed 1 ] ]", "1,2: 2>1", ""},
	{"keys in two cases", `graph [ node [ ID 7 id 1 label "a" Label "x" ] node [ id 2 ID [ ] Label "y" label "b" ] edge [ source 1 Source 9 target 2 Weight 9 weight 2 ] ]`, "a,b: a-b=2", ""},
	{"keys in another case", `Graph [ Node [ ID 1 Label "a" ] Node [ Id 2 ] Edge [ Source 1 Target 2 Weight 2 ] ]`, "a,2: a-2=2", ""},
	{"two graphs", gmlNodes + "] graph [ node [ id 3 ] ]", "1,2:", "only the first"},
	{"truncated", gmlNodes + "edge [ source 1 target 2 ]", "error: line 2: the file ends within the list that starts on line 1", ""},
	{"unknown node", gmlNodes + "edge [ source 1 target 3 ] ]", `error: line 2: no node has the id "3"`, ""},
	{"same id", gmlNodes + "node [ id 2 ] ]", `error: line 2: a second node has the id "2"`, ""},
	{"no id", gmlNodes + "node [ ] ]", "error: line 2: the node has no id", ""},
	{"no target", gmlNodes + "edge [ source 1 ] ]", "error: line 2: an edge needs", ""},
	{"two sources", gmlNodes + "edge [ source 1 source 2 target 1 ] ]", "error: line 2: source is given twice", ""},
	{"NaN", gmlNodes + "edge [ source 1 target 2 weight NAN ] ]", `error: line 2: the weight "NAN" is not finite`, ""},
	{"open string", gmlNodes + "label \"x\n]\n", "error: line 2: a string has no closing quote", ""},
	{"deep", gmlNodes + strings.Repeat("a [", 300), "error: line 2: the nesting is deeper", ""},
}

func TestGML(t *testing.T) { checkFormatCases(t, "-", gmlCases) }

func graphML(keys, body string) string {
	return `<graphml>` + keys + `<graph edgedefault="undirected"><node id="a"/><node id="b"/>` + "\n" + body + `</graph></graphml>`
}

const weightKey = `<key id="w" for="edge" attr.name="Weight" attr.type="double"><default>7</default></key>`

var graphMLCases = []formatCase{
	{"weights", graphML(weightKey, `<edge source="a" target="b"><data key="w"> 2.5 </data></edge><edge source="b" target="b"/>`), "a,b: a-b=2.5 b-b=7", ""},
	{"a weight key for each type", graphML(`<key id="1" for="edge" attr.name="Weight" attr.type="long"/>`+weightKey,
		`<edge source="a" target="b"><data key="1">2</data></edge><edge source="b" target="b"><data key="w">.5</data></edge>`), "a,b: a-b=2 b-b=0.5", ""},
	{"value", graphML(`<key id="v" attr.name="value" attr.type="int"/>`, `<edge source="a" target="b"><data key="v">3</data></edge>`), "a,b: a-b=3", `"value"`},
	{"other numbers", graphML(`<key id="c" attr.name="cost" attr.type="int"/>`, `<edge source="a" target="b"><data key="c">3</data></edge>`), "a,b: a-b", `"cost"`},
	{"mixed", graphML("", `<edge source="a" target="b"/><edge source="b" target="b" directed="true"/>`), "a,b: a>b b>a b>b", "mixes"},
	{"nested", graphML("", `<node id="c"><graph><node id="c:d"/><edge source="a" target="c:d"/></graph></node>`), "a,b,c,c:d: a-c:d", "1 nested graph"},
	{"undeclared", graphML("", `<edge source="a" target="x&amp;y"/>`), "a,b,x&y: a-x&y", `such as "x&y"`},
	{"made-up ids", `<?xml version="1.0" encoding="ISO-8859-1"?><g:graphml xmlns:g="x"><g:key id="k" for="node" attr.name="name"/><g:graph edgedefault="directed">` +
		`<g:node id="n0"><g:data key="k"><![CDATA[<x>]]></g:data></g:node><g:node id="n1"/><g:edge source="n1" target="n0"/></g:graph></g:graphml>`, "<x>,n1: n1><x>", ""},
	{"keys in two cases", graphML(weightKey+`<key id="x" attr.name="weight"/>`,
		`<edge source="a" target="b"><data key="x">2</data><data key="w">9</data></edge><edge source="b" target="b"><data key="w">9</data></edge>`), "a,b: a-b=2 b-b=1", "weight 1"},
	{"networkx's own ids", `<graphml><key id="d0" for="node" attr.name="name"/><graph><node id="n0"><data key="d0">Ann</data></node></graph></graphml>`, "n0:", ""},
	{"yEd", `<graphml><graph><node id="n0"><data key="d6"><y:Shape><y:NodeLabel>Ann<y:Model/></y:NodeLabel></y:Shape></data></node></graph></graphml>`, "Ann:", ""},
	{"truncated", strings.TrimSuffix(graphML("", ""), "</graphml>"), "error: line 2: the XML is malformed: unexpected EOF", ""},
	{"same id", graphML("", `<node id="a"/>`), `error: line 2: a second node has the id "a"`, ""},
	{"hyperedge", graphML("", `<hyperedge/>`), "error: line 2: a hyperedge", ""},
	{"bad weight", graphML(weightKey, `<edge source="a" target="b"><data key="w">x</data></edge>`), `error: line 2: the weight "x" is not a number`, ""},
	{"late key", graphML("", `<edge source="a" target="b"/>`+weightKey), "error: line 2: the key of the weights is declared after edges", ""},
	{"own entity", `<!DOCTYPE graphml [<!ENTITY e "x">]>` + graphML("", `<node id="&e;"/>`), "error: line 2: the XML is malformed: invalid character entity", ""},
	{"other XML", `<?xml version="1.0"?><svg/>`, `error: line 1: the XML document is a "svg"`, ""},
	{"deep", graphML("", strings.Repeat("<a>", 300)), "error: line 2: the nesting is deeper", ""},
}

func TestGraphML(t *testing.T) { checkFormatCases(t, "-", graphMLCases) }

func TestDeclaredEncodings(t *testing.T) {
	for _, c := range []struct{ encoding, name, want string }{
		{"windows-1251", "\xc8\xe2", "Ив:"}, {"Shift_JIS", "\x93\xfa", "日:"}, {"iso8859_2", "\xb1", "ą:"}, {"UTF-16", "é", "é:"},
		{"x", "a", `error: the XML declaration names the unknown encoding "x"`},
	} {
		for _, body := range []string{`<graphml><graph><node id="%s"/></graph></graphml>`, `<gexf><graph><nodes><node id="%s"/></nodes></graph></gexf>`} {
			formatCase{c.encoding, fmt.Sprintf("<?xml version='1.0' encoding='%s'?>"+body, c.encoding, c.name), c.want, ""}.check(t, "-", graphio.Options{})
		}
	}
}

func TestUnweightedIgnoresBadWeights(t *testing.T) {
	for name, c := range map[string]formatCase{
		"x.graph":   {file: "2 1 1\n2 nan\n1 nan\n", want: "1,2: 1-2"},
		"x.net":     {file: "*Vertices 2\n*Edges\n1 2 nan\n", want: "1,2: 1-2"},
		"x.gml":     {file: gmlNodes + "edge [ source 1 target 2 weight NAN ] ]", want: "1,2: 1-2"},
		"x.graphml": {file: graphML(weightKey, `<edge source="a" target="b"><data key="w">x</data></edge>`), want: "a,b: a-b"},
	} {
		c.name = name
		c.check(t, name, graphio.Options{Unweighted: true})
	}
}

func TestStructuredSamples(t *testing.T) {
	table, err := os.ReadFile(shareddata.Path(t, "formats/EXPECTED.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	checked := 0
	for line := range strings.Lines(string(table)) {
		row := strings.Split(line, "\t")
		format := graphio.FormatOf(row[0])
		if !slices.Contains([]graphio.Format{graphio.METIS, graphio.Pajek, graphio.GML, graphio.GraphML, graphio.NPZ}, format) {
			continue
		}
		r, err := graphio.ReadFile(t.Context(), shareddata.Path(t, "formats/"+row[0]), graphio.Options{})
		if err != nil {
			t.Error(err)
			continue
		}
		f := graphops.Info(r.Graph, 1)
		if got := fmt.Sprint(f.Nodes, f.Edges); got != row[1]+" "+row[2] || r.Format != format || r.Graph.Validate() != nil {
			t.Errorf("%s as %s: nodes and edges are %s, want %s", row[0], r.Format, got, row[1:3])
		}
		t.Log(row[0], r.Notices)
		checked++
	}
	if checked == 0 {
		t.Error("no sample was found")
	}
}

// validOrRefused checks that a file gives a valid graph or a one-line error.
func validOrRefused(t *testing.T, file string, opts graphio.Options) {
	t.Helper()
	opts.MaxMemory = 64 << 20
	before := allocated()
	r, err := graphio.Read(t.Context(), strings.NewReader(file), "-", opts)
	// A decompressor's window may go beyond the limit, and garbage counts here too.
	if taken := allocated() - before; taken > 1<<30 {
		t.Fatalf("reading allocated %d MiB", taken>>20)
	}
	if err != nil && strings.ContainsAny(err.Error(), "\r\n") {
		t.Fatalf("the error %q is not one line", err)
	}
	if err == nil && r.Graph.Validate() != nil {
		t.Fatal(r.Graph.Validate())
	}
}

// allocated returns the bytes that the process has allocated so far.
func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func fuzzFormat(f *testing.F, format graphio.Format, cases []formatCase) {
	for _, c := range cases {
		f.Add(c.file, false)
	}
	f.Fuzz(func(t *testing.T, file string, unweighted bool) {
		validOrRefused(t, file, graphio.Options{Format: format, Unweighted: unweighted, Threads: 1})
	})
}

func FuzzMETIS(f *testing.F)   { fuzzFormat(f, graphio.METIS, metisCases) }
func FuzzPajek(f *testing.F)   { fuzzFormat(f, graphio.Pajek, pajekCases) }
func FuzzGML(f *testing.F)     { fuzzFormat(f, graphio.GML, gmlCases) }
func FuzzGraphML(f *testing.F) { fuzzFormat(f, graphio.GraphML, graphMLCases) }
