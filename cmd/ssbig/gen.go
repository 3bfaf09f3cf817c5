package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/storage/table"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

type genFlags struct {
	output, truth, summary string
	to                     graphio.Format
}

// generator makes a graph. A model without communities sets only Graph.
type generator func(ctx context.Context) (*datasets.Benchmark, error)

// genSize gives the nodes and the mean degree that a model's flags ask for.
type genSize func() (nodes, degree float64)

func plantedSize(o *datasets.PlantedOptions) genSize {
	return func() (float64, float64) { return float64(o.Nodes), o.MeanDegree }
}

// genSummary is what gen's --summary holds.
type genSummary struct {
	summary
	Model  string   `json:"model"`
	Groups int      `json:"groups,omitempty"`
	Mixing *float64 `json:"mixing,omitempty"`
}

func (a *app) genCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gen MODEL",
		Short: "Make a benchmark graph with known communities",
		Long: `Gen makes a random graph from a model, and can write its communities for score.
Nodes are numbered from 0, or from 1 in Matrix Market. The same flags and seed
give the same bytes.`,
		Example: `  ssbig gen planted --nodes 1000000 -o planted.csr.zst --truth planted.tsv
  ssbig gen lfr --mixing 0.4 --overlap 0.1 -o lfr.edges --truth lfr.tsv
  ssbig gen bipartite --help`,
		Args: cobra.ArbitraryArgs,
		// A mistyped model is the fault to report, not the flags meant for it.
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE: func(cmd *cobra.Command, args []string) error {
			var models []string
			for _, model := range cmd.Commands() {
				models = append(models, model.Name())
			}
			if len(args) == 0 {
				return usagef("missing MODEL: %s", strings.Join(models, ", "))
			}
			return usagef("no model is named %q; choose from %s", args[0], strings.Join(models, ", "))
		},
	}
	cmd.AddCommand(a.plantedModel(), a.lfrModel(), a.bipartiteModel(), a.directedModel(), a.rmatModel(), a.meshModel())
	return cmd
}

// model completes the command of a model, whose own flags are set already.
func (a *app) model(cmd *cobra.Command, hasTruth bool, size genSize, generate generator) *cobra.Command {
	var f genFlags
	cmd.Args = positional()
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		// The builder holds 12 bytes an edge, and the labels and offsets 24 a node.
		nodes, degree := size()
		if need, limit := nodes*(24+6*degree), a.memoryLimit(); limit > 0 && need > float64(limit) {
			return fmt.Errorf("%.3g nodes of mean degree %g need more than %s of memory, and the limit is %s",
				nodes, degree, humanize.Bytes(uint64(min(need, 1e18))), humanize.Bytes(uint64(limit)))
		}
		return a.gen(cmd.Context(), cmd.Name(), f, generate)
	}
	outputFlag(cmd, &f.output, "write the graph to `FILE`, in the format that its name stands for (default: an edge list on standard output)")
	choiceFlag(cmd, &f.to, "to", "write the graph as `FORMAT`, whatever the name: %s",
		graphio.CSR, graphio.MatrixMarket, graphio.EdgeList, graphio.CSV, graphio.TSV, graphio.GraphML)
	if hasTruth {
		cmd.Flags().StringVar(&f.truth, "truth", "", "write a row for each membership to `FILE`: .tsv, .csv or .json")
	}
	summaryFlag(cmd, &f.summary)
	a.memoryFlag(cmd)
	return cmd
}

// fraction is a flag for a number from 0 to 1.
func fraction(p *float64) pflag.Value {
	return checked[float64]{p, func(s string) (float64, error) {
		if x, err := strconv.ParseFloat(s, 64); err == nil && x >= 0 && x <= 1 {
			return x, nil
		}
		return 0, errors.New("want a number from 0 to 1")
	}}
}

func unbounded(p *float64) pflag.Value { return positive(p, math.Inf(1)) }

