package report

import (
	"slices"

	"github.com/ssbig/ssbig/internal/app/result"
	"github.com/ssbig/ssbig/pipeline"
)

// confidence sums up the nodes' confidence. Bins counts the nodes in equal steps from 0 to 1.
type confidence struct {
	Meaning string `json:"meaning"`
	Mean    number `json:"mean"`
	Bins    []int  `json:"bins"`
}

// changes tells what became of the communities of --init. Events holds the first of each kind,
// and Counts how many there are.
type changes struct {
	Warm   bool           `json:"warm"`
	Reason string         `json:"reason"`
	Kept   int            `json:"kept"`
	Moved  int            `json:"moved"`
	Added  int            `json:"added"`
	Counts map[string]int `json:"counts"`
	Events []event        `json:"events,omitempty"`
}

// event leads from earlier communities to present ones. More counts those left out.
type event struct {
	Kind   string  `json:"kind"`
	Before []int32 `json:"before,omitempty"`
	After  []int32 `json:"after,omitempty"`
	More   int     `json:"more"`
}

// places returns each row's community as its place by size, which --init sets apart from
// its number.
func places(res *pipeline.Result) []int32 {
	if res.Changes == nil {
		return res.Community
	}
	placeOf := map[int32]int32{-1: -1}
	for place, c := range res.Changes.Numbers {
		placeOf[c] = int32(place)
	}
	labels := make([]int32, len(res.Community))
	for i, c := range res.Community {
		labels[i] = placeOf[c]
	}
	return labels
}

// findings adds what the run's further options found.
func (b *builder) findings() {
	for _, c := range b.labels {
		if c < 0 {
			b.page.Unassigned++
		}
	}
	for _, row := range b.res.Linkage {
		b.page.Linkage = append(b.page.Linkage, numbers(row))
	}
	if b.opts.Signed {
		b.page.Frustration = &b.res.Frustration
	}
	if len(b.res.Confidence) > 0 {
		b.page.Confidence = b.confidence()
	}
	if b.res.Changes != nil {
		b.page.Changes = describeChanges(b.res.Changes)
	}
}

func (b *builder) confidence() *confidence {
	c := &confidence{result.ExplainConfidence(b.res.ConfidenceKind), number(result.MeanConfidence(b.res)), make([]int, confidenceBins)}
	for i, x := range b.res.Confidence {
		if b.labels[i] >= 0 {
			c.Bins[min(int(x*confidenceBins), confidenceBins-1)]++
		}
	}
	return c
}

// addConfidence gives each listed community its members' mean.
func (b *builder) addConfidence() {
	listed := b.page.Communities
	for i, x := range b.res.Confidence {
		if c := b.labels[i]; c >= 0 && int(c) < len(listed) {
			listed[c].Confidence += number(x) / number(listed[c].Size)
		}
	}
}

func describeChanges(c *pipeline.Changes) *changes {
	out := &changes{Warm: c.Warm, Reason: c.Reason, Kept: c.Kept, Moved: c.Moved, Added: c.Added, Counts: map[string]int{}}
	for _, r := range c.Split {
		out.add("split", []int32{r.Community}, r.Parts)
	}
	for _, r := range c.Merged {
		out.add("merged", r.Parts, []int32{r.Community})
	}
	for born := range slices.Chunk(c.Born, 1) {
		out.add("born", nil, born)
	}
	for ended := range slices.Chunk(c.Ended, 1) {
		out.add("ended", ended, nil)
	}
	return out
}

func (c *changes) add(kind string, before, after []int32) {
	if c.Counts[kind]++; c.Counts[kind] > maxEvents {
		return
	}
	e := event{Kind: kind, Before: before[:min(len(before), maxShares)], After: after[:min(len(after), maxShares)]}
	e.More = len(before) + len(after) - len(e.Before) - len(e.After)
	c.Events = append(c.Events, e)
}
