package graphio_test

import (
	"testing"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

const (
	coordinate = "%%MatrixMarket matrix coordinate "
	array      = "%%MatrixMarket matrix array "
)

var mtxCases = []formatCase{
	{"pattern", coordinate + "pattern symmetric\n4 4 2\n2 1\n3 2\n", "1,2,3,4: 1-2 2-3", ""},
	{"loose", "\n%matrixMARKET  Matrix COORDINATE Real symmetric\n% c\n\n 3\t3 2 \n\n2  1 .5\n% c\n3 3 -1.5D+1", "1,2,3: 1-2=0.5 3-3=-15", ""},
	{"both triangles", coordinate + "integer symmetric\n2 2 2\n2 1 3\n1 2 3\n", "1,2: 1-2=3", "both directions"},
	{"general", coordinate + "real general\n2 2 2\n1 2 1\n2 1 2\n", "1,2: 1>2=1 2>1=2", ""},
	{"general cycle", coordinate + "pattern general\n3 3 3\n1 2\n2 3\n3 1\n", "1,2,3: 1>2 2>3 3>1", ""},
	{"lower triangle", coordinate + "pattern general\n2 2 1\n2 1\n", "1,2: 2>1", ""},
	{"general but symmetric", coordinate + "real general\n3 3 5\n1 3 2\n3 1 2\n2 2 5\n2 3 4\n3 2 4\n", "1,2,3: 1-3=2 2-2=5 2-3=4", ""},
	{"repeats add", coordinate + "real general\n2 2 2\n1 2 1\n1 2 2\n", "1,2: 1>2=3", "adding"},
	{"repeats cancel", coordinate + "real general\n3 3 4\n1 2 1\n1 2 -1\n2 3 1\n3 2 1\n", "1,2,3: 2-3", "adding"},
	{"skew", coordinate + "real skew-symmetric\n2 2 1\n2 1 3\n", "1,2: 1>2=-3 2>1=3", ""},
	{"rectangular", coordinate + "pattern general\n2 3 2\n1 1\n2 3\n", "1,2|3,4,5: 1-3 2-5", ""},
	{"stored zero", coordinate + "real symmetric\n3 3 2\n2 1 0\n3 1 2\n", "1,2,3: 1-3=2", "1 stored zero"},
	{"one node", coordinate + "pattern symmetric\n1 1 0\n", "1:", ""},
	{"array", array + "real general\n2 2\n1\n2\n3\n0\n", "1,2: 1>1=1 1>2=3 2>1=2", ""},
	{"rectangular array", array + "integer general\n1 2\n4\n5\n", "1|2,3: 1-2=4 1-3=5", ""},
	{"symmetric array", array + "real symmetric\n3 3\n1 2 3\n4 5\n6\n", "1,2,3: 1-1=1 1-2=2 1-3=3 2-2=4 2-3=5 3-3=6", ""},
	{"skew array", array + "real skew-symmetric\n3 3\n1\n0\n3\n", "1,2,3: 1>2=-1 2>1=1 2>3=-3 3>2=3", ""},

	{"too few", coordinate + "pattern general\n3 3 2\n1 2\n", "error: line 2: the size line states 2 entries, but the file holds 1", ""},
	{"too many", coordinate + "pattern general\n3 3 1\n1 2\n2 3\n", "error: line 2: the size line states 1 entries, but the file holds more", ""},
	{"short array", array + "real general\n2 2\n1\n", "error: line 2: the size line states 4", ""},
	{"from zero", coordinate + "pattern general\n3 3 2\n1 2\n0 1\n", "error: line 4: entry (0, 1) lies outside", ""},
	{"far outside", coordinate + "pattern general\n3 3 1\n1 4294967297\n", "error: line 3: entry (1, 4294967297)", ""},
	{"no value", coordinate + "real general\n3 3 1\n1 2\n", "error: line 3: the entry has 2 fields", ""},
	{"value in a pattern", coordinate + "pattern general\n3 3 1\n1 2 5\n", "error: line 3: the entry has 3 fields", ""},
	{"NaN", coordinate + "real general\n3 3 1\n1 2 NaN\n", `error: line 3: the value "NaN" is not a finite`, ""},
	{"complex", coordinate + "complex general\n", "error: line 1: complex entries", ""},
	{"no sizes", coordinate + "pattern general\n", "error: the file ends before the size line", ""},
	{"commented sizes", coordinate + "pattern general\n% 3 3 1\n1 2\n", "error: line 2: the size line is commented out", ""},
	{"oblong symmetric", coordinate + "real symmetric\n2 3 0\n", "error: line 2: a symmetric matrix cannot be 2 by 3", ""},
	{"too many nodes", coordinate + "pattern general\n9999999999 9999999999 1\n", "error: line 2: 9999999999 nodes are more than the limit", ""},
	{"nodes without edges", coordinate + "pattern general\n400000000 400000000 1\n1 2\n", "error: line 2: 400000000 nodes are declared", ""},
}

func TestMatrixMarket(t *testing.T) {
	checkFormatCases(t, "-", mtxCases)
	formatCase{"no banner", "1 2\n", "error: line 1: there is no %%MatrixMarket banner", ""}.check(t, "x.mtx", graphio.Options{})
	formatCase{"complex pattern", coordinate + "complex hermitian\n3 3 2\n2 1 0 1\n3 2 1 0\n", path123, ""}.check(t, "-", graphio.Options{Unweighted: true})
	formatCase{"square, two sides", coordinate + "pattern symmetric\n2 2 2\n1 1\n2 1\n", "1,2|3,4: 1-3 1-4 2-3", ""}.check(t, "-", graphio.Options{Bipartite: true})
}

func FuzzMatrixMarket(f *testing.F) { fuzzFormat(f, graphio.MatrixMarket, mtxCases) }
