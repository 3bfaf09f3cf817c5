package graphio_test

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

var writable = []graphio.Format{graphio.CSR, graphio.MatrixMarket, graphio.EdgeList, graphio.CSV, graphio.TSV, graphio.GraphML}

// written returns the file and its notices, a line each.
func written(t *testing.T, g *sparsemat.Graph, format graphio.Format, opts graphio.WriteOptions) (file, notices string) {
	t.Helper()
	var buf strings.Builder
	opts.Notice = func(line string) { notices += line + "\n" }
	if err := graphio.Write(&buf, g, format, opts); err != nil {
		t.Fatal(err)
	}
	return buf.String(), notices
}

// readBack reads a file as from a pipe, with no name to tell its format.
func readBack(t *testing.T, file string) *sparsemat.Graph {
	t.Helper()
	r, err := graphio.Read(t.Context(), strings.NewReader(file), "-", graphio.Options{})
	if err != nil {
		t.Fatalf("%v in\n%.2000s", err, file)
	}
	return r.Graph
}

func entriesByName(g *sparsemat.Graph) map[[2]string]float64 {
	entries := map[[2]string]float64{}
	for e, w := range testgraph.Entries(&g.CSR) {
		entries[[2]string{g.Names.At(e[0]), g.Names.At(e[1])}] = w
	}
	return entries
}

func TestWholeGraphRoundTrips(t *testing.T) {
	rng := testgraph.Rand(1)
	for range 150 {
		g := testgraph.Random(t, rng, testgraph.AnySpec(rng, 50))
		for _, format := range []graphio.Format{graphio.CSR, graphio.GraphML} {
			file, notices := written(t, g, format, graphio.WriteOptions{Plain: rng.IntN(2) == 0})
			if notices != "" {
				t.Fatalf("%s: %s", format, notices)
			}
			testgraph.Same(t, readBack(t, file), g)
		}
	}
}

func TestMatrixMarketRoundTripsOrSaysWhatIsLost(t *testing.T) {
	rng := testgraph.Rand(2)
	for range 300 {
		g := testgraph.Random(t, rng, testgraph.AnySpec(rng, 30))
		file, notices := written(t, g, graphio.MatrixMarket, graphio.WriteOptions{})
		got := readBack(t, file)
		testgraph.Holds(t, got, testgraph.Entries(&g.CSR))
		if got.Nodes() != g.Nodes() || (got.Left != g.Left) != strings.Contains(notices, "bipartite") ||
			slices.Equal(testgraph.Names(got), testgraph.Names(g)) == strings.Contains(notices, "no names") {
			t.Fatalf("notices %q for\n%s", notices, file)
		}
	}
}

func TestEdgesRoundTripOrSayWhatIsLost(t *testing.T) {
	rng := testgraph.Rand(3)
	for range 600 {
		g := testgraph.Random(t, rng, testgraph.AnySpec(rng, 2<<rng.IntN(6)))
		if len(g.Columns) == 0 || slices.Contains(testgraph.Names(g), "") {
			continue
		}
		for _, format := range []graphio.Format{graphio.EdgeList, graphio.CSV, graphio.TSV} {
			file, notices := written(t, g, format, graphio.WriteOptions{})
			got := readBack(t, file)
			if !maps.Equal(entriesByName(got), entriesByName(g)) || got.Directed != g.Directed {
				t.Fatalf("%s reads back as %v:\n%s", format, entriesByName(got), file)
			}
			if (got.Nodes() != g.Nodes()) != strings.Contains(notices, "isolated") || (got.Left != g.Left) != strings.Contains(notices, "bipartite") {
				t.Fatalf("notices %q for\n%s", notices, file)
			}
		}
	}
}

func namedPath(names ...string) *sparsemat.Graph {
	return &sparsemat.Graph{
		CSR:   sparsemat.CSR{Cols: 3, Offsets: []int64{0, 1, 3, 4}, Columns: []uint32{1, 0, 2, 1}, Values: []float64{0.5, 0.5, 3, 3}},
		Names: sparsemat.NamesOf(names),
	}
}

func TestWrittenText(t *testing.T) {
	for format, want := range map[graphio.Format]string{
		graphio.EdgeList:     "a\t\"b c\"\t0.5\n\"b c\"\t=d\t3\n",
		graphio.CSV:          "source,target,weight\na,b c,0.5\nb c,\"'=d\",3\n",
		graphio.TSV:          "source\ttarget\tweight\na\tb c\t0.5\nb c\t=d\t3\n",
		graphio.MatrixMarket: "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 2 3\n",
	} {
		if got, _ := written(t, namedPath("a", "b c", "=d"), format, graphio.WriteOptions{}); got != want {
			t.Errorf("%s:\n%s", format, got)
		}
	}
}

