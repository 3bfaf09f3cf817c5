package main

import (
	"slices"

	"github.com/spf13/pflag"

	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// idleFlags returns, if idle is set, a notice for each of the named flags that was given.
func idleFlags(flags *pflag.FlagSet, idle bool, when string, names ...string) (notices []string) {
	for _, name := range names {
		if idle && flags.Changed(name) {
			notices = append(notices, "--"+name+" has no effect "+when)
		}
	}
	return notices
}

// idle gives those notices for the running command.
func (a *app) idle(idle bool, when string, names ...string) {
	a.log.notice(idleFlags(a.flags, idle, when, names...)...)
}

// prefixed returns the names of the flags that settle how a file is read.
func prefixed(prefix string) (names []string) {
	for _, name := range []string{"format", "columns", "delimiter", "header", "decimal", "comment", "encoding"} {
		names = append(names, prefix+name)
	}
	return names
}

// idle returns a notice for each flag that the others leave without effect.
func (f *methodFlags) idle(flags *pflag.FlagSet) []string {
	o := f.method
	paper, sameParty, best := o.Method == pipeline.Paper, o.Mode == pipeline.Multipartite, o.Rank == pipeline.RankBest
	unrefined := o.Refine == pipeline.RefineNone || paper && o.Refine == ""
	// The sweep over ranks and the merging down to a count compare partitions at the resolution.
	compares := !paper && (best || o.Communities > 0)
	return slices.Concat(
		idleFlags(flags, f.init == "", "without --init", prefixed("init-")...),
		idleFlags(flags, o.MinSize == 1, "at 1, the size of the smallest community", "min-size"),
		idleFlags(flags, o.KeepFirst && !paper, "without --method paper", "keep-first"),
		idleFlags(flags, o.KeepFirst && paper && sameParty, "with --mode multipartite, which drops no term", "keep-first"),
		idleFlags(flags, o.KeepFirst && paper && !sameParty && o.Matrix == pipeline.Modularity, "with --matrix modularity, which drops no term", "keep-first"),
		idleFlags(flags, o.AlwaysSplit && (paper || o.Communities > 0), "with --method paper or --communities, which split whatever the verdict", "always-split"),
		idleFlags(flags, best && (paper || o.Communities == 0), "where --rank best tries both powers", "power"),
		idleFlags(flags, unrefined && !compares && o.Resolution != 1, "on the spectral split, and refinement is off", "resolution"),
		idleFlags(flags, sameParty && !unrefined && !compares && o.Resolution != 1 && o.Level != pipeline.Fine && o.Level != pipeline.AllLevels,
			"on the refinement of same-party communities", "resolution"),
	)
}

// idleReading gives a notice for each flag about text that the format of a graph left
// without effect. A dataset has no format. The readers tell of --columns themselves.
func (a *app) idleReading(format graphio.Format) {
	rows, when := []string{"delimiter", "header", "decimal", "comment"}, "on this "+string(format)+" file"
	switch format {
	case "":
		a.idle(true, "on a dataset", prefixed("")...)
	case graphio.CSR, graphio.NPZ, graphio.Parquet:
		a.idle(true, when, append(rows, "encoding")...)
		a.idle(a.ranks != nil, when, "columns")
	case graphio.MatrixMarket, graphio.METIS, graphio.Pajek, graphio.GML, graphio.GraphML, graphio.GEXF, graphio.NodeLink, graphio.JSONLines:
		a.idle(true, when, rows...)
	}
}
