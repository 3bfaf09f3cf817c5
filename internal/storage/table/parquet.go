package table

import (
	"errors"
	"io"
	"strconv"

	"github.com/ssbig/ssbig/internal/storage/parquetio"
)

// ErrParts is the refusal to write Parquet from several processes.
var ErrParts = errors.New("several processes cannot write one Parquet file; write .tsv, .csv or .json")

func (t Table) writeParquet(w io.Writer) error {
	if t.Part.Follows || t.Part.Continues {
		return ErrParts
	}
	fields := make([]parquetio.Field, len(t.Columns))
	for i, c := range t.Columns {
		fields[i] = parquetio.Field{Name: c.Name, Type: parquetio.Text}
		if c.Int != nil || c.Numbered {
			fields[i].Type = parquetio.Int64
		} else if c.Float != nil {
			fields[i].Type = parquetio.Double
		}
	}
	out := parquetio.NewWriter(w, fields...)
	var text []byte
	for row := 0; row < t.Rows && out.Err() == nil; row++ {
		for i := range t.Columns {
			switch c := &t.Columns[i]; {
			case c.Int != nil:
				out.Int64(int64(c.Int(row)))
			case c.Float != nil:
				out.Double(c.Float(row))
			case c.Numbered:
				text = c.Text(text[:0], row)
				n, err := strconv.ParseInt(string(text), 10, 64)
				if err != nil {
					return err
				}
				out.Int64(n)
			default:
				text = c.Text(text[:0], row)
				out.Text(text)
			}
		}
	}
	return out.Close()
}
