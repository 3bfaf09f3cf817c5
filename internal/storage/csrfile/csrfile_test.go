package csrfile_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"

	"github.com/ssbig/ssbig/internal/storage/csrfile"
	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/sparsemat"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// encode writes g without checking that it is valid.
func encode(tb testing.TB, g *sparsemat.Graph, opts csrfile.WriteOptions) []byte {
	tb.Helper()
	content := &csrfile.Graph{Matrix: rawcsr.Matrix(g.CSR), Directed: g.Directed, Left: g.Left}
	var numbered bool
	if content.First, numbered = g.Names.Numbered(); !numbered {
		content.Names.Ends = make([]int64, g.Nodes())
		for u := range g.Nodes() {
			content.Names.Text = g.Names.Append(content.Names.Text, u)
			content.Names.Ends[u] = int64(len(content.Names.Text))
		}
	}
	var buf bytes.Buffer
	must(tb, csrfile.Write(&buf, content, opts))
	return buf.Bytes()
}

func decode(data []byte) (*sparsemat.Graph, error) {
	return sparsemat.ReadCSR(context.Background(), bytes.NewReader(data), int64(len(data)), sparsemat.ReadOptions{Threads: 3})
}

func decodesTo(t *testing.T, data []byte, want *sparsemat.Graph) {
	t.Helper()
	got, err := decode(data)
	must(t, err)
	testgraph.Same(t, got, want)
}

func unzstd(t *testing.T, data []byte) []byte {
	t.Helper()
	z, err := zstd.NewReader(bytes.NewReader(data), zstd.WithDecoderConcurrency(1))
	must(t, err)
	defer z.Close()
	plain, err := io.ReadAll(z)
	must(t, err)
	return plain
}

func TestRoundTrip(t *testing.T) {
	rng := testgraph.Rand(1)
	for range 100 {
		g, chunk := testgraph.Random(t, rng, testgraph.AnySpec(rng, 400)), int64(1)<<(3+rng.IntN(10))
		packed := encode(t, g, csrfile.WriteOptions{Chunk: chunk, Threads: 1})
		plain := encode(t, g, csrfile.WriteOptions{Chunk: chunk, Plain: true})
		decodesTo(t, packed, g)
		decodesTo(t, plain, g)
		if !bytes.Equal(unzstd(t, packed), plain) {
			t.Fatal("decompressing the .csr.zst does not give the .csr")
		}
		if !bytes.Equal(encode(t, g, csrfile.WriteOptions{Chunk: chunk, Threads: 2}), packed) {
			t.Fatal("the bytes depend on the threads")
		}
	}
	decodesTo(t, encode(t, &sparsemat.Graph{}, csrfile.WriteOptions{}), &sparsemat.Graph{})
}

// Nearly all of these nodes are isolated, so the file is far smaller than the
// graph, and the gaps take four bytes.
func TestVerySparseGraph(t *testing.T) {
	const nodes = 1<<23 + 2
	g, _, err := sparsemat.Build(nodes, []sparsemat.Edges{{From: []uint32{0}, To: []uint32{nodes - 1}}}, sparsemat.BuildOptions{})
	must(t, err)
	got, err := decode(encode(t, g, csrfile.WriteOptions{}))
	must(t, err)
	if !slices.Equal(got.Offsets, g.Offsets) || !slices.Equal(got.Columns, g.Columns) {
		t.Fatalf("columns are %v", got.Columns)
	}
}

func sample(tb testing.TB) *sparsemat.Graph {
	return testgraph.Random(tb, testgraph.Rand(2), testgraph.Spec{Nodes: 12, Edges: 20, Weighted: true, Named: true})
}

func TestRecompressedAndStreamed(t *testing.T) {
	g := sample(t)
	plain := encode(t, g, csrfile.WriteOptions{Plain: true, Chunk: 16})
	var gz bytes.Buffer
	w := gzip.NewWriter(&gz)
	_, err := w.Write(plain)
	must(t, errors.Join(err, w.Close()))
	z, err := zstd.NewWriter(nil)
	must(t, err)
	for _, data := range [][]byte{plain, gz.Bytes(), z.EncodeAll(plain, nil), encode(t, g, csrfile.WriteOptions{})} {
		decodesTo(t, data, g)
		f, err := csrfile.OpenStream(t.Context(), iotest.OneByteReader(bytes.NewReader(data)))
		must(t, err)
		got, err := f.Read(t.Context(), 0)
		must(t, err)
		if !f.Buffered || !slices.Equal(got.Columns, g.Columns) {
			t.Errorf("from a stream: buffered %v, columns %v", f.Buffered, got.Columns)
		}
		if _, err := decode(data[:len(data)-1]); !errors.Is(err, csrfile.ErrDamaged) {
			t.Errorf("cut short: %v", err)
		}
	}
}

// The files in testdata were written by version 1, and must be read for good.
func TestVersion1(t *testing.T) {
	for name, want := range version1Graphs() {
		for _, ext := range []string{".csr", ".csr.zst"} {
			data, err := os.ReadFile("testdata/" + name + ext)
			must(t, err)
			decodesTo(t, data, want)
			if ext == ".csr" && !bytes.Equal(data, encode(t, want, csrfile.WriteOptions{Plain: true, Chunk: 5})) {
				t.Errorf("%s.csr is now written differently", name)
			}
		}
	}
}

