package partio

import (
	"bytes"
	"errors"
	"io"

	"github.com/ssbig/ssbig/internal/storage/parquetio"
	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/internal/system/sysmem"
)

var errTooLarge = errors.New("the table does not fit in memory")

// parquetAsText returns a Parquet table as tab-separated text under a header, so that
// one reader serves both. A partition is small beside its graph.
func parquetAsText(r io.Reader) (io.Reader, error) {
	var text []byte
	limit := sysmem.Limit()
	allow := func(held int64) error {
		if limit > 0 && held+2*int64(len(text)) > limit/2 {
			return errTooLarge
		}
		return nil
	}
	held, err := textio.ReadAll(r, allow)
	if err != nil {
		return nil, err
	}
	f, err := parquetio.Open(held, allow)
	if err != nil {
		return nil, err
	}
	var columns []int
	for i, c := range f.Columns {
		if c.Err == nil {
			columns = append(columns, i)
			text = append(textio.AppendTSV(text, []byte(c.Name)), '\t')
		}
	}
	text = append(text, '\n')
	var cell []byte
	err = f.Scan(columns, allow, func(block [][]parquetio.Value) error {
		for row := range block[0] {
			for k, column := range columns {
				cell = f.Columns[column].AppendText(cell[:0], block[k][row])
				text = append(textio.AppendTSV(text, cell), '\t')
			}
			text = append(text, '\n')
		}
		return allow(0)
	})
	return bytes.NewReader(text), err
}
