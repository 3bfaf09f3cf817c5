package report

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

func chromium(t *testing.T) string {
	for _, name := range []string{os.Getenv("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatal("Chromium is not on PATH")
	}
	t.Skip("Chromium is not on PATH, and CHROMIUM does not name it")
	return ""
}

// seen is what the browser made of a page.
type seen struct {
	Drawn, Broken bool
	// Figures names the figures that hold a drawing or a table.
	Figures string
	Text    string
	// Foreign counts elements that only a node's name could have made.
	Foreign int
	// Saved counts the well-formed files that the buttons of the Drawings give.
	Saved, Drawings int
	// Sizes is the table's column of sizes after one click on its heading, and after two.
	Sizes [2][]int
	// Split lists the short names that take more than one line.
	Split []string
	// Searches holds the outcome of each query.
	Searches []searched
}

// searched is what a search showed: the cells of its first row and its caption, the view of
// that node's community, and the view of its last part once that is clicked.
type searched struct {
	First         []string
	Caption       string
	Members, Part view
}

type view struct {
	Text  string
	Names []string
}

// visit is a page, and the names to search it for.
type visit struct {
	page    string
	queries []string
}

// inspector loads each page in a frame, and prints what it sees.
const inspector = `<!DOCTYPE html><meta charset="utf-8"><link rel="icon" href="data:,">%s<script>
onload = () => {
  const seen = [...document.querySelectorAll("iframe")].map(({ contentDocument: page, contentWindow: frame, dataset }) => {
    const all = (selector) => [...page.querySelectorAll(selector)];
    const sizes = () => {
      page.querySelector("#communities th:nth-child(2) button")?.click();
      return all("#communities td:nth-child(2)").map((cell) => +cell.textContent.replaceAll(",", ""));
    };
    let saved = 0;
    frame.HTMLAnchorElement.prototype.click = () => {};
    frame.Blob = function ([text], kind) {
      if (!new DOMParser().parseFromString(text, kind.type).querySelector("parsererror")) saved++;
      return new Blob([text], kind);
    };
    all("h2 button").forEach((button) => button.click());
    const texts = (selector) => all(selector).map((element) => element.textContent);
    const view = () => {
      page.querySelector("#members > div > .more")?.click();
      return { Text: texts("#members")[0], Names: texts("#members bdi") };
    };
    const search = (value) => {
      Object.assign(page.querySelector("input"), { value }).dispatchEvent(new Event("input"));
      const First = texts("#search tbody tr:first-child td"), Members = view();
      all("#search tbody tr:first-child .open").at(-1)?.click();
      return { First, Caption: texts("#search figcaption")[0], Members, Part: view() };
    };
    const Figures = all("figure:has(svg, table)").map((figure) => figure.id).join(" ");
    return {
      Figures, Searches: JSON.parse(dataset.queries)?.map(search),
      Split: all("bdi").filter((name) => name.textContent.length <= 12 && name.offsetHeight > 30).map((name) => name.textContent),
      Saved: saved, Drawings: all("svg").length,
      Drawn: page.body.dataset.drawn === "all", Broken: /NaN|undefined|Infinity|null/.test(page.querySelector("main").innerHTML.replace(/"data:[^"]*"/g, "")),
      Text: page.querySelector("main").textContent, Foreign: all("b, img, main script").length, Sizes: [sizes(), sizes()],
    };
  });
  document.body.replaceChildren(Object.assign(document.createElement("output"), { textContent: JSON.stringify(seen) }));
};
</script>`

// browse opens the pages in one headless browser. A request for anything else, or a
// message on the console, fails the test.
func browse(t *testing.T, browser string, pages []visit) (all []seen) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if k, err := strconv.Atoi(r.URL.Path[1:]); err == nil && k < len(pages) {
			fmt.Fprint(w, pages[k].page)
			return
		}
		if r.URL.Path != "/" {
			t.Errorf("a page asked for %s", r.URL)
		}
		var frames strings.Builder
		for k, v := range pages {
			fmt.Fprintf(&frames, `<iframe src="%d" width="1200" data-queries="%s"></iframe>`, k, html.EscapeString(string(must(json.Marshal(v.queries)))))
		}
		fmt.Fprintf(w, inspector, &frames)
	}))
	defer server.Close()
	// Chromium's helpers can outlive it, which would fail the cleanup of t.TempDir.
	profile := must(os.MkdirTemp("", "ssbig-chromium"))
	defer os.RemoveAll(profile)
	args := strings.Fields(`--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
		--disable-component-update --disable-sync --enable-logging=stderr --dump-dom`)
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	var log bytes.Buffer
	cmd := exec.CommandContext(ctx, browser, append(args, "--user-data-dir="+profile, server.URL)...)
	cmd.Stderr, cmd.WaitDelay = &log, time.Minute
	dom, err := cmd.Output()
	if err == nil {
		err = json.Unmarshal([]byte(html.UnescapeString(between(string(dom), "<output>", "</output>"))), &all)
	}
	if err != nil || len(all) != len(pages) {
		t.Fatalf("%d pages seen: %v\n%s", len(all), err, &log)
	}
	for line := range strings.Lines(log.String()) {
		if strings.Contains(line, "CONSOLE") {
			t.Error(line)
		}
	}
	return all
}

var awkward = []string{`</script><b>bold</b>`, `<img src="picture.png">`, `<!--<script>`, `{{script}} &amp; "it's"`, "007 \x01\u2028 東京"}

