package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// start creates path and writes "new" to it.
func start(t *testing.T, path string, unnamed bool) *File {
	t.Helper()
	f, err := create(path, unnamed)
	must(t, err)
	t.Cleanup(f.Abort)
	_, err = f.Write([]byte("new"))
	must(t, err)
	return f
}

func holds(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Fatalf("the file holds %q, %v; want %q", got, err, want)
	}
}

func hasFiles(t *testing.T, dir string, want int) {
	t.Helper()
	if files, err := os.ReadDir(dir); err != nil || len(files) != want {
		t.Fatalf("the folder holds %v, %v; want %d files", files, err, want)
	}
}

func TestWholeOrNotAtAll(t *testing.T) {
	for _, unnamed := range []bool{true, false} {
		dir := t.TempDir()
		path := filepath.Join(dir, strings.Repeat("x", 250))
		start(t, path, unnamed).Abort()
		hasFiles(t, dir, 0)

		must(t, os.WriteFile(path, []byte("old"), 0o666))
		f := start(t, path, unnamed)
		f.Abort()
		if f.Commit() == nil {
			t.Error("Commit after Abort succeeded")
		}

		f = start(t, path, unnamed)
		f.file.Close() // makes writes fail, as a full disk would
		if _, err := f.Write([]byte("more")); err == nil || !strings.Contains(err.Error(), path) || f.Commit() == nil {
			t.Errorf("a failed write gave %v, or was committed", err)
		}
		hasFiles(t, dir, 1)

		f = start(t, path, unnamed)
		holds(t, path, "old")
		must(t, f.Commit())
		f.Abort()
		holds(t, path, "new")
		hasFiles(t, dir, 1)
	}
}

func TestBareName(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, start(t, "out", true).Commit())
	holds(t, "out", "new")
}

func TestUnwritablePathFailsAtOnce(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "file")
	must(t, os.WriteFile(file, nil, 0o666))
	for _, path := range []string{
		"", dir, filepath.Join(dir, "missing", "out"), filepath.Join(file, "out"),
		filepath.Join(dir, "missing") + "/", filepath.Join(dir, strings.Repeat("x", 300)),
	} {
		_, err := Create(path)
		if e, ok := errors.AsType[*fs.PathError](err); !ok || e.Path != path {
			t.Errorf("Create(%q) = %v", path, err)
		}
	}
	hasFiles(t, dir, 1)
}
