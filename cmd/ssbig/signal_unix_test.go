//go:build unix

package main

import (
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestSignalsLeaveOldOutputAlone(t *testing.T) {
	for signal, want := range map[syscall.Signal]int{syscall.SIGINT: exitInterrupted, syscall.SIGTERM: exitInterrupted, syscall.SIGKILL: -1} {
		dir := t.TempDir()
		old := writeFile(t, dir, "old.csr.zst", "precious")
		cmd := process(t, "convert", "-", old)
		stdin, err := cmd.StdinPipe()
		must(t, err)
		must(t, cmd.Start())
		_, err = stdin.Write([]byte(strings.Repeat("1 2\n", 1<<18))) // more than a pipe holds
		must(t, err)
		must(t, cmd.Process.Signal(signal))
		if err := cmd.Wait(); cmd.ProcessState.ExitCode() != want || readFile(t, old) != "precious" {
			t.Errorf("%v: %v, leaving %q", signal, err, readFile(t, old))
		}
		if files, _ := os.ReadDir(dir); len(files) != 1 && signal != syscall.SIGKILL {
			t.Errorf("%v left %v", signal, files)
		}
	}
}
