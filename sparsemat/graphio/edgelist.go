package graphio

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// readEdgeList reads a table with an edge a row, unless its rows show another
// format. A first line of "% asym" states direction and "% bip" two sides, as in KONECT.
func readEdgeList(in *input) (*sparsemat.Graph, error) {
	if err := refuseForeign(in.peek(sniffSize)); err != nil && len(in.opts.Columns) == 0 {
		return nil, err
	}
	t, err := in.openTable(in.opts.text(), in.isHeader)
	if err != nil {
		return nil, err
	}
	if kind := in.kindOfTable(t); kind != "" {
		in.text, in.format = t.Text(), kind
		return map[Format]func(*input) (*sparsemat.Graph, error){DenseMatrix: readDenseMatrix, AdjList: readAdjList, SIF: readSIF}[kind](in)
	}
	layout, err := in.layOut(t)
	if err != nil {
		return nil, err
	}
	if err := in.parts.checkHeaders(layout.Table); err != nil {
		return nil, err
	}
	if in.format == EdgeList && in.opts.Format == "" && (layout.Delimiter == ',' || layout.Delimiter == ';') && !layout.konect.present {
		in.format = CSV
	}
	r := edgeReader{edgeLayout: layout, c: in.newCollector(layout.weight >= 0, layout.konect)}
	r.c.stacked = layout.stacked
	if err := parseChunks(in, layout.Body, r.parse, r.merge); err != nil {
		return nil, err
	}
	if err := r.conclude(in); err != nil {
		return nil, err
	}
	return r.c.finish()
}

// lineCounts is what the lines of a table were, apart from edges.
type lineCounts struct {
	tagged, rowLike, nodes int64
}

// edgeChunk is the edges of one chunk.
type edgeChunk struct {
	sparsemat.Edges
	edgeCounts
	lineCounts
	// named says that the ends are numbers in nodeSet's tables, and not the
	// file's own numbers. Ends that were not in a table yet are in fresh.
	named   bool
	fresh   []freshName
	pending [2][][]byte // the names of the last sources and targets, not yet looked up
	// kinds has an element for each edge, or none if the layout has no kinds.
	kinds []edgeKind
}

type edgeReader struct {
	*edgeLayout
	lineCounts
	c *collector
}

var errNotNumbered = errors.New("a name is not a number")

func (r *edgeReader) parse(c textio.Chunk) (*edgeChunk, error) {
	e, err := r.parseAs(c, r.c.nodes.named)
	if errors.Is(err, errNotNumbered) {
		return r.parseAs(c, true)
	}
	return e, err
}

func (r *edgeReader) hasKinds() bool { return r.kind >= 0 || r.node >= 0 || r.stacked }

func (r *edgeReader) parseAs(c textio.Chunk, named bool) (*edgeChunk, error) {
	e := &edgeChunk{named: named}
	e.From, e.To = make([]uint32, 0, c.Lines), make([]uint32, 0, c.Lines)
	if r.weight >= 0 {
		e.Weights = make([]float64, 0, c.Lines)
	}
	isPlain := !named && r.source == 0 && r.target == 1 && !r.hasKinds() && r.attribute == "" && (r.Width == 2 || r.Width == 3)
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
	r.c.nodes.lookUp(e)
	e.rows, e.tagged, e.rowLike = int64(len(e.From))-e.nodes, s.Tagged, s.RowLike
	if r.weight < 0 {
		e.weightless = e.rows
	}
	if e.weightless == e.rows || !r.c.edges.weighable {
		e.Weights = nil
	}
	return e, s.Err
}

// checkRow refuses a row that does not have the fields of an edge.
func (r *edgeReader) checkRow(s *textio.Scanner, source, target []byte) error {
	switch n := len(s.Fields); {
	case n == 1 && r.Width <= 2:
		return s.Errorf("an edge needs two nodes, but the row has only %s; --delimiter or --format may be needed", textio.Show(s.Fields[0]))
	case !r.ragged && (n > r.Width || n < r.Width && r.Delimiter == textio.Blanks && r.attribute == ""):
		if len(r.Header.Fields) == 0 && len(r.Sample) > 0 && r.Delimiter == textio.Blanks && textio.IsDigits(source) && textio.IsDigits(target) {
			return s.Errorf("the row has %d fields, but line %d has %d; pass --columns 1,2 to read the first two, or --format adjlist or --format metis for lists of neighbours",
				n, r.Sample[0].Line, r.Width)
		}
		return r.WidthError(s)
	case len(source) == 0:
		return s.Errorf("the source, in column %d, is empty", r.source+1)
	case len(target) == 0:
		return s.Errorf("the target, in column %d, is empty", r.target+1)
	case r.suspect != nil && s.Line > r.Sample[len(r.Sample)-1].Line && string(source) == r.suspect[0] && string(target) == r.suspect[1]:
		return s.Errorf("the row repeats line %d, which seems to be a header; pass --header yes, or --header no if it is an edge", r.Sample[0].Line)
	}
	return nil
}