// plantedFlags adds the flags that the planted models share.
func plantedFlags(cmd *cobra.Command, o *datasets.PlantedOptions) {
	*o = datasets.PlantedOptions{Nodes: 1000, Groups: 20, MeanDegree: 20, DegreeExponent: 2, Mixing: 0.3}
	flags := cmd.Flags()
	flags.Var(atLeast(&o.Nodes, 2), "nodes", "make `N` nodes")
	flags.Var(atLeast(&o.Groups, 1), "groups", "plant `N` groups; 1 gives a graph without structure")
	flags.Var(unbounded(&o.SizeRatio), "size-ratio", "make the largest group `X` times the smallest (default 3)")
	flags.Var(unbounded(&o.MeanDegree), "degree", "the `MEAN` degree")
	flags.Var(atLeast(&o.MaxDegree, 1), "max-degree", "bound the degrees by `N` (default: the smallest group's size, from 2 to 10 times the mean)")
	flags.Var(unbounded(&o.DegreeExponent), "degree-exponent", "the `EXPONENT` of the degrees' power law")
	flags.Var(fraction(&o.Mixing), "mixing", "the `SHARE` of edges that run against the groups")
	flags.Var(fraction(&o.Overlap), "overlap", "the `SHARE` of nodes that are in two groups")
	flags.BoolVar(&o.Weighted, "weighted", false, "draw weights from 1 to 8 for edges that follow the groups, and 1 to 4 for the rest")
	seedFlag(cmd, &o.Seed)
}

func (a *app) plantedModel() *cobra.Command {
	var o datasets.PlantedOptions
	cmd := &cobra.Command{
		Use:     "planted",
		Short:   "Planted groups with power-law degrees",
		Example: "  ssbig gen planted --nodes 1000000 --groups 20 --mixing 0.3 -o planted.csr.zst --truth planted.tsv",
	}
	plantedFlags(cmd, &o)
	return a.model(cmd, true, plantedSize(&o), func(ctx context.Context) (*datasets.Benchmark, error) {
		a.startPlanted(&o)
		return datasets.Planted(ctx, o)
	})
}

func (a *app) bipartiteModel() *cobra.Command {
	var o datasets.BipartiteOptions
	cmd := &cobra.Command{
		Use:     "bipartite",
		Short:   "Planted groups with members on both sides; the first half of the nodes is one side",
		Example: "  ssbig gen bipartite --nodes 60000 --groups 6 -o two.csr.zst --truth parties.tsv --same-party",
	}
	plantedFlags(cmd, &o.PlantedOptions)
	cmd.Flags().Var(fraction(&o.SameSide), "same-side", "the `SHARE` of edges inside a side, for a nearly bipartite graph")
	sameParty := cmd.Flags().Bool("same-party", false, "in the truth, count a group's two sides as two communities")
	return a.model(cmd, true, plantedSize(&o.PlantedOptions), func(ctx context.Context) (*datasets.Benchmark, error) {
		a.startPlanted(&o.PlantedOptions)
		a.idle(!a.flags.Changed("truth") && !a.flags.Changed("summary"), "without --truth", "same-party")
		b, err := datasets.Bipartite(ctx, o)
		if err == nil && *sameParty {
			b = b.SameParty()
		}
		return b, err
	})
}

func (a *app) directedModel() *cobra.Command {
	var o datasets.DirectedOptions
	cmd := &cobra.Command{
		Use:     "directed",
		Short:   "Planted groups joined by arcs; --degree is the mean out-degree",
		Example: "  ssbig gen directed --nodes 60000 --groups 6 --cycle -o flow.csr.zst --truth flow.tsv",
	}
	plantedFlags(cmd, &o.PlantedOptions)
	cmd.Flags().BoolVar(&o.Cycle, "cycle", false, "each group links to the next, not to itself; groups are then of one size by default")
	return a.model(cmd, true, plantedSize(&o.PlantedOptions), func(ctx context.Context) (*datasets.Benchmark, error) {
		a.startPlanted(&o.PlantedOptions)
		return datasets.Directed(ctx, o)
	})
}

