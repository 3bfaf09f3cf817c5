package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/app/result"
	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/storage/table"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

type runFlags struct {
	methodFlags
	output, summary, report, checkpoint string
	to                                  table.Format
}

func (a *app) runCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run GRAPH",
		Short: "Find communities",
		Long: `Run finds a graph's communities and writes a table of node and community.
Communities count from 0, largest first, unless --init hands on earlier numbers.
The same input, flags and seed give the same bytes for any number of threads.`,
		Example: `  ssbig run dataset:karate
  ssbig run --extremal 20 web.csr.zst -o communities.tsv.gz --summary web.json
  ssbig run --communities 5 --overlap friends.csv -o friends.graphml
  ssbig run today.csv --init yesterday.tsv --confidence -o today.tsv
  zcat links.txt.gz | ssbig run --directed -`,
		Args:              positional("GRAPH"),
		ValidArgsFunction: completeGraph,
		RunE:              func(cmd *cobra.Command, args []string) error { return a.run(cmd.Context(), args[0], f) },
	}
	outputFlag(cmd, &f.output, "write to `FILE`: .tsv, .csv, .json, .parquet or .graphml, then .gz, .zst or .xz if you like")
	choiceFlag(cmd, &f.to, "to", "write `FORMAT`, whatever the name: %s", append(table.Formats, graphML)...)
	summaryFlag(cmd, &f.summary)
	reportFlag(cmd, &f.report)
	checkpointFlag(cmd, &f.checkpoint)
	a.memoryFlag(cmd)
	a.mpiFlag(cmd)
	f.register(cmd)
	return cmd
}

func (a *app) run(ctx context.Context, source string, f runFlags) error {
	opts, err := f.pipelineOptions()
	if err != nil {
		return err
	}
	if err := a.ranks.refuse(dist.Asked{
		Paper: opts.Method == pipeline.Paper, Communities: opts.Communities > 0, Multipartite: opts.Mode == pipeline.Multipartite,
		Directed: opts.Directed, Levels: opts.Level == pipeline.Fine || opts.Level == pipeline.AllLevels, GraphML: formatOf(f.to, f.output) == graphML, Report: f.report != "",
		Signed: opts.Signed, Mixed: opts.Mode == pipeline.Mixed, Confidence: opts.Confidence, Init: f.init != "", MinSize: opts.MinSize > 1,
	}); err != nil {
		return err
	}
	if a.ranks != nil && a.ranks.Size() > 1 && formatOf(f.to, f.output) == table.Parquet {
		return usageError{table.ErrParts}
	}
	if source == "-" && f.init == "-" {
		return usagef("only one input can be standard input")
	}
	a.protect(f.init)
	a.log.notice(f.idle(a.flags)...)
	opts.Threads, opts.MaxMemory, opts.Checkpoint, opts.Progress = a.threads, a.memoryLimit(), f.checkpoint, a.showEvent
	out, err := a.create(ctx, f.output)
	if err != nil {
		return err
	}
	summaryOut, err := a.createIfNamed(ctx, f.summary)
	if err != nil {
		return err
	}
	reportOut, err := a.createIfNamed(ctx, f.report)
	if err != nil {
		return err
	}
	if err := a.ranks.agree(checkFolder(f.checkpoint)); err != nil {
		return err
	}

	g, err := a.load(ctx, source, f.read)
	if err != nil {
		return err
	}
	defer collectOften(g)()
	earlier, err := a.loadEarlier(ctx, g, f.methodFlags)
	if err != nil {
		return err
	}
	opts.Init = earlier.Numbers
	nodes, edges := a.size(g)
	trace := traceFor(reportOut)
	res, err := pipeline.RunAt(ctx, a.ranks.site(g, a.threads), opts, trace)
	if _, stalled := errors.AsType[*lanczos.NotConvergedError](err); stalled && summaryOut != nil {
		out.apart = true // there is no table to write
		if reportOut != nil {
			reportOut.apart = true
		}
		if err := conclude(a, summaryOut, a.summarizeRun(source, nodes, edges, res, earlier, false)); err != nil {
			return err
		}
	}
	if err != nil {
		return solveError(ctx, source, f.checkpoint, err)
	}
	for _, s := range res.Stages {
		a.costs = append(a.costs, cost{s.Name, s.Time, s.PeakRSS})
	}
	a.log.notice(res.Notices...)
	if !res.Structured && a.unusedWeight != "" {
		res.Verdict += " Weights may show more: " + a.unusedWeight + "."
	}

	err = a.stage(ctx, "write", func(context.Context) error {
		if err := a.writeCommunities(out, formatOf(f.to, f.output), g, res); err != nil {
			return a.ranks.agree(err)
		}
		return a.ranks.agree(out.finish())
	})
	if err != nil {
		return err
	}
	if err := a.writeReport(ctx, reportOut, source, g, trace, res); err != nil {
		return err
	}
	s := a.summarizeRun(source, nodes, edges, res, earlier, true)
	if err := conclude(a, summaryOut, s); err != nil {
		return err
	}
	s.print(a.log)
	return nil
}

func (a *app) showEvent(e pipeline.Event) {
	switch {
	case e.Total == 0 && e.Stage == "eigen" && !a.log.live():
		// A log waits for the first figures, and so holds nothing before a refusal.
	case e.Total == 0:
		a.log.progress(e.Stage, "")
	case e.Stage == "eigen":
		a.showConvergence(e.Done, e.Total, e.Residual)
	default:
		a.log.progress(e.Stage, fmt.Sprintf("%d%% of %s", 100*e.Done/e.Total, counted(e.Total, "node", "nodes")))
	}
}

func (a *app) writeCommunities(out *output, format table.Format, g *sparsemat.Graph, res *pipeline.Result) (err error) {
	if format == graphML {
		return graphio.Write(out, g, graphio.GraphML, graphio.WriteOptions{
			Threads: a.threads, Notice: func(text string) { a.log.notice(text) }, Attributes: result.Attributes(g.Nodes(), res),
		})
	}
	first, part := a.ranks.part()
	t := result.Table(g, res, first)
	t.Part = part
	a.ranks.inTurn(out, func(w *bufio.Writer) { err = t.Write(w, format, a.threads) })
	return err
}
