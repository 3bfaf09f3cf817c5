// Package batch runs many graphs into one folder, and picks up where an earlier
// run stopped.
//
// Each job has a subfolder, and a record there that is written last. The records
// are the truth: they decide what is skipped, and index.tsv is rebuilt from
// them. No two jobs write the same file but the index, so any number of
// processes can share a folder without locks.
package batch

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// Entry is a graph, or a folder of graphs, that the user listed.
type Entry struct {
	// Path is a file, a folder or "dataset:NAME".
	Path string
	// Name names the job's subfolder. If empty, one is made up.
	Name string
	// Own lists the options that were given for this entry alone. They tell
	// apart the jobs of one graph.
	Own []string
	// Options lists all the options that shape the result, in a canonical form.
	Options []string
	// Files lists what the options name for the job to read.
	Files []string
}

// Job is one graph with its options.
type Job struct {
	Graph   string
	Name    string // the subfolder
	Options []string
	Files   []string
}

// Plan turns entries into jobs for the output folder dir. Folders are searched
// to any depth for files whose names match the pattern or, if that is empty,
// might be graphs; passed counts the files left out.
//
// A job's name depends only on its own entry, so that adding a graph to a batch
// never moves another's results.
func Plan(entries []Entry, dir, pattern string) (jobs []Job, passed int, err error) {
	taken := map[string]Job{}
	for _, e := range entries {
		graphs, left, err := expand(e.Path, dir, pattern)
		if err != nil {
			return nil, 0, err
		}
		passed += left
		if e.Name != "" && (e.Name != cleanName(e.Name) || strings.EqualFold(e.Name, IndexName)) {
			return nil, 0, fmt.Errorf("%q cannot name a job: use up to %d letters, digits, dots, dashes and underscores", e.Name, maxName)
		}
		for _, graph := range graphs {
			job := Job{Graph: graph, Name: e.Name, Options: e.Options, Files: e.Files}
			if job.Name == "" {
				job.Name = jobName(graph, dir, e.Own)
			}
			for _, file := range job.Files {
				if realPath(filepath.Dir(file)) == realPath(filepath.Join(dir, job.Name)) {
					return nil, 0, fmt.Errorf("%s lies in the folder that its job would overwrite; copy it elsewhere, or choose another --out", file)
				}
			}
			key := strings.ToLower(job.Name) // some file systems ignore case
			switch first, seen := taken[key]; {
			case !seen:
				taken[key], jobs = job, append(jobs, job)
			case identity(first.Graph, dir) != identity(graph, dir) || !slices.Equal(first.Options, job.Options):
				return nil, 0, fmt.Errorf("%s and %s are both named %q", first.Graph, graph, job.Name)
			}
		}
	}
	return jobs, passed, nil
}

func isDataset(graph string) bool { return strings.HasPrefix(graph, "dataset:") }

// expand lists the graphs at a path. What cannot be read is listed all the
// same, so that it fails alone and shows in the index.
func expand(path, outDir, pattern string) (graphs []string, passed int, err error) {
	info, statErr := os.Stat(path)
	if isDataset(path) || statErr != nil || !info.IsDir() {
		return []string{path}, 0, nil //nolint:nilerr // the job reports it
	}
	out, _ := os.Stat(outDir)
	if os.SameFile(info, out) {
		return nil, 0, fmt.Errorf("%s is both an input and the output folder", path)
	}
	root := path + string(filepath.Separator) // follows a link to a folder
	err = filepath.WalkDir(root, func(file string, d fs.DirEntry, walkErr error) error {
		switch {
		case walkErr != nil:
			graphs = append(graphs, file)
		case file == root:
		case d.IsDir():
			if sub, _ := d.Info(); strings.HasPrefix(d.Name(), ".") || os.SameFile(sub, out) {
				return fs.SkipDir
			}
		case strings.HasPrefix(d.Name(), "."):
		case wanted(d.Name(), pattern):
			graphs = append(graphs, file)
		default:
			passed++
		}
		return nil
	})
	return graphs, passed, err
}

// companions are the endings of files that lie beside graphs and are none.
var companions = []string{
	".md", ".rst", ".pdf", ".html", ".png", ".jpg", ".svg", ".json", ".log", ".npy",
	".labels", ".cmty", ".truth", ".py", ".r", ".sh", ".ipynb", ".bib",
}

func wanted(name, pattern string) bool {
	if pattern != "" {
		ok, _ := filepath.Match(pattern, name)
		return ok
	}
	name, _ = cutCompression(strings.ToLower(name))
	return !slices.Contains(companions, filepath.Ext(name)) && !strings.HasPrefix(name, "readme") && !strings.HasPrefix(name, "license")
}

func cutCompression(name string) (rest string, compressed bool) {
	switch ext := filepath.Ext(name); strings.ToLower(ext) {
	case ".gz", ".zst", ".xz", ".bz2":
		return strings.TrimSuffix(name, ext), true
	}
	return name, false
}

// jobName is the graph's base name and a digest of what tells the job apart.
func jobName(graph, dir string, own []string) string {
	base, _ := cutCompression(filepath.Base(strings.TrimPrefix(graph, "dataset:")))
	if !strings.HasPrefix(base, "out.") { // KONECT's prefix
		base = strings.TrimSuffix(base, filepath.Ext(base))
	}
	digest := sha256.Sum256(fmt.Appendf(nil, "%q %q", identity(graph, dir), own))
	return cleanName(base) + "-" + hex.EncodeToString(digest[:5])
}

// identity is a graph's path as seen from the output folder. It is the same
// from any working folder, and after both have moved together.
func identity(graph, dir string) string {
	if isDataset(graph) {
		return graph
	}
	path := filepath.Join(realPath(filepath.Dir(graph)), filepath.Base(graph))
	if rel, err := filepath.Rel(realPath(dir), path); err == nil {
		path = rel
	}
	return filepath.ToSlash(path)
}

func realPath(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

const maxName = 60

// cleanName makes a name safe as a folder on any system.
func cleanName(name string) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("._-", r) {
			return r
		}
		return '_'
	}, name))
	if name = strings.Trim(string(runes[:min(len(runes), maxName)]), ".-"); name == "" {
		return "graph"
	}
	return name
}
