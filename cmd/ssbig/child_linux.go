package main

import (
	"os/exec"
	"runtime"
	"syscall"
)

// runChild runs cmd, and asks it to stop when its context ends or this process
// is killed.
func runChild(cmd *exec.Cmd) error {
	// The kernel sends the signal when the thread that started the child ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd.Run()
}
