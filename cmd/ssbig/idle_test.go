package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestFlagsWithoutEffectGetANotice(t *testing.T) {
	dir := t.TempDir()
	binary, groups := convertText(t, "a b\nb c\n"), writeFile(t, dir, "p.tsv", "a\t0\nb\t0\nc\t1\n")
	manifest := writeFile(t, dir, "jobs.txt", "dataset:karate --method paper\n")
	paths := strings.NewReplacer("K", "dataset:karate", "CSR", binary, "GROUPS", groups, "JOBS", manifest, "OUT", filepath.Join(dir, "out"))
	for line, idle := range map[string]string{
		"run K --keep-first":                                    "keep-first",
		"run K --keep-first --method paper":                     "",
		"run K --keep-first --method paper --matrix modularity": "keep-first",
		"run K --power 3 --rank best --method paper":            "power",
		"run K --always-split":                                  "",
		"run K --always-split --communities 2":                  "always-split",
		"run K --init-header no":                                "init-header",
		"run K --min-size 1":                                    "min-size",
		"run K --power 3":                                       "",
		"run K --resolution 2 --method paper":                   "resolution",
		"run K --resolution 2":                                  "",
		"eigs K --header no":                                    "header",
		"info CSR --delimiter tab":                              "delimiter",
		"score CSR GROUPS --truth-header no":                    "truth-header",
		"score CSR GROUPS --truth-header no --truth GROUPS":     "",
		"affinity K --partition-format json":                    "partition-format",
		"gen planted --nodes 100 --groups 1 --mixing 0.2":       "mixing",
		"batch -o OUT K --keep-first":                           "keep-first",
		"batch -o OUT K --match *.mtx":                          "match",
		"batch -o OUT --manifest JOBS --keep-first":             "",
	} {
		args := strings.Fields(line)
		for i, arg := range args {
			args[i] = paths.Replace(arg)
		}
		log := ssbig(t, args...).ok().stderr
		if got := strings.Count(log, "has no effect"); idle == "" && got > 0 || idle != "" && (got != 1 || !strings.Contains(log, "notice: --"+idle+" has no")) {
			t.Errorf("%s: want a notice of %q in:\n%s", line, idle, log)
		}
	}
}
