package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/lanczos"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

type eigsFlags struct {
	solve                    lanczos.Options
	read                     graphio.Options
	end                      string
	matrix                   pipeline.Matrix
	output, vectors, summary string
}

// programMemory is about what the process holds before it has read anything.
const programMemory = 12 << 20

var spectrumEnds = map[string]lanczos.End{"top": lanczos.Top, "bottom": lanczos.Bottom, "both": lanczos.Both}

var operators = map[pipeline.Matrix]func(*sparsemat.Graph) (sparsemat.Operator, error){
	pipeline.Adjacency:  sparsemat.AdjacencyOperator,
	pipeline.Normalized: sparsemat.NormalizedOperator,
	pipeline.Modularity: sparsemat.ModularityOperator,
}

// eigsSummary is what eigs' --summary holds.
type eigsSummary struct {
	summary
	Input       string      `json:"input"`
	Eigenvalues []float64   `json:"eigenvalues"`
	Residuals   []float64   `json:"residuals"`
	Converged   bool        `json:"converged"`
	Products    int         `json:"products"`
	Restarts    int         `json:"restarts"`
	Options     eigsOptions `json:"options"`
}

type eigsOptions struct {
	Extremal int             `json:"extremal"`
	End      string          `json:"end"`
	Matrix   pipeline.Matrix `json:"matrix"`
	Directed bool            `json:"directed"`
	solveOptions
}

func (a *app) eigsCommand() *cobra.Command {
	f := eigsFlags{solve: lanczos.Options{Tol: 1e-6}, end: "top", matrix: pipeline.Adjacency}
	cmd := &cobra.Command{
		Use:   "eigs GRAPH",
		Short: "Compute extremal eigenpairs",
		Long: `Eigs computes eigenpairs at the ends of the spectrum of a graph, or of any real
symmetric matrix, with every copy of a repeated eigenvalue. It prints a table of
index, value and residual, with values falling. The residual is the true
|Av - λv| / |λ|, with a floor for λ near 0.

If some pairs do not converge, it writes those that did and exits with status 3.`,
		Example: `  ssbig eigs dataset:karate --extremal 4 --end both
  ssbig eigs --matrix normalized --vectors vectors.npy web.csr.zst`,
		Args:              positional("GRAPH"),
		ValidArgsFunction: completeGraph,
		RunE:              func(cmd *cobra.Command, args []string) error { return a.eigs(cmd.Context(), args[0], f) },
	}
	flags := cmd.Flags()
	extremalFlag(cmd, &f.solve.Pairs, "compute `K` eigenpairs at each chosen end")
	choiceFlag(cmd, &f.end, "end", "the `END` of the spectrum: %s", "top", "bottom", "both")
	matrixFlag(cmd, &f.matrix, "the `MATRIX`: %s")
	toleranceFlag(cmd, &f.solve.Tol, "solve to this `RESIDUAL`")
	flags.Var(atLeast(&f.solve.MaxProducts, 1), "max-products", "give up after `N` products of the matrix with a vector")
	seedFlag(cmd, &f.solve.Seed)
	outputFlag(cmd, &f.output, "write the table to `FILE`: .tsv, .csv or .json")
	flags.StringVar(&f.vectors, "vectors", "", "write the eigenvectors to `FILE.npy`, as nodes × pairs")
	summaryFlag(cmd, &f.summary)
	checkpointFlag(cmd, &f.solve.Checkpoint)
	a.memoryFlag(cmd)
	a.mpiFlag(cmd)
	readFlags(cmd, &f.read)
	flags.Lookup("directed").Usage = "use [0 A; Aᵀ 0], whose eigenvalues are ± the singular values of A"
	return cmd
}

