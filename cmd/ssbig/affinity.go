package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/affinity"
	"github.com/ssbig/ssbig/internal/app/partio"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/storage/table"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

type affinityFlags struct {
	solve         affinity.Options
	read          graphio.Options
	readPartition partio.Options
	extremal      int
	end           string
	power, top    int

	importance, thresholded    bool
	closest, antagonists, pair []string
	pairs, gateways, partition string

	output, save, summary string
	to                    table.Format
	// given reports whether a flag was on the command line.
	given func(name string) bool
}

// The flags that ask a question, and those that only a solve can heed.
var (
	affinityQueries = []string{"importance", "closest", "antagonists", "pair", "pairs", "gateways", "thresholded"}
	affinitySolving = append([]string{"extremal", "end", "tol", "unweighted", "bipartite"}, prefixed("")...)
)

// affinitySummary is what affinity's --summary holds.
type affinitySummary struct {
	summary
	Input       string    `json:"input"`
	Terms       string    `json:"terms"`
	Top         []float64 `json:"eigenvalues_top"`
	Bottom      []float64 `json:"eigenvalues_bottom"`
	Solved      bool      `json:"solved"`
	Thresholded string    `json:"thresholded,omitempty"`
	Options     struct {
		Matrix   pipeline.Matrix `json:"matrix"`
		Power    int             `json:"power"`
		Directed bool            `json:"directed"`
		solveOptions
	} `json:"options"`
}

func (a *app) affinityCommand() *cobra.Command {
	f := affinityFlags{solve: affinity.Options{Tol: 1e-6, Matrix: pipeline.Adjacency}, end: "top", power: 1}
	cmd := &cobra.Command{
		Use:   "affinity GRAPH",
		Short: "Rank nodes, pairs and gateways by the entries of a low-rank matrix",
		Long: `Affinity answers one question about a sum of terms of the graph's spectrum. A
diagonal entry of that sum is a node's importance. Any other entry is the affinity
of two nodes if it is positive, and their antagonism if it is negative.

Terms count from 1 at the largest eigenvalue, or from b1 at the lowest:

  1-4               importance in the graph as a whole
  2-4               the communities, without the leading term
  b1                the two parties of the best bipartite approximation
  {1-3}-{b1-b3}     same-party affinity; also A{1-3}-A{30-32}
  U, M, U-M         all positive or negative terms, for up to 3,000 nodes

GRAPH may be a file from --save, which is queried without solving again.`,
		Example: `  ssbig affinity dataset:karate --terms 1-4 --top 5
  ssbig affinity dataset:lesmis --terms 2-6 --antagonists Valjean
  ssbig affinity web.csr.zst --terms 1-20 --save web.aff
  ssbig affinity web.aff --gateways links --partition communities.tsv`,
		Args:              positional("GRAPH"),
		ValidArgsFunction: completeGraph,
		RunE: func(cmd *cobra.Command, args []string) error {
			f.given = cmd.Flags().Changed
			return a.affinity(cmd.Context(), args[0], f)
		},
	}
	flags := cmd.Flags()
	flags.Var(checked[string]{&f.solve.Terms, func(s string) (string, error) { return s, affinity.CheckTerms(s) }},
		"terms", "sum these `TERMS` (default: from the first to the rightmost of the three largest gaps)")
	flags.Var(checked[int]{&f.power, parsePower}, "power", "raise the eigenvalues to the power `1|3`")
	flags.BoolVar(&f.importance, "importance", false, "rank the nodes by their diagonal entries (the default question)")
	flags.StringArrayVar(&f.closest, "closest", nil, "rank the nodes with most affinity to `NODE`; may be repeated")
	flags.StringArrayVar(&f.antagonists, "antagonists", nil, "rank the nodes most antagonistic to `NODE`; may be repeated")
	flags.StringArrayVar(&f.pair, "pair", nil, "give the entry of the nodes `A,B`, quoted as in CSV; may be repeated")
	flags.StringVar(&f.pairs, "pairs", "", "give the entry of the two nodes that begin each row of `FILE`")
	choiceFlag(cmd, &f.gateways, "gateways", "rank the `links|nodes` that tie communities together", "links", "nodes")
	flags.StringVar(&f.partition, "partition", "", "take the gateways' communities from `FILE` (default: those that run finds)")
	flags.BoolVar(&f.thresholded, "thresholded", false, "write the positive entries as Matrix Market: all for up to 3,000 nodes, else a sparse choice")
	flags.Var(atLeast(&f.top, 0), "top", "keep the first `N` rows of a ranking, or with 0 all (default 10; all for importance)")
	outputFlag(cmd, &f.output, "write to `FILE`: .tsv, .csv or .json, or .mtx with --thresholded")
	choiceFlag(cmd, &f.to, "to", "write `FORMAT`, whatever the name: %s", table.Formats...)
	flags.StringVar(&f.save, "save", "", "save the decomposition, with the graph, in `FILE`")
	flags.Var(atLeast(&f.extremal, 1), "extremal", "solve for at least `K` terms, so that a saved file can answer for them")
	choiceFlag(cmd, &f.end, "end", "`top|bottom|both`: the end of the spectrum for --extremal", "top", "bottom", "both")
	matrixFlag(cmd, &f.solve.Matrix, "the `MATRIX`: %s")
	toleranceFlag(cmd, &f.solve.Tol, "solve to this `RESIDUAL`")
	seedFlag(cmd, &f.solve.Seed)
	summaryFlag(cmd, &f.summary)
	a.memoryFlag(cmd)
	readFlags(cmd, &f.read)
	flags.Lookup("directed").Usage = "treat the arcs as a bipartite graph of senders and receivers"
	partitionFlags(cmd, &f.readPartition, "partition", "partition")
	return cmd
}