func (r *edgeReader) addRow(e *edgeChunk, s *textio.Scanner) error {
	row := namedEdge{source: s.Field(r.source), target: s.Field(r.target), weight: 1}
	if id := s.Field(r.node); len(id) > 0 && len(row.source)+len(row.target) == 0 {
		if r.c.nodes.isBipartite() {
			return nil
		}
		row.source, row.target, row.kind = id, id, loneKind
	} else if err := r.checkRow(s, row.source, row.target); err != nil {
		return err
	} else if err := r.describe(&row, s); err != nil {
		return textio.AtLine(s.Line, err)
	}
	if e.Weights != nil {
		e.Weights = append(e.Weights, row.weight)
	}
	if r.hasKinds() {
		e.kinds = append(e.kinds, row.kind)
	}
	switch {
	case row.kind >= loneKind:
		e.nodes++
	case !row.hasWeight:
		e.weightless++
	}
	if row.kind == directedKind {
		e.arcs++
	}
	return r.addEnds(e, row.source, row.target)
}

// describe reads the weight and the kind of an edge.
func (r *edgeReader) describe(row *namedEdge, s *textio.Scanner) (err error) {
	if r.kind >= 0 {
		if row.kind, err = parseKind(s.Field(r.kind)); err != nil {
			return err
		}
	}
	if r.weight < 0 {
		return nil
	}
	field := s.Field(r.weight)
	if r.stacked && isMissing(field) {
		field = nil
	}
	row.weight, row.hasWeight, err = r.parseWeight(field)
	if r.stacked {
		row.markCell()
	}
	return err
}

func parseKind(field []byte) (edgeKind, error) {
	kind := edgeKindOf(string(field))
	if kind == unknownKind {
		return kind, fmt.Errorf("the type %s is neither Directed nor Undirected", textio.Show(field))
	}
	return kind, nil
}

func (r *edgeReader) addEnds(e *edgeChunk, source, target []byte) error {
	if e.named {
		e.From, e.To = append(e.From, 0), append(e.To, 0)
		e.pending = [2][][]byte{append(e.pending[0], source), append(e.pending[1], target)}
		if len(e.pending[0]) == 256 {
			r.c.nodes.lookUp(e)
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
	if r.attribute != "" && len(field) > 0 {
		if field, err = attributeOf(field, r.attribute); err != nil {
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
	if e.named {
		r.c.useNames()
	}
	if err := r.c.nodes.admit(e); err != nil {
		return err
	}
	r.c.addCounts(e.edgeCounts)
	r.tagged += e.tagged
	r.rowLike += e.rowLike
	if e.kinds == nil {
		r.c.edges.addBatch(e.Edges)
	}
	for i, kind := range e.kinds {
		if s := r.c.storeOf(kind); e.Weights != nil && s.weighable {
			s.addWeighted(e.From[i], e.To[i], e.Weights[i])
		} else {
			s.add(e.From[i], e.To[i])
		}
	}
	return nil
}

// conclude tells what only the whole table shows.
func (r *edgeReader) conclude(in *input) error {
	rows := r.c.rows
	if r.attribute != "" && r.c.weightless == rows {
		numeric := numericAttributes(r.Sample, r.weight)
		if r.attribute != "weight" {
			return errNoAttribute(r.attribute, numeric)
		}
		in.noteUnusedAttribute(numeric)
	}
	if r.tagged > 0 {
		in.notef("read %s starting with # or %% as edges; --comment '#%%' skips them", textio.Count(r.tagged, "line"))
	}
	if r.rowLike > 0 {
		in.notef("took %s starting with # or %% for comments; --comment none reads them as edges", textio.Count(r.rowLike, "full row"))
	}
	if k := r.konect; k.edges > rows {
		in.notef("the header states %d edges, but the file holds %d; it may be cut short", k.edges, rows)
	}
	if in.opts.Header == "" && r.startsWithSizes(rows) {
		in.notef("line %d was taken for an edge, but may count the nodes and edges; --header yes skips it", r.Sample[0].Line)
	}
	saysDirected := slices.ContainsFunc(r.Comments, func(c string) bool {
		return strings.HasPrefix(textio.Key(c), "directed") && !strings.Contains(c, "unordered")
	})
	if saysDirected && !in.opts.Directed && !r.konect.present {
		in.notef("a comment calls the graph directed, and it was symmetrised; --directed keeps the direction")
	}
	return nil
}
