//go:build unix

package main

import (
	"fmt"
	"path/filepath"
	"syscall"
	"testing"
)

func TestBatchResumesAfterAKill(t *testing.T) {
	const graphs = 16
	in := t.TempDir()
	for i := range graphs {
		writeFile(t, in, fmt.Sprint(i, ".edges"), cliqueRing(3))
	}
	want := pipeTo(t, cliqueRing(3), "run", "-").ok().stdout
	for signal, status := range map[syscall.Signal]int{syscall.SIGKILL: -1, syscall.SIGTERM: exitInterrupted} {
		out := t.TempDir()
		args := []string{"batch", "--out", out, in, "--log-format=json", "--threads=2"}
		if got := signalAt(t, `"done":3`, signal, args...); got.status != status {
			t.Fatalf("%v: exit status %d:\n%s", signal, got.status, got.stderr)
		}
		records, err := filepath.Glob(filepath.Join(out, "*", "job.json"))
		must(t, err)
		count := map[string]int{}
		for _, state := range lastStates(t, ssbig(t, args...).ok().stderr) {
			count[state]++
		}
		if len(records) < 3 || count["skipped"] != len(records) || count["ok"] != graphs-len(records) {
			t.Errorf("%v: %d jobs had finished, and the rerun made it %v", signal, len(records), count)
		}
		for _, row := range readIndex(t, out) {
			if readFile(t, row.output) != want {
				t.Errorf("%v: %s differs from run", signal, row.output)
			}
		}
	}
}

func TestBatchShardsInProcesses(t *testing.T) {
	const graphs, shards = 9, 3
	in, out := t.TempDir(), t.TempDir()
	for i := range graphs {
		writeFile(t, in, fmt.Sprint(i, "/g.edges"), cliqueRing(3))
	}
	done := make(chan error)
	for i := range shards {
		cmd := process(t, "batch", "--out", out, in, fmt.Sprintf("--shard=%d/%d", i+1, shards))
		go func() { done <- cmd.Run() }()
	}
	for range shards {
		must(t, <-done)
	}
	if rows := readIndex(t, out); len(rows) != graphs {
		t.Errorf("index %+v", rows)
	}
}