// renumbered spreads the numbers of communities apart, and adds one whose nodes are gone.
func renumbered(labels []int32) (numbers []int32) {
	for _, c := range labels {
		numbers = append(numbers, 2_000_000-1000*c)
	}
	return append(numbers, 5)
}

// antagonised returns g with negative edges between the communities.
func antagonised(g *sparsemat.Graph, labels []int32) *sparsemat.Graph {
	signed := *g
	signed.Values = slices.Repeat([]float64{1}, len(g.Columns))
	for i, c := range labels {
		for k := g.Offsets[i]; k < g.Offsets[i+1]; k++ {
			if labels[g.Columns[k]] != c {
				signed.Values[k] = -1
			}
		}
	}
	return &signed
}

func TestInChromium(t *testing.T) {
	browser, ctx := chromium(t), t.Context()
	named := must(datasets.Load("karate"))
	names := testgraph.Names(named)
	copy(names, awkward)
	named.Names = sparsemat.NamesOf(names)
	awkwardRun := runOn(t, named, pipeline.Options{Overlap: true})
	awkwardRun.Title, awkwardRun.Command, awkwardRun.Notices = "</title>"+awkward[1], awkward, awkward
	planted := datasets.PlantedOptions{Nodes: 3000, Groups: 5, Mixing: 0.2, Overlap: 0.1, Weighted: true}
	// Nodes with many communities leave their names the least room.
	crowded := runOn(t, must(datasets.Planted(ctx, planted)).Graph, pipeline.Options{Overlap: true})
	crowded.Graph.Names, crowded.Result.Memberships = sparsemat.NumberedFrom(100_000), nil
	for k := range int32(80) {
		crowded.Result.Memberships = append(crowded.Result.Memberships, pipeline.Membership{Node: k / 8, Community: k % 5, Strength: 0.125})
	}

	const everything, bare = "spectrum matrix map communities gateways overlaps stages", "map communities stages"
	cases := []struct {
		run     Run
		figures string
		words   []string
	}{
		{awkwardRun, everything, append([]string{"0.4198", "Level: modularity", "noise edge", "gap 0.102", "A dot's area"}, awkward...)},
		{runOn(t, must(datasets.Load("women")), pipeline.Options{Mode: pipeline.Multipartite}), everything, []string{"same-party communities", "less the lowest"}},
		{runOn(t, must(datasets.Load("lesmis")), pipeline.Options{Method: pipeline.Paper, Overlap: true}), everything, []string{"Valjean", "Terms 2–"}},
		{runOn(t, must(datasets.Directed(ctx, datasets.DirectedOptions{PlantedOptions: planted})).Graph, pipeline.Options{Directed: true}), everything, []string{"senders and receivers", "A cell averages"}},
		{runOn(t, must(datasets.Planted(ctx, datasets.PlantedOptions{Groups: 1})).Graph, pipeline.Options{}), "spectrum matrix " + bare, []string{"No significant"}},
		{runOn(t, edgeless(100_000), pipeline.Options{}), bare, []string{"no edges", "1,000 largest of 100,000"}},
		{runOn(t, edgeless(1), pipeline.Options{}), bare, nil},
		{runOn(t, edgeless(0), pipeline.Options{}), "stages", []string{"no communities"}},
		{crowded, everything, []string{"100009", "rough Ritz value"}},
		{runOn(t, named, pipeline.Options{Init: renumbered(awkwardRun.Result.Community), Confidence: true}), "map changes confidence communities overlaps stages", []string{"1 ended", "stability"}},
		{runOn(t, named, pipeline.Options{Init: make([]int32, 34)}), "spectrum matrix map changes communities gateways overlaps stages", []string{"afresh", "1 split"}},
		{runOn(t, named, pipeline.Options{MinSize: 35}), "spectrum matrix stages", []string{"nodes without one"}},
		{runOn(t, antagonised(named, awkwardRun.Result.Community), pipeline.Options{Signed: true}), "spectrum matrix map linkage communities stages", []string{"No positive edge", "signed modularity", "negative edges", "opposed"}},
		{runOn(t, crowded.Graph, pipeline.Options{Mode: pipeline.Mixed}), "spectrum matrix map linkage communities gateways stages", []string{"more than by chance"}},
	}
	var pages []visit
	for _, c := range cases {
		pages = append(pages, visit{page: written(t, c.run)})
	}
	for k, got := range browse(t, browser, pages) {
		if !got.Drawn || got.Broken || got.Foreign > 0 || got.Figures != cases[k].figures {
			t.Errorf("page %d: drawn %t, broken %t, %d foreign elements, figures %q", k, got.Drawn, got.Broken, got.Foreign, got.Figures)
		}
		if len(got.Split) > 0 {
			t.Errorf("page %d breaks the names %q", k, got.Split)
		}
		if got.Saved != got.Drawings {
			t.Errorf("page %d saves %d of %d drawings", k, got.Saved, got.Drawings)
		}
		for _, word := range append(cases[k].words, cases[k].run.Result.Verdict, cases[k].run.Result.ChosenReason) {
			if !strings.Contains(got.Text, word) {
				t.Errorf("page %d lacks %q", k, word)
			}
		}
		falling, rising := got.Sizes[0], got.Sizes[1]
		if slices.Reverse(falling); !slices.IsSorted(rising) || !slices.Equal(falling, rising) || len(rising) != min(cases[k].run.Result.Communities, maxListed) {
			t.Errorf("page %d sorts its sizes as %v", k, got.Sizes)
		}
	}
}
