package graphio

import (
	"strconv"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// readMatrixMarket reads a matrix as a graph on the nodes 1..N. The nodes of a
// rectangular matrix are its rows and then its columns.
func readMatrixMarket(in *input) (*sparsemat.Graph, error) {
	lines := in.lines()
	h, err := readMtxHeader(lines, in.opts)
	if err != nil {
		return nil, err
	}
	s := in.matrixShape(h.rows, h.columns)
	s.names, s.directed = sparsemat.NumberedFrom(1), s.directed && (!h.symmetric || h.skew)
	if err := checkNodes(int64(s.nodes), h.entries); err != nil {
		return nil, textio.AtLine(h.line, err)
	}
	r := mtxReader{mtxHeader: h, unweighted: in.opts.Unweighted}
	r.edges = in.newEdgeStore(h.values > 0 && !r.unweighted, s.left > 0)
	r.row = r.firstRow()
	parse, merge := r.parseEntries, r.mergeEntries
	if h.array {
		parse, merge = r.parseValues, r.mergeValues
	}
	if err := parseChunks(in, textio.NewChunker(lines.Rest(), mtxDialect, h.line+1), parse, merge); err != nil {
		return nil, err
	}
	if r.count != h.entries {
		return nil, textio.Errorf(h.line, "the size line states %d entries, but the file holds %d", h.entries, r.count)
	}
	if r.zeros > 0 {
		in.notef("left out %s", textio.Count(r.zeros, "stored zero"))
	}
	if s.directed && !h.skew {
		return in.finishArcs(s, r.edges)
	}
	set := r.edges.take(h.skew)
	if h.skew {
		set.addReverses(-1)
	} else if h.symmetric && s.left > 0 {
		set.addReverses(1)
	}
	set.shiftTargets(s.left)
	return in.finish(s, set)
}

var mtxDialect = textio.Dialect{Delimiter: textio.Blanks, Marks: "%", Unquoted: true}

type mtxReader struct {
	mtxHeader
	unweighted   bool
	edges        *edgeStore
	count, zeros int64
	row, column  int64 // of an array's next value
}

// mtxChunk holds entries, or only the Weights of an array, and counts the zeros
// that were left out of them.
type mtxChunk struct {
	sparsemat.Edges
	zeros int64
}

func (r *mtxReader) parseEntries(c textio.Chunk) (mtxChunk, error) {
	e := sparsemat.Edges{From: make([]uint32, 0, c.Lines), To: make([]uint32, 0, c.Lines)}
	if r.values > 0 {
		e.Weights = make([]float64, 0, c.Lines)
	}
	plain := newPlainRows(textio.Blanks, r.values > 0, textio.Numbers{})
	s := mtxDialect.Scanner(c)
	for {
		if done, line := len(e.From), s.Next; r.values < 2 {
			plain.read(s, &e)
			for i := done; i < len(e.From); i++ {
				if !r.holds(int64(e.From[i]), int64(e.To[i])) {
					return mtxChunk{}, r.outside(line+int64(i-done), int64(e.From[i]), int64(e.To[i]))
				}
			}
		}
		if !s.Scan() {
			return r.keepNonzeros(e), s.Err
		}
		if err := r.addEntry(&e, s); err != nil {
			return mtxChunk{}, err
		}
	}
}

func (r *mtxReader) holds(i, j int64) bool { return i >= 1 && i <= r.rows && j >= 1 && j <= r.columns }

func (r *mtxReader) outside(line, i, j int64) error {
	return textio.Errorf(line, "entry (%d, %d) lies outside the %d by %d matrix, whose indices start at 1", i, j, r.rows, r.columns)
}

func (r *mtxReader) addEntry(e *sparsemat.Edges, s *textio.Scanner) error {
	switch n, want := len(s.Fields), 2+r.values; {
	case n < want:
		return s.Errorf("the entry has %s, but the banner calls for %d", textio.Count(n, "field"), want)
	case n > want && !r.unweighted:
		return s.Errorf("the entry has %d fields, but the banner calls for %d; --unweighted leaves out the rest", n, want)
	}
	var index [2]int64
	for k := range index {
		var err error
		if index[k], err = strconv.ParseInt(string(s.Fields[k]), 10, 64); err != nil {
			return s.Errorf("%s is not a row or column number", textio.Show(s.Fields[k]))
		}
	}
	if !r.holds(index[0], index[1]) {
		return r.outside(s.Line, index[0], index[1])
	}
	e.From, e.To = append(e.From, uint32(index[0])), append(e.To, uint32(index[1]))
	var value float64
	for _, field := range s.Fields[2 : 2+r.values] {
		part, err := textio.Numbers{}.Parse(field)
		if err != nil {
			return s.Errorf("the value %w", err)
		}
		if part != 0 { // of a complex number, it matters only whether it is zero
			value = part
		}
	}
	if r.values > 0 {
		e.Weights = append(e.Weights, value)
	}
	return nil
}

// keepNonzeros drops stored zeros, and counts the indices from 0.
func (r *mtxReader) keepNonzeros(e sparsemat.Edges) mtxChunk {
	n := 0
	for i := range e.From {
		if e.Weights != nil {
			if e.Weights[i] == 0 {
				continue
			}
			e.Weights[n] = e.Weights[i]
		}
		e.From[n], e.To[n] = e.From[i]-1, e.To[i]-1
		n++
	}
	c := mtxChunk{Edges: sparsemat.Edges{From: e.From[:n], To: e.To[:n]}, zeros: int64(len(e.From) - n)}
	if e.Weights != nil && !r.unweighted {
		c.Weights = e.Weights[:n]
	}
	return c
}

func (r *mtxReader) mergeEntries(c mtxChunk) error {
	r.edges.addBatch(c.Edges)
	r.zeros += c.zeros
	return r.countEntries(int64(len(c.From)) + c.zeros)
}

func (r *mtxReader) countEntries(n int64) error {
	if r.count += n; r.count > r.entries {
		return textio.Errorf(r.line, "the size line states %d entries, but the file holds more", r.entries)
	}
	return nil
}

func (r *mtxReader) parseValues(c textio.Chunk) (mtxChunk, error) {
	values := make([]float64, 0, c.Lines)
	s := mtxDialect.Scanner(c)
	for s.Scan() {
		for _, field := range s.Fields {
			x, err := textio.Numbers{}.Parse(field)
			if err != nil {
				return mtxChunk{}, s.Errorf("the value %w", err)
			}
			values = append(values, x)
		}
	}
	return mtxChunk{Edges: sparsemat.Edges{Weights: values}}, s.Err
}

// mergeValues places an array's values, which run down each column in turn.
func (r *mtxReader) mergeValues(c mtxChunk) error {
	if err := r.countEntries(int64(len(c.Weights))); err != nil {
		return err
	}
	for _, x := range c.Weights {
		if x != 0 {
			r.edges.addWeighted(uint32(r.row), uint32(r.column), x)
		}
		if r.row++; r.row == r.rows {
			r.column++
			r.row = r.firstRow()
		}
	}
	return nil
}

// firstRow returns the first stored row of an array's current column.
func (r *mtxReader) firstRow() int64 {
	switch {
	case r.skew:
		return r.column + 1
	case r.symmetric:
		return r.column
	}
	return 0
}
