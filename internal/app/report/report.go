// Package report writes a run as one self-contained HTML page.
//
// This package reduces what the run found to a bounded amount of data. The scripts in
// page/ draw it with D3, which is embedded, so the program pays nothing for it at start-up.
package report

import (
	"bufio"
	"cmp"
	"context"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/ssbig/ssbig/internal/app/result"
	"github.com/ssbig/ssbig/internal/method/split"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/internal/system/sysmem"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// Run is what a report tells of.
type Run struct {
	// Graph is the graph that pipeline.RunAt was given, with Trace, and Result its answer.
	Graph  *sparsemat.Graph
	Trace  *split.Trace
	Result *pipeline.Result
	// Title names the graph.
	Title, Version string
	Command        []string
	Notices        []string
	// Stages lists the costs so far. The report adds its own.
	Stages []pipeline.Stage
}

// Write writes the page.
func Write(ctx context.Context, w io.Writer, run Run) error {
	start := time.Now()
	b := &builder{run: run, res: run.Result, opts: run.Result.Options, trace: run.Trace, g: run.Trace.Graph, page: heading(run)}
	b.labels, b.numbers = places(b.res), result.Numbers(b.res)
	b.findings()
	// The steps of a round fill in different parts of the page, side by side.
	for _, round := range [][]func(context.Context) error{{b.spectrum, b.directory}, {b.communities, b.lowRank}} {
		if !b.small() {
			runtime.GC() // lets a round reuse the memory of the last, and the first that of the run
		}
		errs := make([]error, len(round))
		par.For(b.opts.Threads, len(round), func(_, k int) { errs[k] = round[k](ctx) })
		if err := cmp.Or(cmp.Or(errs...), ctx.Err()); err != nil {
			return err
		}
	}
	own := pipeline.Stage{Name: "report", Time: time.Since(start), PeakRSS: sysmem.PeakRSS()}
	for _, s := range append(slices.Clip(run.Stages), own) {
		b.page.Stages = append(b.page.Stages, stage{s.Name, number(s.Time.Seconds()), s.PeakRSS})
	}
	return b.page.write(w)
}

// builder gathers a page.
type builder struct {
	run   Run
	res   *pipeline.Result
	opts  pipeline.Options
	trace *split.Trace
	// g is the graph as it was analysed. Its rows are those of res.Community.
	g    *sparsemat.Graph
	page *page
	// labels holds each row's community as its place by size, and numbers each place's number.
	labels, numbers []int32
}

// heading returns a page with the verdict and the facts.
func heading(run Run) *page {
	res, g := run.Result, run.Trace.Graph
	p := &page{
		Title: clip(run.Title, 200), Version: run.Version, Command: clip(shellLine(run.Command), 10_000), Verdict: res.Verdict,
		Nodes: run.Graph.Nodes(), Edges: len(g.Columns) / 2, Weighted: len(g.Values) > 0, Count: res.Communities,
		Modularity: res.Modularity, Spectral: res.SpectralModularity, Options: describe(res.Options),
		Chosen: res.Chosen, ChosenReason: res.ChosenReason,
	}
	if res.Bipartite {
		p.Barber = &res.BarberModularity
	}
	for _, notice := range run.Notices[:min(len(run.Notices), 50)] {
		p.Notices = append(p.Notices, clip(notice, 500))
	}
	if run.Trace.Unit != 1 {
		p.Notices = append(p.Notices, "weights are given as shares of the largest")
	}
	return p
}

func (b *builder) small() bool { return b.g.Nodes()+len(b.g.Columns) <= smallGraph }

func (b *builder) sameParty() bool { return b.opts.Mode == pipeline.Multipartite }

// cohesive reports whether a community is meant to have its edges inside.
func (b *builder) cohesive() bool { return b.opts.Mode == pipeline.Unipartite }

// node describes a row.
func (b *builder) node(row int) node {
	n := b.run.Graph.Nodes()
	out := node{Name: clip(b.run.Graph.Names.At(row%n), maxName), Community: b.res.Community[row]}
	if b.opts.Directed {
		out.Role = []string{"out", "in"}[row/n]
	}
	return out
}

// clip cuts the middle out of a text of more than so many characters.
func clip(text string, most int) string {
	if len(text) <= most {
		return text
	}
	runes := []rune(text)
	if len(runes) <= most {
		return text
	}
	return string(runes[:most/2]) + "…" + string(runes[len(runes)-(most-1)/2:])
}

// shellLine quotes words as a POSIX shell reads them.
func shellLine(words []string) string {
	special := func(r rune) bool {
		return !strings.ContainsRune("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789@%+=:,./_-", r)
	}
	quoted := slices.Clone(words)
	for i, word := range words {
		if word == "" || strings.ContainsFunc(word, special) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

//go:embed page/*.* page/d3/d3.min.js page/d3/LICENSE
var files embed.FS

func file(name string) string {
	text, _ := files.ReadFile("page/" + name) // the tests show that all are there
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// write fills in the page. The user's text goes in as JSON, in which no "<" is left, or
// as base64, and the page's policy allows no request and no script but its own. The
// directory gets the room that the rest leaves.
func (p *page) write(w io.Writer) error {
	data, err := json.Marshal(p)
	if err != nil {
		return err
	}
	script := "/* D3\n\n" + file("d3/LICENSE") + "*/\n"
	for _, name := range []string{"d3/d3.min.js", "common.js", "spectrum.js", "matrix.js", "map.js", "directory.js", "findings.js", "stages.js", "page.js"} {
		script += file(name) + "\n"
	}
	digest := sha256.Sum256([]byte(script))
	fill := strings.NewReplacer(
		"{{title}}", html.EscapeString(p.Title), "{{verdict}}", html.EscapeString(p.Verdict),
		"{{digest}}", base64.StdEncoding.EncodeToString(digest[:]),
		"/*style*/", file("style.css"), "{{data}}", string(data), "{{script}}", script,
	)
	before, after, _ := strings.Cut(file("page.html"), "{{directory}}")
	before, after = fill.Replace(before), fill.Replace(after)
	records := p.Directory.within(base64.StdEncoding.DecodedLen(maxPage - len(before) - len(after)))

	out := bufio.NewWriterSize(w, 1<<16) // it keeps the first error for Flush
	fmt.Fprint(out, before)
	encoder := base64.NewEncoder(base64.StdEncoding, out)
	_, _ = encoder.Write(records)
	encoder.Close()
	fmt.Fprint(out, after)
	return out.Flush()
}
