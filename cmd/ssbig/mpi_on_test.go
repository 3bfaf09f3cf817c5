//go:build mpi

package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// slowPath is the length of a path whose solve outlasts the delivery of a stop.
const slowPath = 8000

// launch runs a command line on each rank, under Open MPI's mpirun. If stopAt is set,
// the last rank is interrupted once that text is logged.
func launch(t *testing.T, stopAt string, lines ...[]string) outcome {
	return mpirun(t, stopAt, syscall.SIGTERM, lines...)
}

// banner matches mpirun's own account of a failure.
var banner = regexp.MustCompile(`(?s)-{20,}\n.*?-{20,}\n`)

// mpirun keeps the ranks on this machine. They talk through shared memory or, if
// SSBIG_TEST_BTL is tcp, over the loopback interface.
func mpirun(t *testing.T, stopAt string, signal syscall.Signal, lines ...[]string) outcome {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	args := strings.Fields(`--allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca odls_base_sigkill_timeout 0
		--mca oob_tcp_if_include lo --mca btl_tcp_if_include lo --mca btl self,` + cmp.Or(os.Getenv("SSBIG_TEST_BTL"), "vader"))
	lastPID := filepath.Join(t.TempDir(), "pid")
	for r, line := range lines {
		if args = append(args, "-n", "1"); r == len(lines)-1 {
			args = append(args, "sh", "-c", `echo $$ >"$0" && exec "$@"`, lastPID)
		}
		args = slices.Concat(args, []string{self}, line, []string{"--mpi", ":"})
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "mpirun", args[:len(args)-1]...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	var stdout bytes.Buffer
	stderr := &tripwire{text: stopAt, trip: func() {
		text, _ := os.ReadFile(lastPID)
		if pid, err := strconv.Atoi(strings.TrimSpace(string(text))); err != nil || syscall.Kill(pid, signal) != nil {
			t.Errorf("cannot signal the rank with the id %q", text)
		}
	}}
	cmd.Stdout, cmd.Stderr = &stdout, stderr
	if err := cmd.Run(); ctx.Err() != nil || cmd.ProcessState == nil {
		t.Fatalf("the job hung or did not start: %v\n%s", err, &stderr.log)
	}
	log := stderr.log.String()
	if signal != syscall.SIGKILL {
		log = banner.ReplaceAllString(log, "")
	}
	return outcome{t, cmd.ProcessState.ExitCode(), stdout.String(), log}
}

func TestMPIKilledRankEndsTheJob(t *testing.T) {
	graph, dir := convertText(t, pathGraph(40000)), t.TempDir()
	for _, ranks := range rankCounts {
		line := []string{"eigs", graph, "--tol=1e-12", "-o", filepath.Join(dir, "values.tsv"), "--vectors", filepath.Join(dir, "v.npy")}
		got := mpirun(t, "pairs converged", syscall.SIGKILL, slices.Repeat([][]string{line}, ranks)...)
		wantText(t, got.stderr, fmt.Sprintf("rank %d", ranks-1), "signal 9")
		if left, _ := os.ReadDir(dir); got.status == 0 || len(left) > 0 {
			t.Errorf("%d ranks: exit status %d, leaving %v", ranks, got.status, left)
		}
	}
}

func TestMPIStrandedRankEndsTheJob(t *testing.T) {
	// Rank 0 waits for good to open a pipe that nothing reads, while rank 1 fails.
	graph, pipe := convertText(t, pathGraph(10)), filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(pipe, 0o600))
	got := launch(t, "", []string{"run", graph, "-o", pipe}, []string{"run", graph, "--directed"})
	if wantText(t, got.stderr, "ssbig: --directed cannot be used with --mpi (on rank 1)"); got.status != exitFailure {
		t.Errorf("exit status %d", got.status)
	}
}
