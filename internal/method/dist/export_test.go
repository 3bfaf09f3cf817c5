package dist

import (
	"slices"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/sparsemat"
)

var OnRanks = onRanks

// Cut returns this rank's shard of g, for any bounds.
func Cut(w *World, g *sparsemat.Graph, bounds []int) *Shard {
	lo, hi := bounds[w.Rank()], bounds[w.Rank()+1]
	from, to := g.Offsets[lo], g.Offsets[hi]
	rows := &rawcsr.Matrix{Offsets: slices.Clone(g.Offsets[lo : hi+1]), Columns: slices.Clone(g.Columns[from:to])}
	for i := range rows.Offsets {
		rows.Offsets[i] -= from
	}
	if g.Values != nil {
		rows.Values = slices.Clone(g.Values[from:to])
	}
	s := newShard(w, bounds, 1, rows)
	s.Graph.Directed, s.Graph.Left, s.name = g.Directed, g.Left, g.Names.At
	return s
}
