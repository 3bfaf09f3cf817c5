package graphio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// metisHeader is the line "NODES EDGES [FMT [NCON]]".
type metisHeader struct {
	nodes, edges int64
	// skip counts the numbers that start a node's line: its size and its weights.
	skip     int64
	weighted bool
	// twofold is FMT 100, by which METIS means that a node's line starts with its
	// size, and DIMACS10 that the graph has self-loops or repeated edges.
	twofold bool
}

const metisHint = "if this is an edge list, say --format edgelist"

func parseMETISHeader(line []byte) (h metisHeader, err error) {
	malformed := fmt.Errorf("a METIS header is \"NODES EDGES [FMT [NCON]]\", not %s; %s", textio.Show(line), metisHint)
	var fields [4]int64
	count := 0
	for word, rest := cutWord(line); len(word) > 0; word, rest = cutWord(rest) {
		n, ok := wholeNumber(word)
		if !ok || count == len(fields) {
			return h, malformed
		}
		fields[count] = n
		count++
	}
	flags, constraints := fields[2], fields[3]
	sizes, nodeWeights, edgeWeights := flags/100, flags/10%10, flags%10
	switch {
	case count < 2:
		return h, malformed
	case max(sizes, nodeWeights, edgeWeights) > 1:
		return h, fmt.Errorf("FMT in a METIS header is up to three binary digits, not %d; %s", flags, metisHint)
	case nodeWeights == 0 && constraints > 1:
		return h, fmt.Errorf("the header gives each node %d weights, but its FMT says that nodes have none", constraints)
	}
	h = metisHeader{nodes: fields[0], edges: fields[1], skip: sizes + nodeWeights*max(constraints, 1), weighted: edgeWeights == 1, twofold: flags == 100}
	return h, checkNodes(h.nodes, h.edges)
}

// readMETIS reads a header and then a line for each node, which lists its
// neighbours by their numbers from 1. An empty line is a node without any.
func readMETIS(in *input) (*sparsemat.Graph, error) {
	r := metisReader{firsts: in.newEdgeStore(false, true)}
	var headerLine int64
	lines := in.lines()
	for lines.Scan() {
		var err error
		switch line := bytes.Trim(lines.Bytes(), " \t\x1a"); {
		case len(line) > 0 && line[0] == '%':
		case len(line) == 0 && (headerLine == 0 || r.read == r.nodes):
		case headerLine == 0:
			headerLine = lines.Line()
			r.metisHeader, err = parseMETISHeader(line)
			r.arcs = in.newEdgeStore(r.weighted && !in.opts.Unweighted, false)
		case r.read == r.nodes:
			err = fmt.Errorf("the header declares %s, but there are more lines; %s", textio.Count(r.nodes, "node"), metisHint)
		default:
			err = r.node(line, lines.Line(), in.opts.Unweighted)
		}
		if err != nil {
			return nil, textio.AtLine(lines.Line(), err)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if r.isMultigraph() {
		in.notef("FMT 100 was read as DIMACS10's code for a multigraph, since the lines do not start with sizes")
		r.arcs.absorb(r.firsts, nil)
		r.skip, r.entries, r.loops = 0, 2*r.edges, 0
	}
	r.firsts.take(true)
	complete := r.agrees(r.entries, r.loops)
	switch {
	case headerLine == 0:
		return nil, errors.New("the file has no METIS header")
	case r.sizeless != nil && r.skip > 0:
		return nil, r.sizeless
	case r.read < r.nodes && (!complete || r.skip > 0):
		return nil, textio.Errorf(lines.Line(), "the file ends after %d of %s", r.read, textio.Count(r.nodes, "node"))
	case !complete:
		return nil, textio.Errorf(headerLine, "the header declares %s, which is %d neighbours, but %d are listed",
			textio.Count(r.edges, "edge"), 2*r.edges, r.entries)
	case r.read < r.nodes:
		in.notef("took %s at the end, for which there is no line, to be isolated", textio.Count(r.nodes-r.read, "node"))
	}
	if r.skip > 0 {
		in.notef("ignored the weights and sizes of nodes")
	}
	g, err := in.finishArcs(shape{nodes: int(r.nodes), names: sparsemat.NumberedFrom(1), directed: true}, r.arcs)
	if err != nil {
		return nil, err
	}
	if g.Directed && !isSymmetric(&g.CSR, 0) {
		in.notef("some edges are not listed alike at their two ends; each was kept, with the larger weight")
		return in.symmetrise(g)
	}
	g.Directed = false
	return g, nil
}

type metisReader struct {
	metisHeader
	read, entries, loops int64
	arcs                 *edgeStore
	// Under a twofold header, firsts holds the first number of each line as a
	// neighbour, and sizeless the fault of a line that has none.
	firsts                   *edgeStore
	firstEntries, firstLoops int64
	firstNotNode             bool
	sizeless                 error
}

// agrees reports whether so many neighbours are the edges that the header declares.
// A self-loop is listed once, and writers count it as half an edge or as one.
func (r *metisReader) agrees(entries, loops int64) bool {
	return entries == 2*r.edges || entries+loops == 2*r.edges
}

// isMultigraph reports whether a twofold header fits only DIMACS10's reading, in
// which the header may also count the neighbours themselves.
func (r *metisReader) isMultigraph() bool {
	if !r.twofold || r.firstNotNode || r.sizeless == nil && r.agrees(r.entries, r.loops) {
		return false
	}
	entries := r.entries + r.firstEntries
	return r.agrees(entries, r.loops+r.firstLoops) || entries == r.edges
}

func (r *metisReader) keepFirst(u uint32, word []byte) {
	v, err := nodeNumber(word, r.nodes)
	if err != nil {
		r.firstNotNode = true
		return
	}
	r.firsts.add(u, v)
	r.firstEntries++
	if u == v {
		r.firstLoops++
	}
}

// node reads the line of the next node.
func (r *metisReader) node(line []byte, number int64, unweighted bool) error {
	u := uint32(r.read)
	r.read++
	word, rest := cutWord(line)
	for range r.skip {
		if _, err := finiteWeight(word); err != nil {
			err = textio.Errorf(number, "the header says that the line of node %d starts with %s of its own", r.read, textio.Count(r.skip, "number"))
			if !r.twofold || len(word) > 0 {
				return err
			}
			r.sizeless = cmp.Or(r.sizeless, err)
		} else if r.twofold {
			r.keepFirst(u, word)
		}
		word, rest = cutWord(rest)
	}
	for ; len(word) > 0; word, rest = cutWord(rest) {
		v, err := nodeNumber(word, r.nodes)
		if err != nil {
			return fmt.Errorf("%w; %s", err, metisHint)
		}
		if r.entries++; u == v {
			r.loops++
		}
		if r.weighted {
			if word, rest = cutWord(rest); len(word) == 0 {
				return fmt.Errorf("the edge to node %d has no weight", v+1)
			}
		}
		if !r.weighted || unweighted {
			r.arcs.add(u, v)
			continue
		}
		w, err := finiteWeight(word)
		if err != nil {
			return err
		}
		r.arcs.addWeighted(u, v, w)
	}
	return nil
}
