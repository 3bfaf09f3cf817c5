//go:build !linux

package main

import (
	"os/exec"
	"runtime"
	"syscall"
)

// runChild runs cmd, and asks it to stop when its context ends. Windows can
// only kill it.
func runChild(cmd *exec.Cmd) error {
	if runtime.GOOS != "windows" {
		cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	}
	return cmd.Run()
}
