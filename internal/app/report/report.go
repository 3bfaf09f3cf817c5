// Package report writes a run as one self-contained HTML page.
//
// This package reduces the run to a bounded amount of JSON. The scripts in page/ draw
// it with D3, which is embedded, so the program pays nothing for it at start-up.
package report

import (
	"context"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"html"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/ssbig/ssbig/internal/method/graphops"
	"github.com/ssbig/ssbig/internal/system/sysmem"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// Run is what a report tells of.
type Run struct {
	// Graph is the graph that pipeline.Run was given, and Result its answer.
	Graph  *sparsemat.Graph
	Result *pipeline.Result
	// Edges counts the distinct pairs of different nodes.
	Edges int64
	// Title names the graph.
	Title, Version string
	Command        []string
	Notices        []string
	// Stages lists the costs so far. The report adds its own.
	Stages []pipeline.Stage
}

// Write writes the page. A figure whose eigenpairs cannot be had, as within the run's
// memory limit, gives way to a note; Write returns those notes.
func Write(ctx context.Context, w io.Writer, run Run) (notes []string, err error) {
	p, err := build(ctx, run)
	if err != nil {
		return nil, err
	}
	return p.Missing, p.write(w)
}

// builder gathers a page.
type builder struct {
	run  Run
	res  *pipeline.Result
	opts pipeline.Options
	// g is the graph as it was analysed. Its rows are those of res.Community.
	g    *sparsemat.Graph
	page *page
}

func build(ctx context.Context, run Run) (*page, error) {
	start, res := time.Now(), run.Result
	b := &builder{run: run, res: res, opts: res.Options, page: &page{
		Title: clip(run.Title, 200), Version: run.Version, Command: clip(shellLine(run.Command), 10_000), Verdict: res.Verdict,
		Nodes: run.Graph.Nodes(), Edges: run.Edges, Count: res.Communities,
		Modularity: res.Modularity, Spectral: res.SpectralModularity, Options: describe(res.Options),
	}}
	if res.Bipartite {
		b.page.Barber = &res.BarberModularity
	}
	for _, notice := range run.Notices[:min(len(run.Notices), 50)] {
		b.page.Notices = append(b.page.Notices, clip(notice, 500))
	}
	for _, step := range []func(context.Context) error{b.prepare, b.communities, b.links, b.overlaps, b.spectral} {
		if err := step(ctx); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	own := pipeline.Stage{Name: "report", Time: time.Since(start), PeakRSS: sysmem.PeakRSS()}
	for _, s := range append(slices.Clip(run.Stages), own) {
		b.page.Stages = append(b.page.Stages, stage{s.Name, number(s.Time.Seconds()), s.PeakRSS})
	}
	return b.page, nil
}

// prepare brings the graph to the form that the pipeline analysed.
func (b *builder) prepare(context.Context) (err error) {
	g := new(*b.run.Graph)
	if len(g.Offsets) == 0 {
		g.Offsets = []int64{0}
	}
	if b.opts.Unweighted {
		g.Values = nil
	}
	if len(g.Values) > 0 {
		// As in the pipeline, weights whose squares would not fit a float are scaled.
		if most := slices.Max(g.Values); most > 1e100 || most > 0 && most < 1e-100 {
			g.Values = slices.Clone(g.Values)
			for k := range g.Values {
				g.Values[k] /= most
			}
			b.page.Notices = append(b.page.Notices, "weights are given as shares of the largest")
		}
	}
	g, _ = graphops.WithoutLoops(g, b.opts.Threads)
	if b.opts.Directed {
		b.g, err = graphops.BipartiteForm(g, b.opts.Threads)
	} else {
		b.g = g.Undirected(b.opts.Threads)
	}
	b.page.Weighted = len(g.Values) > 0
	return err
}

func (b *builder) sameParty() bool { return b.opts.Mode == pipeline.Multipartite }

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

// write fills in the page. The user's text goes in as JSON, in which no "<" is left,
// and the page's policy allows no request and no script but its own.
func (p *page) write(w io.Writer) error {
	data, err := json.Marshal(p)
	if err != nil {
		return err
	}
	script := "/* D3\n\n" + file("d3/LICENSE") + "*/\n"
	for _, name := range []string{"d3/d3.min.js", "common.js", "spectrum.js", "matrix.js", "map.js", "stages.js", "page.js"} {
		script += file(name) + "\n"
	}
	digest := sha256.Sum256([]byte(script))
	_, err = strings.NewReplacer(
		"{{title}}", html.EscapeString(p.Title), "{{verdict}}", html.EscapeString(p.Verdict),
		"{{digest}}", base64.StdEncoding.EncodeToString(digest[:]),
		"/*style*/", file("style.css"), "{{data}}", string(data), "{{script}}", script,
	).WriteString(w, file("page.html"))
	return err
}
