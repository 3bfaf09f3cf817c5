package graphio_test

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// rowsReader yields a start and then rows, in which # is the row's number.
type rowsReader struct {
	bytes.Buffer
	row        string
	next, rows int
}

func newRows(start, row string, rows int) io.Reader {
	return io.MultiReader(strings.NewReader(start), &rowsReader{row: row, rows: rows})
}

func (r *rowsReader) Read(p []byte) (int, error) {
	for ; r.Len() < len(p) && r.next != r.rows; r.next++ {
		r.WriteString(strings.ReplaceAll(r.row, "#", fmt.Sprint(r.next+1)))
	}
	return r.Buffer.Read(p)
}

func TestEndlessFilesMeetTheLimit(t *testing.T) {
	for _, c := range []struct {
		format     graphio.Format
		start, row string
	}{
		{"", "", "1 #\n"},
		{"", "source,target\n", "a#,b#\n"},
		{"", coordinate + "real general\n9999999 9999999 9999999\n", "1 # 2\n"},
		{"", ",a,b,c\n", "r#,1,0,1\n"},
		{graphio.AdjList, "", "a# b#\n"},
		{graphio.AdjList, "a", " b"},
		{graphio.SIF, "", "a r# b\n"},
		{graphio.METIS, "9999999 9999999\n", "1 2 3 4 5 6 7 8\n"},
		{"", "*Vertices 9999999\n", "# a#\n"},
		{"", "graph [", "node [ id # ]"},
		{"", `graph [ label "`, "long "},
		{"", "<graphml><graph>", `<node id="#"/>`},
		{"", "<graphml><graph><node id='a'><data>", "long "},
		{"", "<gexf><graph><edges>", `<edge source="a" target="#"/>`},
		{"", "", `{"src":"a","dst":"b#"}`},
		{"", `{"src":"`, "long "},
		{"", `{"nodes":[`, "{},"},
		{"", "PAR1\x15", "\x00 and so on "},
		{graphio.NPZ, "PK", "and so on"},
	} {
		_, err := graphio.Read(t.Context(), newRows(c.start, c.row, -1), "-", graphio.Options{Format: c.format, MaxMemory: 1 << 20, Threads: 1})
		if err == nil || !strings.Contains(err.Error(), "of memory, and the limit is 1 MiB") {
			t.Errorf("%q and then %q give %v", c.start, c.row, err)
		}
	}
}

func TestDeclaredSizesMeetTheLimit(t *testing.T) {
	zeros := npy("|i1", "300000,", make([]int8, 300000)...)
	for _, file := range []string{
		coordinate + "pattern general\n16000000 16000000 1\n1 2\n",
		"*Vertices 16000000\n",
		npz("coo", 2, 2, "row", zeros, "col", zeros, "data", zeros),
		parquetOf(t, make([]struct{ Source, Target int64 }, 400_000)),
	} {
		_, err := graphio.Read(t.Context(), strings.NewReader(file), "-", graphio.Options{MaxMemory: 2 << 20})
		if err == nil || !strings.Contains(err.Error(), "of memory, and the limit is 2 MiB") {
			t.Errorf("%.20q gives %v", file, err)
		}
	}
}

// Unmerged, each of these would take over 24 MB.
func TestRepeatsTakeNoMemory(t *testing.T) {
	const rows = 2_000_000
	for _, c := range []struct{ start, block, end, want string }{
		{"", "1 2\n2 1\n", "2 x\n", "1,2,x: 1-2 2-x"},
		{coordinate + "pattern general\n2 2 2000000\n", "1 2\n2 1\n", "", "1,2: 1-2"},
	} {
		file := io.MultiReader(newRows(c.start, strings.Repeat(c.block, 1000), rows/2000), strings.NewReader(c.end))
		r, err := graphio.Read(t.Context(), file, "-", graphio.Options{MaxMemory: 18 << 20, Threads: 1})
		if err != nil || sketch(r.Graph) != c.want || r.Notices[0] != "merged 1999998 repeated edges" {
			t.Errorf("%q gives %+v, %v", c.start, r, err)
		}
	}
}
