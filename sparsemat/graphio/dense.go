package graphio

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// denseReader reads a matrix that is written out cell by cell. A cell that is empty
// or NaN is no edge, and nor is a zero, except as keepZeros says.
type denseReader struct {
	*textio.Table
	grid
	numbers textio.Numbers
	edges   *edgeStore
	// zeros holds the cells that are 0, until a row has too many for keepZeros.
	zeros   *edgeStore
	sparse  bool
	labels  textio.Interner // of the rows
	count   int64           // of the rows
	missing int64
}

// denseChunk holds the cells of some rows, which it numbers from 0.
type denseChunk struct {
	sparsemat.Edges
	zeros   sparsemat.Edges
	sparse  bool
	labels  [][]byte
	lines   []int64
	missing int64
}

func readDenseMatrix(in *input) (*sparsemat.Graph, error) {
	r, err := in.openDense()
	if err != nil {
		return nil, err
	}
	r.edges, r.zeros = in.newEdgeStore(!in.opts.Unweighted, true), in.newEdgeStore(false, true)
	in.memory.watchNames(&r.labels)
	if err := parseChunks(in, r.Body, r.parse, r.merge); err != nil {
		return nil, err
	}
	if r.missing > 0 {
		in.notef("took %s without a value for no edge", textio.Count(r.missing, "cell"))
	}
	set := r.edges.take(true)
	s, err := r.shape(in, &set)
	if err != nil {
		return nil, err
	}
	g, err := in.finish(s, set)
	if err == nil && g.Directed && isSymmetric(&g.CSR, roundingError) {
		return in.symmetrise(g)
	}
	return g, err
}

func (in *input) openDense() (*denseReader, error) {
	opts := in.opts.text()
	opts.Header = "no" // findGrid tells
	if head := in.peek(64 << 10); opts.Delimiter == "" && bytes.Contains(head, []byte("\t\t")) && !bytes.Contains(head, []byte(" ")) {
		opts.Delimiter = "tab" // and no run of blanks, as cells are empty
	}
	t, err := in.openTable(opts, func([]string) bool { return false })
	if err != nil {
		return nil, err
	}
	g, _ := findGrid(t, in.opts.Header) // reading the rows reports a cell that is no number
	if len(g.rows) == 0 || g.columns == 0 {
		return nil, errors.New("the matrix has no rows of numbers")
	}
	if g.header != nil && len(g.header) != g.columns {
		return nil, textio.Errorf(t.Top[g.titles].Line, "the header has %s, but the rows have up to %s", textio.Count(len(g.header), "label"), textio.Count(g.columns, "cell"))
	}
	if g.titles > 0 {
		in.notef("skipped %s above the table, starting with %s", textio.Count(g.titles, "line"), textio.Show(t.Top[0].Fields[0]))
	}
	r := &denseReader{Table: t, grid: g}
	for column := 0; column <= min(g.columns, widestList) && r.numbers.Mark == 0; column++ {
		if column > 0 || !g.labelled {
			t.Sample = g.rows
			r.numbers = t.Numbers(column)
		}
	}
	return r, nil
}

func (r *denseReader) parse(c textio.Chunk) (d denseChunk, err error) {
	s := r.Scanner(c)
	for s.Scan() {
		if s.Line < r.rows[0].Line {
			continue
		}
		if err := r.addRow(&d, s); err != nil {
			return d, textio.AtLine(s.Line, err)
		}
	}
	return d, s.Err
}

func (r *denseReader) addRow(d *denseChunk, s *textio.Scanner) error {
	row, cells := uint32(len(d.lines)), s.Fields
	d.lines = append(d.lines, s.Line)
	if r.labelled {
		d.labels, cells = append(d.labels, cells[0]), cells[1:]
	}
	// Only a delimiter can show that the last cells are empty.
	if len(cells) > r.columns || len(cells) < r.columns && (r.Delimiter == textio.Blanks || !s.HasFields(len(s.Fields)+r.columns-len(cells))) {
		return fmt.Errorf("the row has %s, but the matrix has %s", textio.Count(len(cells), "cell"), textio.Count(r.columns, "column"))
	}
	d.missing += int64(r.columns - len(cells))
	zeros := 0
	for column, cell := range cells {
		x, err := r.numbers.Parse(cell)
		if err != nil && isMissing(cell) {
			d.missing++
			continue
		}
		if err != nil {
			var isTruth bool
			if x, isTruth = parseTruth(cell); !isTruth {
				return fmt.Errorf("in column %d, the cell %w", column+1+len(s.Fields)-len(cells), err)
			}
		}
		if x != 0 {
			d.From, d.To, d.Weights = append(d.From, row), append(d.To, uint32(column)), append(d.Weights, x)
			continue
		}
		zeros++
		d.sparse = d.sparse || 2*zeros > r.columns
		if !d.sparse {
			d.zeros.From, d.zeros.To = append(d.zeros.From, row), append(d.zeros.To, uint32(column))
		}
	}
	return nil
}

