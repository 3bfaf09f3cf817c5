package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssbig/ssbig/internal/app/batch"
)

// jobSummary is the --summary of each job, in its folder.
const jobSummary = "summary.json"

// methodValues holds the values given for methodFlags, by the flags' names.
type methodValues map[string]string

func newMethodFlags() (*methodFlags, *pflag.FlagSet) {
	f, cmd := new(methodFlags), new(cobra.Command)
	f.register(cmd)
	cmd.Flags().SetOutput(io.Discard)
	return f, cmd.Flags()
}

// methodDefaults is a set of methodFlags that is never parsed into.
var methodDefaults = sync.OnceValue(func() *pflag.FlagSet {
	_, flags := newMethodFlags()
	return flags
})

func givenMethod(flags *pflag.FlagSet) methodValues {
	given := methodValues{}
	flags.Visit(func(f *pflag.Flag) {
		if methodDefaults().Lookup(f.Name) != nil {
			given[f.Name] = f.Value.String()
		}
	})
	return given
}

// args returns the values as arguments for run. The order and spelling in which
// they were given make no difference, nor does stating a default.
func (v methodValues) args() []string {
	var args []string
	for _, name := range slices.Sorted(maps.Keys(v)) {
		switch f, value := methodDefaults().Lookup(name), v[name]; {
		case value == f.DefValue:
		case f.Value.Type() == "bool":
			args = append(args, "--"+name)
		case f.Value.Type() == "stringSlice":
			args = append(args, "--"+name+"="+value[1:len(value)-1]) // without its brackets
		default:
			args = append(args, "--"+name+"="+value)
		}
	}
	return args
}

// files lists what the values name for a run to read.
func (v methodValues) files() []string {
	if v["init"] == "" {
		return nil
	}
	return []string{v["init"]}
}

// check finds what run would refuse as bad usage, and the flags that it would not heed.
func (v methodValues) check() (notices []string, err error) {
	f, flags := newMethodFlags()
	if err := flags.Parse(v.args()); err != nil {
		return nil, err
	}
	if f.init == "-" {
		return nil, usagef("a batch cannot read --init from standard input")
	}
	_, err = f.pipelineOptions()
	return f.idle(flags), err
}

func (a *app) batchEntries(graphs, manifests []string, common methodValues) (entries []batch.Entry, err error) {
	notices, err := common.check()
	if err != nil {
		return nil, err
	}
	if len(graphs) == 0 {
		notices = nil // a manifest's lines may add what a flag needs
	}
	for _, graph := range graphs {
		entries = append(entries, batch.Entry{Path: graph, Options: common.args(), Files: common.files()})
	}
	for _, manifest := range manifests {
		text, err := a.readAll(manifest)
		if err != nil {
			return nil, err
		}
		err = batch.ReadManifest(bytes.NewReader(text), inputName(manifest), func(words []string) error {
			entry, idle, err := manifestEntry(manifest, words, common)
			notices = append(notices, idle...)
			entries = append(entries, entry)
			return err
		})
		if err != nil {
			return nil, errors.New(err.Error()) // a fault in a file, even if it is one of usage
		}
	}
	slices.Sort(notices)
	a.log.notice(slices.Compact(notices)...)
	return entries, nil
}

func (a *app) readAll(source string) ([]byte, error) {
	return unlessBlocked(a.signals, grace, func() ([]byte, error) {
		if source == "-" {
			return io.ReadAll(a.stdin)
		}
		return os.ReadFile(source)
	})
}

// manifestEntry reads a line of a manifest, whose relative paths start from its folder.
func manifestEntry(manifest string, words []string, common methodValues) (entry batch.Entry, notices []string, err error) {
	_, flags := newMethodFlags()
	flags.StringVar(&entry.Name, "name", "", "")
	if err := flags.Parse(words); err != nil {
		return entry, nil, err
	}
	if flags.NArg() != 1 || flags.Arg(0) == "-" {
		return entry, nil, fmt.Errorf("want one graph and its options, not %q; quote a path that has spaces", flags.Args())
	}
	own, all := givenMethod(flags), maps.Clone(common)
	maps.Copy(all, own)
	for _, name := range slices.Sorted(maps.Keys(own)) {
		entry.Own = append(entry.Own, name+"="+own[name])
	}
	if path := own["init"]; path != "" && path != "-" {
		all["init"] = batch.Beside(manifest, path)
	}
	entry.Path, entry.Options, entry.Files = batch.Beside(manifest, flags.Arg(0)), all.args(), all.files()
	notices, err = all.check()
	return entry, notices, err
}

// runJob runs a task as "ssbig run" in a process of its own, so that even a
// crash, or the kernel's killing it for its memory, harms no other job.
func (f *batchFlags) runJob(ctx context.Context, task batch.Task) (figures batch.Figures, err error) {
	self, err := os.Executable()
	if err != nil {
		return figures, err
	}
	summary := filepath.Join(task.Folder, jobSummary)
	args := append([]string{
		"run", "--quiet", "--threads=" + strconv.Itoa(task.Threads), "--max-memory=" + strconv.FormatInt(task.MaxMemory, 10),
		"--output=" + filepath.Join(task.Folder, f.outputName), "--summary=" + summary,
	}, task.Options...)
	// A report left by an earlier batch would tell of another result.
	report := filepath.Join(task.Folder, jobReport)
	if os.Remove(report); f.report {
		args = append(args, "--report="+report)
	}
	checkpoint := ""
	if f.checkpoint != "" {
		checkpoint = filepath.Join(f.checkpoint, task.Key())
		args = append(args, "--checkpoint="+checkpoint)
	}
	cmd := exec.CommandContext(ctx, self, append(args, "--", task.Graph)...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	if err := runChild(cmd); err != nil {
		return figures, jobFailure(err, stderr.String())
	}
	if checkpoint != "" {
		os.RemoveAll(checkpoint)
	}
	data, err := os.ReadFile(summary)
	if err != nil {
		return figures, err
	}
	err = json.Unmarshal(data, &figures)
	return figures, err
}

func jobFailure(err error, stderr string) error {
	first, _, _ := strings.Cut(stderr, "\n")
	reason, refused := strings.CutPrefix(first, "ssbig: ")
	switch {
	case !refused: // killed or crashed
		return &batch.MemoryError{Reason: strings.TrimSuffix(err.Error()+": "+first, ": ")}
	case strings.Contains(reason, "memory"):
		return &batch.MemoryError{Reason: reason}
	}
	return errors.New(reason)
}
