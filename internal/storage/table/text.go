package table

import (
	"encoding/json"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/internal/system/par"
)

// Threads format blocks of rows side by side, and the blocks are written in order.
const (
	blockRows       = 4096 // a block's text stays in the cache
	blocksPerThread = 4    // evens out the threads' shares between two writes
)

// layout is the text around the cells of a format.
type layout struct {
	head, tail      string
	before          []string // each cell
	rowEnd, between string
	quote           func(dst, text []byte) []byte
}

func layoutOf(format Format, columns []Column) layout {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	if format == JSON {
		for i, name := range names {
			names[i] = `,"` + name + `":`
		}
		names[0] = "\n{" + names[0][1:]
		return layout{head: "[", tail: "\n]\n", before: names, rowEnd: "}", between: ",", quote: appendJSON}
	}
	separator, quote := "\t", textio.AppendTSV
	if format == CSV {
		separator, quote = ",", textio.AppendCSV
	}
	before := slices.Repeat([]string{separator}, len(columns))
	before[0] = ""
	return layout{head: strings.Join(names, separator) + "\n", before: before, rowEnd: "\n", quote: quote}
}

func (t Table) writeText(w io.Writer, format Format, threads int) error {
	l := layoutOf(format, t.Columns)
	if !t.Part.Follows {
		if _, err := io.WriteString(w, l.head); err != nil {
			return err
		}
	}
	blocks := make([][]byte, blocksPerThread*par.Threads(threads))
	for first := 0; first < t.Rows; first += len(blocks) * blockRows {
		rows := min(t.Rows-first, len(blocks)*blockRows)
		par.Ranges(threads, rows, blockRows, func(_, lo, hi int) {
			blocks[lo/blockRows] = t.appendRows(blocks[lo/blockRows][:0], &l, first+lo, first+hi)
		})
		for _, block := range blocks[:par.Count(rows, blockRows)] {
			if _, err := w.Write(block); err != nil {
				return err
			}
		}
	}
	if t.Part.Continues {
		return nil
	}
	_, err := io.WriteString(w, l.tail)
	return err
}

func (t Table) appendRows(dst []byte, l *layout, lo, hi int) []byte {
	var text []byte
	for row := lo; row < hi; row++ {
		if l.between != "" && (row > 0 || t.Part.AfterRows) {
			dst = append(dst, l.between...)
		}
		for i := range t.Columns {
			dst = append(dst, l.before[i]...)
			switch c := &t.Columns[i]; {
			case c.Int != nil:
				dst = strconv.AppendInt(dst, int64(c.Int(row)), 10)
			case c.Float != nil:
				dst = appendFloat(dst, c.Float(row), c.Single)
			default:
				text = c.Text(text[:0], row)
				if len(text) > 0 || !c.Optional || l.between != "" {
					dst = l.quote(dst, text)
				}
			}
		}
		dst = append(dst, l.rowEnd...)
	}
	return dst
}

// appendFloat appends the shortest digits that read back as x. In single precision
// those are a float32's, unless x lies beyond its range.
func appendFloat(dst []byte, x float64, single bool) []byte {
	bits := 64
	if size := math.Abs(x); single && size >= 1e-37 && size <= 1e38 {
		bits = 32
	}
	return strconv.AppendFloat(dst, x, 'g', -1, bits)
}

func appendJSON(dst, s []byte) []byte {
	if slices.ContainsFunc(s, func(c byte) bool { return c < ' ' || c > '~' || c == '"' || c == '\\' }) {
		quoted, _ := json.Marshal(string(s)) // never fails for a string
		return append(dst, quoted...)
	}
	return append(append(append(dst, '"'), s...), '"')
}
