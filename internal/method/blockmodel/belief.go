package blockmodel

import (
	"github.com/ssbig/ssbig/internal/system/pages"
)

// entry is a group and a probability, packed as group<<12 | 4095·p. The entry 0 is none.
type entry = uint32

const (
	probabilityBits = 12
	certain         = 1<<probabilityBits - 1
	// MostGroups is the most groups that an entry can name.
	MostGroups = 1 << (32 - probabilityBits)
)

func pack(group int32, p float64) entry {
	return entry(group)<<probabilityBits | max(1, entry(p*certain+0.5))
}

func groupOf(e entry) int32 { return int32(e >> probabilityBits) }

func probabilityOf(e entry) float64 { return float64(e&certain) * (1.0 / certain) }

func isCertain(e entry) bool { return e&certain == certain }

// beliefs holds each node's posterior over the groups. Most nodes are certain, and then
// only lead is read or written.
type beliefs struct {
	// lead holds each node's likeliest group, or 0 for a node that takes no part.
	lead []entry
	// rows holds width entries for each node, falling, and ended by 0 if there are fewer.
	rows  []entry
	width int
}

func newBeliefs(pool *pages.Pool, nodes, groups int) beliefs {
	width := min(groups, support)
	return beliefs{pages.Get[entry](pool, nodes), pages.Get[entry](pool, nodes*width), width}
}

func (b *beliefs) row(i int) []entry { return b.rows[i*b.width:][:b.width] }

// of returns the entries of a node that takes part.
func (b *beliefs) of(i int) []entry {
	if isCertain(b.lead[i]) {
		return b.lead[i : i+1]
	}
	row := b.row(i)
	for row[len(row)-1] == 0 {
		row = row[:len(row)-1]
	}
	return row
}

func (b *beliefs) set(i int, entries []entry) {
	b.lead[i] = entries[0]
	if !isCertain(entries[0]) {
		row := b.row(i)
		clear(row[copy(row, entries):])
	}
}

// swap exchanges the beliefs of nodes lo to hi-1 with other's.
func (b *beliefs) swap(other *beliefs, lo, hi int) {
	for i := lo; i < hi; i++ {
		b.lead[i], other.lead[i] = other.lead[i], b.lead[i]
		if isCertain(b.lead[i] & other.lead[i]) {
			continue
		}
		mine, theirs := b.row(i), other.row(i)
		for k := range mine {
			mine[k], theirs[k] = theirs[k], mine[k]
		}
	}
}

// probability returns the probability that entries give a group.
func probability(entries []entry, group int32) float64 {
	for _, e := range entries {
		if groupOf(e) == group {
			return probabilityOf(e)
		}
	}
	return 0
}