func (a *app) lfrModel() *cobra.Command {
	o := datasets.LFROptions{
		Nodes: 1000, MeanDegree: 20, DegreeExponent: 2, SizeExponent: 1, Mixing: 0.3, Memberships: 2, StrengthExponent: 1.5,
	}
	cmd := &cobra.Command{
		Use:     "lfr",
		Short:   "The Lancichinetti-Fortunato-Radicchi benchmark",
		Example: "  ssbig gen lfr --nodes 5000 --degree 20 --max-degree 50 --mixing 0.4 -o lfr.edges --truth lfr.tsv",
	}
	flags := cmd.Flags()
	flags.Var(atLeast(&o.Nodes, 2), "nodes", "make `N` nodes")
	flags.Var(unbounded(&o.MeanDegree), "degree", "the `MEAN` degree")
	flags.Var(atLeast(&o.MaxDegree, 1), "max-degree", "bound the degrees by `N` (default: 2.5 times the mean)")
	flags.Var(unbounded(&o.DegreeExponent), "degree-exponent", "the `EXPONENT` of the degrees' power law")
	flags.Var(atLeast(&o.MinSize, 1), "min-size", "communities have at least `N` nodes (default: the smallest degree)")
	flags.Var(atLeast(&o.MaxSize, 1), "max-size", "communities have at most `N` nodes (default: the largest degree)")
	flags.Var(unbounded(&o.SizeExponent), "size-exponent", "the `EXPONENT` of the sizes' power law")
	flags.Var(fraction(&o.Mixing), "mixing", "the `SHARE` of each node's edges that leave its communities")
	flags.Var(fraction(&o.Overlap), "overlap", "the `SHARE` of nodes that are in several communities")
	flags.Var(atLeast(&o.Memberships, 2), "memberships", "each overlapping node is in `N` communities")
	flags.BoolVar(&o.Weighted, "weighted", false, "give the edges weights")
	flags.Var(unbounded(&o.StrengthExponent), "strength-exponent", "a node's strength is its degree to this `POWER`")
	flags.Var(positive(&o.WeightMixing, 1), "weight-mixing", "the `SHARE` of each node's strength that leaves its communities (default: the mixing)")
	seedFlag(cmd, &o.Seed)
	size := func() (float64, float64) { return float64(o.Nodes), o.MeanDegree }
	return a.model(cmd, true, size, func(ctx context.Context) (*datasets.Benchmark, error) {
		if flags.Changed("memberships") && o.Overlap == 0 {
			return nil, errors.New("--memberships needs --overlap")
		}
		o.Weighted = o.Weighted || flags.Changed("strength-exponent") || flags.Changed("weight-mixing")
		o.Threads = a.threads
		a.idle(float64(o.MaxDegree) == o.MeanDegree, "when --max-degree equals --degree", "degree-exponent")
		a.idle(o.MinSize > 0 && o.MinSize == o.MaxSize, "when --min-size equals --max-size", "size-exponent")
		return datasets.LFR(ctx, o)
	})
}

func (a *app) rmatModel() *cobra.Command {
	o := datasets.RMATOptions{Scale: 16, MeanDegree: 32}
	cmd := &cobra.Command{
		Use:     "rmat",
		Short:   "The recursive-matrix graph of Graph500, without known communities",
		Example: "  ssbig gen rmat --scale 20 -o rmat.csr.zst",
	}
	cmd.Flags().Var(atLeast(&o.Scale, 1), "scale", "make 2^`S` nodes")
	cmd.Flags().Var(unbounded(&o.MeanDegree), "degree", "the `MEAN` degree before repeats are dropped")
	seedFlag(cmd, &o.Seed)
	size := func() (float64, float64) { return math.Ldexp(1, o.Scale), o.MeanDegree }
	return a.model(cmd, false, size, func(ctx context.Context) (*datasets.Benchmark, error) {
		o.Threads = a.threads
		return withoutTruth(datasets.RMAT(ctx, o))
	})
}

