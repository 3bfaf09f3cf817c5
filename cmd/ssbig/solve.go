package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/solver/krylov"
	"github.com/ssbig/ssbig/internal/system/atomicfile"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// solveOptions holds the options that every command which solves for eigenpairs
// lists in its summary.
type solveOptions struct {
	Unweighted bool    `json:"unweighted"`
	Tol        float64 `json:"tol"`
	Seed       uint64  `json:"seed"`
	Threads    int     `json:"threads"`
	MaxMemory  int64   `json:"max_memory"`
}

func (a *app) solveOptions(unweighted bool, tol float64, seed uint64) solveOptions {
	return solveOptions{unweighted, tol, seed, par.Threads(a.threads), a.memoryLimit()}
}

func extremalFlag(cmd *cobra.Command, p *int, usage string) {
	*p = 20
	cmd.Flags().Var(atLeast(p, 1), "extremal", usage)
}

func matrixFlag(cmd *cobra.Command, p *pipeline.Matrix, usage string) {
	choiceFlag(cmd, p, "matrix", usage, pipeline.Normalized, pipeline.Adjacency, pipeline.Modularity)
}

func checkpointFlag(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "checkpoint", "", "save long solves in `DIR`, at intervals and when stopped, and resume from there")
	_ = cmd.MarkFlagDirname("checkpoint") // fails only for a flag that does not exist
}

// checkFolder makes a folder, if one is named, and tries writing in it.
func checkFolder(dir string) error {
	if dir == "" {
		return nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return writeError(dir, err)
	}
	probe, err := atomicfile.Create(filepath.Join(dir, ".probe"))
	if err != nil {
		return writeError(dir, err)
	}
	probe.Abort()
	return nil
}

func (a *app) showConvergence(converged, wanted int, residual float64) {
	a.log.progress("eigen", fmt.Sprintf("%d of %d pairs converged, residual %.1e", converged, wanted, residual))
}

// solveError names the graph, and says how to go on after an interruption.
func solveError(ctx context.Context, source, checkpoint string, err error) error {
	if stopped := errors.Is(err, context.Canceled) || ctx.Err() != nil && (errors.Is(err, ctx.Err()) || errors.Is(err, context.Cause(ctx))); stopped && checkpoint != "" {
		return interruption{checkpoint}
	}
	return fmt.Errorf("%s: %w", inputName(source), err)
}

// interruption is a stop, perhaps by a signal to another rank, that left a checkpoint.
type interruption struct{ checkpoint string }

func (i interruption) Error() string {
	return "interrupted; the same command resumes from " + i.checkpoint
}

// programMemory is about what the process holds before it has read anything.
const programMemory = 12 << 20

func heldMemory(g *sparsemat.Graph) int64 {
	return programMemory + graphops.Bytes(g)
}

// spareMemory returns what the limit leaves for a solve on g, or 0 without a limit.
func (a *app) spareMemory(g *sparsemat.Graph) int64 {
	if limit := a.memoryLimit(); limit > 0 {
		return max(limit-heldMemory(g), 1)
	}
	return 0
}

// explainMemory words a solver's lack of memory in the figures of the whole process.
func (a *app) explainMemory(g *sparsemat.Graph, err error) error {
	short, ok := errors.AsType[*krylov.MemoryError](err)
	if !ok {
		return err
	}
	limit := a.memoryLimit()
	need := short.Need + max(limit-short.Limit, heldMemory(g))
	return fmt.Errorf("the solve needs at least %d MB of memory, and the limit is %s", need/1e6+1, humanize.Bytes(uint64(limit)))
}
