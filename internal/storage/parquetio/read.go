// Package parquetio reads and writes flat tables in Parquet, a page of each column
// at a time.
package parquetio

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// blockRows is the most rows that Scan hands over at once.
const blockRows = 4096

// Sniff reports whether data starts like a Parquet file, and not like text that
// starts with a name such as PAR1.
func Sniff(data []byte) bool {
	rest, ok := bytes.CutPrefix(data, []byte("PAR1"))
	return ok && (len(rest) > 0 && rest[0] == 0x15 || bytes.IndexByte(rest, 0) >= 0)
}

// File is an open table.
type File struct {
	// Columns lists the columns in order. A field of a group is named "group.field".
	Columns []Column

	r      *io.SectionReader
	file   *parquet.File
	footer int64 // bytes of memory
}

// Open reads the footer, once allow has granted the bytes that it will take.
func Open(r *io.SectionReader, allow func(bytes int64) error) (f *File, err error) {
	defer blameFile(&err)
	footer, err := footerBytes(r)
	if err == nil {
		err = allow(footer)
	}
	if err != nil {
		return nil, err
	}
	file, err := parquet.OpenFile(r, r.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(64<<10))
	if err != nil {
		return nil, damaged(err)
	}
	f = &File{r: r, file: file, footer: footer}
	f.addLeaves(file.Root())
	return f, nil
}

func (f *File) addLeaves(group *parquet.Column) {
	for _, c := range group.Columns() {
		if c.Leaf() {
			f.Columns = append(f.Columns, newColumn(c))
		} else {
			f.addLeaves(c)
		}
	}
}

// Names returns the names of the columns.
func (f *File) Names() []string {
	names := make([]string, len(f.Columns))
	for i, c := range f.Columns {
		names[i] = c.Name
	}
	return names
}

// Rows returns the number of rows in the row groups. Some writers leave the file's
// own count at 0.
func (f *File) Rows() (rows int64) {
	for _, group := range f.file.RowGroups() {
		rows += group.NumRows()
	}
	return rows
}

func damaged(err error) error {
	return fmt.Errorf("the Parquet file is cut short or damaged: %.200s", strings.Join(strings.Fields(err.Error()), " "))
}

// blameFile turns a panic into an error. The library trusts some of a file's numbers.
func blameFile(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}

// ErrStop ends a Scan early, and is not returned by it.
var ErrStop = errors.New("enough rows")

// Scan calls visit on blocks of rows, in order. A block holds the values of each of
// the given columns, and is valid during the call. Before each row group is read,
// allow is asked for the bytes that its pages and the footer will take.
func (f *File) Scan(columns []int, allow func(bytes int64) error, visit func(block [][]Value) error) error {
	for _, column := range columns {
		if err := f.Columns[column].Err; err != nil {
			return err
		}
	}
	if len(columns) == 0 {
		return nil
	}
	if stated := f.file.NumRows(); f.Rows() < stated {
		return damaged(fmt.Errorf("it holds %d of %d rows", f.Rows(), stated))
	}
	for g, group := range f.file.RowGroups() {
		need, err := f.pageBytes(g, columns)
		if err == nil {
			err = allow(f.footer + need)
		}
		if err == nil {
			err = f.scanGroup(group, columns, visit)
		}
		if errors.Is(err, ErrStop) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

// pageBytes reads the headers of a row group's pages. It returns the memory that the
// dictionary and the largest page of each column take, stored and decoded.
func (f *File) pageBytes(group int, columns []int) (total int64, err error) {
	defer blameFile(&err)
	buffer := bufio.NewReaderSize(nil, 1<<10)
	for _, column := range columns {
		chunk := f.file.Metadata().RowGroups[group].Columns[f.Columns[column].index].MetaData
		start := cmp.Or(chunk.DictionaryPageOffset, chunk.DataPageOffset)
		var largest int64
		for at, end := start, start+chunk.TotalCompressedSize; at < end && chunk.NumValues > 0; {
			buffer.Reset(io.NewSectionReader(f.r, at, end-at))
			if _, err := walkStruct(buffer); err != nil {
				return 0, damaged(err)
			}
			section := io.NewSectionReader(f.r, at, end-at)
			buffer.Reset(section)
			var h format.PageHeader
			if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(buffer)).Decode(&h); err != nil {
				return 0, damaged(err)
			}
			read, _ := section.Seek(0, io.SeekCurrent) // cannot fail
			at += read - int64(buffer.Buffered()) + int64(h.CompressedPageSize)
			if h.CompressedPageSize < 0 || at > f.r.Size() {
				return 0, damaged(errors.New("a page lies outside it"))
			}
			values := max(h.DataPageHeader.V.NumValues, h.DataPageHeaderV2.V.NumValues, h.DictionaryPageHeader.V.NumValues, 0)
			size := int64(h.CompressedPageSize) + 2*max(int64(h.UncompressedPageSize), 0) + 10*int64(values)
			if h.Type == format.DictionaryPage {
				total += size
			} else {
				largest = max(largest, size)
			}
		}
		total += 2 * largest // the page before it is still held
	}
	return total, nil
}

func (f *File) scanGroup(group parquet.RowGroup, columns []int, visit func(block [][]Value) error) error {
	cursors := make([]cursor, len(columns))
	for i, column := range columns {
		cursors[i] = cursor{chunk: group.ColumnChunks()[f.Columns[column].index], store: make([]Value, min(max(group.NumRows(), 0), blockRows))}
		defer cursors[i].close()
	}
	block := make([][]Value, len(columns))
	for left := group.NumRows(); left > 0; {
		n := int(min(left, blockRows))
		for i := range cursors {
			if err := cursors[i].fill(); err != nil {
				return err
			}
			n = min(n, len(cursors[i].ready))
		}
		for i := range cursors {
			block[i], cursors[i].ready = cursors[i].ready[:n], cursors[i].ready[n:]
		}
		if err := visit(block); err != nil {
			return err
		}
		left -= int64(n)
	}
	return nil
}

// cursor reads one column of a row group. Its values point into the current page.
type cursor struct {
	chunk        parquet.ColumnChunk
	pages        parquet.Pages
	page         parquet.Page
	values       parquet.ValueReader
	store, ready []Value
}

// fill makes at least one value ready.
func (c *cursor) fill() (err error) {
	defer blameFile(&err)
	if c.pages == nil {
		c.pages = c.chunk.Pages()
	}
	for len(c.ready) == 0 {
		if c.values == nil {
			parquet.Release(c.page)
			if c.page, err = c.pages.ReadPage(); err != nil {
				return damaged(err)
			}
			c.values = c.page.Values()
		}
		n, err := c.values.ReadValues(c.store)
		if err != nil && !errors.Is(err, io.EOF) {
			return damaged(err)
		}
		c.ready = c.store[:n]
		if err != nil || n == 0 {
			c.values = nil
		}
	}
	return nil
}

func (c *cursor) close() {
	if c.pages != nil {
		parquet.Release(c.page)
		_ = c.pages.Close() // it only returns buffers
	}
}