// query returns the name of the flag that asks the question, or "" if the
// decomposition is only to be saved.
func (f *affinityFlags) query(source string) (string, error) {
	asked := slices.DeleteFunc(slices.Clone(affinityQueries), func(name string) bool { return !f.given(name) })
	if len(asked) == 0 && (f.save == "" || f.given("output") || f.given("top") || f.given("to")) {
		asked = []string{"importance"}
	}
	query := append(asked, "")[0]
	format, _ := splitName(f.output)
	_, compression := splitName(f.save)
	switch {
	case len(asked) > 1:
		return "", usagef("--%s and --%s are two questions; ask one at a time, of a file from --save", asked[0], asked[1])
	case f.given("partition") && query != "gateways":
		return "", usagef("--partition goes with --gateways")
	case f.given("end") && f.extremal == 0:
		return "", usagef("--end goes with --extremal")
	case f.given("top") && (query == "pair" || query == "pairs" || query == "thresholded"):
		return "", usagef("--top shortens a ranking, and --%s gives none", query)
	case query == "thresholded" && (f.to != "" || formatOf("", f.output) != table.TSV || format == ".tsv"):
		return "", usagef("--thresholded writes only Matrix Market; name the file .mtx")
	case query != "thresholded" && f.to == "" && (format == ".mtx" || format == ".graphml"):
		return "", usagef("a table is written as .tsv, .csv, .json or .parquet, not %s; --thresholded writes .mtx", f.output)
	case compression != "":
		return "", usagef("a saved decomposition is not compressed further; drop %s from its name", compression)
	case source == "-" && (f.partition == "-" || f.pairs == "-"):
		return "", usagef("only one input can be standard input")
	}
	if err := f.readPartition.Validate(); err != nil {
		return "", usageError{err}
	}
	if !f.given("top") && query != "importance" {
		f.top = 10
	}
	return query, nil
}

