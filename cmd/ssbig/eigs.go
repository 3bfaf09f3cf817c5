package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/app/eigs"
	"github.com/ssbig/ssbig/internal/method/dist"
	"github.com/ssbig/ssbig/internal/storage/npy"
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

var spectrumEnds = map[string]lanczos.End{"top": lanczos.Top, "bottom": lanczos.Bottom, "both": lanczos.Both}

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
|Av - λv| / |λ|. For λ near 0, it meets the tolerance once it is rounding error.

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
	format, err := tableFormatOf("eigs", f.output)
	if err != nil {
		return err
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
		m, err := a.matrix(g, f.read.Directed)
		if err != nil {
			return err
		}
		g, rows = m.Graph, max(nodes, m.Graph.Nodes()) // the input's own arrays can go
		res, err = a.solve(ctx, m, f)
		return err
	})
	if stall, ok := errors.AsType[*lanczos.NotConvergedError](unsolved); ok {
		res = stall.Converged
	} else if unsolved != nil {
		return solveError(ctx, source, f.solve.Checkpoint, unsolved)
	}

	if err := a.stage(ctx, "write", func(context.Context) error {
		if vectorsOut != nil {
			npy.WriteHeader(vectorsOut.Writer, rows, len(res.Values))
			a.ranks.inTurn(vectorsOut, func(w *bufio.Writer) { npy.WriteFloats(w, res.Vectors) })
		}
		return a.ranks.agree(eigs.Table(res).Write(out, format, a.threads))
	}); err != nil {
		return err
	}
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
		return fmt.Errorf("%w (see --max-products, --tol and --matrix normalized)", solveError(ctx, source, f.solve.Checkpoint, unsolved))
	}
	a.log.printf("%s: %s in %s; %s", s.size(), counted(len(res.Values), "eigenpair", "eigenpairs"), counted(res.Products, "product", "products"), s.expense())
	return nil
}

func (a *app) matrix(g *sparsemat.Graph, directed bool) (eigs.Matrix, error) {
	if a.ranks != nil {
		return eigs.OfRanks(a.ranks.input), nil
	}
	return eigs.Of(g, directed, a.threads)
}

func (a *app) solve(ctx context.Context, m eigs.Matrix, f eigsFlags) (*lanczos.Result, error) {
	if m.Lopsided {
		a.log.notice("the matrix is not symmetric, so each pair of opposite entries was set to the larger one present; --directed gives its singular values instead")
	}
	op, err := m.Operator(f.matrix)
	if err != nil {
		return nil, err
	}
	opts := f.solve
	opts.End, opts.Threads, opts.MaxMemory = spectrumEnds[f.end], a.threads, a.spareMemory(m.Graph)
	opts.Monitor = func(s lanczos.Status) int {
		a.showConvergence(s.Converged, s.Wanted, s.Residual)
		return 0
	}
	res, err := lanczos.Solve(ctx, op, opts)
	return res, a.explainMemory(m.Graph, err)
}
