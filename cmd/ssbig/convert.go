package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/sparsemat"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

type convertFlags struct {
	read    graphio.Options
	to      graphio.Format
	summary string
}

func (a *app) convertCommand() *cobra.Command {
	var f convertFlags
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Write a graph in another format",
		Long: `Convert reads a graph in any format and writes it in the one that OUT's name
stands for: .csr.zst, .csr, .mtx, .csv, .tsv, .parquet, .graphml, or else an
edge list. Add .gz, .zst or .xz to compress text. OUT may be - for standard
output.

A .csr.zst holds everything and loads fastest. A notice says what another format
has to leave out. Direction is kept where the file or --directed states it.`,
		Example: `  ssbig convert web.edges.zst web.csr.zst
  ssbig convert --directed votes.txt votes.mtx.gz
  ssbig convert dataset:karate - --to graphml`,
		Args:              positional("IN", "OUT"),
		ValidArgsFunction: completeGraph,
		RunE:              func(cmd *cobra.Command, args []string) error { return a.convert(cmd.Context(), args[0], args[1], f) },
	}
	choiceFlag(cmd, &f.to, "to", "write `FORMAT`, whatever the name: %s",
		graphio.CSR, graphio.MatrixMarket, graphio.EdgeList, graphio.CSV, graphio.TSV, graphio.Parquet, graphio.GraphML)
	summaryFlag(cmd, &f.summary)
	a.memoryFlag(cmd)
	readFlags(cmd, &f.read)
	return cmd
}

func (a *app) convert(ctx context.Context, source, path string, f convertFlags) error {
	write, err := a.createGraph(ctx, path, f.to)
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
	if err := write(g); err != nil {
		return err
	}
	s := a.summarize(g.Nodes(), graphops.Edges(g, a.threads))
	if err := conclude(a, summaryOut, s); err != nil {
		return err
	}
	a.log.printf("wrote %s; %s", s.size(), s.expense())
	return nil
}

// createGraph opens an output for a graph, in the given format or else the one
// that its name stands for. It returns the function that writes the graph, as
// the stage "write".
func (a *app) createGraph(ctx context.Context, path string, format graphio.Format) (write func(*sparsemat.Graph) error, err error) {
	if format == "" {
		format = cmp.Or(graphio.FormatOf(path), graphio.EdgeList)
	}
	if !format.Writable() {
		return nil, usagef("cannot write %s: %s is only read; use .csr.zst, .csr, .mtx, .edges, .csv, .tsv, .parquet or .graphml", path, format)
	}
	opts := graphio.WriteOptions{Threads: a.threads, Notice: func(text string) { a.log.notice(text) }}
	ext, compression := splitName(path)
	if format == graphio.CSR {
		if compression == ".zst" {
			compression = "" // the format compresses itself, in chunks
		} else {
			opts.Plain = ext == ".csr" || compression != ""
		}
	}
	out, err := a.open(ctx, path, compression)
	if err != nil {
		return nil, err
	}
	return func(g *sparsemat.Graph) error {
		return a.stage(ctx, "write", func(context.Context) error {
			a.log.progress("write", out.path)
			if err := graphio.Write(out, g, format, opts); err != nil {
				return err
			}
			return out.finish()
		})
	}, nil
}
