package graphio

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// readEdgeList reads a table with an edge a row. A first line of "% asym" states
// direction and "% bip" two sides, as in KONECT.
func readEdgeList(in *input) (*sparsemat.Graph, error) {
	layout, err := in.openEdgeTable()
	if err != nil {
		return nil, err
	}
	if in.format == EdgeList && in.opts.Format == "" && (layout.Delimiter == ',' || layout.Delimiter == ';') && !layout.konect.present {
		in.format = CSV
	}
	r := edgeReader{edgeLayout: layout, nodes: newNodeSet(in.opts.Bipartite || layout.konect.bipartite)}
	if err := parseChunks(in.opts.Threads, layout.Body, r.parse, r.merge); err != nil {
		return nil, err
	}
	r.note(in)
	in.noteOddNames(r.nodes.tables[0])
	if r.nodes.tables[1] != r.nodes.tables[0] {
		in.noteOddNames(r.nodes.tables[1])
	}
	s, err := r.nodes.number(r.edges.batches, layout.konect, in.opts.Threads)
	if err != nil {
		return nil, err
	}
	if s.nodes == 0 {
		return nil, errors.New("the file holds no edges")
	}
	declared := max(layout.konect.rows, layout.konect.columns)
	if s.left > 0 {
		declared = layout.konect.rows + layout.konect.columns
	}
	if declared > int64(s.nodes) {
		in.notef("the header declares %d nodes, which does not fit the edges; the graph has %d", declared, s.nodes)
	}
	if r.nodes.prefixed {
		in.notef("the two sides share names, so those of the first column start with %q and those of the second with %q", leftPrefix, rightPrefix)
	}
	statesUndirected := layout.konect.present && !layout.konect.directed
	s.directed = s.left == 0 && (layout.konect.directed || r.arcs > 0 || in.opts.Directed && !statesUndirected)
	if s.directed {
		r.addReverses()
	}
	return in.finish(s, r.edges.take())
}

// edgeCounts is what a part of the file had, for the notices.
type edgeCounts struct {
	rows, arcs, weightless, tagged int64
}

// edgeChunk is the edges of one chunk.
type edgeChunk struct {
	sparsemat.Edges
	edgeCounts
	// named says that the ends are numbers in nodeSet's tables, and not the
	// file's own numbers. Ends that were not in a table yet are in fresh.
	named   bool
	fresh   []freshName
	pending [2][][]byte // the names of the last sources and targets, not yet looked up
	// twoWay lists the edges that Gephi's Type column calls undirected.
	twoWay []int32
}

type edgeReader struct {
	*edgeLayout
	edgeCounts
	nodes  *nodeSet
	edges  edgeBuffer
	twoWay [][]int32 // by batch
}

var errNotNumbered = errors.New("a name is not a number")

func (r *edgeReader) parse(c textio.Chunk) (*edgeChunk, error) {
	e, err := r.parseAs(c, r.nodes.named)
	if errors.Is(err, errNotNumbered) {
		return r.parseAs(c, true)
	}
	return e, err
}

func (r *edgeReader) parseAs(c textio.Chunk, named bool) (*edgeChunk, error) {
	e := &edgeChunk{named: named}
	e.From, e.To = make([]uint32, 0, c.Lines), make([]uint32, 0, c.Lines)
	if r.weight >= 0 {
		e.Weights = make([]float64, 0, c.Lines)
	}
	isPlain := !named && r.source == 0 && r.target == 1 && r.kind < 0 && !r.attributes && (r.Width == 2 || r.Width == 3)
	plain := newPlainRows(r.Delimiter, r.Width == 3, r.numbers)
	s := r.Scanner(c)
	for {
		if isPlain {
			plain.read(s, &e.Edges)
		}
		if !s.Scan() {
			break
		}
		if r.RepeatsHeader(s.Fields) {
			continue
		}
		if err := r.addRow(e, s); err != nil {
			return nil, err
		}
	}
	r.nodes.lookUp(e)
	e.rows, e.tagged = int64(len(e.From)), s.Tagged
	if e.weightless == e.rows {
		e.Weights = nil
	}
	return e, s.Err
}

