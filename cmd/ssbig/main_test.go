package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// asProgram, set in the environment, makes the test binary act as ssbig.
const asProgram = "SSBIG_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Setenv(asProgram, "1")
	os.Setenv("GORACE", "atexit_sleep_ms=0")
	os.Unsetenv("SLURM_ARRAY_TASK_ID")
	os.Exit(m.Run())
}

// outcome is what a command line did.
type outcome struct {
	t              *testing.T
	status         int
	stdout, stderr string
}

// ssbig runs a command line in this process.
func ssbig(t *testing.T, args ...string) outcome { return pipeTo(t, "", args...) }

// pipeTo is ssbig with text on standard input.
func pipeTo(t *testing.T, stdin string, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	status := newApp(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr).execute()
	return outcome{t, status, stdout.String(), stderr.String()}
}

// process prepares a command line to run in a process of its own.
func process(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	return exec.CommandContext(t.Context(), self, args...)
}

// ok requires success.
func (o outcome) ok() outcome {
	o.t.Helper()
	if o.status != 0 {
		o.t.Fatalf("exit status %d:\n%s", o.status, o.stderr)
	}
	return o
}

// fails requires the status, and a last line on standard error with the words.
func (o outcome) fails(status int, words ...string) {
	o.t.Helper()
	lines := strings.Split(strings.TrimSpace(o.stderr), "\n")
	last := lines[len(lines)-1]
	if o.status != status || !strings.HasPrefix(last, "ssbig: ") {
		o.t.Errorf("exit status %d, want %d with an error:\n%s", o.status, status, o.stderr)
	}
	wantText(o.t, last, words...)
}

func wantText(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, w := range words {
		if !strings.Contains(text, w) {
			t.Errorf("%q is missing from:\n%s", w, text)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeFile writes a file, and the folders above it, and returns its path.
func writeFile(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(text), &value))
	return value
}

// parseTable reads a table with the given header, and returns the other rows.
func parseTable(t *testing.T, text string, separator rune, header ...string) [][]string {
	t.Helper()
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = separator
	rows, err := r.ReadAll()
	must(t, err)
	if len(rows) == 0 || !slices.Equal(rows[0], header) {
		t.Fatalf("want the header %q:\n%.200s", header, text)
	}
	return rows[1:]
}
