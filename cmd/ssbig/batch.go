package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/app/batch"
	"github.com/ssbig/ssbig/internal/system/par"
)

type batchFlags struct {
	dir, match, outputName, checkpoint, logFormat string
	manifests                                     []string
	shard                                         batch.Shard
	force, report                                 bool
}

func (a *app) batchCommand() *cobra.Command {
	f := batchFlags{logFormat: "text"}
	cmd := &cobra.Command{
		Use:   "batch --out DIR GRAPH...",
		Short: "Find the communities of many graphs, resumably",
		Long: `Batch runs each graph into a subfolder of DIR and lists them in DIR/index.tsv.
A GRAPH may be a folder, which is searched. Each line of a manifest is a graph
and run's options for it, which override those given here.

Small graphs run side by side and large ones alone. A bad graph fails alone, and
the exit status is then 1. Run again, batch skips the finished jobs whose input
and options are unchanged.`,
		Example: `  ssbig batch --out results graphs/ --max-memory 16GB
  ssbig batch --out results --manifest jobs.txt --shard 2/8 --log-format json`,
		ValidArgsFunction: completeGraph,
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.batch(cmd.Context(), args, givenMethod(cmd.Flags()), f)
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.dir, "out", "o", "", "write the results into `DIR`")
	flags.StringArrayVar(&f.manifests, "manifest", nil, "read graphs and their options from `FILE`, a job a line")
	flags.StringVar(&f.match, "match", "", "in folders, take the files whose names match `PATTERN`, such as '*.mtx'")
	flags.StringVar(&f.outputName, "output-name", "communities.tsv", "call each job's result `NAME`, whose ending sets the format")
	flags.Var(checked[batch.Shard]{&f.shard, batch.ParseShard}, "shard", "run share `I/N` of the jobs (default: from Slurm's array variables, or all)")
	flags.BoolVar(&f.force, "force", false, "run finished jobs again")
	flags.BoolVar(&f.report, "report", false, "write each job's "+jobReport+" too")
	choiceFlag(cmd, &f.logFormat, "log-format", "log as `text|json`", "text", "json")
	checkpointFlag(cmd, &f.checkpoint)
	a.memoryFlag(cmd)
	new(methodFlags).register(cmd)
	return cmd
}

func (f *batchFlags) check(graphs []string) error {
	_, compression := splitName(f.outputName)
	_, badPattern := filepath.Match(f.match, "")
	switch {
	case f.dir == "":
		return usagef("missing --out DIR")
	case len(graphs)+len(f.manifests) == 0:
		return usagef("missing GRAPH or --manifest")
	case slices.Contains(graphs, "-"):
		return usagef("a batch cannot read a graph from standard input")
	case badPattern != nil:
		return usagef("--match %q: %w", f.match, badPattern)
	case f.outputName != filepath.Base(f.outputName) || strings.HasPrefix(f.outputName, ".") || compression == ".bz2" ||
		strings.EqualFold(f.outputName, jobSummary) || strings.EqualFold(f.outputName, jobReport) || strings.EqualFold(f.outputName, batch.RecordName):
		return usagef("a job's result cannot be called %q", f.outputName)
	}
	return nil
}