func (r *denseReader) merge(d denseChunk) error {
	for i, label := range d.labels {
		if int64(r.labels.Add(label)) != r.count+int64(i) {
			return textio.Errorf(d.lines[i], "a second row is labelled %s", textio.Show(label))
		}
	}
	rewrite([][]uint32{d.From, d.zeros.From}, 1, func(row uint32) uint32 { return row + uint32(r.count) })
	r.sparse = r.sparse || d.sparse
	if !r.sparse {
		r.zeros.addBatch(d.zeros)
	}
	r.count += int64(len(d.lines))
	r.missing += d.missing
	if r.count > sparsemat.MaxNodes {
		return errManyNodes
	}
	if !r.edges.weighable {
		d.Weights = nil
	}
	r.edges.addBatch(d.Edges)
	return nil
}

// shape names the nodes, and renumbers the columns to match. Rows and columns are the
// same nodes if the matrix is square, unless their labels say otherwise.
func (r *denseReader) shape(in *input, set *edgeSet) (shape, error) {
	rows, columns := side{count: int(r.count)}, side{count: r.columns, first: r.count, names: r.header}
	if r.labelled {
		rows.names = r.labels.Strings()
	}
	if name, found := sharedName(columns.pack(), columns.count); found {
		return shape{}, textio.Errorf(r.Top[r.titles].Line, "a second column is labelled %s", textio.Show(name))
	}
	matches, zeros := matchLabels(rows.names, columns.names), r.zeros.take(true)
	if rows.count != columns.count || in.opts.Bipartite || matches == nil && !isMadeUp(rows.names) && !isMadeUp(columns.names) {
		if !in.opts.Bipartite {
			if label, found := strayLabel(rows.names, columns.names); found {
				return shape{}, fmt.Errorf("the rows and the columns share most of their labels, but not %s; make them the same, or pass --bipartite", textio.Show(label))
			}
			in.notef("read a matrix of %d × %d as a bipartite graph of its rows and its columns", rows.count, columns.count)
		}
		set.shiftTargets(rows.count)
		return in.joinSides(rows, columns)
	}
	if in.opts.Format != DenseMatrix && (r.header == nil || !r.labelled) {
		in.notef("read the table as a matrix of %d × %d; --format edgelist reads its rows as edges", rows.count, columns.count)
	}
	if matches != nil {
		rowOf := make([]uint32, len(matches))
		for i, j := range matches {
			rowOf[j] = uint32(i)
		}
		for _, e := range slices.Concat(set.batches, zeros.batches) {
			rewrite([][]uint32{e.To}, 1, func(j uint32) uint32 { return rowOf[j] })
		}
	}
	if !r.sparse {
		set.keepZeros(zeros, rows.count)
	}
	names := rows.names
	if names == nil || isMadeUp(names) && !isMadeUp(columns.names) {
		names = columns.names
	}
	return shape{nodes: rows.count, names: compactNames(names), directed: true}, nil
}

// strayLabel returns a label that only one side has, if the two share most of their
// words. A row of totals or a misspelt name must not turn the graph into another.
func strayLabel(rows, columns []string) (label string, found bool) {
	p := profileOf(slices.Concat(rows, columns))
	stray := slices.IndexFunc(p.values, func(label string) bool { return p.counts[label] == 1 })
	if stray < 0 || p.share(func(label string) bool { return p.counts[label] > 1 && !textio.IsNumber(label) }) <= 0.5 {
		return "", false
	}
	return p.values[stray], true
}

// keepZeros adds the cells of a square matrix that are 0 if it is a full table of
// correlations or similarities. Every pair has been measured there, and a rare zero
// is a rounded value like any other. In every other matrix it is the lack of an edge.
func (set *edgeSet) keepZeros(zeros edgeSet, nodes int) {
	count := countEdges(zeros.batches)
	if count == 0 || rareZeros*count > countEdges(set.batches) {
		return
	}
	ones, fractions := 0, false
	for _, e := range set.batches {
		for i, w := range e.Weights {
			fractions = fractions || w != math.Trunc(w)
			if e.From[i] == e.To[i] && math.Abs(w-1) <= roundingError {
				ones++
			}
		}
	}
	if ones < nodes || !fractions {
		return
	}
	for _, e := range zeros.batches {
		e.Weights = make([]float64, len(e.From))
		set.batches = append(set.batches, e)
	}
}
