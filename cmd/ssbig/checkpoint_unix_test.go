//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// signalAt runs a command line in a process, sends it a signal as soon as it
// logs the text, and returns its exit status and the rest of its log.
func signalAt(t *testing.T, text string, signal syscall.Signal, args ...string) outcome {
	t.Helper()
	cmd := process(t, args...)
	pipe, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	log := bufio.NewReader(pipe)
	for line := ""; !strings.Contains(line, text); {
		if line, err = log.ReadString('\n'); err != nil {
			t.Fatalf("ended before logging %q: %v", text, cmd.Wait())
		}
	}
	must(t, cmd.Process.Signal(signal))
	rest, err := io.ReadAll(log)
	must(t, err)
	_ = cmd.Wait() // the status says more
	return outcome{t: t, status: cmd.ProcessState.ExitCode(), stderr: string(rest)}
}

func TestCheckpointResumesAfterSIGTERM(t *testing.T) {
	dir := t.TempDir()
	path, planted := writeFile(t, dir, "path.mtx", pathGraph(12000)), filepath.Join(dir, "planted.csr")
	ssbig(t, "gen", "planted", "--nodes=40000", "-o", planted).ok()
	other := writeFile(t, dir, "other.mtx", pathGraph(12001))
	for command, plain := range map[string][]string{"eigs": {"--extremal=6", path}, "run": {"--refine=none", planted}} {
		saved := filepath.Join(dir, command)
		resumable := func(args ...string) []string { return slices.Concat([]string{command, "--checkpoint", saved}, args) }

		signalAt(t, "pairs converged", syscall.SIGTERM, resumable(plain...)...).fails(exitInterrupted, "resumes from "+saved)
		if files, _ := os.ReadDir(saved); len(files) == 0 {
			t.Fatalf("%s saved nothing", command)
		}
		ssbig(t, append(resumable(plain...), "--seed=7")...).fails(exitFailure, "other options")
		ssbig(t, resumable(plain[0], other)...).fails(exitFailure, "checkpoint")
		if ssbig(t, resumable(plain...)...).ok().stdout != ssbig(t, append([]string{command}, plain...)...).ok().stdout {
			t.Errorf("%s resumed to another answer", command)
		}
	}
}
