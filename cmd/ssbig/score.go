package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/app/partio"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

type scoreFlags struct {
	read                         graphio.Options
	readPartition, readTruth     partio.Options
	resolution                   float64
	json                         bool
	truth                        string
	output, byCommunity, summary string
}

// scores holds the measures of a partition. Those that do not apply are left out.
type scores struct {
	Communities    int      `json:"communities"`
	Unassigned     int      `json:"unassigned"`
	Modularity     float64  `json:"modularity"`
	Barber         *float64 `json:"barber_modularity,omitempty"`
	Coverage       float64  `json:"coverage"`
	Conductance    float64  `json:"conductance"`
	MaxConductance float64  `json:"max_conductance"`
	*agreement
}

// agreement compares a partition with a truth.
type agreement struct {
	TruthCommunities int     `json:"truth_communities"`
	Compared         int     `json:"compared_nodes"`
	NMI              float64 `json:"nmi"`
	AMI              float64 `json:"ami"`
	ARI              float64 `json:"ari"`
	OverlappingNMI   float64 `json:"overlapping_nmi"`
	F1               float64 `json:"f1"`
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
	flags.Var(unbounded(&f.resolution), "resolution", "weigh the null model of modularity by `X`")
	outputFlag(cmd, &f.output, "write to `FILE`")
	flags.StringVar(&f.byCommunity, "by-community", "", "write each community's size, volume, cut and conductance to `FILE`")
	summaryFlag(cmd, &f.summary)
	a.memoryFlag(cmd)
	readFlags(cmd, &f.read)
	partitionFlags(cmd, &f.readPartition, "partition")
	partitionFlags(cmd, &f.readTruth, "truth")
	return cmd
}

