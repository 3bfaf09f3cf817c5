package graphio_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

const (
	abc     = "a,b,c: a-b b-c"
	abcW    = "a,b,c: a-b=0.5 b-c=2"
	path123 = "1,2,3: 1-2 2-3"
	path4   = "1,2,3,4: 1-2 1-4 2-3"
)

var edgeListCases = []formatCase{
	// Names and their order.
	{"numeric order", "10 2\n2 9\n", "2,9,10: 2-9 2-10", ""},
	{"first appearance", "c a\na b\n", "c,a,b: c-a a-b", ""},
	{"far-apart ids", "400000000 0\n4294967295 0\n", "0,400000000,4294967295: 0-400000000 0-4294967295", ""},
	{"long and negative ids", "1000000000000000000001 4294967296\n-2 -10\n", "-10,-2,4294967296,1000000000000000000001: -10--2 4294967296-1000000000000000000001", ""},
	{"leading zeros", "007 7\n", "007,7: 007-7", `"007" and "7" are different`},
	{"floats beside integers", "1,2.0\n2,3.0\n", "1,2.0,2,3.0: 1-2.0 2-3.0", `"2.0" and "2" are different`},
	{"a word among numbers", "1,2\n3,4\n#N/A,1\n", "1,2,3,4,#N/A: 1-2 1-#N/A 3-4", `"#N/A" is a node too`},
	{"URLs", "http://a/#x http://b/?p=1,2\nhttp://a/#x c%20d\n", "http://a/#x,http://b/?p=1,2,c%20d: http://a/#x-http://b/?p=1,2 http://a/#x-c%20d", ""},
	{"a series is no header", "node1 node2\nnode3 node4\n", "node1,node2,node3,node4: node1-node2 node3-node4", ""},
	{"nor is a pair among words", "a b\nfrom to\n", "a,b,from,to: a-b from-to", ""},
	{"nor are two words above a number", "alice bob\n1 2\n", "alice,bob,1,2: alice-bob 1-2", ""},
	{"no last line end", "1 2\n2 3", path123, ""},

	// Meaning.
	{"repeats", "1 2\n1 2\n2 3\n", path123, "merged 1 repeated edge"},
	{"weighted repeats", "a b 1\na b 2\nb a 2.5\n", "a,b: a-b=3", "keeping the larger"},
	{"self-loop", "a a 2\na b -1\n", "a,b: a-a=2 a-b=-1", ""},
	{"extreme weights", "a b 1e-12\nb c 1E+12\n", "a,b,c: a-b=1e-12 b-c=1e+12", ""},
	{"all weights 1", "a b 1\nb c 1.0\n", abc, ""},

	// Collections.
	{"SNAP", "# Directed graph (each unordered pair of nodes is saved once)\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", path123, ""},
	{"SNAP directed", "# Directed graph: x.txt\n1\t2\n2\t3\n", path123, "--directed"},
	{"SNAP named columns", "# SRC DST UNIXTS\n1 2 1082040961\n2 3 1082155839\n", path123, `"UNIXTS" was not used`},
	{"SNAP times", "1 2 1082040961\n", "1,2: 1-2=1.082040961e+09", "looks like a time"},
	{"counts first", "4 4\n1 2\n2 3\n1 4\n1 1\n", "1,2,3,4: 1-1 1-2 1-4 2-3 4-4", "may count the nodes and edges"},
	{"triples", "head,relation,tail\na,likes,b\nb,knows,c\n", abc, ""},
	{"KONECT times", "% asym posweighted\n% 2 3 3\n1 2 5 1000\n2 3\t4\t1001\n", "1,2,3: 1>2=5 2>3=4", ""},
	{"KONECT unweighted", "% sym unweighted\n1 2 1 10\n1 2 1 11\n2 3\n", path123, "1 repeated"},
	{"KONECT two sides", "% bip unweighted\n% 2 1 3\n1 1\n1 2\n", "left:1|right:1,right:2,right:3: left:1-right:1 left:1-right:2", "share names"},
	{"KONECT cut short", "% sym unweighted\n% 3 4 4\n1 2\n2 3\n", "1,2,3,4: 1-2 2-3", "states 3 edges"},
	{"KONECT sizes out of reach", "% sym\n% 1 9000000 9000000\n1 2\n", "1,2: 1-2", "declares 9000000 nodes"},
	{"Network Repository", "% directed weighted\n1,2,3\n", "1,2: 1>2=3", ""},
	{"networkx", "a b {'weight': 0.5, 'c': 'x, }'}\nb c {'k': {'weight': 9}, 'weight': np.float64(2.0)}\n", abcW, ""},
	{"networkx bare", "a b {}\nb c {'color': 'red'}\n", abc, ""},
	{"networkx mixed", "a b {}\nb c {'weight': 2}\n", "a,b,c: a-b=1 b-c=2", "weight 1 to 1 edge"},
	{"networkx commas", "a,b,{'weight': 0.5, 'x': 1}\nb,c,{'weight': 2, 'x': 1}\n", abcW, ""},
	{"Gephi", "Id,Target,Source,Type,Weight\n0,b,a,Directed,2\n1,c,b,Undirected,3\n", "a,b,c: a>b=2 b>c=3 c>b=3", ""},
	{"Gephi undirected", "Source,Target,Type\na,b,Undirected\nb,c,Undirected\n", abc, ""},
	{"another type", "source,target,type\na,b,friend\nb,c,foe\n", abc, ""},

	// Comments and hashtags.
	{"comments", "# x\n1 2 # y\n\n% z\n#3 4\n  2\t 3  \n", path123, ""},
	{"hashtags", "#go #rust\n# a note\n#go #c\n", "#go,#rust,#c: #go-#rust #go-#c", "--comment"},
	{"hashtags under a header", "source,target\n#go,a\nb,a\n", "#go,a,b: #go-a a-b", "--comment"},
	{"hashtag or comment", "a b\n#go a\n", `error: line 2: "#go" may be a comment or a name; pass --comment`, ""},
	{"hashtag below a number", "1 a\n#go a\n", `error: line 2: "#go" may be`, ""},
	{"perhaps a comment", "#my graph\na b\nb c\n", abc, "line 1 was taken for a comment"},
	{"commented header", "#source target\na b\nb c\n", abc, ""},

	// Spreadsheets.
	{"header in any case", " SOURCE , Target ,WEIGHT\na, b, 0.5\nb, c, 2\n", abcW, ""},
	{"semicolons", "from;to;weight\na;b;0,5\nb;c;2\n", abcW, ""},
	{"semicolons, no header", "a;b;0,5\nb;c;2,0\n", abcW, ""},
	{"semicolons settle a comma", "a;b;1,250\n", "a,b: a-b=1.25", ""},
	{"thousands", "a;b;1.234\nb;c;1.234,5\n", "a,b,c: a-b=1234 b-c=1234.5", ""},
	{"blanks and decimal commas", "a b 0,5\nb c 2,0\n", abcW, ""},
	{"sep line", "sep=|\na,x|b\n", "a,x,b: a,x-b", ""},
	{"quotes", "\"a,\"\"x\"\"\",\"b c\"\n\"b c\",d\n", `a,"x",b c,d: a,"x"-b c b c-d`, ""},
	{"quotes in a name", "\"Al\" Y\t5\" disk\n", `"Al" Y,5" disk: "Al" Y-5" disk`, ""},
	{"quotes among blanks", "\"New York\" Rome 2\n", "New York,Rome: New York-Rome=2", ""},
	{"names with spaces", "Lee, K\tMary Ann\n", "Lee, K,Mary Ann: Lee, K-Mary Ann", ""},
	{"names with commas", "Lee, K;Doe, J\n", "Lee, K,Doe, J: Lee, K-Doe, J", ""},
	{"title", "Contacts, as of May,,\n,,\nsource,target,weight\na,b,0.5\n,,\nb,c,2\n", abcW, "skipped 1 line"},
	{"title above numbers", "My little graph\n1 2\n2 3\n", path123, "skipped 1 line"},
	{"trailing separators", "source,target,\na,b,\nb,c,,\n", abc, ""},
	{"pandas index", ",source,target\n0,a,b\n1,b,c\n", abc, ""},
	{"pandas unnamed", ",0,1\n0,a,b\n1,b,c\n", abc, "taken for a header"},
	{"index named #", "#,source,target\n1,a,b\n2,b,c\n", abc, ""},
	{"R row names", "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n", abc, ""},
	{"index without a header", "0,5,6\n1,5,7\n2,5,8\n3,5,9\n4,6,9\n", "0,1,2,3,4,5,6: 0-5=6 1-5=7 2-5=8 3-5=9 4-6=9", "--columns 2,3"},
	{"unknown header", "Person A\tPerson B\n1\t2\n2\t3\n1\t4\n", path4, "taken for a header"},
	{"u v", "u v\n1 2\n2 3\n", path123, "taken for a header"},
	{"joined files", "source,target\na,b\nsource,target\nb,c\n", abc, ""},
	{"unused column", "source,target,year\na,b,1990\nb,c,1991\n", abc, "--columns 1,2,3"},
	{"empty weight", "source,target,weight\na,b,\nb,c,2\n", "a,b,c: a-b=1 b-c=2", "weight 1 to 1 edge"},
	{"guarded formula", "source,target\n'=1+1,'x\n", "=1+1,'x: =1+1-'x", ""},

	// Refusals.
	{"empty", "# nothing\n", "error: the file holds no edges", ""},
	{"one name", "1 2\n3\n", "error: line 2: an edge needs two nodes", ""},
	{"one name in CSV", "a,b\nc\n", "error: line 2: an edge needs two nodes", ""},
	{"no source", "source,target\n,b\n", "error: line 2: the source, in column 1, is empty", ""},
	{"extra field", "a b\nNew York c\n", "error: line 2: the row has 3 fields separated by blanks, but line 1 has 2", ""},
	{"lost weight", "1 2 3\n2 3\n", "error: line 2: the row has 2 fields", ""},
	{"unquoted decimal comma", "source,target,weight\na,b,0,5\n", "error: line 2: the row has 4 fields", ""},
	{"word for a weight", "1 2 3\n2 3 x\n", `error: line 2: the weight "x" is not a number`, ""},
	{"NaN", "a b nan\nb c 1\nc d 1\nd e 1\n", `error: line 1: the weight "nan" is not a finite`, ""},
	{"infinity", "1 2 1\n1 3 -Inf\n", `error: line 2: the weight "-Inf" is not a finite`, ""},
	{"overflow", "1 2 1e999\n", `error: line 1: the weight "1e999" is outside`, ""},
	{"ambiguous comma", "a\tb\t1,234\n", `error: line 1: the weight "1,234" may have a decimal comma`, ""},
	{"two decimal marks", "a;b;0,5\nb;c;0.5\n", `error: line 2: the weight "0.5" does not fit`, ""},
	{"two delimiters", "a;b,c\nd;e,f\n", "error: line 1: both commas and semicolons", ""},
	{"coordinates", "0,0 0,1\n0,1 1,1\n", "error: line 1: both blanks and ','", ""},
	{"open quote", "a,b\n\"c,d\ne,f\n", "error: line 2: a double quote opens", ""},
	{"line after a quoted line end", "source,target\n\"a\nb\",c\nd\n", "error: line 4:", ""},
	{"zero byte", "1 2\n2 3\n3 \x004\n", "error: line 3: a zero byte", ""},
}

