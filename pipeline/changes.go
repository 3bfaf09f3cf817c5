package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/method/graphops"
)

// Changes compares a result with Options.Init. Its lists of communities go by rising number,
// unless they say otherwise.
type Changes struct {
	// Warm says that the run built on the earlier communities and took no spectrum. If it
	// did not, Reason says why.
	Warm   bool
	Reason string
	// Numbers lists the result's communities, largest first.
	Numbers []int32
	// Of the nodes that had a number, Kept have the same and Moved another or none. Added
	// nodes had none and have one now.
	Kept, Moved, Added int
	// Born lists the numbers that are new, and Ended those that are no longer in use. Both
	// include what comes of a split or a merger.
	Born, Ended []int32
	// Split lists the earlier communities that gave several present ones most of their
	// nodes, and Merged the present communities that took most of several earlier ones.
	// A single node is no such part.
	Split, Merged []Regrouping
}

// Regrouping is a community and the parts, largest first, that it split into or was merged from.
type Regrouping struct {
	Community int32
	Parts     []int32
}

// earlier is Options.Init with labels that count from 0.
type earlier struct {
	labels []int32
	// numbers holds each label's number, rising.
	numbers []int32
}

// newEarlier reads Options.Init for a graph of so many nodes.
func newEarlier(init []int32, nodes int) (*earlier, error) {
	if len(init) < nodes {
		return nil, fmt.Errorf("init has %s, and needs one for each of %s", plural(len(init), "number", "numbers"), plural(nodes, "node", "nodes"))
	}
	if graphops.Bound(init) > len(init) {
		return sparseEarlier(init), nil
	}
	e := &earlier{labels: make([]int32, len(init))}
	labelOf := make([]int32, len(init)+1) // by number + 1
	for _, number := range init {
		labelOf[max(number, -1)+1] = 1
	}
	labelOf[0] = -1
	for number, used := range labelOf[1:] {
		if used == 1 {
			labelOf[number+1] = int32(len(e.numbers))
			e.numbers = append(e.numbers, int32(number))
		}
	}
	for i, number := range init {
		e.labels[i] = labelOf[max(number, -1)+1]
	}
	return e, nil
}

// sparseEarlier is newEarlier for numbers that are too large to index a table.
func sparseEarlier(init []int32) *earlier {
	e := &earlier{labels: make([]int32, len(init)), numbers: slices.Compact(slices.Sorted(slices.Values(init)))}
	e.numbers = slices.DeleteFunc(e.numbers, func(number int32) bool { return number < 0 })
	for i, number := range init {
		e.labels[i] = -1
		if label, found := slices.BinarySearch(e.numbers, number); found {
			e.labels[i] = int32(label)
		}
	}
	return e
}

// unusedAfter returns the next number that no earlier community has. After the largest that
// there is, it goes on from 0.
func (e *earlier) unusedAfter(number int32) int32 {
	for used := true; used; {
		number = (number + 1) & math.MaxInt32
		_, used = slices.BinarySearch(e.numbers, number)
	}
	return number
}

// flow is the nodes that went from an earlier community to a present one.
type flow struct{ from, to, nodes int32 }

// matching pairs earlier communities with present ones.
type matching struct {
	// flows go from the largest to the smallest, and sent and received sum them by community.
	flows          []flow
	sent, received []int32
	// forebear holds the earlier community that each present one continues, or -1. These
	// pairs share kept nodes.
	forebear []int32
	kept     int
}

// match pairs communities greedily, by the nodes that they share. A few stray nodes do not
// pass a number on: a pair must be each other's first choice, or share a fair part of both.
func match(before, after []int32) *matching {
	m := &matching{flows: flows(before, after), sent: make([]int32, graphops.Bound(before)), received: make([]int32, graphops.Bound(after))}
	for _, f := range m.flows {
		m.sent[f.from] += f.nodes
		m.received[f.to] += f.nodes
	}
	m.forebear = slices.Repeat([]int32{-1}, len(m.received))
	continued, seenFrom, seenTo := make([]bool, len(m.sent)), make([]bool, len(m.sent)), make([]bool, len(m.received))
	for _, f := range m.flows {
		mutual := !seenFrom[f.from] && !seenTo[f.to]
		fair := float64(f.nodes) >= leastInherited*float64(max(m.sent[f.from], m.received[f.to]))
		if !continued[f.from] && m.forebear[f.to] < 0 && (mutual || fair) {
			continued[f.from], m.forebear[f.to] = true, f.from
			m.kept += int(f.nodes)
		}
		seenFrom[f.from], seenTo[f.to] = true, true
	}
	return m
}