func (a *app) affinity(ctx context.Context, source string, f affinityFlags) error {
	query, err := f.query(source)
	if err != nil {
		return err
	}
	a.idle(f.partition == "", "without --partition", prefixed("partition-")...)
	a.idle(query == "", "on a saved file; give it with the question", "power")
	a.protect(f.partition, f.pairs)
	var out *output
	if query != "" {
		if out, err = a.create(ctx, f.output); err != nil {
			return err
		}
	}
	saveOut, err := a.createIfNamed(ctx, f.save)
	if err != nil {
		return err
	}
	summaryOut, err := a.createIfNamed(ctx, f.summary)
	if err != nil {
		return err
	}

	d, err := a.loadDecomposition(ctx, source, f)
	if err != nil {
		return err
	}
	s := affinitySummary{Input: source, Solved: d == nil}
	q := &affinityQuery{app: a, flags: f, name: query, source: source}
	if d != nil {
		q.g, q.directed = d.Graph(), d.Graph().Directed
		a.idle(query != "gateways" || f.partition != "", "on a file that is already solved", "seed")
	} else if q.g, err = a.load(ctx, source, f.read); err != nil {
		return err
	}
	// The question is read first, so that a mistake in it does not wait for a solve.
	q.directed = q.directed || f.read.Directed
	if err := q.read(ctx); err != nil {
		return err
	}
	if d == nil {
		if d, err = a.decompose(ctx, q.g, f); err != nil {
			return solveError(ctx, source, "", err)
		}
		a.log.notice(d.Notices()...)
	}
	if q.expansion, err = d.Select(f.solve.Terms, f.power); err != nil {
		return solveError(ctx, source, "", err)
	}
	if err := a.stage(ctx, "write", func(ctx context.Context) (err error) {
		if saveOut != nil {
			err = d.Save(saveOut, a.threads)
		}
		if err == nil && query != "" {
			s.Thresholded, err = q.answer(ctx, out)
		}
		return err
	}); err != nil {
		return err
	}

	top, bottom := d.Eigenvalues()
	s.summary, s.Terms = a.summarize(q.g.Nodes(), graphops.Edges(d.Graph(), a.threads)), q.expansion.Terms()
	s.Top, s.Bottom = append([]float64{}, top...), append([]float64{}, bottom...)
	s.Options.Matrix, s.Options.Power, s.Options.Directed = d.Matrix(), f.power, q.directed
	s.Options.solveOptions = a.solveOptions(f.read.Unweighted, f.solve.Tol, f.solve.Seed)
	if err := conclude(a, summaryOut, s); err != nil {
		return err
	}
	what := fmt.Sprintf("terms %s of the %s matrix", s.Terms, d.Matrix())
	if s.Thresholded != "" {
		what += ", thresholded (" + s.Thresholded + ")"
	}
	a.log.printf("%s: %s; %s", s.size(), what, s.expense())
	return nil
}

// loadDecomposition reads source if it is a saved decomposition, and otherwise returns nil.
func (a *app) loadDecomposition(ctx context.Context, source string, f affinityFlags) (d *affinity.Decomposition, err error) {
	info, _ := os.Stat(source) // the graph reader reports what is wrong with the path
	if source == "-" || info == nil || !info.Mode().IsRegular() {
		return nil, nil
	}
	err = a.stage(ctx, "load", func(ctx context.Context) error {
		file, err := os.Open(source)
		if err != nil {
			return err
		}
		defer file.Close()
		if d, err = affinity.Load(ctx, file, info.Size(), a.threads); err != nil && !errors.Is(err, affinity.ErrFormat) {
			return fmt.Errorf("%s: %w", source, err)
		}
		return nil
	})
	if d == nil {
		return nil, err
	}
	switch late := slices.IndexFunc(affinitySolving, f.given); {
	case late >= 0:
		return nil, usagef("%s is already solved, so --%s cannot apply", source, affinitySolving[late])
	case f.given("matrix") && f.solve.Matrix != d.Matrix():
		return nil, usagef("%s was saved for the %s matrix", source, d.Matrix())
	case f.read.Directed && !d.Graph().Directed:
		return nil, usagef("%s was saved without --directed", source)
	}
	return d, nil
}

func (a *app) decompose(ctx context.Context, g *sparsemat.Graph, f affinityFlags) (d *affinity.Decomposition, err error) {
	opts := f.solve
	opts.Directed, opts.Threads = f.read.Directed, a.threads
	opts.Progress = func(s lanczos.Status) { a.showConvergence(s.Converged, s.Wanted, s.Residual) }
	if f.end != "bottom" {
		opts.Top = f.extremal
	}
	if f.end != "top" {
		opts.Bottom = f.extremal
	}
	opts.MaxMemory = a.spareMemory(g)
	err = a.stage(ctx, "eigen", func(ctx context.Context) (err error) {
		d, err = affinity.Decompose(ctx, g, opts)
		return err
	})
	return d, a.explainMemory(g, err)
}
