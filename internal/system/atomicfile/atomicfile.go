// Package atomicfile writes files that appear whole or not at all.
//
// Data goes to a temporary file beside the target, which replaces the target on
// Commit. On Linux the temporary file has no name until then, so even a killed
// process leaves nothing behind. Targets that cannot be replaced (devices, FIFOs
// and open descriptors such as /dev/stdout) are written directly.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
)

// File is an output in progress. The usual pattern is Create, a deferred Abort,
// writes, and Commit. Abort may be called from another goroutine.
type File struct {
	file   *os.File
	path   string // as the caller gave it, for errors
	target string // path after symbolic links; empty when written directly

	mu     sync.Mutex
	temp   string // the temporary file's name, if it has one
	failed error  // the first write error
	closed bool
}

var errSticky = fmt.Errorf("%w: it belongs to another user, and its folder is sticky", fs.ErrPermission)

// Create starts a file that will replace path. It fails at once if path cannot
// be written. An existing file keeps its permissions, and a symbolic link is
// followed rather than replaced.
func Create(path string) (*File, error) { return create(path, true) }

func create(path string, tryUnnamed bool) (*File, error) {
	f := &File{path: path}
	if err := f.open(tryUnnamed); err != nil {
		return nil, f.wrap("create", err)
	}
	return f, nil
}

func (f *File) open(tryUnnamed bool) (err error) {
	if f.path == "" {
		return syscall.ENOENT
	}
	target, err := resolve(f.path)
	if err != nil {
		return err
	}
	if f.file, err = openDescriptor(target); f.file != nil || err != nil {
		return err
	}
	old, err := os.Stat(f.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	mode := fs.FileMode(0o666)
	if old != nil {
		// This also refuses a directory, and a file that is protected from writing.
		if f.file, err = os.OpenFile(f.path, os.O_WRONLY, 0); err != nil || !old.Mode().IsRegular() {
			return err
		}
		f.file.Close()
		f.file, mode = nil, old.Mode().Perm()
		if dir, err := os.Stat(filepath.Dir(target)); err == nil && !mayReplace(os.Geteuid(), dir, old) {
			return errSticky
		}
	}

	f.target = target
	if tryUnnamed {
		f.file = openUnnamed(filepath.Dir(target), mode)
	}
	if f.file == nil {
		f.temp = tempName(target)
		if f.file, err = os.OpenFile(f.temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode); err != nil {
			return err
		}
	}
	if old != nil {
		// Some file systems have no owners or modes, which is no reason to fail.
		copyOwner(f.file, old)
		_ = f.file.Chmod(mode)
	}
	return nil
}

// resolve follows symbolic links, the last of which may dangle, and stops at the
// name of an open descriptor.
func resolve(path string) (string, error) {
	for range 255 {
		dir, base := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return "", err
		}
		path = filepath.Join(dir, base)
		if _, ok := descriptor(path); ok {
			return path, nil
		}
		link, err := os.Readlink(path)
		if err != nil {
			return path, nil //nolint:nilerr // Not a link; opening it reports any other fault.
		}
		if path = link; !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
	return "", syscall.ELOOP
}

func tempName(target string) string {
	return filepath.Join(filepath.Dir(target), ".ssbig-"+rand.Text()[:12]+".tmp")
}

// wrap makes err name the caller's path instead of the temporary file.
func (f *File) wrap(op string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return &fs.PathError{Op: op, Path: f.path, Err: err}
}

// Name returns the path given to Create.
func (f *File) Name() string { return f.path }

// Write writes p without buffering. After an error, Commit fails.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	if err != nil {
		err = f.wrap("write", err)
		f.mu.Lock()
		defer f.mu.Unlock()
		if f.failed == nil {
			f.failed = err
		}
	}
	return n, err
}

// Commit flushes the file to disk and puts it in place for good. If it fails, the
// target is as it was or, if only the flush of its folder failed, whole.
func (f *File) Commit() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closed {
		return f.wrap("write", fs.ErrClosed)
	}
	defer f.discard()
	if f.failed != nil {
		return f.failed
	}
	if err := f.publish(); err != nil {
		return f.wrap("write", err)
	}
	return nil
}

func (f *File) publish() error {
	if f.target == "" {
		return f.file.Close()
	}
	if err := syncFile(f.file); err != nil {
		return err
	}
	if f.temp == "" {
		// A link cannot replace a file, so the file has a name of its own for a moment.
		temp := tempName(f.target)
		if err := linkUnnamed(f.file, temp); err != nil {
			return err
		}
		f.temp = temp
	}
	if err := f.file.Close(); err != nil {
		return err
	}
	if err := os.Rename(f.temp, f.target); err != nil {
		return err
	}
	f.temp = ""
	return syncFolder(filepath.Dir(f.target))
}

// syncFile flushes a file or folder to disk, if its file system can.
func syncFile(file *os.File) error {
	if err := file.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}

// Abort drops what was written. After Commit or Abort it does nothing.
func (f *File) Abort() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.discard()
}

func (f *File) discard() {
	f.closed = true
	f.file.Close()
	if f.temp != "" {
		os.Remove(f.temp)
		f.temp = ""
	}
}
