//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// descriptor returns the descriptor of this process that a resolved path names.
func descriptor(path string) (fd int, ok bool) {
	dir, base := filepath.Split(path)
	fd, err := strconv.Atoi(base)
	return fd, err == nil && (dir == "/dev/fd/" || dir == "/proc/"+strconv.Itoa(os.Getpid())+"/fd/")
}

// openDescriptor duplicates the descriptor that path names, or returns nil if it
// names none. Opening the path anew would lose the position and append mode of a
// shell's redirection.
func openDescriptor(path string) (*os.File, error) {
	fd, ok := descriptor(path)
	if !ok {
		return nil, nil
	}
	flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
	if err != nil || flags&unix.O_ACCMODE == unix.O_RDONLY {
		return nil, unix.EBADF
	}
	if fd, err = unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 3); err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), path), nil
}

// copyOwner gives file the group and owner of old, as far as the process may.
func copyOwner(file *os.File, old fs.FileInfo) {
	if st, ok := old.Sys().(*syscall.Stat_t); ok {
		_ = file.Chown(-1, int(st.Gid))
		_ = file.Chown(int(st.Uid), -1)
	}
}

// mayReplace reports whether a user may rename a file over old. In a sticky folder, such
// as /tmp, the right to write is not enough: that takes the owner of either, or root.
func mayReplace(user int, dir, old fs.FileInfo) bool {
	owns := func(info fs.FileInfo) bool {
		st, ok := info.Sys().(*syscall.Stat_t)
		return !ok || int(st.Uid) == user
	}
	return dir.Mode()&fs.ModeSticky == 0 || user == 0 || owns(old) || owns(dir)
}

// syncFolder makes a rename in a folder outlast a crash of the machine.
func syncFolder(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return nil //nolint:nilerr // A folder may be writable without being readable.
	}
	defer dir.Close()
	return syncFile(dir)
}
