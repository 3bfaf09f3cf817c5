package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/datasets"
	"github.com/ssbig/ssbig/internal/testkit/testgraph"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// checkView holds the view of the community that has a row against the labels.
func checkView(t *testing.T, got view, names []string, labels []int32, row int) {
	t.Helper()
	var want []string
	for i, c := range labels {
		if c == labels[row] {
			want = append(want, names[i%len(names)])
		}
	}
	slices.Sort(want)
	slices.Sort(got.Names)
	if !slices.Equal(got.Names, want) || !strings.Contains(got.Text, fmt.Sprintf("%d has %d node", labels[row], len(want))) {
		t.Errorf("the community of %q shows as %q, and should hold %q", names[row], got.Text, want)
	}
}

func TestSearchInChromium(t *testing.T) {
	browser := chromium(t)
	planted := func(nodes int) *sparsemat.Graph {
		return must(datasets.Planted(t.Context(), datasets.PlantedOptions{Nodes: nodes, Groups: 3, Mixing: 0.1})).Graph
	}
	g := planted(600)
	names := testgraph.Names(g)
	special := append(slices.Clone(awkward), "Ann", "ann", "Joanna", "{{directory}}", ".*", strings.Repeat("long ", 40)+"name")
	copy(names, special)
	g.Names = sparsemat.NamesOf(names)
	nested := runOn(t, g, pipeline.Options{Level: pipeline.AllLevels})
	coarse, fine := nested.Result.Community, make([]int32, len(names))
	for i, c := range coarse {
		fine[i] = 2*c + int32(i%2)
	}
	nested.Result.Levels = [][]int32{coarse, fine}

	numbered := planted(300)
	numbered.Names = sparsemat.NumberedFrom(1 << 60)
	directed := runOn(t, numbered, pipeline.Options{Directed: true})

	full, long := planted(6000), make([]string, 6000)
	hub, leaf := 0, 0
	degree := func(i int) int64 { return full.Offsets[i+1] - full.Offsets[i] }
	for i := range long {
		long[i] = strings.Repeat("x", 900) + strconv.Itoa(i) + "."
		if degree(i) > degree(hub) {
			hub = i
		}
		if degree(i) <= degree(leaf) {
			leaf = i
		}
	}
	full.Names = sparsemat.NamesOf(long)

	// Under earlier numbers, a community's number is not its place by size.
	later := runOn(t, g, pipeline.Options{Init: renumbered(coarse), Confidence: true})

	got := browse(t, browser, []visit{
		{written(t, nested), append(special, "ANN", "nobody")},
		{written(t, directed), []string{numbered.Names.At(7)}},
		{written(t, runOn(t, full, pipeline.Options{})), []string{long[hub], long[leaf]}},
		{written(t, later), special[:1]},
	})
	for k, page := range got {
		if page.Foreign > 0 || page.Broken {
			t.Errorf("page %d: broken %t, %d foreign elements", k, page.Broken, page.Foreign)
		}
	}
	for i, name := range special {
		s := got[0].Searches[i]
		if want := []string{name, fmt.Sprint(g.Offsets[i+1] - g.Offsets[i]), fmt.Sprintf("%d › %d", coarse[i], fine[i])}; !slices.Equal(s.First, want) {
			t.Errorf("a search found %q, not %q", s.First, want)
		}
		checkView(t, s.Members, names, coarse, i)
		checkView(t, s.Part, names, fine, i)
	}
	if s, res := got[3].Searches[0], later.Result; !slices.Equal(s.First[2:], []string{fmt.Sprintf("%.2f", res.Confidence[0]), fmt.Sprint(res.Community[0])}) {
		t.Errorf("after --init a search found %q", s.First)
	}
	checkView(t, got[3].Searches[0].Members, names, later.Result.Community, 0)
	for _, c := range [][2]string{
		{got[0].Searches[0].Members.Text, "Its parts at level 1"},
		{got[0].Searches[0].Part.Text, "no finer parts"},
		{got[0].Searches[len(special)].Caption, "3 matches."},
		{got[0].Searches[len(special)+1].Caption, "No node has that"},
		{got[1].Searches[0].Caption, "2 matches."},
		{strings.Join(got[1].Searches[0].First, "|"), numbered.Names.At(7) + " out|"},
		{got[2].Searches[0].Caption, "1 match. To stay within 5 MB"},
		{got[2].Searches[0].Members.Text, "of them are listed"},
		{got[2].Searches[1].Caption, "No listed node has that in its name. To stay within 5 MB"},
	} {
		if !strings.Contains(c[0], c[1]) {
			t.Errorf("%.300q lacks %q", c[0], c[1])
		}
	}
}