func TestNamesThatLookLikeAHeader(t *testing.T) {
	for _, g := range []*sparsemat.Graph{namedPath("source", "target", "x"), namedPath("from", "to", "x"), namedPath("u", "v", "1")} {
		g.Values = nil
		for _, format := range []graphio.Format{graphio.EdgeList, graphio.CSV, graphio.TSV} {
			if file, _ := written(t, g, format, graphio.WriteOptions{}); !maps.Equal(entriesByName(readBack(t, file)), entriesByName(g)) {
				t.Errorf("an edge is lost from\n%s", file)
			}
		}
	}
}

func TestNamesThatAFormatCannotHold(t *testing.T) {
	for _, g := range []*sparsemat.Graph{namedPath("a", "b", "a"), namedPath("a", "b", "\xff"), namedPath("a", "b", "\x00")} {
		if err := graphio.Write(io.Discard, g, graphio.CSV, graphio.WriteOptions{}); err == nil {
			t.Errorf("%q were written as CSV", testgraph.Names(g))
		}
		file, notices := written(t, g, graphio.GraphML, graphio.WriteOptions{})
		if testgraph.Holds(t, readBack(t, file), testgraph.Entries(&g.CSR)); !strings.Contains(notices, "labels") {
			t.Errorf("notices %q", notices)
		}
	}
	if err := graphio.Write(io.Discard, namedPath("a", "", "c"), graphio.EdgeList, graphio.WriteOptions{}); err == nil {
		t.Error("an empty name was written to an edge list")
	}
}

func TestWriteRefusals(t *testing.T) {
	g, ints := namedPath("a", "b", "c"), []int32{1, 2, 3}
	for name, attributes := range map[string][]graphio.Attribute{
		"too short": {{Name: "x", Ints: ints[:2]}},
		"no name":   {{Ints: ints}},
		"two kinds": {{Name: "x", Ints: ints[:2], Floats: []float64{1}}},
		"twice":     {{Name: "x", Ints: ints}, {Name: "x", Ints: ints}},
		"NaN":       {{Name: "x", Floats: []float64{1, 2, math.NaN()}}},
	} {
		var buf bytes.Buffer
		if err := graphio.Write(&buf, g, graphio.GraphML, graphio.WriteOptions{Attributes: attributes}); err == nil || buf.Len() > 0 {
			t.Errorf("%s: wrote %d bytes, %v", name, buf.Len(), err)
		}
	}
	if graphio.Write(io.Discard, g, graphio.CSV, graphio.WriteOptions{Attributes: []graphio.Attribute{{Name: "x", Ints: ints}}}) == nil ||
		graphio.Write(io.Discard, g, graphio.GML, graphio.WriteOptions{}) == nil ||
		graphio.Write(io.Discard, namedPath("a"), graphio.CSV, graphio.WriteOptions{}) == nil {
		t.Error("attributes in CSV, GML or an invalid graph was written")
	}
}

// smallDisk fails once it is full.
type smallDisk struct{ free int }

var errDiskFull = errors.New("the disk is full")

func (d *smallDisk) Write(p []byte) (int, error) {
	if d.free -= len(p); d.free < 0 {
		return 0, errDiskFull
	}
	return len(p), nil
}

func TestLargeWrites(t *testing.T) {
	g := testgraph.Random(t, testgraph.Rand(4), testgraph.Spec{Nodes: 5000, Edges: 60_000})
	for _, format := range writable {
		one, _ := written(t, g, format, graphio.WriteOptions{Threads: 1})
		if five, _ := written(t, g, format, graphio.WriteOptions{Threads: 5}); one != five {
			t.Errorf("%s depends on the threads", format)
		}
		if got := readBack(t, one); !slices.Equal(got.Offsets, g.Offsets) || !slices.Equal(got.Columns, g.Columns) {
			t.Errorf("%s reads back differently", format)
		}
		for _, free := range []int{0, len(one) / 2, len(one) - 1} {
			if err := graphio.Write(&smallDisk{free}, g, format, graphio.WriteOptions{}); !errors.Is(err, errDiskFull) {
				t.Errorf("%s with room for %d bytes: %v", format, free, err)
			}
		}
	}
}

func TestFormatOf(t *testing.T) {
	for name, want := range map[string]graphio.Format{
		"web.csr.zst": graphio.CSR, "a/web.CSR": graphio.CSR, "x.mtx.gz": graphio.MatrixMarket, "x.graphml": graphio.GraphML,
		"x.graph": graphio.METIS, "x.edges": graphio.EdgeList, "x.zst": "", "-": "",
	} {
		if got := graphio.FormatOf(name); got != want || got.Writable() != slices.Contains(writable, want) {
			t.Errorf("FormatOf(%q) = %q, want %q", name, got, want)
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	g := testgraph.Random(b, testgraph.Rand(1), testgraph.Spec{Nodes: 1e5, Edges: 1e6})
	for _, format := range writable {
		b.Run(string(format), func(b *testing.B) {
			for b.Loop() {
				if err := graphio.Write(io.Discard, g, format, graphio.WriteOptions{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