func version1Graphs() map[string]*sparsemat.Graph {
	return map[string]*sparsemat.Graph{
		"v1-undirected": {
			CSR:   sparsemat.CSR{Cols: 5, Offsets: []int64{0, 2, 4, 7, 7, 7}, Columns: []uint32{1, 2, 0, 2, 0, 1, 2}},
			Names: sparsemat.NumberedFrom(1),
		},
		"v1-all-flags": {
			CSR:      sparsemat.CSR{Cols: 4, Offsets: []int64{0, 2, 3, 3, 5}, Columns: []uint32{2, 3, 3, 0, 1}, Values: []float64{1, 2, 3, -0.1, 1e300}},
			Directed: true, Left: 2, Names: sparsemat.NamesOf([]string{"ann", "", "日本", "a\tb\n"}),
		},
	}
}

type countingReader struct {
	io.ReaderAt
	bytes atomic.Int64
}

func (c *countingReader) ReadAt(p []byte, at int64) (int, error) {
	c.bytes.Add(int64(len(p)))
	return c.ReaderAt.ReadAt(p, at)
}

func TestRangesMakeUpTheGraph(t *testing.T) {
	rng := testgraph.Rand(3)
	for range 100 {
		g := testgraph.Random(t, rng, testgraph.AnySpec(rng, 60))
		data := encode(t, g, csrfile.WriteOptions{Chunk: 1 << (3 + rng.IntN(6)), Plain: rng.IntN(2) == 0})
		f, err := csrfile.Open(t.Context(), bytes.NewReader(data), int64(len(data)))
		must(t, err)
		parts, rowCost := 1+rng.IntN(7), rng.Int64N(3)
		bounds, err := f.Split(t.Context(), parts, rowCost)
		must(t, err)
		var total csrfile.Tally
		for p := range parts {
			lo, hi := bounds[p], bounds[p+1]
			m, tally, err := f.ReadRows(t.Context(), lo, hi, 2)
			must(t, errors.Join(err, m.CheckShape()))
			names, err := f.ReadNames(t.Context(), lo, hi, 2)
			must(t, err)
			total.Loops, total.Skew = total.Loops+tally.Loops, total.Skew+tally.Skew
			widest := rowCost
			for u := range g.Nodes() {
				want, wantValues := g.Row(u)
				if widest = max(widest, rowCost+int64(len(want))); u < lo || u >= hi {
					continue
				}
				got, values := m.Row(u - lo)
				if !slices.Equal(got, want) || !slices.Equal(values, wantValues) || f.Named && string(names.At(u-lo)) != g.Names.At(u) {
					t.Fatalf("row %d is %v, want %v", u, got, want)
				}
			}
			work, fair := int64(len(m.Columns))+rowCost*int64(hi-lo), (f.Entries+rowCost*int64(f.Nodes))/int64(parts)
			if work > fair+widest+1 {
				t.Fatalf("range %d of %v has %d of work, and %d is fair", p, bounds, work, fair)
			}
		}
		must(t, f.Verify(total))
	}
}

func TestRangeReadsLittle(t *testing.T) {
	g := testgraph.Random(t, testgraph.Rand(4), testgraph.Spec{Nodes: 5000, Edges: 50_000})
	data := encode(t, g, csrfile.WriteOptions{Chunk: 2000})
	r := &countingReader{ReaderAt: bytes.NewReader(data)}
	f, err := csrfile.Open(t.Context(), r, int64(len(data)))
	must(t, err)
	bounds, err := f.Split(t.Context(), 4, 0)
	must(t, err)
	_, _, err = f.ReadRows(t.Context(), bounds[1], bounds[2], 1)
	must(t, err)
	if got := r.bytes.Load(); got > int64(len(data))*4/10 {
		t.Errorf("a quarter of the rows took %d of %d bytes", got, len(data))
	}
	if _, _, err := f.ReadRows(t.Context(), 0, 5001, 1); err == nil {
		t.Error("rows past the end were read")
	}
}

func TestCancelAndMemoryLimit(t *testing.T) {
	data := encode(t, sample(t), csrfile.WriteOptions{})
	if _, err := sparsemat.ReadCSR(t.Context(), bytes.NewReader(data), int64(len(data)), sparsemat.ReadOptions{MaxMemory: 100}); err == nil {
		t.Error("the memory limit was ignored")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := sparsemat.ReadCSR(ctx, bytes.NewReader(data), int64(len(data)), sparsemat.ReadOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkTenMillionEdges(b *testing.B) {
	g := testgraph.Random(b, testgraph.Rand(1), testgraph.Spec{Nodes: 1e6, Edges: 1e7})
	data := encode(b, g, csrfile.WriteOptions{})
	b.Run("Write", func(b *testing.B) {
		for b.Loop() {
			must(b, sparsemat.WriteCSR(io.Discard, g, sparsemat.WriteOptions{}))
		}
	})
	b.Run("Read", func(b *testing.B) {
		for b.Loop() {
			_, err := sparsemat.ReadCSR(b.Context(), bytes.NewReader(data), int64(len(data)), sparsemat.ReadOptions{})
			must(b, err)
		}
		b.ReportMetric(float64(len(data))/1e7, "bytes/edge")
	})
}