func (a *app) batch(ctx context.Context, graphs []string, common methodValues, f batchFlags) error {
	if f.logFormat == "json" {
		a.log.useJSON()
	}
	if err := f.check(graphs); err != nil {
		return err
	}
	entries, err := a.batchEntries(graphs, f.manifests, common)
	if err != nil {
		return err
	}
	a.idle(!slices.ContainsFunc(entries, isFolder), "without a folder to search", "match")
	if err := checkFolder(f.dir); err != nil {
		return err
	}
	if err := checkFolder(f.checkpoint); err != nil {
		return err
	}
	if err := a.chooseShard(&f); err != nil {
		return err
	}
	jobs, passed, err := batch.Plan(entries, f.dir, f.match)
	if err != nil {
		return err
	}
	if passed > 0 && f.match == "" {
		a.log.notice(fmt.Sprintf("passed over %s whose names are not those of graphs; --match '*' takes all", counted(passed, "file", "files")))
	}
	if len(jobs) == 0 {
		return fmt.Errorf("no graphs in %s", strings.Join(slices.Concat(graphs, f.manifests), ", "))
	}
	if f.shard.Count > 1 {
		a.log.printf("shard %s of %s", f.shard, counted(len(jobs), "job", "jobs"))
	}

	opts := batch.Options{
		Dir: f.dir, Outputs: []string{f.outputName, jobSummary}, Do: f.runJob,
		Threads: par.Threads(a.threads), MaxMemory: a.memoryLimit(),
		Shard: f.shard, Force: f.force, Progress: a.showJob,
	}
	if f.report {
		opts.Outputs = append(opts.Outputs, jobReport)
	}
	var tally batch.Tally
	err = a.stage(ctx, "batch", func(ctx context.Context) (err error) {
		tally, err = batch.Run(ctx, jobs, opts)
		return err
	})
	if err != nil {
		return err
	}
	index := filepath.Join(f.dir, batch.IndexName)
	a.log.event(slog.LevelInfo, "finished",
		fmt.Sprintf("%s: %d ok, %d skipped, %d failed; see %s", counted(tally.Total, "job", "jobs"), tally.OK, tally.Skipped, tally.Failed, index),
		slog.Int("total", tally.Total), slog.Int("ok", tally.OK), slog.Int("skipped", tally.Skipped), slog.Int("failed", tally.Failed), slog.String("index", index))
	if tally.Failed > 0 {
		return fmt.Errorf("%d of %s failed; %s says why", tally.Failed, counted(tally.Total, "job", "jobs"), index)
	}
	return nil
}

func (a *app) showJob(e batch.Event) {
	level, line := slog.LevelInfo, fmt.Sprintf("[%d/%d] %-7s %s", e.Tally.Done(), e.Tally.Total, e.State, e.Job.Graph)
	attrs := []slog.Attr{
		slog.String("graph", e.Job.Graph), slog.String("name", e.Job.Name),
		slog.Int("done", e.Tally.Done()), slog.Int("total", e.Tally.Total),
	}
	switch e.State {
	case batch.Started:
		line = ""
		if a.log.live() {
			a.log.progress("batch", fmt.Sprintf("%d of %d done, %d failed; started %s", e.Tally.Done(), e.Tally.Total, e.Tally.Failed, e.Job.Graph))
		}
	case batch.Failed:
		level, line = slog.LevelError, line+": "+strings.TrimPrefix(e.Reason, e.Job.Graph+": ")
		attrs = append(attrs, slog.String("reason", e.Reason))
	default:
		line += fmt.Sprintf(": %s, modularity %.4f, %.2f s", counted(e.Figures.Communities, "community", "communities"), e.Figures.Modularity, e.Seconds)
		attrs = append(attrs, slog.Int("communities", e.Figures.Communities), slog.Float64("modularity", e.Figures.Modularity), slog.Float64("seconds", e.Seconds))
	}
	a.log.event(level, string(e.State), line, attrs...)
}

func isFolder(e batch.Entry) bool {
	info, err := os.Stat(e.Path)
	return err == nil && info.IsDir()
}

// chooseShard takes the shard from Slurm, unless --shard gave one.
func (a *app) chooseShard(f *batchFlags) error {
	if f.shard != (batch.Shard{}) {
		return nil
	}
	shard, notice, err := batch.SlurmShard(os.Getenv, f.dir)
	if _, unwritten := errors.AsType[*fs.PathError](err); err != nil && !unwritten {
		return usageError{err}
	}
	if notice != "" {
		a.log.notice(notice)
	}
	f.shard = shard
	return err
}
