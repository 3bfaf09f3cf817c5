//go:build !mpi

package main

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// released lists what scripts may rely on: a line for each command, flag, word that a
// flag takes, output column and summary key that has been released.
const released = "testdata/released.txt"

var release = flag.Bool("release", false, "add what the program offers now to "+released)

func TestNothingReleasedHasVanished(t *testing.T) {
	offered := slices.Concat(commandSurface((&app{log: new(console)}).rootCommand()), outputSurface(t))
	promised := strings.FieldsFunc(readFile(t, released), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range promised {
		if !slices.Contains(offered, line) {
			t.Errorf("%q has vanished", line)
		}
	}
	if *release {
		all := slices.Compact(slices.Sorted(slices.Values(append(promised, offered...))))
		must(t, os.WriteFile(released, []byte(strings.Join(all, "\n")+"\n"), 0o644))
	}
}

func commandSurface(cmd *cobra.Command) []string {
	path := cmd.CommandPath()
	lines := []string{path}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		lines = append(lines, path+" --"+f.Name)
		if f.Shorthand != "" {
			lines = append(lines, path+" -"+f.Shorthand)
		}
		if complete, ok := cmd.GetFlagCompletionFunc(f.Name); ok {
			words, _ := complete(cmd, nil, "")
			for _, word := range words {
				lines = append(lines, path+" --"+f.Name+" "+word)
			}
		}
	})
	for _, sub := range cmd.Commands() {
		lines = append(lines, commandSurface(sub)...)
	}
	return lines
}

// outputSurface runs command lines that write one output each to standard output.
func outputSurface(t *testing.T) (lines []string) {
	dir := t.TempDir()
	graph, groups := filepath.Join(dir, "g.csr.zst"), filepath.Join(dir, "groups.tsv")
	ssbig(t, "gen", "bipartite", "--nodes=60", "--groups=2", "--degree=8", "--mixing=0.05", "-o", graph, "--truth", groups).ok()
	paths := strings.NewReplacer("GRAPH", graph, "GROUPS", groups, "OUT", filepath.Join(dir, "out"))
	for _, line := range []string{
		"run GRAPH", "run GRAPH --overlap --directed", "run GRAPH --level=all", "run GRAPH --to=json",
		"run GRAPH --overlap --to=graphml", "run GRAPH --overlap --directed --to=graphml", "run GRAPH -o OUT --summary=-",
		"run GRAPH -o OUT --summary=- --mpi", "eigs GRAPH", "eigs GRAPH -o OUT --summary=-", "eigs GRAPH -o OUT --summary=- --mpi",
		"affinity GRAPH --directed", "affinity GRAPH --directed --closest=0", "affinity GRAPH --directed --pair=0,1",
		"affinity GRAPH --directed --gateways=links", "affinity GRAPH --directed --gateways=nodes", "affinity GRAPH --thresholded -o OUT --summary=-",
		"score GRAPH GROUPS --truth GROUPS", "score GRAPH GROUPS --truth GROUPS --json", "score GRAPH GROUPS -o OUT --by-community=-",
		"score GRAPH GROUPS --truth GROUPS -o OUT --summary=-", "convert GRAPH OUT --summary=-",
		"info GRAPH", "info GRAPH --json", "info GRAPH -o OUT --summary=-", "gen planted -o OUT --truth=-", "gen planted -o OUT --summary=-",
	} {
		args := strings.Fields(strings.TrimSuffix(line, " --mpi"))
		for i := range args {
			args[i] = paths.Replace(args[i])
		}
		run := ssbig
		if strings.HasSuffix(line, "--mpi") {
			run = func(t *testing.T, args ...string) outcome { return spread(t, 2, args...) }
		}
		lines = append(lines, namesIn(line, run(t, args...).ok().stdout)...)
	}
	results := filepath.Join(dir, "results")
	for event := range strings.Lines(ssbig(t, "batch", "-o", results, graph, "--log-format=json").ok().stderr) {
		lines = append(lines, namesIn("batch log", event)...)
	}
	return append(lines, namesIn("batch index", readFile(t, filepath.Join(results, "index.tsv")))...)
}

var (
	attributeName = regexp.MustCompile(`attr\.name="([^"]*)"`)
	keyOfLine     = regexp.MustCompile(`(?m)^(\w+)\t(?:[-\d]|true|false)`)
	word          = regexp.MustCompile(`(\w+)`)
)

// namesIn returns the keys of JSON, the attributes of GraphML, the keys of lines of key
// and value, or the header of a table.
func namesIn(label, text string) (lines []string) {
	if json.Valid([]byte(text)) {
		return keysIn(label+": ", json.RawMessage(text))
	}
	header, _, _ := strings.Cut(text, "\n")
	matches := word.FindAllStringSubmatch(header, -1)
	if strings.HasPrefix(text, "<") {
		matches = attributeName.FindAllStringSubmatch(text, -1)
	} else if keyOfLine.MatchString(header) {
		matches = keyOfLine.FindAllStringSubmatch(text, -1)
	}
	for _, match := range matches {
		lines = append(lines, label+": "+match[1])
	}
	return lines
}

func keysIn(prefix string, value json.RawMessage) (keys []string) {
	var array []json.RawMessage
	if json.Unmarshal(value, &array) == nil && len(array) > 0 {
		return keysIn(prefix, array[0])
	}
	var object map[string]json.RawMessage
	_ = json.Unmarshal(value, &object) // anything else has no keys
	for key, inner := range object {
		keys = append(keys, prefix+key)
		if key != "peak_rss_bytes_by_stage" { // which lists only the stages that ran
			keys = append(keys, keysIn(prefix+key+".", inner)...)
		}
	}
	return keys
}
