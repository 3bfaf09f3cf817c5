package graphio_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

var denseCases = []formatCase{
	{"pandas", ",a,b,c\na,0,0.5,0\nb,0.5,0,2\nc,0,2,0\n", abcW, ""},
	{"named corner", "gene\ta\tb\tc\na\t0\t1\t0\nb\t1\t0\t1\nc\t0\t1\t0\n", abc, ""},
	{"numbers for labels", "id,1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n", path123, ""},
	{"R", "\"X1\" \"X2\" \"X3\"\n\"1\" 0 1 0\n\"2\" 1 0 1\n\"3\" 0 1 0\n", path123, ""},
	{"columns in another order", ",c,a,b\na,0,0,0.5\nb,2,0.5,0\nc,0,0,2\n", abcW, ""},
	{"header alone", "a,b,c\n0,1,0\n1,0,1\n0,1,0\n", abc, "as a matrix of 3 × 3"},
	{"row labels alone", "a 0 1 0\nb 1 0 1\nc 0 1 0\n", abc, "as a matrix of 3 × 3"},
	{"bare", "0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n", "0,1,2,3: 0-1 1-2 2-3", "--format edgelist"},
	{"distances along a path", "0 1 2\n1 0 1\n2 1 0\n", "0,1,2: 0-1=1 0-2=2 1-2=1", "as a matrix"},
	{"negative entries", ",a,b\na,1,-0.5\nb,-0.5,1\n", "a,b: a-a=1 a-b=-0.5 b-b=1", ""},
	{"rounding", ",a,b\na,0,0.3\nb,0.30000000000000004,0\n", "a,b: a-b=0.30000000000000004", ""},
	{"directed", ",a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0\n", "a,b,c: a>b b>c", ""},
	{"missing cells", ",a,b,c\na,,0.5,\nb,0.5,NaN,2\nc,NA,2,\n", abcW, "5 cells without a value"},
	{"booleans", ",a,b,c\na,False,True,False\nb,True,False,True\nc,False,True,False\n", abc, ""},
	{"decimal commas", ";a;b;c\na;0;0,5;0\nb;0,5;0;2\nc;0;2;0\n", abcW, ""},
	{"title", "Ties in May\n,a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", abc, "skipped 1 line"},
	{"incidence", ",x,y,z\na,1,0,1\nb,0,1,0\n", "a,b|x,y,z: a-x a-z b-y", "2 × 3"},
	{"square incidence", ",x,y\na,1,0\nb,0.5,1\n", "a,b|x,y: a-x=1 b-x=0.5 b-y=1", "bipartite"},
	{"bare rectangle", "0 0 1 0 1\n0 0 0 1 0\n1 1 0 0 0\n", "0,1,2|3,4,5,6,7: 0-5 0-7 1-6 2-3 2-4", "3 × 5"},
	{"labels in two Unicode forms", ",é,b,c\ne\u0301,0,1,0\nb,1,0,1\nc,0,1,0\n", "e\u0301,b,c: e\u0301-b b-c", ""},
	{"a failed cell", ",a,b,c\na,0,#DIV/0!,0\nb,1,0,1\nc,0,1,0\n", `error: line 2: in column 3, the cell "#DIV/0!"`, ""},
	{"a failed cell in an incidence", ",w,x,y,z\na,0,(1),0,1\nb,1,0,1,0\nc,0,1,0,0\n", `error: line 2: in column 3, the cell "(1)"`, ""},
	{"a column of notes", ",a,b,c,note\na,0,1,0,x\nb,1,0,1,y\nc,0,1,0,z\n", `error: line 2: in column 5, the cell "x"`, ""},
	{"a row of totals", ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\nAll,1,2,1\n", `error: the rows and the columns share most of their labels, but not "All"`, ""},
	{"stacked", ",,0\na,a,0\na,b,0.5\nb,a,0.5\nb,c,2\nc,d,\n", "a,b,c,d: a-b=0.5 b-c=2", ""},
	{"melted in R", "\"\",\"Var1\",\"Var2\",\"Freq\"\n1,a,b,0.5\n2,b,c,2\n3,a,c,0\n", abcW, ""},
	{"three weighted edges", "1 2 3\n2 3 1\n3 1 2\n", "1,2,3: 1-2=3 1-3=2 2-3=1", ""},
	{"an index beside edges", ",u,v,w\n0,1,2,0.5\n1,2,3,2\n", "1,2,3: 1-2=0.5 2-3=2", "header"},
}

func TestDenseMatrices(t *testing.T) {
	checkFormatCases(t, "-", denseCases)
	for _, c := range []formatCase{
		{"too small to tell", "0 2\n2 0\n", "0,1: 0-1=2", ""},
		{"cut short", ",a,b\na,0,1\nb,1", "error: line 3: the row has 1 cell, but the matrix has 2 columns", ""},
		{"a word", ",a,b\na,0,1\nb,x,0\n", `error: line 3: in column 2, the cell "x" is not a number`, ""},
		{"infinity", "0 inf\n1 0\n", `error: line 1: in column 2, the cell "inf" is not a finite`, ""},
		{"a row twice", ",a,b\na,0,1\na,1,0\n", `error: line 3: a second row is labelled "a"`, ""},
		{"a column twice", ",a,a\na,0,1\nb,1,0\n", `error: line 1: a second column is labelled "a"`, ""},
		{"empty", "", "error: the matrix has no rows", ""},
	} {
		c.check(t, "-", graphio.Options{Format: graphio.DenseMatrix})
	}
	formatCase{"two sides", ",a,b\na,0,1\nb,0,0\n", "left:a,left:b|right:a,right:b: left:a-right:b", "share names"}.check(t, "-", graphio.Options{Bipartite: true})
}

// correlations writes a matrix over many chunks, and also stacks it.
func correlations(n int, cell func(i, j int) float64) (matrix, stacked string) {
	var m, s strings.Builder
	s.WriteString(",,0\n")
	for j := range n {
		fmt.Fprint(&m, ",g", j)
	}
	for i := range n {
		fmt.Fprint(&m, "\ng", i)
		for j := range n {
			x := cell(min(i, j), max(i, j))
			if i == j {
				x = 1
			}
			fmt.Fprint(&m, ",", x)
			fmt.Fprintf(&s, "g%d,g%d,%v\n", i, j, x)
		}
	}
	return m.String(), s.String()
}

func TestZerosAreEdgesOnlyAmongFullCorrelations(t *testing.T) {
	const n = 120
	for _, c := range []struct {
		cell func(i, j int) float64
		want int
	}{
		{func(i, j int) float64 { return float64((i+3*j)%101-50) / 64 }, n * n},
		{func(i, j int) float64 { return float64((i+j+1)%2) / 4 }, n * n / 2},
	} {
		matrix, stacked := correlations(n, c.cell)
		for _, file := range []string{matrix, stacked} {
			r, err := graphio.Read(t.Context(), strings.NewReader(file), "-", graphio.Options{Threads: 3})
			if err != nil || r.Graph.Directed || len(r.Graph.Columns) != c.want || r.Graph.At(2, 100) != c.cell(2, 100) {
				t.Errorf("%.20q does not give the %d entries; error %v", file, c.want, err)
			}
		}
	}
}

func FuzzDenseMatrix(f *testing.F) { fuzzFormat(f, graphio.DenseMatrix, denseCases) }