func (a *app) meshModel() *cobra.Command {
	o := datasets.MeshOptions{Rows: 100}
	cmd := &cobra.Command{
		Use:     "mesh",
		Short:   "A two-dimensional grid, without known communities",
		Example: "  ssbig gen mesh --rows 300 --columns 400 -o mesh.mtx",
	}
	cmd.Flags().Var(atLeast(&o.Rows, 1), "rows", "make `N` rows")
	cmd.Flags().Var(atLeast(&o.Columns, 1), "columns", "make `N` columns (default: as many as rows)")
	size := func() (float64, float64) { return float64(o.Rows) * float64(cmp.Or(o.Columns, o.Rows)), 4 }
	return a.model(cmd, false, size, func(ctx context.Context) (*datasets.Benchmark, error) {
		o.Threads = a.threads
		return withoutTruth(datasets.Mesh(ctx, o))
	})
}

func withoutTruth(g *sparsemat.Graph, err error) (*datasets.Benchmark, error) {
	return &datasets.Benchmark{Graph: g}, err
}

func (a *app) gen(ctx context.Context, model string, f genFlags, generate generator) error {
	truthFormat, err := tableFormatOf("--truth", f.truth)
	if err != nil {
		return err
	}
	write, err := a.createGraph(ctx, f.output, f.to)
	if err != nil {
		return err
	}
	truthOut, err := a.createIfNamed(ctx, f.truth)
	if err != nil {
		return err
	}
	summaryOut, err := a.createIfNamed(ctx, f.summary)
	if err != nil {
		return err
	}

	var b *datasets.Benchmark
	err = a.stage(ctx, "generate", func(ctx context.Context) (err error) {
		b, err = generate(ctx)
		return err
	})
	if ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil {
		return usageError{err} // a generator fails only on its options
	}
	if cmp.Or(f.to, graphio.FormatOf(f.output)) == graphio.MatrixMarket {
		b.Graph.Names = sparsemat.NumberedFrom(1) // the format's own numbers, which the truth must share
	}
	if err := write(b.Graph); err != nil {
		return err
	}
	if truthOut != nil {
		if err := truthTable(b).Write(truthOut, truthFormat, a.threads); err != nil {
			return err
		}
	}

	s := genSummary{summary: a.summarize(b.Graph.Nodes(), graphops.Edges(b.Graph, a.threads)), Model: model, Groups: b.Groups}
	groups := ""
	if b.Groups > 0 {
		s.Mixing = &b.Mixing
		groups = fmt.Sprintf(", %s, mixing %.3f", counted(b.Groups, "group", "groups"), b.Mixing)
	}
	if err := conclude(a, summaryOut, s); err != nil {
		return err
	}
	a.log.printf("made %s%s; %s", s.size(), groups, s.expense())
	return nil
}

// truthTable has a row for each membership.
func truthTable(b *datasets.Benchmark) table.Table {
	node, groups := table.Column{Name: "node", Text: b.Graph.Names.Append}, b.Labels
	if len(b.Further) > 0 {
		var nodes []int
		groups = nil
		for u, first := range b.Labels {
			for _, group := range append([]int32{first}, b.Further[int32(u)]...) {
				nodes, groups = append(nodes, u), append(groups, group)
			}
		}
		node = node.At(func(row int) int { return nodes[row] })
	}
	return table.Table{Rows: len(groups), Columns: []table.Column{node, table.Ints("community", groups)}}
}

// startPlanted completes the options of a planted model.
func (a *app) startPlanted(o *datasets.PlantedOptions) {
	o.Threads = a.threads
	a.idle(o.Groups == 1, "with one group", "mixing", "size-ratio", "cycle")
	a.idle(float64(o.MaxDegree) == o.MeanDegree, "when --max-degree equals --degree", "degree-exponent")
}
