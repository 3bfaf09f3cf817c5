package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/ssbig/ssbig/internal/app/partio"
	"github.com/ssbig/ssbig/pipeline"
	"github.com/ssbig/ssbig/sparsemat"
)

// earlierAnswer is the file of --init, matched to the graph. The zero value stands for none.
type earlierAnswer struct {
	partio.Numbering
	path string
	// gone counts the names that the graph lacks.
	gone int
}

func (a *app) loadEarlier(ctx context.Context, g *sparsemat.Graph, f methodFlags) (earlierAnswer, error) {
	if f.init == "" {
		return earlierAnswer{}, nil
	}
	p, err := a.readPartition(ctx, f.init, g, f.readInit)
	if err != nil {
		return earlierAnswer{}, err
	}
	name := inputName(f.init)
	if p.Roles != nil && !f.read.Directed {
		return earlierAnswer{}, usagef("%s gives nodes the roles of a directed graph; add --directed", name)
	}
	if p.Overlapping {
		a.log.notice(name + ": communities overlap; each node starts in its strongest, or else its first")
	}
	e := earlierAnswer{p.Numbering(f.read.Directed), f.init, p.Unknown}
	if len(e.Named) > 0 {
		a.log.notice(fmt.Sprintf("%s: gave numbers to %s with other names; --summary lists them", name, counted(len(e.Named), "community", "communities")))
	}
	return e, nil
}

// changesSummary is what --init adds to a summary.
type changesSummary struct {
	Warm   bool             `json:"warm"`
	Reason string           `json:"cold_reason"`
	Kept   int              `json:"nodes_kept"`
	Moved  int              `json:"nodes_moved"`
	Added  int              `json:"nodes_added"`
	Gone   int              `json:"nodes_gone"`
	Born   []int32          `json:"born"`
	Ended  []int32          `json:"ended"`
	Split  []splitSummary   `json:"split"`
	Merged []mergerSummary  `json:"merged"`
	Names  map[int32]string `json:"names"`
}

type splitSummary struct {
	From int32   `json:"from"`
	Into []int32 `json:"into"`
}

type mergerSummary struct {
	From []int32 `json:"from"`
	Into int32   `json:"into"`
}

func (e earlierAnswer) summarize(c *pipeline.Changes) *changesSummary {
	if c == nil {
		return nil
	}
	s := &changesSummary{
		Warm: c.Warm, Reason: c.Reason, Kept: c.Kept, Moved: c.Moved, Added: c.Added, Gone: e.gone,
		Born: append([]int32{}, c.Born...), Ended: append([]int32{}, c.Ended...),
		Split: []splitSummary{}, Merged: []mergerSummary{}, Names: e.Named,
	}
	for _, r := range c.Split {
		s.Split = append(s.Split, splitSummary{r.Community, r.Parts})
	}
	for _, r := range c.Merged {
		s.Merged = append(s.Merged, mergerSummary{r.Parts, r.Community})
	}
	return s
}

func (s *changesSummary) print(log *console) {
	start := "warm, from the earlier communities"
	if !s.Warm {
		start = "cold, since " + s.Reason
	}
	var splits, mergers []string
	for _, r := range s.Split {
		splits = append(splits, fmt.Sprintf("%d into %s", r.From, strings.Join(words(r.Into), "+")))
	}
	for _, r := range s.Merged {
		mergers = append(mergers, fmt.Sprintf("%s into %d", strings.Join(words(r.From), "+"), r.Into))
	}
	log.printf("start     %s", start)
	log.printf("nodes     %s kept their number, %s moved, %s added, %s gone", comma(s.Kept), comma(s.Moved), comma(s.Added), comma(s.Gone))
	log.printf("changes   %s, %s, %s, %s", tell("born", words(s.Born)), tell("ended", words(s.Ended)), tell("split", splits), tell("merged", mergers))
}

func comma(count int) string { return humanize.Comma(int64(count)) }

func words(numbers []int32) []string { return strings.Fields(strings.Trim(fmt.Sprint(numbers), "[]")) }

// tell counts the communities to which something happened, and names them if that is brief.
func tell(what string, which []string) string {
	const brief = 30
	text := comma(len(which)) + " " + what
	if list := strings.Join(which, ", "); list != "" && len(list) <= brief {
		text += " (" + list + ")"
	}
	return text
}
