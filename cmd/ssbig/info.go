package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

type infoFlags struct {
	read            graphio.Options
	json            bool
	output, summary string
}

func (a *app) infoCommand() *cobra.Command {
	var f infoFlags
	cmd := &cobra.Command{
		Use:   "info GRAPH",
		Short: "Count a graph's nodes, edges and components",
		Long: `Info describes a graph as ssbig reads it. Edges are distinct unordered pairs of
different nodes. An isolated node counts as a component.`,
		Example: `  ssbig info dataset:lesmis
  ssbig info --json --columns from,to,amount payments.csv`,
		Args:              positional("GRAPH"),
		ValidArgsFunction: completeGraph,
		RunE:              func(cmd *cobra.Command, args []string) error { return a.info(cmd.Context(), args[0], f) },
	}
	cmd.Flags().BoolVar(&f.json, "json", false, "print a JSON object")
	outputFlag(cmd, &f.output, "write to `FILE`")
	summaryFlag(cmd, &f.summary)
	a.memoryFlag(cmd)
	readFlags(cmd, &f.read)
	return cmd
}

func (a *app) info(ctx context.Context, source string, f infoFlags) error {
	out, err := a.create(ctx, f.output)
	if err != nil {
		return err
	}
	summaryOut, err := a.createIfNamed(ctx, f.summary)
	if err != nil {
		return err
	}
	g, err := a.load(ctx, source, f.read)
	if err != nil {
		return err
	}
	facts := graphops.Info(g, a.threads)
	if format, _ := splitName(f.output); f.json || format == ".json" {
		if err := writeJSON(out, facts); err != nil {
			return err
		}
	} else {
		fmt.Fprintf(out, "nodes\t%d\nedges\t%d\nself_loops\t%d\ndirected\t%t\nweighted\t%t\nbipartite\t%t\ncomponents\t%d\nisolated\t%d\n",
			facts.Nodes, facts.Edges, facts.SelfLoops, facts.Directed, facts.Weighted, facts.Bipartite, facts.Components, facts.Isolated)
	}
	return conclude(a, summaryOut, a.summarize(facts.Nodes, facts.Edges))
}
