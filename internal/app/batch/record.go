package batch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/system/atomicfile"
)

// RecordName is the file in a job's folder that says how the job ended.
const RecordName = "job.json"

// Figures describes a job's result.
type Figures struct {
	Nodes       int     `json:"nodes"`
	Edges       int64   `json:"edges"`
	Communities int     `json:"communities"`
	Modularity  float64 `json:"modularity"`
	PeakRSS     int64   `json:"peak_rss_bytes"`
}

// record is the state of a job that has ended.
type record struct {
	Figures
	Seconds float64  `json:"seconds"`
	Digest  string   `json:"input_sha256"`
	Options []string `json:"options"`
	// Files holds the size of each output.
	Files map[string]int64 `json:"files"`
	// Reason is empty unless the job failed.
	Reason string `json:"reason,omitempty"`
}

// readRecord returns the record that the job left in dir with its present options.
//
// An NFS client remembers that a name was missing, for up to a minute after another
// machine made it (nfs(5), "Directory entry caching"). Opening the folder makes it ask
// the server again, so each folder is opened before a name in it is looked up.
func readRecord(dir fs.FS, job Job) (r record, ok bool) {
	for _, folder := range []string{".", job.Name} {
		f, err := dir.Open(folder)
		if err != nil {
			return r, false
		}
		f.Close()
	}
	data, err := fs.ReadFile(dir, path.Join(job.Name, RecordName))
	ok = err == nil && json.Unmarshal(data, &r) == nil && slices.Equal(r.Options, job.Options)
	return r, ok
}

// current reports whether the record is of a success on the same input, whose
// outputs are all still in the folder.
func (r record) current(folder, digest string, outputs []string) bool {
	for _, name := range outputs {
		size, listed := r.Files[name]
		if info, err := os.Stat(filepath.Join(folder, name)); !listed || err != nil || info.Size() != size {
			return false
		}
	}
	return r.Reason == "" && r.Digest == digest
}

func (r record) write(folder string) error {
	data, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	return writeWhole(filepath.Join(folder, RecordName), append(data, '\n'))
}

func writeWhole(path string, data []byte) error {
	f, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	if _, err := f.Write(data); err != nil {
		f.Abort()
		return err
	}
	return f.Commit()
}

// digestInputs joins the digests of the graph and of the job's other files.
func (j Job) digestInputs(ctx context.Context) (string, error) {
	var digests []string
	for _, path := range append([]string{j.Graph}, j.Files...) {
		digest, err := digestOf(ctx, path)
		if err != nil {
			return "", err
		}
		digests = append(digests, digest)
	}
	return strings.Join(digests, " "), nil
}

// digestOf hashes a graph's bytes. Time stamps would not do: a copy changes
// them, and an edit need not.
func digestOf(ctx context.Context, graph string) (string, error) {
	hash := sha256.New()
	if isDataset(graph) {
		hash.Write([]byte(graph))
		return hex.EncodeToString(hash.Sum(nil)), nil
	}
	if info, err := os.Stat(graph); err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("%s is not a regular file or a folder that can be searched", graph)
	}
	f, err := os.Open(graph)
	if err != nil {
		return "", err
	}
	defer f.Close()
	for ctx.Err() == nil {
		if _, err := io.CopyN(hash, f, 16<<20); err == io.EOF { //nolint:errorlint // CopyN returns it bare
			return hex.EncodeToString(hash.Sum(nil)), nil
		} else if err != nil {
			return "", err
		}
	}
	return "", ctx.Err()
}
