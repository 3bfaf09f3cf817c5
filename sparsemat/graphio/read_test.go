package graphio_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/internal/testkit/shareddata"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

func TestSamplesGiveTheExpectedCounts(t *testing.T) {
	table, err := os.ReadFile(shareddata.Path(t, "formats/EXPECTED.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	rows := slices.Collect(strings.Lines(string(table)))[1:]
	if len(rows) == 0 {
		t.Fatal("the table is empty")
	}
	for _, line := range rows {
		row := strings.Split(line, "\t")
		path := shareddata.Path(t, "formats/"+row[0])
		r, err := graphio.ReadFile(t.Context(), path, graphio.Options{})
		if strings.Contains(row[4], "size line commented out") {
			if err == nil || !strings.Contains(err.Error(), "line 2: the size line is commented out") {
				t.Errorf("%s: the error is %v", row[0], err)
			}
			continue
		}
		if err != nil {
			t.Error(err)
			continue
		}
		info := graphops.Info(r.Graph, 1)
		if got := fmt.Sprint(info.Nodes, info.Edges); got != row[1]+" "+row[2] || r.Graph.Validate() != nil {
			t.Errorf("%s: nodes and edges are %s, want %s", row[0], got, row[1:3])
		}
		// Only METIS bears no mark, so all the others read the same from a pipe.
		content, _ := os.ReadFile(path)
		piped, err := graphio.Read(t.Context(), bytes.NewReader(content), "-", graphio.Options{})
		if r.Format != graphio.METIS && (err != nil || graphsDiffer(piped, r)) {
			t.Errorf("%s reads differently from a pipe: %v", row[0], err)
		}
	}
}

// The cases whose right result is a number of nodes and of edges.
func TestCasesGiveTheExpectedCounts(t *testing.T) {
	table, err := os.ReadFile(shareddata.Path(t, "cases/EXPECTED.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	rows := regexp.MustCompile(`(?m)^(\S+)\tinfo\t.*?([\d,]+) nodes(?:,| and) ([\d,]+) (?:weighted )?edges(.*)`).FindAllStringSubmatch(string(table), -1)
	if len(rows) == 0 {
		t.Fatal("the table is empty")
	}
	for _, row := range rows {
		path := shareddata.Path(t, "cases/"+row[1])
		r, err := graphio.ReadFile(t.Context(), path, graphio.Options{})
		if err != nil && strings.Contains(row[4], "advice") {
			advised, _ := follow(err.Error())
			r, err = graphio.ReadFile(t.Context(), path, advised)
		} else if err == nil && strings.Contains(strings.Join(r.Notices, " "), "pass --bipartite") {
			r, err = graphio.ReadFile(t.Context(), path, graphio.Options{Bipartite: true})
		}
		if err != nil {
			t.Error(err)
			continue
		}
		info := graphops.Info(r.Graph, 1)
		if got, want := fmt.Sprint(info.Nodes, info.Edges), strings.ReplaceAll(row[2]+" "+row[3], ",", ""); got != want {
			t.Errorf("%s: nodes and edges are %s, want %s", row[1], got, want)
		}
	}
}

func graphsDiffer(a, b *graphio.Result) bool {
	return !slices.Equal(a.Graph.Offsets, b.Graph.Offsets) || !slices.Equal(a.Graph.Columns, b.Graph.Columns) ||
		!slices.Equal(a.Graph.Values, b.Graph.Values) || !slices.Equal(testgraph.Names(a.Graph), testgraph.Names(b.Graph))
}

func TestCSRFromFileAndPipe(t *testing.T) {
	const want = "a,b,c: a-b=0.5 b-c=2"
	for _, plain := range []bool{false, true} {
		file, _ := written(t, readBack(t, "a b 0.5\nb c 2\n"), graphio.CSR, graphio.WriteOptions{Plain: plain})
		path := filepath.Join(t.TempDir(), "no-extension")
		if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
			t.Fatal(err)
		}
		if r, err := graphio.ReadFile(t.Context(), path, graphio.Options{}); err != nil || r.Format != graphio.CSR || sketch(r.Graph) != want {
			t.Errorf("from a file: %v, %v", r, err)
		}
		if r, err := graphio.Read(t.Context(), iotest.OneByteReader(strings.NewReader(file)), "-", graphio.Options{}); err != nil || sketch(r.Graph) != want {
			t.Errorf("from a pipe: %v, %v", r, err)
		}
		for i := range file {
			flipped := []byte(file)
			flipped[i] ^= 1 << (i % 8)
			for _, damaged := range []string{file[:i], string(flipped)} {
				r, err := graphio.Read(t.Context(), strings.NewReader(damaged), "x.csr.zst", graphio.Options{})
				if err == nil && (len(damaged) < len(file) || sketch(r.Graph) != want) {
					t.Errorf("damage at byte %d gives %s", i, sketch(r.Graph))
				}
			}
		}
	}
}

// TestLongFiles crosses many chunks, with names that change kind on the way.
func TestLongFiles(t *testing.T) {
	const rows = 30000
	for kind, name := range map[string]func(row, id int) string{
		"dense":     func(_, id int) string { return strconv.Itoa(id) },
		"far apart": func(_, id int) string { return strconv.Itoa(id * 1000003) },
		"late words": func(row, id int) string {
			if row > rows/2 && row < rows/2+100 {
				return fmt.Sprint("w", id)
			}
			return strconv.Itoa(id)
		},
		"awkward": func(_, id int) string { return fmt.Sprintf("#\"%d\r\n,\n\"\"\t", id) },
	} {
		rng := rand.New(rand.NewPCG(5, 6))
		file, want := []byte("source,target,weight\r\n"), map[[2]string]float64{}
		for row := range rows {
			u, v, w := name(row, rng.IntN(3000)), name(row, rng.IntN(3000)), float64(1+rng.IntN(99))/4
			file = append(textio.AppendCSV(file, []byte(u)), ',')
			file = fmt.Appendf(textio.AppendCSV(file, []byte(v)), ",%v\r\n", w)
			want[[2]string{u, v}] += w
		}
		var first *graphio.Result
		for _, threads := range []int{1, 3} {
			opts := graphio.Options{Directed: true, Threads: threads}
			r, err := graphio.Read(t.Context(), bytes.NewReader(file), "-", opts)
			if err != nil || !maps.Equal(entriesByName(r.Graph), want) || first != nil && graphsDiffer(r, first) {
				t.Fatalf("%s, %d threads: wrong graph; error %v", kind, threads, err)
			}
			first = r
			_, err = graphio.Read(t.Context(), bytes.NewReader(slices.Concat(file, []byte("1,2,x\n"), file, []byte("3\n"))), "-", opts)
			if e, ok := errors.AsType[*graphio.Error](err); !ok || e.Line != int64(bytes.Count(file, []byte("\n"))+1) {
				t.Errorf("%s, %d threads: the error is %v", kind, threads, err)
			}
		}
	}
}

type endless byte

func (c endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(c)
	}
	return len(p), nil
}

func TestSmallFilesTakeLittleMemory(t *testing.T) {
	allocated := func(fn func()) uint64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		fn()
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	for _, file := range []string{
		"1 400000000\n400000001 400000002\n",
		"% bip unweighted\n% 1 16000000 16000000\n1 2\n",
		"% sym unweighted\n% 1 2000000000 2000000000\n1 2\n",
		coordinate + "pattern general\n2000000000 2000000000 2000000000\n1 2\n",
		array + "real general\n1000000 1000000\n1\n",
	} {
		if n := allocated(func() { validOrRefused(t, file, graphio.Options{}) }); n > 4<<20 {
			t.Errorf("%d bytes were allocated for %q", n, file)
		}
	}
	for _, start := range []string{"", "1 2\n", "1 2\n\"a\n"} {
		var err error
		n := allocated(func() {
			_, err = graphio.Read(t.Context(), io.MultiReader(strings.NewReader(start), endless('7')), "-", graphio.Options{})
		})
		if err == nil || n > 16<<20 {
			t.Errorf("an endless line after %q took %d bytes, and gave %v", start, n, err)
		}
	}
}

func TestReadFailures(t *testing.T) {
	_, err := graphio.ReadFile(t.Context(), filepath.Join(t.TempDir(), "absent"), graphio.Options{})
	if !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), "absent") != 1 {
		t.Errorf("a missing file gives %v", err)
	}
	broken := errors.New("cable cut")
	for _, rows := range []int{1, 1000, 100000} {
		r := io.MultiReader(strings.NewReader(strings.Repeat("1 2\n", rows)), iotest.ErrReader(broken))
		if _, err := graphio.Read(t.Context(), r, "-", graphio.Options{}); !errors.Is(err, broken) {
			t.Errorf("a failure after %d rows gives %v", rows, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := graphio.Read(ctx, endless('\n'), "-", graphio.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gives %v", err)
	}
	for _, opts := range []graphio.Options{{Format: "x"}, {Encoding: "x"}, {Delimiter: "xy"}, {Header: "x"}, {Decimal: "x"}, {Comment: "x"}, {Columns: []string{"1"}}} {
		if err := opts.Validate(); err == nil || !strings.Contains(err.Error(), "--") {
			t.Errorf("%+v gives %v", opts, err)
		}
	}
}

// FuzzRead covers decompression, decoding and the detection of formats.
func FuzzRead(f *testing.F) {
	for _, c := range slices.Concat(edgeListCases[:20], mtxCases[:3], signCases, denseCases, adjListCases, sifCases, jsonCases[:4]) {
		f.Add(c.file)
	}
	for _, file := range []string{"\xff\xfe1\x00 \x002\x00", "\x28\xb5\x2f\xfd\x00\x58\x21\x00\x001 2\n", "\x1f\x8b\x08", "BZh91AY&SY", "\xfd7zXZ\x00", "PK\x03\x04"} {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) { validOrRefused(t, file, graphio.Options{Threads: 1}) })
}

func BenchmarkRead(b *testing.B) {
	const nodes, edges = 200_000, 2_000_000
	for _, c := range []struct{ name, header, row string }{
		{"numbers", "", "%d %d\n"},
		{"weights", "", "%d %d 0.25\n"},
		{"names", "source,target\n", "u%d,u%d\n"},
		{"mtx", fmt.Sprintln(coordinate+"pattern symmetric\n", nodes, nodes, edges), "%d %d\n"},
	} {
		b.Run(c.name, func(b *testing.B) {
			rng, file := rand.New(rand.NewPCG(1, 2)), []byte(c.header)
			for range edges {
				file = fmt.Appendf(file, c.row, 1+rng.IntN(nodes), 1+rng.IntN(nodes))
			}
			b.SetBytes(int64(len(file)))
			for b.Loop() {
				if _, err := graphio.Read(b.Context(), bytes.NewReader(file), "-", graphio.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
