package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestBadUsage(t *testing.T) {
	for line, words := range map[string]string{
		"inf dataset:karate":                      "Did you mean this? info",
		"info":                                    "missing GRAPH",
		"convert dataset:karate":                  "missing OUT",
		"info a b":                                `unexpected argument "b"`,
		"info a --colour":                         "unknown flag: --colour",
		"info a --threads -1":                     "--threads",
		"info a --max-memory lots":                "8GB",
		"info a --format xls":                     "want one of edgelist",
		"info a --header maybe":                   "maybe",
		"info dataset:karate --summary -":         "standard output",
		"info dataset:karate -o x --summary ./x ": "two outputs",
	} {
		t.Chdir(t.TempDir())
		got := ssbig(t, strings.Fields(line)...)
		got.fails(exitUsage, words, "--help")
		if strings.Count(got.stderr, "\n") != 1 || got.stdout != "" {
			t.Errorf("%s printed:\n%s%s", line, got.stdout, got.stderr)
		}
	}
}

func TestEveryCommandHasExamples(t *testing.T) {
	for _, cmd := range new(app).commands() {
		wantText(t, ssbig(t, cmd.Name(), "--help").ok().stdout, "Examples:\n", "ssbig "+cmd.Name(), "--cpuprofile")
	}
	wantText(t, ssbig(t, "--version").ok().stdout, "ssbig version "+programVersion())
	wantText(t, ssbig(t, "__complete", "info", "dataset:").ok().stdout, "dataset:karate\n")
}

func TestBadInputLeavesOldOutputAlone(t *testing.T) {
	dir := t.TempDir()
	in, out := writeFile(t, dir, "bad.edges", "1 2 1\n2 3 1\n3 4 NaN\n"), writeFile(t, dir, "old.mtx", "precious")
	got := ssbig(t, "convert", in, out, "--summary", filepath.Join(dir, "summary.json"))
	got.fails(exitFailure, "bad.edges", "line 3", "NaN")
	if files, _ := os.ReadDir(dir); len(files) != 2 || readFile(t, out) != "precious" {
		t.Errorf("left %v, with %q", files, readFile(t, out))
	}
	ssbig(t, "info", filepath.Join(dir, "no\nsuch")).fails(exitFailure, `no\nsuch`)
	ssbig(t, "info", "dataset:nothing").fails(exitFailure, "karate")
}

func TestUnwritableOutputIsFoundBeforeTheInputIsRead(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{filepath.Join(dir, "no", "folder.csr"), dir} {
		ssbig(t, "convert", "absent.edges", path).fails(exitFailure, "cannot write "+path)
		ssbig(t, "info", "absent.edges", "--summary", path).fails(exitFailure, "cannot write "+path)
		ssbig(t, "info", "absent.edges", "--cpuprofile", path).fails(exitFailure, "cannot write "+path)
	}
}

func TestOutputNeverReplacesInput(t *testing.T) {
	dir := t.TempDir()
	in, link := writeFile(t, dir, "g.edges", "1 2\n"), filepath.Join(dir, "link.edges")
	must(t, os.Link(in, link))
	ssbig(t, "convert", in, link).fails(exitUsage, "overwrite the input")
	for _, flag := range []string{"-o", "--summary", "--memprofile"} {
		ssbig(t, "info", in, flag, in).fails(exitUsage, "overwrite the input")
	}
	stdin, err := os.Open(in)
	must(t, err)
	defer stdin.Close()
	if status := newApp(t.Context(), []string{"convert", "-", in}, stdin, io.Discard, io.Discard).execute(); status != exitUsage {
		t.Errorf("exit status %d when standard input is the output", status)
	}
	if readFile(t, in) != "1 2\n" {
		t.Error("the input changed")
	}
}

func TestFullDisk(t *testing.T) {
	if !isDevice("/dev/full") {
		t.Skip("there is no /dev/full")
	}
	old := writeFile(t, t.TempDir(), "old", "precious")
	ssbig(t, "convert", "dataset:karate", "/dev/full", "--summary", old).fails(exitFailure, "cannot write /dev/full: no space left")
	ssbig(t, "convert", "dataset:karate", old, "--summary", "/dev/full").fails(exitFailure, "no space left")
	if readFile(t, old) != "precious" {
		t.Error("one output was replaced although another failed")
	}
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	r, w, err := os.Pipe()
	must(t, err)
	r.Close()
	defer w.Close()
	summary := filepath.Join(t.TempDir(), "summary.json")
	cmd := process(t, "info", "dataset:karate", "--summary", summary)
	var stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = w, &stderr
	if err := cmd.Run(); err != nil || stderr.Len() > 0 {
		t.Errorf("%v: %s", err, &stderr)
	}
	wantText(t, readFile(t, summary), `"nodes": 34`)
}

func gunzip(t *testing.T, text string) string {
	t.Helper()
	r, err := gzip.NewReader(strings.NewReader(text))
	must(t, err)
	data, err := io.ReadAll(r)
	must(t, err)
	return string(data)
}

func TestProfiles(t *testing.T) {
	t.Chdir(t.TempDir())
	ssbig(t, "info", "dataset:karate", "--cpuprofile=cpu", "--memprofile=mem", "--trace=trace").ok()
	wantText(t, gunzip(t, readFile(t, "cpu")), "nanoseconds")
	wantText(t, gunzip(t, readFile(t, "mem")), "alloc_space")
	wantText(t, readFile(t, "trace"), "trace", "load")
}

// lineFeed passes on each line that a command logs.
type lineFeed chan string

func (f lineFeed) Write(p []byte) (int, error) {
	f <- string(p)
	return len(p), nil
}

func TestLiveProfilesAreOnLoopbackAndLabelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stdin, feed := io.Pipe()
	defer feed.Close()
	lines, status := make(lineFeed, 10), make(chan int)
	go func() {
		status <- newApp(ctx, []string{"info", "-", "--pprof", "0"}, stdin, io.Discard, lines).execute()
	}()
	url := regexp.MustCompile(`http://127\.0\.0\.1:\S+`).FindString(<-lines)
	if url == "" {
		t.Fatal("no loopback address was announced")
	}
	_, err := io.WriteString(feed, "1 2\n") // returns once the load has begun
	must(t, err)
	reply, err := http.Get(url + "goroutine?debug=1")
	must(t, err)
	defer reply.Body.Close()
	page, err := io.ReadAll(reply.Body)
	must(t, err)
	wantText(t, string(page), `"stage":"load"`)
	if cancel(); <-status != exitInterrupted {
		t.Error("a blocked read was not interrupted")
	}
}