// flows lists the pairs of labels that nodes have, the most frequent first.
func flows(before, after []int32) (all []flow) {
	// last remembers each earlier community's latest flow, which spares most nodes the map.
	last, index := slices.Repeat([]int{-1}, graphops.Bound(before)), map[[2]int32]int{}
	for i, to := range after {
		from := before[i]
		if from < 0 || to < 0 {
			continue
		}
		if last[from] < 0 || all[last[from]].to != to {
			at, known := index[[2]int32{from, to}]
			if !known {
				at, all = len(all), append(all, flow{from: from, to: to})
				index[[2]int32{from, to}] = at
			}
			last[from] = at
		}
		all[last[from]].nodes++
	}
	slices.SortFunc(all, func(a, b flow) int {
		return cmp.Or(cmp.Compare(b.nodes, a.nodes), cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
	})
	return all
}

// handOn gives a result's communities the numbers of the earlier ones that they continue,
// and notes what has changed. It comes last, since all else needs labels that count from 0.
func (e *earlier) handOn(res *Result, cold coldStart) {
	m := match(e.labels[:len(res.Community)], res.Community)
	c := &Changes{Warm: cold == "", Reason: string(cold), Kept: m.kept}
	e.number(c, m)
	c.Split, c.Merged = m.regroupings(e.numbers, c.Numbers)
	for i, k := range res.Community {
		if k >= 0 {
			res.Community[i] = c.Numbers[k]
		}
		if e.labels[i] >= 0 {
			c.Moved++
		} else if k >= 0 {
			c.Added++
		}
	}
	c.Moved -= c.Kept
	for k, member := range res.Memberships {
		if member.Community >= 0 {
			res.Memberships[k].Community = c.Numbers[member.Community]
		}
	}
	if len(res.Levels) > 0 {
		res.Levels[0] = slices.Clone(res.Community)
	}
	res.Changes = c
}

// number fills in Numbers, Born and Ended.
func (e *earlier) number(c *Changes, m *matching) {
	latest, continued := int32(-1), make([]bool, len(e.numbers))
	if len(e.numbers) > 0 {
		latest = e.numbers[len(e.numbers)-1]
	}
	for _, forebear := range m.forebear {
		if forebear >= 0 {
			c.Numbers, continued[forebear] = append(c.Numbers, e.numbers[forebear]), true
			continue
		}
		latest = e.unusedAfter(latest)
		c.Numbers, c.Born = append(c.Numbers, latest), append(c.Born, latest)
	}
	slices.Sort(c.Born)
	for label, number := range e.numbers {
		if !continued[label] {
			c.Ended = append(c.Ended, number)
		}
	}
}

// regroupings lists the splits and the mergers, given the numbers of the earlier and the
// present communities.
func (m *matching) regroupings(before, after []int32) (split, merged []Regrouping) {
	into, from := map[int32][]int32{}, map[int32][]int32{}
	for _, f := range m.flows {
		old, now := before[f.from], after[f.to]
		if f.nodes > 1 && f.nodes > m.received[f.to]/2 {
			into[old] = append(into[old], now)
		}
		if f.nodes > 1 && f.nodes > m.sent[f.from]/2 {
			from[now] = append(from[now], old)
		}
	}
	return withSeveral(into), withSeveral(from)
}

// withSeveral returns the communities that have several parts.
func withSeveral(parts map[int32][]int32) (list []Regrouping) {
	for community, its := range parts {
		if len(its) > 1 {
			list = append(list, Regrouping{community, its})
		}
	}
	slices.SortFunc(list, func(a, b Regrouping) int { return cmp.Compare(a.Community, b.Community) })
	return list
}
