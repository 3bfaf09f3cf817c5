package graphio

import (
	"errors"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// collector gathers a graph from a format whose edges name their nodes, and in
// which nothing else declares them.
type collector struct {
	in    *input
	nodes *nodeSet
	// twoWay holds the edges that are stated to be undirected, which become two arcs
	// if others are arcs. The others hold pairs whose nodes count, but which are no
	// edges: lone those that are only listed, and zeros the cells that are 0.
	edges, twoWay, lone, zeros *edgeStore
	edgeCounts
	konect konectHeader
	// stacked says that the rows are the cells of a matrix.
	stacked  bool
	bothWays bool // as in shape
}

// edgeCounts is what a file, or a part of it, had.
type edgeCounts struct {
	rows, arcs, weightless int64
}

func (c *edgeCounts) addCounts(other edgeCounts) {
	c.rows += other.rows
	c.arcs += other.arcs
	c.weightless += other.weightless
}

func (in *input) newCollector(weighable bool, konect konectHeader) *collector {
	bipartite := in.opts.Bipartite || konect.bipartite
	oriented := bipartite || konect.directed || in.opts.Directed && !konect.present
	weighable = weighable && !in.opts.Unweighted
	return &collector{
		in: in, nodes: newNodeSet(in.memory, bipartite), konect: konect,
		edges: in.newEdgeStore(weighable, oriented), twoWay: in.newEdgeStore(weighable, oriented),
		lone: in.newEdgeStore(false, true), zeros: in.newEdgeStore(false, true),
	}
}

func (c *collector) storeOf(kind edgeKind) *edgeStore {
	switch kind {
	case undirectedKind:
		return c.twoWay
	case loneKind:
		return c.lone
	case zeroKind:
		return c.zeros
	}
	return c.edges
}

// useNames turns the numbers that the edges hold so far into names.
func (c *collector) useNames() {
	if c.nodes.named {
		return
	}
	c.nodes.named = true
	for _, s := range []*edgeStore{c.edges, c.twoWay, c.lone, c.zeros} {
		s.absorb(s, c.nodes.addNumbers)
	}
}

// id returns what stands in the edges for a source (end 0) or a target (end 1).
// useNames must have been called unless the name is a number.
func (c *collector) id(end int, name []byte) uint32 {
	if c.nodes.named {
		return c.nodes.tables[end].Add(name)
	}
	id, _ := parseID(name)
	return id
}

// namedEdge is an edge as a file gives it.
type namedEdge struct {
	source, target []byte
	weight         float64
	hasWeight      bool
	kind           edgeKind
}

// markCell sets the kind of a cell of a stacked matrix that is empty or 0.
func (e *namedEdge) markCell() {
	if !e.hasWeight {
		e.kind = loneKind
	} else if e.weight == 0 {
		e.kind = zeroKind
	}
}

func (c *collector) addEdge(e namedEdge) {
	if !c.nodes.named && (!isID(e.source) || !isID(e.target)) {
		c.useNames()
	}
	u, v := c.id(0, e.source), c.id(1, e.target)
	if c.stacked {
		e.markCell()
	}
	c.put(u, v, e)
}

// put adds an edge whose ends have been looked up.
func (c *collector) put(u, v uint32, e namedEdge) {
	s := c.storeOf(e.kind)
	if e.kind >= loneKind {
		s.add(u, v)
		return
	}
	c.rows++
	if e.kind == directedKind {
		c.arcs++
	}
	if e.hasWeight && s.weighable {
		s.addWeighted(u, v, e.weight)
		return
	}
	s.add(u, v)
	c.weightless++
}

// addNode keeps a node that may have no edges. In a bipartite graph it has no side,
// and is left out.
func (c *collector) addNode(name []byte) {
	if !c.nodes.isBipartite() {
		c.addEdge(namedEdge{source: name, target: name, kind: loneKind})
	}
}

// finish numbers the nodes and builds the graph.
func (c *collector) finish() (*sparsemat.Graph, error) {
	in, k := c.in, c.konect
	if c.weightless > 0 && c.weightless < c.rows && !in.opts.Unweighted {
		in.notef("gave the weight 1 to %s without one", textio.Count(c.weightless, "edge"))
	}
	in.noteOddNames(c.nodes.tables[0])
	if c.nodes.isBipartite() {
		in.noteOddNames(c.nodes.tables[1])
	}
	statesUndirected := k.present && !k.directed
	directed := !c.nodes.isBipartite() && (k.directed || c.arcs > 0 || in.opts.Directed && !statesUndirected)
	if !directed {
		c.edges.absorb(c.twoWay, nil)
	}
	c.edges.weighted = c.weightless < c.rows
	c.twoWay.weighted = c.edges.weighted
	set, twoWay, lone, zeros := c.edges.take(directed), c.twoWay.take(directed), c.lone.take(true), c.zeros.take(true)
	if directed {
		twoWay.addReverses(1)
	}
	set.join(twoWay)
	s, err := c.nodes.number(in, slices.Concat(set.batches, lone.batches, zeros.batches), k)
	if err != nil {
		return nil, err
	}
	if s.nodes == 0 {
		return nil, errors.New("the file holds no edges")
	}
	if declared := k.nodes(s.left > 0); declared > int64(s.nodes) {
		in.notef("the header declares %d nodes, which does not fit the edges; the graph has %d", declared, s.nodes)
	}
	set.keepZeros(zeros, s.nodes)
	s.directed, s.bothWays = directed, c.stacked || c.bothWays
	return in.finish(s, set)
}

// edgeKind is a value of Gephi's Type column, or marks a row that is no edge.
type edgeKind uint8

const (
	unstatedKind edgeKind = iota
	directedKind
	undirectedKind
	unknownKind
	loneKind
	zeroKind
)

func edgeKindOf(field string) edgeKind {
	switch {
	case field == "":
		return unstatedKind
	case strings.EqualFold(field, "directed"):
		return directedKind
	case strings.EqualFold(field, "undirected"), strings.EqualFold(field, "mutual"):
		return undirectedKind
	}
	return unknownKind
}
