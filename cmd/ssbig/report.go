package main

import (
	"context"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/app/report"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// jobReport is the --report of each job of a batch, in its folder.
const jobReport = "report.html"

func reportFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "report", "", "write a self-contained HTML report to `FILE`")
	_ = cmd.MarkFlagFilename("report", "html") // fails only for a flag that does not exist
}

// writeReport writes the page of a run as the stage "report", unless out is nil.
func (a *app) writeReport(ctx context.Context, out *output, source string, g *sparsemat.Graph, edges int64, res *pipeline.Result) error {
	if out == nil {
		return nil
	}
	run := report.Run{
		Graph: g, Result: res, Edges: edges, Title: filepath.Base(inputName(source)),
		Version: programVersion(), Command: append([]string{"ssbig"}, a.args...), Notices: a.log.notices,
	}
	for _, c := range a.costs {
		run.Stages = append(run.Stages, pipeline.Stage{Name: c.stage, Time: c.time, PeakRSS: c.peakRSS})
	}
	a.log.progress("report", "")
	return a.stage(ctx, "report", func(ctx context.Context) error {
		notes, err := report.Write(ctx, out, run)
		if err != nil {
			return err
		}
		a.log.notice(notes...)
		return out.finish()
	})
}
