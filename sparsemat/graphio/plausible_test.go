package graphio_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// testEdges is a connected graph on 30 nodes, sorted.
func testEdges() (edges [][2]int) {
	rng := rand.New(rand.NewPCG(7, 8))
	for u := range 30 {
		for v := u + 1; v < 30; v++ {
			if v == u+1 || rng.IntN(4) == 0 {
				edges = append(edges, [2]int{u, v})
			}
		}
	}
	return edges
}

var advicePattern = regexp.MustCompile(`--(columns|format|delimiter) '?([^ ;']*[^ ;',])'?( --header yes)?`)

// follow returns the options that a message advises first.
func follow(message string) (opts graphio.Options, ok bool) {
	m := advicePattern.FindStringSubmatch(message)
	if m == nil {
		return opts, false
	}
	switch m[1] {
	case "columns":
		opts.Columns = strings.Split(m[2], ",")
	case "format":
		opts.Format = graphio.Format(m[2])
	default:
		opts.Delimiter = m[2]
	}
	if m[3] != "" {
		opts.Header = "yes"
	}
	return opts, true
}

// checkEdges reads a file, following the advice of a refusal, and compares its edges.
func checkEdges(t *testing.T, kind, file string, name func(int) string) {
	t.Helper()
	r, refusal := graphio.Read(t.Context(), strings.NewReader(file), "-", graphio.Options{})
	if refusal != nil {
		opts, advised := follow(refusal.Error())
		var err error
		if r, err = graphio.Read(t.Context(), strings.NewReader(file), "-", opts); !advised || err != nil {
			t.Errorf("%s: %v; following that gives %v", kind, refusal, err)
			return
		}
	}
	want := map[[2]string]bool{}
	for _, e := range testEdges() {
		want[[2]string{name(e[0]), name(e[1])}], want[[2]string{name(e[1]), name(e[0])}] = true, true
	}
	if !maps.EqualFunc(entriesByName(r.Graph), want, func(float64, bool) bool { return true }) {
		t.Errorf("%s is another graph, of %d nodes, after the refusal %v and the notices %q", kind, r.Graph.Nodes(), refusal, r.Notices)
	}
}

var testNames = map[string]func(int) string{
	"numbers": func(u int) string { return fmt.Sprint(u) },
	"words":   func(u int) string { return fmt.Sprint("gene", u) },
}

// In a row's pattern U and V are the ends, I counts the rows, and the other capitals are
// a relative time, a Unix time, a date, a fraction, a layer and a relation.
func TestTablesAreReadRightlyOrWithAdvice(t *testing.T) {
	for _, c := range []struct{ header, row string }{
		{"", "T U V"}, {"", "X\tU\tV\tR\tR"}, {"", "D,U,V"}, {"", "D 10:00:00 U V"}, {"time,a,b", "T,U,V"},
		{"", "U V D"}, {"", "U V D 10:00"}, {"", "U V X"}, {"", "U\tV\tR"},
		{"", "F U V"}, {"", "U F V"}, {"", "I,U,V"}, {"", "e U V"}, {"", "1 U V 1"}, {"", "L U V 1"}, {"", "U 1 V 1 1"},
		{"", "U -> V"}, {"", "U->V"}, {"", "U::V::F::X"}, {"", "U R V"}, {"", "U,R,V"}, {"who,how,whom", "U,R,V"},
		{"#ID\tGene A\tGene B\tSystem\tScore", "9I\tU\tV\tR\t-"},
		{"", `{"src":"U","dst":"V"}`}, {"", `{"ts":X,"a":"U","b":"V"}`}, {"", `["U", "V"]`},
		{",,0", "U,V,F"}, {"gene,gene,0", "U,V,F"}, {",level_0,level_1,0", "I,U,V,F"}, {"_c0,_c1", "U,V"}, {"0,1,2", "U,V,F"},
	} {
		for kind, name := range testNames {
			rng := rand.New(rand.NewPCG(1, 2))
			file := c.header + "\n"
			for i, e := range testEdges() {
				file += strings.NewReplacer("U", name(e[0]), "V", name(e[1]), "I", fmt.Sprint(i), "T", fmt.Sprint(100+20*(i/3)),
					"X", fmt.Sprint(1600000000+i), "D", fmt.Sprintf("2020-01-%02d", 1+i%28), "F", fmt.Sprintf("%.3f", 0.1+rng.Float64()),
					"L", fmt.Sprint(1+i/50), "R", []string{"binds", "blocks"}[rng.IntN(2)]).Replace(c.row) + "\n"
			}
			checkEdges(t, fmt.Sprintf("%q of %s", c.row, kind), file, name)
		}
	}
}

