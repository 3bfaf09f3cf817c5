package main

import (
	"context"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/app/report"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// jobReport is the --report of each job of a batch, in its folder.
const jobReport = "report.html"

func reportFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "report", "", "write a self-contained HTML report to `FILE`")
	_ = cmd.MarkFlagFilename("report", "html") // fails only for a flag that does not exist
}

// traceFor returns a trace for the run to fill, or nil if there is no report to write.
func traceFor(out *output) *split.Trace {
	if out == nil {
		return nil
	}
	return new(split.Trace)
}

// writeReport writes the page of a run as the stage "report", unless out is nil.
func (a *app) writeReport(ctx context.Context, out *output, source string, g *sparsemat.Graph, trace *split.Trace, res *pipeline.Result) error {
	if out == nil {
		return nil
	}
	run := report.Run{
		Graph: g, Trace: trace, Result: res, Title: filepath.Base(inputName(source)),
		Version: programVersion(), Command: append([]string{"ssbig"}, a.args...), Notices: a.log.notices,
	}
	for _, c := range a.costs {
		run.Stages = append(run.Stages, pipeline.Stage{Name: c.stage, Time: c.time, PeakRSS: c.peakRSS})
	}
	a.log.progress("report", "")
	return a.stage(ctx, "report", func(ctx context.Context) error {
		if err := report.Write(ctx, out, run); err != nil {
			return err
		}
		return out.finish()
	})
}