func (a *app) eigs(ctx context.Context, source string, f eigsFlags) error {
	format := tableFormat("").or(f.output)
	if format == graphMLTable {
		return usagef("eigs writes .tsv, .csv or .json, not %s", f.output)
	}
	if err := a.ranks.refuse(dist.Asked{Directed: f.read.Directed}); err != nil {
		return err
	}
	out, err := a.create(ctx, f.output)
	if err != nil {
		return err
	}
	vectorsOut, err := a.createIfNamed(ctx, f.vectors)
	if err != nil {
		return err
	}
	summaryOut, err := a.createIfNamed(ctx, f.summary)
	if err != nil {
		return err
	}
	if err := a.ranks.agree(checkFolder(f.solve.Checkpoint)); err != nil {
		return err
	}

	g, err := a.load(ctx, source, f.read)
	if err != nil {
		return err
	}
	var nodes, rows int
	var edges int64
	var res *lanczos.Result
	unsolved := a.stage(ctx, "eigen", func(ctx context.Context) (err error) {
		nodes, edges = a.size(g)
		if g, err = a.symmetric(g, f.read.Directed); err != nil {
			return err
		}
		rows = max(nodes, g.Nodes())
		res, err = a.solve(ctx, g, f)
		return err
	})
	if stall, ok := errors.AsType[*lanczos.NotConvergedError](unsolved); ok {
		res = stall.Converged
	} else if unsolved != nil {
		return solveError(ctx, source, f.solve.Checkpoint, unsolved)
	}

	_ = a.stage(ctx, "write", func(context.Context) error { // write errors wait in the outputs
		t := newTable(out.Writer, format, "index", "value", "residual")
		for i, value := range res.Values {
			t.integer(i)
			t.number(value, 64)
			t.number(res.Residuals[i], 32)
		}
		t.close()
		if vectorsOut != nil {
			writeNPYHeader(vectorsOut.Writer, rows, len(res.Values))
			a.ranks.inTurn(vectorsOut, func(w *bufio.Writer, _ stretch) { writeFloats(w, res.Vectors) })
		}
		return nil
	})
	s := eigsSummary{
		summary: a.summarize(nodes, edges), Input: source,
		Eigenvalues: append([]float64{}, res.Values...), Residuals: append([]float64{}, res.Residuals...),
		Converged: unsolved == nil, Products: res.Products, Restarts: res.Restarts,
		Options: eigsOptions{f.solve.Pairs, f.end, f.matrix, f.read.Directed, a.solveOptions(f.read.Unweighted, f.solve.Tol, f.solve.Seed)},
	}
	if err := conclude(a, summaryOut, s); err != nil {
		return err
	}
	if unsolved != nil {
		return solveError(ctx, source, f.solve.Checkpoint, unsolved)
	}
	a.log.printf("%s: %s in %s; %s", s.size(), counted(len(res.Values), "eigenpair", "eigenpairs"), counted(res.Products, "product", "products"), s.expense())
	return nil
}

// symmetric returns the undirected graph whose matrix is solved.
func (a *app) symmetric(g *sparsemat.Graph, directed bool) (*sparsemat.Graph, error) {
	if directed {
		return graphops.BipartiteForm(g, a.threads)
	}
	var u *sparsemat.Graph
	var lopsided bool
	if r := a.ranks; r != nil {
		r.shard = r.shard.Undirected()
		u, lopsided = r.shard.Graph, r.lopsided
	} else {
		u = g.Undirected(a.threads)
		lopsided = g.Directed && (len(u.Columns) != len(g.Columns) || !slices.Equal(u.Values, g.Values))
	}
	if lopsided {
		a.log.notice("the matrix is not symmetric, so each pair of opposite entries was set to the larger one present; --directed gives its singular values instead")
	}
	return u, nil
}

func (a *app) operator(g *sparsemat.Graph, kind pipeline.Matrix) (sparsemat.Operator, error) {
	if a.ranks != nil {
		return a.ranks.operator(kind)
	}
	return operators[kind](g)
}

func (a *app) solve(ctx context.Context, g *sparsemat.Graph, f eigsFlags) (*lanczos.Result, error) {
	opts := f.solve
	opts.End, opts.Threads = spectrumEnds[f.end], a.threads
	opts.Monitor = func(s lanczos.Status) int {
		a.showConvergence(s.Converged, s.Wanted, s.Residual)
		return 0
	}
	limit, held := a.memoryLimit(), programMemory+int64(8*len(g.Offsets)+4*len(g.Columns)+8*len(g.Values))
	if limit > 0 {
		opts.MaxMemory = max(limit-held, 1)
	}
	op, err := a.operator(g, f.matrix)
	if err != nil {
		return nil, err
	}
	res, err := lanczos.Solve(ctx, op, opts)
	if short, ok := errors.AsType[*krylov.MemoryError](err); ok {
		return nil, fmt.Errorf("the solve needs at least %d MB of memory, and the limit is %s", (short.Need+held)/1e6+1, humanize.Bytes(uint64(limit)))
	}
	return res, err
}
