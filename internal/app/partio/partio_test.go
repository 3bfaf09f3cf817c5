package partio

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/internal/testkit/shareddata"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

func graphOf(names ...string) *sparsemat.Graph {
	return &sparsemat.Graph{CSR: sparsemat.CSR{Cols: len(names), Offsets: make([]int64, len(names)+1)}, Names: sparsemat.NamesOf(names)}
}

var letters = graphOf("a", "b", "c", "é")

const split = "[0 0 1 1] [[0 1] [2 3]]"

// want is the labels, the cover and any roles, or else the start of an error.
// notice is part of a notice, or empty if there is none.
var cases = []struct{ name, file, want, notice string }{
	{"-", "a 5\nb 5\nc 2\né 2\n", split, ""},
	{"-", "node\tcommunity\tlevel_0\na\t0\t0\nb\t0\t1\nc\t1\t2\né\t1\t3\n", split, ""},
	{"-", "a\tLeft Wing\nb\tLeft Wing\nc\tRight\ne\u0301\tRight\n", split, ""},
	{"-", "Survey 2020;;\n\n;Cluster;NAME;\n0;x;a;\n1;x;b;\n2;y;c;\n3;y;é;\n", split, "skipped 1 line"},
	{"-", "Id,Label,modularity_class\n10,a,0\n11,b,0\n12,c,1\n13,é,1\n", split, ""},
	{"-", "who,dept\na,0\nb,0\nc,1\né,1\n", split, "taken for a header"},
	{"-", "name,party\na,x\nb,x\nc,y\né,y\n", split, ""},
	{"-", "7\n7\n3\n3\n", split, "one column"},
	{"-", "a,0\nb,-1\nc,\né,-1.0\n", "[0 -1 -1 -1] [[0]]", ""},
	{"-", "a 0\nb 0\nz 1\nz 2\n", "[0 0 -1 -1] [[0 1]]", `1 name that the graph lacks, such as "z"`},
	{"-", "a 0\na 0\nb 0\nc 1\n", "[0 0 1 -1] [[0 1] [2]]", `leaves out 1 node of the graph, such as "é"`},
	{"-", "a 0\nb 0\nb 1\nc 1\né 1\n", "[0 0 1 1] [[0 1] [1 2 3]] overlapping", ""},
	{"-", "node;community;strength\na;0;1\nb;0;0,25\nb;1;0,75\nc;1;1\né;1;1\n", "[0 1 1 1] [[0 1] [1 2 3]] overlapping", ""},
	{"-", "node,community,role\na,0,out\na,1,in\nb,-1,out\nb,1,in\nc,0,out\né,0,in\n", "[0 1 0 0] [[0 2 3] [0 1]] [0 -1 0 -1 1 1 -1 0]", ""},
	{"x.cmty.txt", "# c\na b\n\nc\té\n", split, ""},
	{"x.cmty", "a,b,c\nc,é,\n", "[0 0 0 1] [[0 1 2] [2 3]] overlapping", ""},
	{"-", "a b c é\nc\n", "[0 0 0 0] [[0 1 2 3] [2]] overlapping", ""},
	{"-", `[{"node":"a","community":0},{"node":"b","community":0},{"node":"c","community":1},{"community":1,"node":"\u00e9"}]`, split, ""},
	{"-", `{"a":"x","b":["x"],"c":2,"é":null}`, "[0 0 1 -1] [[0 1] [2]]", ""},
	{"-", `[["a","b"],["c","é"]]`, split, ""},

	{"-", "", "error: the file lists no nodes", ""},
	{"-", "1 0\n2 0\n", `error: no name in the file, such as "1", is a node of the graph, such as "a"`, ""},
	{"-", "a 0\nb\n", "error: line 2: the row has 1 field", ""},
	{"-", "a 0\nb Left Wing\n", "error: line 2: the row has 3 fields", ""},
	{"-", "0\n1\n", "error: the file has one column and 2 rows, but the graph has 4 nodes", ""},
	{"-", "node,age,shoe\na,1,2\n", "error: line 1: cannot tell the node and the community", ""},
	{"-", "node,community,role\na,0,out\nb,0,up\n", `error: line 3: the role "up"`, ""},
	{"x.json", "[\n{\"node\":\"a\",\"community\":0},\n{\"node\":\"b\"}\n]", "error: line 3: the row", ""},
	{"x.json", "[\n{\"node\":\"a\",\"community\":0},\n{\"node\" 1}]", "error: line 3: the JSON is not valid", ""},
	{"x.json", `[["a","b"]`, "error: line 1: the JSON is not valid", ""},
}

func describe(p *Partition) string {
	s := fmt.Sprint(p.Labels, p.Cover)
	if p.Roles != nil {
		s += fmt.Sprint(" ", p.Roles)
	}
	if p.Overlapping {
		s += " overlapping"
	}
	return s
}

