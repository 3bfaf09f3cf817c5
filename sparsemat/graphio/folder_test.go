package graphio_test

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

func gzipped(text string) string {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, _ = w.Write([]byte(text))
	w.Close()
	return file.String()
}

func TestFolders(t *testing.T) {
	type files = map[string]string
	first, second := parquetOf(t, []nullableEdge{edgeOf(1, 2, 1)}), parquetOf(t, []nullableEdge{edgeOf(2, 3, 1)})
	for _, c := range []struct {
		name   string
		files  files
		format graphio.Format
		want   string
	}{
		{"Spark", files{"part-00000-x.csv": "src,dst\na,b\n", "part-00001-x.csv": "src,dst\n", "part-00002-x.csv": "\ufeffsrc,dst\nb,c", "_SUCCESS": "", ".part-00000-x.csv.crc": "crc\x00"}, "", abc},
		{"unknown header", files{"part-00000": "me,you\na,b", "part-00001": "me,you\nb,c\n"}, "", abc},
		{"Hadoop", files{"part-r-00000": "", "part-r-00001.gz": gzipped("1\t2\n"), "part-r-00002.gz": gzipped(""), "part-r-00003": "2\t3\n", "part-r-00003.crc": "\x00", "README": "x"}, "", path123},
		{"in order", files{"part.10.csv": "b,c\n", "part.9.csv": "a,b\n"}, "", abc},
		{"JSON", files{"part-0.json": `{"src":1,"dst":2}`, "part-1.json": `{"src":2,"dst":3}`}, "", path123},
		{"Parquet by year", files{"year=1/a.parquet": first, "year=2/b.parquet": second, "year=3/c.parquet": parquetOf(t, []nullableEdge{}), "_metadata": "x"}, "", path123},
		{"any names, if asked", files{"a.txt": "1 2\n", "b.txt": "2 3\n"}, graphio.Parts, path123},
		{"unrelated graphs", files{"a.txt": "1 2\n", "b.txt": "2 3\n"}, "", ": the folder holds no part files; --format parts"},
		{"unfinished", files{"part-0": "1 2\n", "_temporary/0/part-1": "2 3\n"}, "", "has not finished"},
		{"versions", files{"part-0.parquet": first, "_delta_log/0.json": "{}"}, "", "a table with versions"},
		{"a bad row", files{"part-0": "1 2\r\n1 3", "part-1": "2 3\n4\n", "part-2": "5 6\n"}, "", "part-1: line 2: an edge needs two nodes"},
		{"a cut part", files{"part-0": "1 2\n", "part-1.gz": gzipped("2 3\n")[:20]}, "", "part-1.gz: "},
		{"columns swapped", files{"part-0": "src,dst\n1,2\n", "part-1": "dst,src\n2,3\n"}, "", `part-1: line 1: the header "dst,src" differs`},
		{"other columns", files{"part-0": first, "part-1": parquetOf(t, []scoredEdge{{"a", "b", 1}})}, "", `part-1: the first part has the column "src"`},
		{"mixed formats", files{"part-0": "1 2\n", "part-1": first}, "", "part-1: this part is parquet"},
		{"empty", files{"_SUCCESS": ""}, "", "holds no edges"},
	} {
		dir := t.TempDir()
		for name, content := range c.files {
			path := filepath.Join(dir, name)
			if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil || os.WriteFile(path, []byte(content), 0o600) != nil {
				t.Fatal("cannot write ", path)
			}
		}
		r, err := graphio.ReadFile(t.Context(), dir, graphio.Options{Format: c.format})
		if err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: the error is %v, want %s", c.name, err, c.want)
		} else if err == nil && sketch(r.Graph) != c.want {
			t.Errorf("%s: got %s, want %s", c.name, sketch(r.Graph), c.want)
		}
	}
}
