package graphio

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/internal/system/par"
	"github.com/ssbig/ssbig/sparsemat"
)

// When a name occurs on both sides of a bipartite graph, all names get these.
const (
	leftPrefix  = "left:"
	rightPrefix = "right:"
)

// nodeSet turns the names in an edge list into nodes. As long as all names are
// 32-bit numbers, edges hold those numbers and nothing is hashed.
type nodeSet struct {
	// tables has the names of the sources and of the targets. The two are the
	// same table unless the graph is bipartite.
	tables   [2]*textio.Interner
	named    bool
	prefixed bool
}

// freshName is an end of an edge whose name was not known when it was parsed.
type freshName struct {
	name      []byte
	edge, end int32
}

func newNodeSet(bipartite bool) *nodeSet {
	n := &nodeSet{tables: [2]*textio.Interner{{}, {}}}
	if !bipartite {
		n.tables[1] = n.tables[0]
	}
	return n
}

// lookUp numbers the last edges of e, whose names wait in e.pending. It runs on
// many threads, so it leaves new names to admit.
func (n *nodeSet) lookUp(e *edgeChunk) {
	start := len(e.From) - len(e.pending[0])
	ends := [2][]uint32{e.From[start:], e.To[start:]}
	for end, ids := range ends {
		n.tables[end].FindAll(e.pending[end], ids)
	}
	for i := range e.pending[0] {
		for end, ids := range ends {
			if ids[i] == textio.Absent {
				e.fresh = append(e.fresh, freshName{e.pending[end][i], int32(start + i), int32(end)})
			}
		}
	}
	e.pending = [2][][]byte{e.pending[0][:0], e.pending[1][:0]}
}

// admit brings a chunk and the batches before it to the same kind of number.
func (n *nodeSet) admit(e *edgeChunk, earlier []sparsemat.Edges) error {
	switch {
	case e.named && !n.named:
		n.named = true
		for _, batch := range earlier {
			n.addNumbers(batch)
		}
	case n.named && !e.named:
		n.addNumbers(e.Edges)
	}
	ends := [2][]uint32{e.From, e.To}
	for _, f := range e.fresh {
		ends[f.end][f.edge] = n.tables[f.end].Add(f.name)
	}
	if max(n.tables[0].Len(), n.tables[1].Len()) > sparsemat.MaxNodes {
		return fmt.Errorf("there are more nodes than the limit of %d", sparsemat.MaxNodes)
	}
	return nil
}

func (n *nodeSet) addNumbers(e sparsemat.Edges) {
	var name []byte
	ends := [2][]uint32{e.From, e.To}
	for i := range e.From {
		for end, ids := range ends {
			name = strconv.AppendUint(name[:0], uint64(ids[i]), 10)
			ids[i] = n.tables[end].Add(name)
		}
	}
}

// number puts the nodes in their final order, and rewrites the batches to match.
func (n *nodeSet) number(batches []sparsemat.Edges, header konectHeader, threads int) (shape, error) {
	var sources, targets [][]uint32
	for _, e := range batches {
		sources, targets = append(sources, e.From), append(targets, e.To)
	}
	order := func(table *textio.Interner, ends [][]uint32, declared int64) side {
		if n.named {
			return orderNames(table, ends, threads)
		}
		return orderNumbers(ends, declared, threads)
	}
	if n.tables[0] == n.tables[1] {
		all := order(n.tables[0], append(sources, targets...), max(header.rows, header.columns))
		return shape{nodes: all.count, names: all.pack()}, nil
	}
	left, right := order(n.tables[0], sources, header.rows), order(n.tables[1], targets, header.columns)
	s := shape{nodes: left.count + right.count, left: left.count}
	if s.nodes > sparsemat.MaxNodes {
		return s, fmt.Errorf("there are more nodes than the limit of %d", sparsemat.MaxNodes)
	}
	rewrite(targets, threads, func(id uint32) uint32 { return id + uint32(left.count) })
	if left.names == nil && right.names == nil && left.first+int64(left.count) == right.first {
		s.names = sparsemat.NumberedFrom(left.first)
		return s, nil
	}
	names := slices.Concat(left.list(), right.list())
	if n.prefixed = sharesName(names[:s.left], names[s.left:]); n.prefixed {
		for i, name := range names {
			if names[i] = rightPrefix + name; i < s.left {
				names[i] = leftPrefix + name
			}
		}
	}
	s.names = sparsemat.NamesOf(names)
	return s, nil
}

func sharesName(a, b []string) bool {
	var seen textio.Interner
	for _, name := range a {
		seen.Add([]byte(name))
	}
	return slices.ContainsFunc(b, func(name string) bool {
		_, ok := seen.Find([]byte(name))
		return ok
	})
}

// rewrite replaces each id by its image.
func rewrite(ends [][]uint32, threads int, image func(uint32) uint32) {
	par.For(threads, len(ends), func(_, t int) {
		ids := ends[t]
		for i, id := range ids {
			ids[i] = image(id)
		}
	})
}
