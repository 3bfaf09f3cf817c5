package graphio_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/ssbig/ssbig/internal/testkit/shareddata"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

func TestRecompressedCSROnAPipe(t *testing.T) {
	g := namedPath("a", "b", "c")
	plain, _ := written(t, g, graphio.CSR, graphio.WriteOptions{Plain: true})
	var gz, zst strings.Builder
	z, err := zstd.NewWriter(&zst)
	if err != nil {
		t.Fatal(err)
	}
	for _, w := range []io.WriteCloser{gzip.NewWriter(&gz), z} {
		if _, err := io.WriteString(w, plain); errors.Join(err, w.Close()) != nil {
			t.Fatal("cannot compress")
		}
	}
	testgraph.Same(t, readBack(t, gz.String()), g)
	testgraph.Same(t, readBack(t, zst.String()), g)
}

// Damage must not send a file to the reader of another format, which might accept it.
func TestDamagedCSRIsNeverMisread(t *testing.T) {
	for name, plain := range map[string]bool{"x.csr": true, "x.csr.zst": false} {
		file, _ := written(t, namedPath("a", "b", "c"), graphio.CSR, graphio.WriteOptions{Plain: plain})
		for at := range len(file) {
			damaged := [][]byte{[]byte(file[:at])}
			for bit := range 8 {
				flipped := []byte(file)
				flipped[at] ^= 1 << bit
				damaged = append(damaged, flipped)
			}
			for k, data := range damaged {
				for _, name := range []string{name, "-"} {
					if _, err := graphio.Read(t.Context(), bytes.NewReader(data), name, graphio.Options{}); err == nil {
						t.Errorf("%s, plain %v: damage %d at byte %d was accepted", name, plain, k, at)
					}
				}
			}
		}
	}
}

func BenchmarkReadWebCrawlCSR(b *testing.B) {
	r, err := graphio.ReadFile(b.Context(), shareddata.Path(b, "graphs/cnr-2000.edges.zst"), graphio.Options{})
	if err != nil {
		b.Fatal(err)
	}
	var file bytes.Buffer
	path := filepath.Join(b.TempDir(), "web.csr.zst")
	if err := errors.Join(graphio.Write(&file, r.Graph, graphio.CSR, graphio.WriteOptions{}), os.WriteFile(path, file.Bytes(), 0o666)); err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		if _, err := graphio.ReadFile(b.Context(), path, graphio.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