// partitionFlags adds the flags that settle how a partition or a truth is read.
func partitionFlags(cmd *cobra.Command, o *partio.Options, what string) {
	o.FlagPrefix = what + "-"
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
	rowFormat := tableFormat("").or(f.byCommunity)
	if rowFormat == graphMLTable {
		return usagef("--by-community writes .tsv, .csv or .json, not %s", f.byCommunity)
	}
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
	if err := refuseNegative(g, source); err != nil {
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

	var s scores
	var communities []metrics.Community
	if err := a.stage(ctx, "score", func(context.Context) (err error) {
		if s, communities, err = a.measure(g, found, f); truth != nil {
			s.agreement = a.compareWithTruth(found, truth)
		}
		return err
	}); err != nil {
		return err
	}
	if tableOut != nil {
		t := newTable(tableOut.Writer, rowFormat, "community", "size", "volume", "cut", "conductance")
		for _, c := range communities {
			t.text([]byte(found.Names[c.Label]))
			t.integer(c.Size)
			t.number(c.Volume, 64)
			t.number(c.Cut, 64)
			t.number(c.Conductance, 64)
		}
		t.close()
	}
	if format, _ := splitName(f.output); f.json || format == ".json" {
		if err := writeJSON(out, s); err != nil {
			return err
		}
	} else {
		s.print(out)
	}
	return conclude(a, summaryOut, struct {
		summary
		scores
	}{a.summarize(g.Nodes(), countEdges(g, a.threads)), s})
}

func refuseNegative(g *sparsemat.Graph, source string) error {
	e := slices.IndexFunc(g.Values, func(w float64) bool { return w < 0 })
	if e < 0 {
		return nil
	}
	next, _ := slices.BinarySearch(g.Offsets, int64(e)+1)
	return fmt.Errorf("%s: the edge from %q to %q has the negative weight %g, for which modularity is not defined; try --unweighted",
		inputName(source), g.Names.At(next-1), g.Names.At(int(g.Columns[e])), g.Values[e])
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
		p, err = abandonable(ctx, func() (*partio.Partition, error) {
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

// measure scores a partition against the graph alone.
func (a *app) measure(g *sparsemat.Graph, p *partio.Partition, f scoreFlags) (scores, []metrics.Community, error) {
	labels, undirected := p.Labels, g
	if p.Roles != nil {
		form, err := graphops.BipartiteForm(g, a.threads)
		if err != nil {
			return scores{}, nil, err
		}
		labels, g, undirected = p.Roles, form, form
	} else if g.Directed {
		undirected = g.Undirected(a.threads)
		if !f.read.Directed {
			a.log.notice("the graph is directed, and was made symmetric; --directed keeps its direction")
			g = undirected
		}
	}
	if loops := graphops.Loops(g, a.threads); loops > 0 {
		a.log.notice("left out " + counted(loops, "self-loop", "self-loops"))
	}
	s := scores{
		Communities: len(p.Cover),
		Modularity:  metrics.Modularity(g, labels, f.resolution, a.threads),
		Coverage:    metrics.Modularity(g, labels, 0, a.threads),
	}
	for _, label := range labels {
		if label < 0 {
			s.Unassigned++
		}
	}
	if colors := graphops.TwoColor(g); colors != nil && !g.Directed && len(g.Columns) > 0 {
		side := make([]bool, len(colors))
		for u, color := range colors {
			side[u] = color == 1
		}
		s.Barber = new(metrics.Barber(g, labels, side, f.resolution, a.threads))
	}
	// A community without edges has no conductance to count.
	communities, linked := metrics.Communities(undirected, labels, a.threads), 0
	for _, c := range communities {
		if c.Volume > 0 {
			linked++
			s.Conductance += c.Conductance
			s.MaxConductance = max(s.MaxConductance, c.Conductance)
		}
	}
	s.Conductance /= float64(max(linked, 1))
	return s, communities, nil
}

// compareWithTruth compares over the nodes to which the truth gives a community.
func (a *app) compareWithTruth(found, truth *partio.Partition) *agreement {
	place := slices.Repeat([]int32{-1}, len(truth.Labels))
	compared := 0
	for u, label := range truth.Labels {
		if label >= 0 {
			place[u] = int32(compared)
			compared++
		}
	}
	var ours metrics.Cover
	for _, members := range found.Cover {
		if kept := renumbered(members, place); len(kept) > 0 {
			ours = append(ours, kept)
		}
	}
	theirs := make(metrics.Cover, len(truth.Cover))
	for c, members := range truth.Cover {
		theirs[c] = renumbered(members, place)
	}

	foundLabels, trueLabels := found.Labels, truth.Labels
	if found.Roles != nil && truth.Roles != nil {
		foundLabels, trueLabels = found.Roles, truth.Roles
	} else if found.Roles != nil || truth.Roles != nil {
		a.log.notice("only one file has roles, so nmi, ami and ari take each node's community as a sender")
	}
	var x, y []int32
	for u, label := range trueLabels {
		if label >= 0 {
			x, y = append(x, foundLabels[u]), append(y, label)
		}
	}
	return &agreement{
		TruthCommunities: len(theirs), Compared: compared,
		NMI: metrics.NMI(x, y), AMI: metrics.AMI(x, y), ARI: metrics.ARI(x, y),
		OverlappingNMI: metrics.OverlappingNMI(ours, theirs, compared), F1: metrics.BestMatchF1(ours, theirs, compared),
	}
}

// renumbered returns the places of the nodes that have one.
func renumbered(nodes, place []int32) (kept []int32) {
	for _, u := range nodes {
		if place[u] >= 0 {
			kept = append(kept, place[u])
		}
	}
	return kept
}

// print writes a line of name and value for each measure.
func (s scores) print(out *output) {
	count := func(name string, n int) { fmt.Fprintf(out, "%s\t%d\n", name, n) }
	number := func(name string, x float64) { fmt.Fprintf(out, "%s\t%.6f\n", name, x) }
	count("communities", s.Communities)
	count("unassigned", s.Unassigned)
	number("modularity", s.Modularity)
	if s.Barber != nil {
		number("barber_modularity", *s.Barber)
	}
	number("coverage", s.Coverage)
	number("conductance", s.Conductance)
	number("max_conductance", s.MaxConductance)
	if s.agreement != nil {
		count("truth_communities", s.TruthCommunities)
		count("compared_nodes", s.Compared)
		number("nmi", s.NMI)
		number("ami", s.AMI)
		number("ari", s.ARI)
		number("overlapping_nmi", s.OverlappingNMI)
		number("f1", s.F1)
	}
}