func TestRead(t *testing.T) {
	for _, c := range cases {
		for _, file := range []string{c.file, "\ufeff" + strings.ReplaceAll(c.file, "\n", "\r\n")} {
			p, err := Read(t.Context(), strings.NewReader(file), c.name, letters, Options{})
			if want, refused := strings.CutPrefix(c.want, "error: "); refused || err != nil {
				if !refused || err == nil || !strings.HasPrefix(err.Error(), c.name+": "+want) {
					t.Errorf("%q: the error is %v, want %s", file, err, c.want)
				}
			} else if notices := strings.Join(p.Notices, "\n"); describe(p) != c.want || !strings.Contains(notices, c.notice) || c.notice == "" && notices != "" {
				t.Errorf("%q: got %s with notices %q", file, describe(p), notices)
			}
		}
	}
}

func TestOptions(t *testing.T) {
	const file = "node,age,shoe\na,1,5\nb,2,5\nc,3,6\né,4,6\n"
	p, err := Read(t.Context(), strings.NewReader(file), "-", letters, Options{Columns: []string{"node", "3"}})
	if err != nil || describe(p) != split || !slices.Equal(p.Names, []string{"5", "6"}) {
		t.Errorf("got %v, %v", p, err)
	}
	_, err = Read(t.Context(), strings.NewReader(file), "-", letters, Options{FlagPrefix: "truth-"})
	if err == nil || !strings.HasSuffix(err.Error(), "pass --truth-columns") {
		t.Errorf("the error is %v", err)
	}
}

func TestNumberedNodes(t *testing.T) {
	g := graphOf("", "", "")
	g.Names = sparsemat.NumberedFrom(1)
	p, err := Read(t.Context(), strings.NewReader("0 9\n1 0\n02 9\n3.0 0\n4 9\n"), "-", g, Options{})
	if err != nil || describe(p) != "[0 -1 0] [[0 2]]" || p.Unknown != 3 || p.Missing != 1 {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestAwkwardNamesReadBack(t *testing.T) {
	names := []string{"=SUM(A1)", "'=SUM(A1)", "a\tb", "two\r\nlines", `"`, "#tag", " pad ", "", "node", "-1", "x,y;z", "007", "7"}
	for delimiter, quote := range map[string]func(dst, name []byte) []byte{"\t": textio.AppendTSV, ",": textio.AppendCSV} {
		file, want := []byte("node"+delimiter+"community\n"), make([]int32, len(names))
		for i, name := range names {
			file, want[i] = fmt.Appendf(quote(file, []byte(name)), "%s%d\n", delimiter, i), int32(i)
		}
		p, err := Read(t.Context(), strings.NewReader(string(file)), "-", graphOf(names...), Options{})
		if err != nil || !slices.Equal(p.Labels, want) || p.Notices != nil {
			t.Errorf("%s\ngives %+v, %v", file, p, err)
		}
	}
}

func TestPublicTruths(t *testing.T) {
	for name, want := range map[string]int{"football.labels": 12, "cora.labels": 7, "polblogs.labels": 2, "email-Eu-core.labels": 42, "com-dblp-sub.cmty": 1000} {
		stem, _, _ := strings.Cut(name, ".")
		r, err := graphio.ReadFile(t.Context(), shareddata.Path(t, "graphs/"+stem+".edges"), graphio.Options{})
		if err != nil {
			t.Fatal(err)
		}
		p, err := ReadFile(t.Context(), shareddata.Path(t, "graphs/"+name), r.Graph, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if len(p.Cover) != want || p.Overlapping != strings.HasSuffix(name, ".cmty") {
			t.Errorf("%s has %d communities, want %d; overlapping is %v", name, len(p.Cover), want, p.Overlapping)
		}
	}
}

func FuzzRead(f *testing.F) {
	for i, c := range cases {
		f.Add(c.file, uint8(i))
	}
	f.Fuzz(func(t *testing.T, file string, flags uint8) {
		opts := Options{Format: []Format{"", Table, Lists, JSON}[flags&3], Header: []string{"", "", "yes", "no"}[flags>>2&3]}
		if flags>>4&3 == 3 {
			opts.Columns = []string{"2", "1", "x"}[:2+flags>>7]
		}
		p, err := Read(t.Context(), strings.NewReader(file), "-", letters, opts)
		if err != nil {
			if strings.ContainsAny(err.Error(), "\r\n") {
				t.Fatalf("the error %q is not one line", err)
			}
			return
		}
		for node, label := range p.Labels {
			if label >= 0 && !slices.Contains(p.Cover[label], int32(node)) {
				t.Fatalf("the labels and the cover disagree: %s", describe(p))
			}
		}
	})
}

func FuzzPairs(f *testing.F) {
	for _, file := range []string{"a b\nc é\n", "node,other\na,b\n", "source\ttarget\tweight\n'a\t\"b\"\t1\n", "a\n", "a z\n"} {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		p, err := ReadPairs(strings.NewReader(file), "-", letters)
		if err != nil {
			if strings.ContainsAny(err.Error(), "\r\n") {
				t.Fatalf("the error %q is not one line", err)
			}
			return
		}
		if len(p.Nodes)%2 != 0 || slices.ContainsFunc(p.Nodes, func(node int) bool { return node < 0 || node >= letters.Nodes() }) {
			t.Errorf("%v are not pairs of the graph's nodes", p.Nodes)
		}
	})
}