func (r *edgeReader) addRow(e *edgeChunk, s *textio.Scanner) error {
	n, source, target := len(s.Fields), s.Field(r.source), s.Field(r.target)
	switch {
	case n == 1 && r.Width <= 2:
		return s.Errorf("an edge needs two nodes, but the row has only %s; --delimiter or --format may be needed", textio.Show(s.Fields[0]))
	case !r.ragged && (n > r.Width || n < r.Width && r.Delimiter == textio.Blanks && !r.attributes):
		if len(r.Header.Fields) == 0 && len(r.Sample) > 0 && r.Delimiter == textio.Blanks && textio.IsDigits(source) && textio.IsDigits(target) {
			return s.Errorf("the row has %d fields, but line %d has %d; pass --columns 1,2 to read the first two, or --format metis for lists of neighbours",
				n, r.Sample[0].Line, r.Width)
		}
		return r.WidthError(s)
	case len(source) == 0:
		return s.Errorf("the source, in column %d, is empty", r.source+1)
	case len(target) == 0:
		return s.Errorf("the target, in column %d, is empty", r.target+1)
	}
	if r.weight >= 0 {
		w, given, err := r.parseWeight(s.Field(r.weight))
		if err != nil {
			return textio.AtLine(s.Line, err)
		}
		if e.Weights = append(e.Weights, w); !given {
			e.weightless++
		}
	}
	if r.kind >= 0 {
		switch edgeKindOf(string(s.Field(r.kind))) {
		case directedKind:
			e.arcs++
		case undirectedKind:
			e.twoWay = append(e.twoWay, int32(len(e.From)))
		case unknownKind:
			return s.Errorf("the type %s is neither Directed nor Undirected", textio.Show(s.Field(r.kind)))
		}
	}
	if e.named {
		e.From, e.To = append(e.From, 0), append(e.To, 0)
		if e.pending = [2][][]byte{append(e.pending[0], source), append(e.pending[1], target)}; len(e.pending[0]) == 256 {
			r.nodes.lookUp(e)
		}
		return nil
	}
	u, uOK := parseID(source)
	v, vOK := parseID(target)
	if !uOK || !vOK {
		return errNotNumbered
	}
	e.From, e.To = append(e.From, u), append(e.To, v)
	return nil
}

// parseWeight returns 1 for a weight that is not given.
func (r *edgeReader) parseWeight(field []byte) (w float64, given bool, err error) {
	if r.attributes && len(field) > 0 {
		if field, err = weightAttribute(field); err != nil {
			return 0, false, err
		}
	}
	if len(field) == 0 {
		return 1, false, nil
	}
	if w, err = r.numbers.Parse(field); err == nil {
		return w, true, nil
	}
	if textio.IsNumber(string(field)) {
		return 0, false, fmt.Errorf("the weight %w", err)
	}
	return 0, false, fmt.Errorf("the weight %w; fields are separated by %s, so quote names that hold them, or pass --columns, --delimiter or --header",
		err, r.DelimiterName())
}

func (r *edgeReader) merge(e *edgeChunk) error {
	if err := r.nodes.admit(e, r.edges.batches); err != nil {
		return err
	}
	r.edges.batches, r.twoWay = append(r.edges.batches, e.Edges), append(r.twoWay, e.twoWay)
	r.rows += e.rows
	r.arcs += e.arcs
	r.weightless += e.weightless
	r.tagged += e.tagged
	return nil
}

// addReverses makes two arcs of each undirected edge.
func (r *edgeReader) addReverses() {
	var reverses edgeBuffer
	for b, rows := range r.twoWay {
		for _, i := range rows {
			switch e := r.edges.batches[b]; {
			case e.From[i] == e.To[i]:
			case e.Weights != nil:
				reverses.addWeighted(e.To[i], e.From[i], e.Weights[i])
			default:
				reverses.add(e.To[i], e.From[i])
			}
		}
	}
	r.edges.batches = append(r.edges.batches, reverses.take()...)
}

func (r *edgeReader) note(in *input) {
	if r.weightless > 0 && r.weightless < r.rows {
		in.notef("gave the weight 1 to %s without one", textio.Count(r.weightless, "edge"))
	}
	if r.tagged > 0 {
		in.notef("read %s starting with # or %% as edges; --comment '#%%' skips them", textio.Count(r.tagged, "line"))
	}
	if k := r.konect; k.edges > r.rows {
		in.notef("the header states %d edges, but the file holds %d; it may be cut short", k.edges, r.rows)
	}
	if in.opts.Header == "" && r.startsWithSizes(r.rows) {
		in.notef("line %d was taken for an edge, but may count the nodes and edges; --header yes skips it", r.Sample[0].Line)
	}
	saysDirected := slices.ContainsFunc(r.Comments, func(c string) bool {
		return strings.HasPrefix(textio.Key(c), "directed") && !strings.Contains(c, "unordered")
	})
	if saysDirected && !in.opts.Directed && !r.konect.present {
		in.notef("a comment calls the graph directed, and it was symmetrised; --directed keeps the direction")
	}
}
