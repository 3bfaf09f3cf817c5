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
	graph, saved := writeFile(t, dir, "path.mtx", pathGraph(12000)), filepath.Join(dir, "saved")
	plain := []string{"eigs", graph, "--extremal=6"}
	resumable := append(slices.Clone(plain), "--checkpoint", saved)

	signalAt(t, "pairs converged", syscall.SIGTERM, resumable...).fails(exitInterrupted, "resumes from "+saved)
	if files, _ := os.ReadDir(saved); len(files) == 0 {
		t.Fatal("nothing was saved")
	}
	ssbig(t, append(slices.Clone(resumable), "--extremal=7")...).fails(exitFailure, "checkpoint")
	pipeTo(t, pathGraph(12001), "eigs", "-", "--extremal=6", "--checkpoint", saved).fails(exitFailure, "checkpoint")
	if got, want := ssbig(t, resumable...).ok().stdout, ssbig(t, plain...).ok().stdout; got != want {
		t.Errorf("resumed:\n%suninterrupted:\n%s", got, want)
	}
}
