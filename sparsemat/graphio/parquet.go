package graphio

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/parquetio"
	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// parquetReader reads a table of edges from one Parquet file, or from several that
// have the same columns. Only the columns that it uses are decoded.
type parquetReader struct {
	in    *input
	c     *collector // nil until a file has had rows
	names []string   // of the columns that are used
	// layout numbers the columns as names does.
	layout columns
	pages  int64 // bytes
	texts  [5][]byte
}

func readParquet(in *input) (*sparsemat.Graph, error) {
	r := newParquetReader(in)
	if err := r.read(); err != nil {
		return nil, err
	}
	return r.finish()
}

func newParquetReader(in *input) *parquetReader {
	r := &parquetReader{in: in}
	in.memory.watch(func() int64 { return r.pages })
	return r
}

func (r *parquetReader) finish() (*sparsemat.Graph, error) {
	if r.c == nil {
		r.c = r.in.newCollector(false, konectHeader{})
	}
	r.pages = 0
	return r.c.finish()
}

func (r *parquetReader) allow(pages int64) error {
	r.pages = pages
	return r.in.memory.check(0)
}

// read adds the edges in r.in.file.
func (r *parquetReader) read() error {
	f, err := parquetio.Open(r.in.file, r.allow)
	if err != nil || f.Rows() == 0 {
		return err
	}
	if r.c == nil {
		if err := r.chooseColumns(f); err != nil {
			return err
		}
	}
	used, types := make([]int, len(r.names)), make([]*parquetio.Column, len(r.names))
	for i, name := range r.names {
		if used[i] = slices.Index(f.Names(), name); used[i] < 0 {
			return fmt.Errorf("the first part has the column %s, but this has %s", textio.Show(name), textio.Show(strings.Join(f.Names(), ", ")))
		}
		types[i] = &f.Columns[used[i]]
	}
	var row int64
	return f.Scan(used, r.allow, func(block [][]parquetio.Value) error {
		for i := range block[0] {
			row++
			if err := r.addRow(types, block, i); err != nil {
				return fmt.Errorf("row %d: %w", row, err)
			}
		}
		if err := r.in.ctx.Err(); err != nil {
			return err
		}
		return r.in.memory.check(0)
	})
}

func (r *parquetReader) chooseColumns(f *parquetio.File) error {
	s, err := r.sample(f)
	if err != nil {
		return err
	}
	if r.layout, err = r.in.chooseRecordColumns(s); err != nil {
		_, cause := textio.Position(err)
		return cause
	}
	for _, column := range []*int{&r.layout.source, &r.layout.target, &r.layout.weight, &r.layout.kind, &r.layout.node} {
		if *column >= 0 {
			r.names = append(r.names, s.names[*column])
			*column = len(r.names) - 1
		}
	}
	r.c = r.in.newCollector(r.layout.weight >= 0, konectHeader{})
	r.c.stacked = r.layout.stacked
	return nil
}

// sample returns the first rows as text. It reads a column at a time, so that a wide
// table takes no more memory than a narrow one.
func (r *parquetReader) sample(f *parquetio.File) (sample, error) {
	const longest = 256
	s := sample{names: f.Names(), width: len(f.Columns)}
	for column, c := range f.Columns[:min(len(f.Columns), 4*widestRivals)] {
		if c.Err != nil {
			continue // it is reported if the column is chosen
		}
		row := 0
		err := f.Scan([]int{column}, r.allow, func(block [][]parquetio.Value) error {
			for _, v := range block[0] {
				if row == recordSample {
					return parquetio.ErrStop
				}
				if row == len(s.rows) {
					s.rows = append(s.rows, textio.Row{Fields: make([]string, min(s.width, 4*widestRivals))})
				}
				text := c.AppendText(nil, v)
				s.rows[row].Fields[column] = string(text[:min(len(text), longest)])
				row++
			}
			return nil
		})
		if err != nil {
			return s, err
		}
	}
	return s, nil
}

func (r *parquetReader) addRow(types []*parquetio.Column, block [][]parquetio.Value, i int) error {
	if r.addPlainRow(types, block, i) {
		return nil
	}
	l := r.layout
	for k, name := range r.names {
		isNode := l.node >= 0 && block[l.source][i].IsNull() && block[l.target][i].IsNull()
		if block[k][i].IsNull() && !isNode && (k == l.source || k == l.target || k == l.weight && !l.stacked) {
			if k == l.weight {
				return fmt.Errorf("the weight, in the column %s, is null; --unweighted ignores weights", textio.Show(name))
			}
			return fmt.Errorf("the column %s is null, and an edge needs two nodes; drop such rows", textio.Show(name))
		}
		r.texts[k] = types[k].AppendText(r.texts[k][:0], block[k][i])
		if x, isNumber := types[k].Float(block[k][i]); isNumber && k == l.weight {
			r.texts[k] = appendWeight(r.texts[k][:0], x) // a float32 keeps its exact value
		} else if isNumber && math.IsNaN(x) {
			return fmt.Errorf("the column %s is NaN, and an edge needs two nodes; drop such rows", textio.Show(name))
		}
	}
	return r.c.addRecord(r.names, l, func(column int) []byte { return r.texts[column] })
}

// addPlainRow reads the rows that make up nearly all large files: two numbers and
// perhaps a weight. It reports false for any other.
func (r *parquetReader) addPlainRow(types []*parquetio.Column, block [][]parquetio.Value, i int) bool {
	if r.c.nodes.named || r.layout.kind >= 0 || r.layout.stacked {
		return false
	}
	u, uOK := types[0].ID(block[0][i])
	v, vOK := types[1].ID(block[1][i])
	var e namedEdge
	if k := r.layout.weight; k >= 0 {
		e.weight, e.hasWeight = types[k].Float(block[k][i])
		if !e.hasWeight || e.weight-e.weight != 0 {
			return false
		}
	}
	if uOK && vOK {
		r.c.put(u, v, e)
	}
	return uOK && vOK
}