func TestJoinedFilesRepeatTheirHeader(t *testing.T) {
	for _, header := range []string{"_c0,_c1", "person,buddy", "A,B", "source,target"} {
		for kind, name := range testNames {
			file := ""
			for i, e := range testEdges() {
				if i%40 == 0 {
					file += header + "\n"
				}
				file += name(e[0]) + "," + name(e[1]) + "\n"
			}
			checkEdges(t, header+" over "+kind, file, name)
		}
	}
	far := "me,you\n" + strings.Repeat("a,b\nb,c\n", 600)
	formatCase{"past the sample", far + far, "error: line 1202: the row repeats line 1, which seems to be a header; pass --header yes", ""}.check(t, "-", graphio.Options{})
	formatCase{"as advised", far + far, abc, "merged"}.check(t, "-", graphio.Options{Header: "yes"})
}

func TestAdjacencyListsAreReadRightlyOrWithAdvice(t *testing.T) {
	for _, c := range []struct{ header, open, between, end string }{
		{"", " ", " ", ""}, {"", "\t", "\t", ""}, {"", ",", ",", ""}, {"", ": ", " ", ""}, {"", ": ", ", ", ""}, {"", ":", ",", ""},
		{"", " -> ", " ", ""}, {"", "\t", ",", ""}, {"", "\t", " ", ""}, {"", ",", ";", ""}, {"", ",", "|", ""}, {"", " ", ",", ""},
		{"node,friends", `,"['`, "', '", `']"`}, {"", "\t[", ", ", "]"},
	} {
		for kind, name := range testNames {
			neighbours := make([][]string, 30)
			for _, e := range testEdges() {
				neighbours[e[0]], neighbours[e[1]] = append(neighbours[e[0]], name(e[1])), append(neighbours[e[1]], name(e[0]))
			}
			file := c.header + "\n"
			for u, list := range neighbours {
				file += name(u) + c.open + strings.Join(list, c.between) + c.end + "\n"
			}
			checkEdges(t, fmt.Sprintf("%q of %s", c, kind), file, name)
		}
	}
}

// These have one of the signs against a list of edges, and are lists all the same.
func TestOddListsKeepTheirReading(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for kind, row := range map[string]func(i int) string{
		"star":               func(i int) string { return fmt.Sprint("0 ", i+1) },
		"weighted star":      func(i int) string { return fmt.Sprint("0 ", i+1, " ", (i+5)%40+1) },
		"named star":         func(i int) string { return fmt.Sprint("hub leaf", i, " ", 1+i%3) },
		"path":               func(i int) string { return fmt.Sprint(i, i+1, 1+rng.IntN(40)) },
		"tree":               func(i int) string { return fmt.Sprint(i+1, i/2, 1+rng.IntN(5)) },
		"ratings":            func(i int) string { return fmt.Sprint(100+i/4, 1+i%8, 1+rng.IntN(5)) },
		"codes with a point": func(i int) string { return fmt.Sprintf("250.%02d 250.%02d", i+1, i+2) },
		"coordinates":        func(i int) string { return fmt.Sprintf("(%d, 0)\t(%d, 0)", i, i+1) },
		"arrays":             func(i int) string { return fmt.Sprintf("[%d] [%d]", i, i+1) },
		"a few brackets":     func(i int) string { return fmt.Sprintf("w%d %s", i, []string{":)", "a", "b"}[i%3]) },
		"full names":         func(i int) string { return fmt.Sprintf("Lee, K%d\tDoe, J%d", i, i%7) },
	} {
		var rows []string
		for i := range 40 {
			rows = append(rows, row(i))
		}
		file := strings.Join(rows, "\n")
		want, _ := graphio.Read(t.Context(), strings.NewReader(file), "-", graphio.Options{Columns: []string{"1", "2"}, Format: graphio.EdgeList})
		got, err := graphio.Read(t.Context(), strings.NewReader(file), "-", graphio.Options{})
		if err != nil || got.Format != graphio.EdgeList || !slices.Equal(got.Graph.Columns, want.Graph.Columns) {
			t.Errorf("%s is refused or misread: %v", kind, err)
		}
	}
}