func TestEdgeLists(t *testing.T) {
	checkFormatCases(t, "-", edgeListCases)
	for _, c := range edgeListCases {
		c.name, c.file = c.name+" (CR)", strings.ReplaceAll(c.file, "\n", "\r")
		c.check(t, "-", graphio.Options{})
	}
}

func TestEdgeListOptions(t *testing.T) {
	type opts = graphio.Options
	columns := func(list ...string) opts { return opts{Columns: list} }
	for _, c := range []struct {
		opts opts
		formatCase
	}{
		{opts{Directed: true}, formatCase{"directed", "a b 1\nb a 2\n", "a,b: a>b=1 b>a=2", ""}},
		{opts{Directed: true}, formatCase{"stated undirected", "% sym\n1 2\n", "1,2: 1>2 2>1", ""}},
		{opts{Unweighted: true}, formatCase{"unweighted", "1 2 nan\n2 3\n", path123, ""}},
		{opts{Unweighted: true}, formatCase{"unweighted keeps names whole", "New York Rome\n", "error: line 1: the row has 3 fields", ""}},
		{opts{Bipartite: true}, formatCase{"two sides", "a x\nb x\n", "a,b|x: a-x b-x", ""}},
		{opts{Bipartite: true}, formatCase{"numbered sides", "2 3\n1 3\n", "1,2|3: 1-3 2-3", ""}},
		{opts{Bipartite: true}, formatCase{"shared names", "a a\n", "left:a|right:a: left:a-right:a", "share names"}},
		{columns("Payer", "payee", "EUR"), formatCase{"by name", "eur,payee,payer\n0.5,b,a\n2,c,b\n", abcW, ""}},
		{columns("2", "3"), formatCase{"by number", "0,a,b,x\n1,b,c\n", abc, ""}},
		{columns("x", "y"), formatCase{"no such name", "source,target\na,b\n", `error: --columns names "x", but the columns are "source, target"`, ""}},
		{columns("1", "5"), formatCase{"no such number", "a,b\n", `error: --columns names "5", but the table has 2 columns`, ""}},
		{opts{Header: "yes"}, formatCase{"header", "me,you\na,b\nb,c\n", abc, ""}},
		{opts{Header: "no"}, formatCase{"no header", "from,to\n", "from,to: from-to", ""}},
		{opts{Delimiter: "space"}, formatCase{"delimiter", "0,0 0,1\n", "0,0,0,1: 0,0-0,1", ""}},
		{opts{Delimiter: ":"}, formatCase{"any delimiter", "1:2\n2:3\n", path123, ""}},
		{opts{Delimiter: "::"}, formatCase{"long delimiter", "a:1::\"b::\"::2\n", "a:1,b::: a:1-b::=2", ""}},
		{opts{Decimal: "point"}, formatCase{"point", "a\tb\t1,234\n", "a,b: a-b=1234", ""}},
		{opts{Decimal: "comma"}, formatCase{"comma", "a\tb\t1,234\n", "a,b: a-b=1.234", ""}},
		{opts{Comment: "none"}, formatCase{"no comments", "a b\n# a\n", "a,b,#: a-b a-#", ""}},
		{opts{Comment: "#"}, formatCase{"comments", "a b\n#go a\nb c\n", abc, ""}},
		{opts{Encoding: "windows-1251"}, formatCase{"encoding", "\xe0 \xe1\n", "а,б: а-б", ""}},
		{opts{}, formatCase{"Windows-1252", "Jos\xe9 \x80\n", "José,€: José-€", "Windows-1252"}},
		{opts{}, formatCase{"damaged UTF-8", "é a\nb \xe9\n", "error: line 2: the text is not valid UTF-8", ""}},
	} {
		c.check(t, "-", c.opts)
	}
}

func FuzzEdgeList(f *testing.F) {
	for i, c := range slices.Concat(edgeListCases, signCases) {
		f.Add(c.file, uint8(i))
	}
	f.Fuzz(func(t *testing.T, file string, flags uint8) {
		opts := graphio.Options{Format: graphio.EdgeList, Directed: flags&1 != 0, Bipartite: flags&2 != 0, Unweighted: flags&4 != 0, Threads: 1}
		opts.Header = []string{"", "", "yes", "no"}[flags>>3&3]
		opts.Delimiter = []string{"", "", "tab", ","}[flags>>5&3]
		if flags>>7 != 0 {
			opts.Columns = []string{"2", "a", "1"}
		}
		validOrRefused(t, file, opts)
	})
}
