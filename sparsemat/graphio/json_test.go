package graphio_test

import (
	"strings"
	"testing"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

func lines(list ...string) string { return strings.Join(list, "\n") + "\n" }

var jsonCases = []formatCase{
	{"lines", lines(`{"src":1,"dst":2}`, ``, `{"dst":"3","src":2,"x":{"y":[1]}}`), path123, ""},
	{"escapes", lines(`{"from":"\u00e9\"","to":"b\\"}`), `é",b\: é"-b\`, ""},
	{"long ids", lines(`{"source":9007199254740993,"target":9007199254740992}`), "9007199254740992,9007199254740993: 9007199254740992-9007199254740993", ""},
	{"absent weight", lines(`{"source":"a","target":"b","weight":null}`, `{"source":"b","target":"c","weight":2}`), "a,b,c: a-b=1 b-c=2", "weight 1 to 1 edge"},
	{"late weights", strings.Repeat(`{"src":1,"dst":2}`+"\n", 1100) + `{"src":2,"dst":3,"weight":2}`, "1,2,3: 1-2=1100 2-3=2", "weight 1 to 1100 edges"},
	{"array of objects", `[{"source":"a","target":"b","weight":0.5},{"source":"b","target":"c","weight":2}]`, abcW, ""},
	{"array of arrays", `[["a","b",0.5],["b","c",{"weight":2}]]`, abcW, ""},
	{"arrays on lines", lines(`[1, 2]`, `[2, 3]`), path123, ""},
	{"Neo4j", lines(`{"id":"1"}`, `{"id":"2"}`, `{"id":"3"}`, `{"id":"0","start":{"id":"1"},"end":{"id":"2"},"properties":{"weight":4}}`), "1,2,3: 1-2=4", ""},
	{"null end", lines(`{"src":1,"dst":2}`, `{"src":null,"dst":2}`), `error: line 2: the source, "src", is null`, ""},
	{"a list for an end", lines(`{"src":"a","dst":"b"}`, `{"src":"a","dst":["x"]}`), `error: line 2: "dst" holds`, ""},
	{"cut short", lines(`{"src":1,"dst":2}`) + `{"src":1,`, "error: line 2: the JSON is malformed", ""},
	{"matrix", `[[0,1,0,1],[1,0,1,0]]`, "error: line 1: an edge is [source, target]", ""},
	{"another document", `{"a":["b","c"],"b":["a"]}`, "error: line 1: the JSON holds neither", ""},
	{"deep", `{"src":` + strings.Repeat(`{"a":`, 300), "error: line 1: the nesting is deeper", ""},

	{"networkx", `{"directed":true,"graph":{"name":"x"},"nodes":[{"id":"b"},{"id":"a"},{"id":7}],"links":[{"source":"a","target":"b","key":0}]}`, "b,a,7: a>b", ""},
	{"edges first", `{"edges":[{"source":"a","target":"b","weight":0.5},{"source":"b","target":"c","weight":2}],"nodes":[{"id":"a"},{"id":"b"},{"id":"c"}]}`, abcW, ""},
	{"D3 by position", `{"nodes":[{"name":"a"},{"name":"b"},{"name":"c"}],"links":[{"source":0,"target":1,"value":0.5},{"source":1,"target":2,"value":2}]}`, abcW, `"value"`},
	{"ids and positions", `{"nodes":[{"id":"a"},{"id":"b"},{"id":"c"}],"links":[{"source":0,"target":1},{"source":1,"target":2}]}`, abc, ""},
	{"D3 by name", `{"nodes":[{"name":"a"},{"name":"b"},{"name":"c"}],"links":[{"source":"a","target":"b"},{"source":"b","target":"c"}]}`, abc, ""},
	{"tuples", `{"nodes":[{"id":[0, 0]},{"id":[0,1]}],"links":[{"source":[0,0],"target":[0, 1]}]}`, "[0,0],[0,1]: [0,0]-[0,1]", ""},
	{"Cytoscape", `{"data":[],"elements":{"nodes":[{"data":{"id":"a"}},{"data":{"id":"b"}}],"edges":[{"data":{"source":"a","target":"b","weight":3}}]}}`, "a,b: a-b=3", ""},
	{"flat elements", `{"elements":[{"data":{"id":"a"}},{"data":{"id":"b"}},{"data":{"id":"e","source":"a","target":"b"}}]}`, "a,b: a-b", ""},
	{"JSON Graph Format", `{"graph":{"directed":false,"nodes":{"a":{},"b":{"label":"x"}},"edges":[{"source":"a","target":"b"}]}}`, "a,b: a-b", ""},
	{"undeclared", `{"nodes":["a"],"links":[["a","b"]]}`, "a,b: a-b", `such as "b"`},
	{"same id", `{"nodes":["a","a"],"links":[]}`, `error: a second node has the id "a"`, ""},
	{"no links", `{"nodes":["a"],"adjacency":[[]]}`, `error: the JSON document has "nodes" but no "links"`, ""},
	{"no target", lines(`{"nodes":[],"links":[`, `{"source":1,"target":2},`, `{"source":1}]}`), `error: line 3: the link's "target" is null or missing`, ""},
	{"two documents", lines(`{"links":[]}`, `{"links":[]}`), "error: line 1: more follows", ""},
}

func TestJSON(t *testing.T) {
	checkFormatCases(t, "-", jsonCases)
	formatCase{"a list by another name", "1 2\n2 3\n", path123, ""}.check(t, "x.json", graphio.Options{})
	long := strings.Repeat(`{"src":1,"dst":2}`+"\n", 20000)
	formatCase{"far line", long + `{"src":1,"dst":x}` + "\n" + long, "error: line 20001: the JSON is malformed", ""}.check(t, "-", graphio.Options{})
}

func FuzzJSON(f *testing.F) { fuzzFormat(f, graphio.JSONLines, jsonCases) }
