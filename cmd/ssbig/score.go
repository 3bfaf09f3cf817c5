package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/app/partio"
	"github.com/ssbig/ssbig/internal/app/score"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

type scoreFlags struct {
	read                         graphio.Options
	readPartition, readTruth     partio.Options
	resolution                   float64
	json, signed                 bool
	truth                        string
	output, byCommunity, summary string
}

func (a *app) scoreCommand() *cobra.Command {
	f := scoreFlags{resolution: 1}
	cmd := &cobra.Command{
		Use:   "score GRAPH PARTITION",
		Short: "Measure a partition, alone and against a truth",
		Long: `Score measures communities from any tool. PARTITION and the truth are tables of
node and community, one community a line (.cmty), or JSON; nodes are matched by
name. A node without a community counts as one of its own.

  modularity         Newman's, without self-loops. With --directed, that of
                     Leicht and Newman or, if PARTITION has roles, Newman's on
                     the graph of senders and receivers.
  barber_modularity  its bipartite form, if the graph has two sides
  coverage           the share of the weight that lies inside communities
  conductance        the mean over communities; max_conductance is the worst

With --signed, modularity is that of Gómez, Jensen and Arenas, coverage and
conductance are those of the positive edges, and there is also:

  frustration        the share of the weight that is negative inside
                     communities or positive between them

With --truth, over the nodes to which the truth gives a community:

  nmi, ami, ari      as in scikit-learn, on each node's strongest community
  overlapping_nmi    McDaid, Greene and Hurley's, on all memberships
  f1                 the mean F1 of each community's best match, both ways`,
		Example: `  ssbig score web.csr.zst communities.tsv
  ssbig score lfr.edges communities.tsv --truth lfr.tsv --json
  ssbig run dataset:karate | ssbig score dataset:karate - --by-community sizes.csv`,
		Args:              positional("GRAPH", "PARTITION"),
		ValidArgsFunction: completeGraph,
		RunE:              func(cmd *cobra.Command, args []string) error { return a.score(cmd.Context(), args[0], args[1], f) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.truth, "truth", "", "compare with the known communities in `FILE`")
	flags.BoolVar(&f.json, "json", false, "print a JSON object")
	flags.BoolVar(&f.signed, "signed", false, "take negative weights for antagonism: measure signed modularity and frustration")
	flags.Var(unbounded(&f.resolution), "resolution", "weigh the null model of modularity by `X`")
	outputFlag(cmd, &f.output, "write to `FILE`")
	flags.StringVar(&f.byCommunity, "by-community", "", "write each community's size, volume, cut and conductance to `FILE`")
	summaryFlag(cmd, &f.summary)
	a.memoryFlag(cmd)
	readFlags(cmd, &f.read)
	partitionFlags(cmd, &f.readPartition, "partition", "partition")
	partitionFlags(cmd, &f.readTruth, "truth", "truth")
	return cmd
}

// partitionFlags adds the flags that settle how a partition or a truth is read.
func partitionFlags(cmd *cobra.Command, o *partio.Options, prefix, what string) {
	o.FlagPrefix = prefix + "-"
	flags := cmd.Flags()
	choiceFlag(cmd, &o.Format, o.FlagPrefix+"format", "read the "+what+" as `FORMAT`: %s", partio.Table, partio.Lists, partio.JSON)
	flags.StringSliceVar(&o.Columns, o.FlagPrefix+"columns", nil, "the "+what+"'s node, community and strength columns: a `LIST`")
	for _, flag := range []struct {
		name  string
		value *string
	}{{"delimiter", &o.Delimiter}, {"header", &o.Header}, {"decimal", &o.Decimal}, {"comment", &o.Comment}, {"encoding", &o.Encoding}} {
		flags.StringVar(flag.value, o.FlagPrefix+flag.name, "", "as --"+flag.name+", for the "+what)
	}
}

func (a *app) score(ctx context.Context, source, partition string, f scoreFlags) error {
	if err := cmp.Or(f.readPartition.Validate(), f.readTruth.Validate()); err != nil {
		return usageError{err}
	}
	if source == "-" && (partition == "-" || f.truth == "-") || partition == "-" && f.truth == "-" {
		return usagef("only one input can be standard input")
	}
	if f.signed && (f.read.Directed || f.read.Unweighted) {
		return usagef("--signed works without --directed and --unweighted")
	}
	rowFormat, err := tableFormatOf("--by-community", f.byCommunity)
	if err != nil {
		return err
	}
	a.idle(f.truth == "", "without --truth", prefixed("truth-")...)
	a.protect(f.truth)
	out, err := a.create(ctx, f.output)
	if err != nil {
		return err
	}
	tableOut, err := a.createIfNamed(ctx, f.byCommunity)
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
	found, err := a.loadPartition(ctx, partition, g, f.readPartition)
	if err != nil {
		return err
	}
	if found.Roles != nil && !g.Directed {
		return usagef("%s gives nodes the roles of a directed graph; add --directed", inputName(partition))
	}
	var truth *partio.Partition
	if f.truth != "" {
		if truth, err = a.loadPartition(ctx, f.truth, g, f.readTruth); err != nil {
			return err
		}
		if len(truth.Cover) == 0 {
			return fmt.Errorf("%s gives no node a community", inputName(f.truth))
		}
	}

	var s score.Scores
	var communities []metrics.Community
	opts := score.Options{Directed: f.read.Directed, Signed: f.signed, Resolution: f.resolution, Threads: a.threads, Notice: a.log.notice}
	if err := a.stage(ctx, "score", func(context.Context) (err error) {
		s, communities, err = score.Measure(g, found, opts)
		if err != nil {
			return fmt.Errorf("%s: %w", inputName(source), err)
		}
		if truth != nil {
			s.Agreement = score.Compare(found, truth, opts)
		}
		return nil
	}); err != nil {
		return err
	}
	if tableOut != nil {
		if err := score.ByCommunity(found, communities).Write(tableOut, rowFormat, a.threads); err != nil {
			return err
		}
	}
	if format, _ := splitName(f.output); f.json || format == ".json" {
		if err := writeJSON(out, s); err != nil {
			return err
		}
	} else {
		s.Print(out)
	}
	return conclude(a, summaryOut, struct {
		summary
		score.Scores
	}{a.summarize(g.Nodes(), graphops.Edges(g, a.threads)), s})
}

func (a *app) loadPartition(ctx context.Context, path string, g *sparsemat.Graph, opts partio.Options) (*partio.Partition, error) {
	p, err := a.readPartition(ctx, path, g, opts)
	if err == nil && p.Overlapping {
		a.log.notice(inputName(path) + ": communities overlap; all measures but overlapping_nmi and f1 take each node's strongest, or else its first")
	}
	return p, err
}

func (a *app) readPartition(ctx context.Context, path string, g *sparsemat.Graph, opts partio.Options) (p *partio.Partition, err error) {
	err = a.stage(ctx, "load", func(ctx context.Context) (err error) {
		p, err = unlessBlocked(ctx, 0, func() (*partio.Partition, error) {
			if path == "-" {
				return partio.Read(ctx, a.stdin, inputName(path), g, opts)
			}
			return partio.ReadFile(ctx, path, g, opts)
		})
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, text := range p.Notices {
		a.log.notice(inputName(path) + ": " + text)
	}
	return p, nil
}
