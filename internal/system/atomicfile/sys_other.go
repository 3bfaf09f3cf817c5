//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

func descriptor(string) (fd int, ok bool) { return 0, false }

func openDescriptor(string) (*os.File, error) { return nil, nil }

func copyOwner(*os.File, fs.FileInfo) {}

func mayReplace(int, fs.FileInfo, fs.FileInfo) bool { return true }

func syncFolder(string) error { return nil }
