package parquetio

import (
	"fmt"
	"io"
	"reflect"

	"github.com/parquet-go/parquet-go"
)

// Type is the type of a column that is written.
type Type int

// The types. A Label is text with few different values.
const (
	Int64 Type = iota
	Double
	Text
	Label
)

// Field declares a column that is written.
type Field struct {
	Name string
	Type Type
}

// groupRows is the size of a row group, which is held until it is full.
const groupRows = 1 << 20

// Writer writes a table a cell at a time, row by row. It uses only the encodings and
// the compression that every reader of Parquet knows. It keeps the first error for
// Close, and writes nothing after it.
type Writer struct {
	w      *parquet.GenericWriter[any]
	cells  [][]parquet.Value // by column
	text   []byte
	column int
	rows   int
	err    error
}

// NewWriter starts a table.
func NewWriter(w io.Writer, fields ...Field) *Writer {
	// Only a struct keeps the columns in order.
	members := make([]reflect.StructField, len(fields))
	for i, f := range fields {
		member := reflect.StructField{Name: fmt.Sprint("F", i), Type: reflect.TypeFor[string]()}
		encoding := "plain"
		switch f.Type {
		case Int64:
			member.Type = reflect.TypeFor[int64]()
		case Double:
			member.Type = reflect.TypeFor[float64]()
		case Label:
			encoding = "dict"
		}
		member.Tag = reflect.StructTag(fmt.Sprintf(`parquet:"%s,%s"`, f.Name, encoding))
		members[i] = member
	}
	schema := parquet.NewSchema("schema", parquet.SchemaOf(reflect.New(reflect.StructOf(members)).Interface()))
	return &Writer{
		w:     parquet.NewGenericWriter[any](w, schema, parquet.Compression(&parquet.Snappy), parquet.DataPageVersion(1)),
		cells: make([][]parquet.Value, len(fields)),
	}
}

// Int64 writes the next cell.
func (w *Writer) Int64(n int64) { w.add(parquet.Int64Value(n)) }

// Double writes the next cell.
func (w *Writer) Double(x float64) { w.add(parquet.DoubleValue(x)) }

// Text writes the next cell, of a Text or a Label.
func (w *Writer) Text(text []byte) {
	start := len(w.text)
	w.text = append(w.text, text...)
	w.add(parquet.ByteArrayValue(w.text[start:]))
}

func (w *Writer) add(v parquet.Value) {
	w.cells[w.column] = append(w.cells[w.column], v.Level(0, 0, w.column))
	w.column++
	if w.column < len(w.cells) {
		return
	}
	w.column = 0
	w.rows++
	if w.rows%blockRows == 0 {
		w.flush()
	}
	if w.rows%groupRows == 0 && w.err == nil {
		w.err = w.w.Flush()
	}
}

func (w *Writer) flush() {
	for i, column := range w.w.ColumnWriters() {
		if w.err == nil && len(w.cells[i]) > 0 {
			_, w.err = column.WriteRowValues(w.cells[i])
		}
		w.cells[i] = w.cells[i][:0]
	}
	w.text = w.text[:0]
}

// Err returns the first error so far.
func (w *Writer) Err() error { return w.err }

// Close writes the last rows and the footer.
func (w *Writer) Close() error {
	w.flush()
	if w.err != nil {
		return w.err
	}
	return w.w.Close()
}