var signCases = []formatCase{
	{"tuples", "(0, 1)\n(1, 2)\n", `error: line 1: names such as "(0" leave a bracket`, ""},
	{"Python dictionaries", "{'a': 0, 'b': 1}\n{'a': 1, 'b': 2}\n{'a': 2, 'b': 3}\n", "error: line 1: names such as", ""},
	{"lists in a wide table", "source,target,year\na,b;c,1\nb,a;c,2\nc,a,3\n", `error: line 2: column "target" holds lists of nodes`, ""},
	{"points", "0.12 3.5\n0.48 1.25\n0.9 7.75\n", "error: line 1: column 1 holds fractions", ""},
	{"a value for each node", "1 0.5\n2 0.25\n3 0.125\n", "error: line 1: column 2 holds fractions", ""},
	{"attributes", "name,age,height,size\na,20,170,1\nb,21,180,2\nc,22,150,3\nd,23,160,4\ne,24,175,5\n", `error: line 2: column "name" has a row for each name`, ""},
	{"DOT", "digraph G {\na -> b;\n}\n", "error: this is Graphviz's DOT", ""},
	{"web page", "<!DOCTYPE html>\n<html lang=en>\n", "error: this is a web page", ""},
	{"METIS", "4 4\n2 3 4\n1\n1 4\n1 3\n", "error: line 1: the rows differ in length, and the first could count the nodes and edges; pass --format metis", ""},
	{"two kinds of things", "userId,movieId\n1,2\n2,3\n1,4\n", path4, "pass --bipartite"},
	{"trailing punctuation", "a b.\nb c\n", "a,b.,b,c: a-b. b-c", `"b." and "b" are different`},
	{"Unicode forms", "é a\ne\u0301 a\n", "é,a,e\u0301: é-a a-e\u0301", "are different"},
	{"likeliest weight", "protein1 protein2 fusion combined_score\na b 0 900\nb c 0 800\n", abc, "--columns 1,2,4"},
	{"unused attribute", "a b {'id': 1, 'score': 2}\nb c {'id': 2, 'score': 3}\n", abc, "--columns source,target,score"},
	{"attribute in two cases", "a b {'weight': 0.5, 'Weight': 9}\nb c {'Weight': 9, 'weight': 2}\n", abcW, ""},
	{"braces in CSV", "source,target,id,weight,layer\na,b,{A-1},0.5,{C}\nb,c,{A-2},2,{C}\n", abcW, ""},
	{"full rows or comments", "source,target\na,b\n# 1 fan,a\n% share,b\n# a note\nb,c\n", abc, "took 2 full rows"},
	{"nodes among the edges", "_id,_labels,_start,_end\n1,:P,,\n2,:P,,\n3,:P,,\n,,1,2\n", "1,2,3: 1-2", ""},
}

func TestATinyCycleIsNoMatrix(t *testing.T) {
	formatCase{"cycle", "a b 2\nb c 2\nc d 2\nd a 2\n", "a,b,c,d: a-b=2 a-d=2 b-c=2 c-d=2", ""}.check(t, "-", graphio.Options{})
}

func TestSignsAgainstAnEdgeList(t *testing.T) { checkFormatCases(t, "-", signCases) }

// Each file holds the weights 0.5 and 2 under the name score.
func TestColumnsPicksTheWeightEverywhere(t *testing.T) {
	for _, file := range []string{
		"source,target,score\na,b,0.5\nb,c,2\n",
		"a b {'score': 0.5}\nb c {'score': 2}\n",
		`{"source":"a","target":"b","score":0.5}` + "\n" + `{"source":"b","target":"c","score":2}`,
		`{"nodes":["a","b","c"],"links":[{"source":"a","target":"b","score":0.5},{"source":"b","target":"c","score":2}]}`,
		`graph [ node [ id "a" ] node [ id "b" ] node [ id "c" ] edge [ source "a" target "b" score 0.5 ] edge [ source "b" target "c" score 2 ] ]`,
		graphML(`<key id="s" attr.name="score" attr.type="double"><default>2</default></key>`,
			`<node id="c"/><edge source="a" target="b"><data key="s">.5</data></edge><edge source="b" target="c"/>`),
		gexf("", `<attributes class="edge"><attribute id="0" title="score" type="float"><default>2</default></attribute></attributes>`,
			`<edge source="a" target="b"><attvalues><attvalue for="0" value=".5"/></attvalues></edge><edge source="b" target="c"/>`),
		parquetOf(t, []scoredEdge{{"a", "b", 0.5}, {"b", "c", 2}}),
	} {
		r, err := graphio.Read(t.Context(), strings.NewReader(file), "-", graphio.Options{})
		if err != nil || sketch(r.Graph) != abc || !slices.Contains(r.Notices, r.UnusedWeight) {
			t.Fatalf("%q gives %+v, %v", file, r, err)
		}
		advised, _ := follow(r.UnusedWeight)
		formatCase{string(r.Format), file, abcW, ""}.check(t, "-", advised)
		formatCase{string(r.Format), file, abcW, ""}.check(t, "-", graphio.Options{Columns: []string{"source", "target", "score"}})
		formatCase{string(r.Format), file, `error: --columns names "cost"`, ""}.check(t, "-", graphio.Options{Columns: []string{"source", "target", "cost"}})
	}
}
