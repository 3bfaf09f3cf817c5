package main

import (
	"encoding/json"
	"io"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/ssbig/ssbig/internal/system/sysmem"
)

// summary holds the keys that every --summary has. A command embeds it in a
// struct with its own.
type summary struct {
	Version        string             `json:"version"`
	Command        []string           `json:"command"`
	Nodes          int                `json:"nodes"`
	Edges          int64              `json:"edges"`
	Notices        []string           `json:"notices"`
	Seconds        map[string]float64 `json:"seconds"`
	PeakRSS        int64              `json:"peak_rss_bytes"`
	PeakRSSByStage map[string]int64   `json:"peak_rss_bytes_by_stage"`
	MPI            *mpiSummary        `json:"mpi,omitempty"`
}

// cost is the time that a stage took, and the process's peak memory at its end.
type cost struct {
	stage   string
	time    time.Duration
	peakRSS int64
}

// summaryFlag adds --summary.
func summaryFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "summary", "", "write the figures, timings and options to `FILE` as JSON")
}

// summarize sums up the command so far. The stages named in always are listed
// even if they did not run.
func (a *app) summarize(nodes int, edges int64, always ...string) summary {
	s := summary{
		Version: programVersion(), Command: append([]string{"ssbig"}, a.args...),
		Nodes: nodes, Edges: edges, Notices: a.log.notices,
		Seconds: map[string]float64{"total": time.Since(a.start).Seconds()},
		PeakRSS: sysmem.PeakRSS(), PeakRSSByStage: map[string]int64{},
	}
	for _, name := range always {
		s.Seconds[name] = 0
	}
	for _, c := range a.costs {
		s.Seconds[c.stage] += c.time.Seconds()
		s.PeakRSSByStage[c.stage] = c.peakRSS
		s.PeakRSS = max(s.PeakRSS, c.peakRSS)
	}
	a.ranks.summarize(&s, a.costs)
	return s
}

// size words the size of the graph.
func (s summary) size() string {
	return counted(s.Nodes, "node", "nodes") + ", " + counted(s.Edges, "edge", "edges")
}

// expense words the time and memory used.
func (s summary) expense() string {
	text := humanize.FtoaWithDigits(s.Seconds["total"], 3) + " s"
	if s.PeakRSS > 0 {
		text += ", peak memory " + humanize.Bytes(uint64(s.PeakRSS)) + s.MPI.expense()
	}
	return text
}

// conclude writes a summary to out, unless that is nil, and commits every output.
func conclude[S any](a *app, out *output, s S) error {
	if out != nil {
		if err := writeJSON(out, s); err != nil {
			return err
		}
	}
	return a.commit()
}

func writeJSON[T any](w io.Writer, value T) error {
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	return enc.Encode(value)
}
