package parquetio

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
)

// The footer and the pages' headers are Thrift structs. The library allocates whatever length
// a list or a string in them claims, so a few damaged bytes could ask for all memory. Each
// struct is therefore walked first, without keeping anything, to see that it holds what it claims.

const (
	// deepest is far beyond the nesting of Parquet's own structs.
	deepest = 64
	// A decoded element of a list takes at most structBytes, or valueBytes if it is no struct.
	structBytes, valueBytes = 768, 24
)

// walker passes over Thrift values, and adds up the memory that their lists would take.
type walker struct {
	thrift.Reader
	buffer *bufio.Reader
	bytes  int64
}

// walkStruct passes over one struct, and returns the memory that its lists would take.
func walkStruct(buffer *bufio.Reader) (int64, error) {
	w := &walker{Reader: new(thrift.CompactProtocol).NewReader(buffer), buffer: buffer}
	err := w.value(thrift.STRUCT, 0)
	return w.bytes, err
}

// footerBytes returns the memory that the file's footer takes once it is read. It leaves a
// file that has none for the library to refuse.
func footerBytes(r *io.SectionReader) (int64, error) {
	var tail [8]byte
	end := r.Size() - int64(len(tail))
	read, _ := r.ReadAt(tail[:], end) // the library meets any error again
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	switch magic := string(tail[4:]); {
	case read < len(tail) || size > end:
		return 0, nil
	case magic == "PARE":
		return 0, errors.New("the Parquet file is encrypted; write it again without encryption")
	case magic != "PAR1":
		return 0, nil
	}
	lists, err := walkStruct(bufio.NewReader(io.NewSectionReader(r, end-size, size)))
	if err != nil {
		return 0, damaged(err)
	}
	return 2*size + lists, nil
}

func (w *walker) value(kind thrift.Type, depth int) (err error) {
	if depth > deepest {
		return errors.New("its description is nested too deeply")
	}
	switch kind {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = w.buffer.Discard(1)
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = w.ReadInt64()
	case thrift.DOUBLE:
		_, err = w.buffer.Discard(8)
	case thrift.BINARY:
		var length int
		if length, err = w.ReadLength(); err == nil {
			_, err = w.buffer.Discard(length)
		}
	case thrift.LIST, thrift.SET:
		err = w.list(depth)
	case thrift.STRUCT:
		err = w.fields(depth)
	default:
		err = errors.New("its description holds a type that Parquet does not use")
	}
	return err
}

func (w *walker) list(depth int) error {
	list, err := w.ReadList()
	for k := int32(0); k < list.Size && err == nil; k++ {
		err = w.value(list.Type, depth+1)
	}
	if list.Type == thrift.STRUCT {
		w.bytes += structBytes * int64(list.Size)
	} else {
		w.bytes += valueBytes * int64(list.Size)
	}
	return err
}

func (w *walker) fields(depth int) error {
	for {
		field, err := w.ReadField()
		if err != nil || field.Type == thrift.STOP {
			return err
		}
		// The type of a boolean field is its value.
		if field.Type != thrift.TRUE && field.Type != thrift.FALSE {
			if err := w.value(field.Type, depth+1); err != nil {
				return err
			}
		}
	}
}
