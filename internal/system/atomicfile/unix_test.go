//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func hasMode(t *testing.T, path string, mask, want fs.FileMode) {
	t.Helper()
	info, err := os.Lstat(path)
	must(t, err)
	if info.Mode()&mask != want {
		t.Errorf("%s has the mode %v, want %v", path, info.Mode(), want)
	}
}

func TestModes(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o027))
	for _, unnamed := range []bool{true, false} {
		path := filepath.Join(t.TempDir(), "out")
		must(t, start(t, path, unnamed).Commit())
		hasMode(t, path, fs.ModePerm, 0o640)
		must(t, os.Chmod(path, 0o606))
		must(t, start(t, path, unnamed).Commit())
		hasMode(t, path, fs.ModePerm, 0o606)
	}
}

func TestProtectedFileIsRefused(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("root may write anything")
	}
	path := filepath.Join(t.TempDir(), "out")
	must(t, os.WriteFile(path, nil, 0o444))
	if _, err := Create(path); !os.IsPermission(err) {
		t.Errorf("got %v", err)
	}
}

func TestLinksAreFollowed(t *testing.T) {
	dir := t.TempDir()
	link, loop := filepath.Join(dir, "sub", "link"), filepath.Join(dir, "loop")
	must(t, os.Mkdir(filepath.Dir(link), 0o777))
	must(t, os.Symlink("../real", link))
	for range 2 { // the link dangles the first time
		must(t, start(t, link, true).Commit())
		holds(t, filepath.Join(dir, "real"), "new")
		hasMode(t, link, fs.ModeType, fs.ModeSymlink)
	}
	must(t, os.Symlink("loop", loop))
	if _, err := Create(loop); err == nil {
		t.Error("a link to itself was accepted")
	}
}

func TestFIFOIsWrittenDirectly(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fifo")
	must(t, syscall.Mkfifo(path, 0o666))
	got := make(chan []byte)
	go func() {
		data, _ := os.ReadFile(path)
		got <- data
	}()
	must(t, start(t, path, true).Commit())
	if data := <-got; string(data) != "new" {
		t.Errorf("read %q", data)
	}
	hasMode(t, path, fs.ModeType, fs.ModeNamedPipe)
}

func TestDeviceIsNeverReplaced(t *testing.T) {
	if f := start(t, os.DevNull, true); f.target != "" {
		t.Fatalf("Commit would replace %s", f.target)
	}
}

// This is "-o /dev/stdout >> log".
func TestDescriptorKeepsItsPosition(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	must(t, os.WriteFile(path, []byte("old "), 0o666))
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	defer log.Close()
	must(t, os.Symlink(fmt.Sprintf("/dev/fd/%d", log.Fd()), path+".link"))
	must(t, start(t, path+".link", true).Commit())
	holds(t, path, "old new")
}

func TestNothingToLeaveBehind(t *testing.T) {
	dir := t.TempDir()
	if f := start(t, filepath.Join(dir, "out"), true); f.temp != "" {
		t.Skip("this file system has no unnamed files")
	}
	hasFiles(t, dir, 0)
}

func TestAnotherUsersFileInAStickyFolderIsRefusedAtOnce(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can act as two users")
	}
	const other = 65534
	dir := t.TempDir()
	theirs, own := filepath.Join(dir, "theirs"), filepath.Join(dir, "own")
	must(t, errors.Join(os.Chmod(filepath.Dir(dir), 0o755), os.Chmod(dir, 0o777|fs.ModeSticky),
		os.WriteFile(theirs, nil, 0o666), os.Chmod(theirs, 0o666), os.WriteFile(own, nil, 0o644), os.Chown(own, other, other)))
	must(t, syscall.Seteuid(other))
	defer func() { must(t, syscall.Seteuid(0)) }()
	if _, err := os.Stat(own); err != nil {
		t.Skip("the temporary folder is private")
	}
	if _, err := Create(theirs); !errors.Is(err, errSticky) {
		t.Errorf("got %v", err)
	}
	must(t, start(t, own, false).Commit())
}
