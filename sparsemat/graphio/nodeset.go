package graphio

import (
	"cmp"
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
	tables [2]*textio.Interner
	named  bool
}

// freshName is an end of an edge whose name was not known when it was parsed.
type freshName struct {
	name      []byte
	edge, end int32
}

func newNodeSet(memory *budget, bipartite bool) *nodeSet {
	n := &nodeSet{tables: [2]*textio.Interner{{}, {}}}
	memory.watchNames(n.tables[0])
	memory.watchNames(n.tables[1])
	if !bipartite {
		n.tables[1] = n.tables[0]
	}
	return n
}

func (n *nodeSet) isBipartite() bool { return n.tables[0] != n.tables[1] }

var errManyNodes = fmt.Errorf("there are more nodes than the limit of %d", sparsemat.MaxNodes)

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

// admit gives numbers in the tables to the ends of a chunk that lack them.
func (n *nodeSet) admit(e *edgeChunk) error {
	if n.named && !e.named {
		n.addNumbers(e.Edges)
	}
	ends := [2][]uint32{e.From, e.To}
	for _, f := range e.fresh {
		ends[f.end][f.edge] = n.tables[f.end].Add(f.name)
	}
	if max(n.tables[0].Len(), n.tables[1].Len()) > sparsemat.MaxNodes {
		return errManyNodes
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
func (n *nodeSet) number(in *input, batches []sparsemat.Edges, header konectHeader) (shape, error) {
	var sources, targets [][]uint32
	var held int64
	for _, e := range batches {
		sources, targets = append(sources, e.From), append(targets, e.To)
		held += 8 * int64(len(e.From)+len(e.Weights))
	}
	threads := in.opts.Threads
	order := func(table *textio.Interner, ends [][]uint32, declared int64) (side, error) {
		if n.named {
			return orderNames(table, ends, threads), nil
		}
		return orderNumbers(ends, declared, threads, func(bytes int64) error { return in.memory.check(held + bytes) })
	}
	if !n.isBipartite() {
		all, err := order(n.tables[0], append(sources, targets...), header.nodes(false))
		return shape{nodes: all.count, names: all.pack()}, err
	}
	left, errLeft := order(n.tables[0], sources, header.rows)
	right, errRight := order(n.tables[1], targets, header.columns)
	if err := cmp.Or(errLeft, errRight); err != nil {
		return shape{}, err
	}
	if count := int64(left.count + right.count); !n.named && !left.precedes(right) {
		if err := in.memory.check(held + namesBytes(count, idDigits*count)); err != nil {
			return shape{}, err
		}
	}
	rewrite(targets, threads, func(id uint32) uint32 { return id + uint32(left.count) })
	return in.joinSides(left, right)
}

// joinSides returns the shape of a bipartite graph, in which no two nodes share a name.
func (in *input) joinSides(left, right side) (shape, error) {
	s := shape{nodes: left.count + right.count, left: left.count}
	if s.nodes > sparsemat.MaxNodes {
		return s, errManyNodes
	}
	if left.precedes(right) {
		s.names = sparsemat.NumberedFrom(left.first)
		return s, nil
	}
	names := slices.Concat(left.list(), right.list())
	if sharesName(names[:s.left], names[s.left:]) {
		in.notef("the two sides share names, so those of the first start with %q and those of the second with %q", leftPrefix, rightPrefix)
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
