// Package shareddata finds the public sample files that tests read. They belong
// to others, so they live outside the repository, in the folder that SSBIG_DATA
// names.
package shareddata

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file such as "graphs/karate.edges", or skips the
// test when SSBIG_DATA is unset.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	dir := os.Getenv("SSBIG_DATA")
	if dir == "" {
		tb.Skip("SSBIG_DATA is not set")
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}
