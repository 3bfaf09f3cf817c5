//go:build unix

package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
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

// fullPipe returns the writing end of a pipe that has no room and is never read.
func fullPipe(t *testing.T) *os.File {
	r, w, err := os.Pipe()
	must(t, err)
	t.Cleanup(func() { r.Close(); w.Close() })
	raw, err := w.SyscallConn()
	must(t, err)
	must(t, raw.Control(func(fd uintptr) {
		// The pipe does not block, so a write fails once there is no room.
		for block, err := make([]byte, 512), error(nil); err == nil || errors.Is(err, syscall.EINTR); {
			_, err = syscall.Write(int(fd), block)
		}
	}))
	return w
}

func TestASignalStopsABlockedCommand(t *testing.T) {
	for _, blocked := range []string{"--output", "--summary", "--memprofile", "stdout", "stderr"} {
		t.Run(blocked, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			fifo, started := filepath.Join(dir, "fifo"), filepath.Join(dir, "started")
			must(t, errors.Join(syscall.Mkfifo(fifo, 0o600), syscall.Mkfifo(started, 0o600)))
			cmd := process(t, "run", "dataset:karate", "--cpuprofile", started)
			switch blocked {
			case "stdout":
				cmd.Stdout = fullPipe(t)
			case "stderr":
				cmd.Stderr = fullPipe(t)
			default:
				cmd.Args = append(cmd.Args, blocked, fifo)
			}
			must(t, cmd.Start())
			profile, err := os.Open(started) // returns once the command handles signals
			must(t, err)
			defer profile.Close()
			time.Sleep(300 * time.Millisecond)
			must(t, cmd.Process.Signal(syscall.SIGTERM))
			defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
			if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitInterrupted {
				t.Errorf("ended with %v", err)
			}
		})
	}
}
