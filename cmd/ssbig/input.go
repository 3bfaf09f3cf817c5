package main

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/system/sysmem"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

const datasetPrefix = "dataset:"

// readFlags adds a flag for each of the readers' options.
func readFlags(cmd *cobra.Command, o *graphio.Options) {
	flags := cmd.Flags()
	flags.BoolVar(&o.Directed, "directed", false, "keep the direction of edges")
	flags.BoolVar(&o.Bipartite, "bipartite", false, "the two columns of an edge list name different things")
	flags.BoolVar(&o.Unweighted, "unweighted", false, "ignore the weights")
	choiceFlag(cmd, &o.Format, "format", "read the graph as `FORMAT`: %s",
		graphio.EdgeList, graphio.CSV, graphio.TSV, graphio.Parquet, graphio.JSONLines, graphio.Parts, graphio.DenseMatrix,
		graphio.MatrixMarket, graphio.NPZ, graphio.AdjList, graphio.SIF, graphio.METIS, graphio.Pajek, graphio.GML,
		graphio.GraphML, graphio.GEXF, graphio.NodeLink, graphio.CSR)
	flags.StringSliceVar(&o.Columns, "columns", nil, "the source, target and weight columns or attributes: a `LIST` of names, or of numbers from 1")
	flags.StringVar(&o.Delimiter, "delimiter", "", "fields are split at `MARK`: tab, space, comma, semicolon, pipe or punctuation such as ::")
	flags.StringVar(&o.Header, "header", "", "whether the first row names the columns: `yes|no`")
	flags.StringVar(&o.Decimal, "decimal", "", "the weights' decimal mark: `point|comma`")
	flags.StringVar(&o.Comment, "comment", "", "the `CHARACTERS` that start a comment line, or none")
	flags.StringVar(&o.Encoding, "encoding", "", "the text's `ENCODING`, such as utf-16le or windows-1250")
	for _, name := range []string{"bipartite", "format", "columns", "delimiter", "header", "decimal", "comment", "encoding"} {
		flags.Lookup(name).Annotations = map[string][]string{readingGroup: nil}
	}
}

// load reads a GRAPH argument as the stage "load", and prints the notices.
func (a *app) load(ctx context.Context, source string, opts graphio.Options) (*sparsemat.Graph, error) {
	if err := opts.Validate(); err != nil {
		return nil, usageError{err}
	}
	opts.Threads, opts.MaxMemory = a.threads, a.readingLimit()
	if source == "-" && isTerminal(a.stdin) && a.ranks == nil {
		a.log.printf("reading a graph from the terminal; end it with Ctrl-D")
	} else {
		// Only a slow load is announced, so that a refusal is all that a log holds.
		announce := time.AfterFunc(time.Second/2, func() { a.log.progress("load", inputName(source)) })
		defer announce.Stop()
	}
	var read *graphio.Result
	err := a.stage(ctx, "load", func(ctx context.Context) (err error) {
		if a.ranks != nil {
			read, err = a.ranks.load(ctx, source, opts, a.threads)
			return err
		}
		// A read from a pipe can block for good, and Ctrl-C must still work.
		read, err = unlessBlocked(ctx, 0, func() (*graphio.Result, error) { return a.read(ctx, source, opts) })
		if err == nil && read.Format != graphio.CSR && len(read.Graph.Columns) > 1<<20 {
			debug.FreeOSMemory() // or the reader's garbage would add to the peak of what follows
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	a.log.notice(read.Notices...)
	a.idleReading(read.Format)
	a.unusedWeight = read.UnusedWeight
	if peak := sysmem.PeakRSS(); a.maxMemory > programMemory && peak > int64(a.maxMemory) {
		a.log.notice(fmt.Sprintf("reading the graph took %s, which is more than --max-memory; a .csr.zst takes the least", humanize.Bytes(uint64(peak))))
	}
	return read.Graph, nil
}

// readingLimit is the memory that the program itself leaves to a reader. Under a limit
// that is too small for both, the work that follows says how much is needed.
func (a *app) readingLimit() int64 {
	limit := sysmem.Tighter(int64(a.maxMemory), sysmem.Limit())
	return max(limit-programMemory, limit/2)
}

func (a *app) read(ctx context.Context, source string, opts graphio.Options) (*graphio.Result, error) {
	if source == "-" {
		return graphio.Read(ctx, a.stdin, inputName(source), opts)
	}
	name, ok := strings.CutPrefix(source, datasetPrefix)
	if !ok {
		return graphio.ReadFile(ctx, source, opts)
	}
	g, err := datasets.Load(name)
	if err != nil {
		return nil, err
	}
	if opts.Bipartite && g.Left == 0 {
		return nil, usagef("%s is not bipartite", source)
	}
	g.Directed = g.Directed || opts.Directed
	if opts.Unweighted {
		g.Values = nil
	}
	return &graphio.Result{Graph: g}, nil
}

func inputName(source string) string {
	if source == "-" {
		return "standard input"
	}
	return source
}

// isInput reports whether path is a regular file that the command reads, and
// returns the name that the user gave it.
func (a *app) isInput(path string) (name string, ok bool) {
	target, err := os.Stat(path)
	if err != nil || !target.Mode().IsRegular() {
		return "", false
	}
	for _, source := range a.inputs {
		info, _ := os.Stat(source)
		if f, isFile := a.stdin.(*os.File); isFile && source == "-" {
			info, _ = f.Stat()
		}
		if os.SameFile(info, target) {
			return inputName(source), true
		}
	}
	return "", false
}

// completeGraph offers the datasets once an argument starts like one, and files
// otherwise.
func completeGraph(_ *cobra.Command, _ []string, partial string) ([]string, cobra.ShellCompDirective) {
	if !strings.HasPrefix(partial, "dataset") {
		return nil, cobra.ShellCompDirectiveDefault
	}
	var names []string
	for _, name := range datasets.Names() {
		names = append(names, datasetPrefix+name)
	}
	return names, cobra.ShellCompDirectiveDefault
}
