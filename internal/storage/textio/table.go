package textio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// The layout of a table is told from its first rows.
const (
	sampleBytes = 256 << 10
	sampleRows  = 1000
	// The rows of a matrix may be so long that the sample must grow to hold a few.
	fewRows         = 8
	longSampleBytes = 3 * MaxRow
	maxTitles       = 12
)

// Row is a row of a table's sample.
type Row struct {
	Fields     []string
	Line       int64
	written    int // as in Scanner
	start, end int // its place in the text
}

// Field returns field i, or "" if the row is shorter.
func (r Row) Field(i int) string {
	if i >= len(r.Fields) {
		return ""
	}
	return r.Fields[i]
}

// HasFields is Scanner.HasFields.
func (r Row) HasFields(n int) bool { return r.written >= n }

// Table is delimited text whose layout has been worked out.
type Table struct {
	Dialect
	// Comments holds the comment lines above the table, marks included.
	Comments []string
	// Header has no fields when the table has no header.
	Header Row
	// Sample holds the first rows below the header.
	Sample []Row
	// Top holds the first rows as they stand, with any titles and header.
	Top []Row
	// Whole says that no row is left out of Top.
	Whole bool
	// Width is the number of columns: the header's, or else the first row's.
	Width   int
	Notices []string
	// Body yields the text below the header.
	Body *Chunker

	opts       Options
	repeatable []string // the header as it would stand among the rows
	above      []byte   // the text before Body
}

// OpenTable works out the layout of decoded text. isHeader reports whether a
// row, each of its fields passed through Key, holds column names that the
// caller knows. The extension of name breaks ties between delimiters.
func OpenTable(r io.Reader, name string, opts Options, isHeader func(keys []string) bool) (*Table, error) {
	head, complete, r := Peek(r, sampleBytes)
	if !complete && CountLines(head) < fewRows {
		head, complete, r = Peek(r, longSampleBytes)
	}
	d := detector{opts: opts, isHeader: isHeader, csv: strings.HasSuffix(BaseName(name), ".csv"), text: head}
	if !complete {
		d.text = head[:bytes.LastIndexAny(bytes.TrimSuffix(head, []byte("\r")), "\r\n")+1]
	}
	t, start, err := d.detect()
	if err != nil {
		return nil, err
	}
	if len(t.Sample) == 0 && !complete {
		// No row came within the sample, and reading on would have no layout.
		if _, err := io.CopyN(io.Discard, r, sampleBytes); err != nil {
			return nil, AtLine(1+CountLines(head), err)
		}
		if s := t.Scanner(Chunk{Text: d.text[start:], Line: 1 + CountLines(head[:start])}); !s.Scan() && s.Err != nil {
			return nil, s.Err
		}
		return nil, fmt.Errorf("no whole row lies within the limit of the first %d KiB", len(head)>>10)
	}
	if _, err := io.CopyN(io.Discard, r, int64(start)); err != nil {
		return nil, err
	}
	t.Body = NewChunker(r, t.Dialect, 1+CountLines(head[:start]))
	t.Whole, t.above = complete && len(t.Top) < sampleRows, head[:start]
	return t, nil
}

// Text returns all the text that OpenTable was given, to be read in another way.
// Body must not have been used.
func (t *Table) Text() io.Reader { return io.MultiReader(bytes.NewReader(t.above), t.Body.r) }

// Rows calls fn for each row of the body that does not repeat the header.
func (t *Table) Rows(fn func(s *Scanner) error) error {
	var chunk Chunk
	for {
		var err error
		if chunk, err = t.Body.Next(chunk.Text); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		s := t.Scanner(chunk)
		for s.Scan() {
			if t.RepeatsHeader(s.Fields) {
				continue
			}
			if err := fn(s); err != nil {
				return err
			}
		}
		if s.Err != nil {
			return s.Err
		}
	}
}

// RepeatsHeader reports whether a row is the header again, as it is in files
// that were joined end to end.
func (t *Table) RepeatsHeader(fields [][]byte) bool {
	return t.repeatable != nil && slices.EqualFunc(fields, t.repeatable, func(f []byte, h string) bool { return string(f) == h })
}

// Key reduces a column name to its letters and digits, in lower case.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Keys returns the Key of each name.
func Keys(names []string) []string {
	keys := make([]string, len(names))
	for i, name := range names {
		keys[i] = Key(name)
	}
	return keys
}

// FindKey returns the position in keys of the first of wanted that is there, or -1.
func FindKey(keys, wanted []string) int {
	for _, w := range wanted {
		if i := slices.Index(keys, w); i >= 0 {
			return i
		}
	}
	return -1
}

// Columns resolves the value of --columns: names in header, or numbers from 1.
func (t *Table) Columns(choices, header []string) ([]int, error) {
	return FindColumns(choices, header, t.Width)
}

// FindColumns is Table.Columns for any table of the given width.
func FindColumns(choices, header []string, width int) ([]int, error) {
	var columns []int
	for _, choice := range choices {
		choice = strings.TrimSpace(choice)
		i := slices.Index(header, choice)
		if number, err := strconv.Atoi(choice); err == nil && number >= 1 && number <= width {
			i = number - 1
		} else if i < 0 && Key(choice) != "" {
			i = slices.Index(Keys(header), Key(choice))
		}
		switch {
		case i < 0 && len(header) > 0:
			return nil, fmt.Errorf("--columns names %s, but the columns are %s", Show(choice), Show(strings.Join(header, ", ")))
		case i < 0:
			return nil, fmt.Errorf("--columns names %s, but the table has %s and no header", Show(choice), Count(width, "column"))
		case slices.Contains(columns, i):
			return nil, fmt.Errorf("--columns names column %d twice", i+1)
		}
		columns = append(columns, i)
	}
	return columns, nil
}

// NamesColumns reports whether keys holds each of choices that is not a number,
// and there is such a choice.
func NamesColumns(keys, choices []string) bool {
	named := slices.DeleteFunc(Keys(choices), IsDigits[string])
	return len(named) > 0 && !slices.ContainsFunc(named, func(key string) bool { return !slices.Contains(keys, key) })
}

// HasIndex reports whether the first column only numbers the rows, as those
// that pandas and R add do, and leaves at least two others.
func (t *Table) HasIndex() bool { return HasIndex(t.Header.Fields, t.Sample) }

// HasIndex is Table.HasIndex for any header and rows.
func HasIndex(header []string, rows []Row) bool {
	if len(header) < 3 {
		return false
	}
	key := Key(header[0])
	return key == "" || key == "unnamed0" || slices.Contains([]string{"index", "idx", "row", "no", "nr", "n", "id"}, key) && CountsUp(rows)
}

// CountsUp reports whether the first column counts the rows from 0 or from 1.
func CountsUp(rows []Row) bool {
	for first := range 2 {
		next := first
		if !slices.ContainsFunc(rows, func(r Row) bool { next++; return r.Field(0) != strconv.Itoa(next-1) }) {
			return len(rows) > 0
		}
	}
	return false
}

// Numbers returns a reader for the numbers in a column. Their decimal mark is
// the stated one, or the first that the sample shows.
func (t *Table) Numbers(column int) Numbers {
	mark, _ := t.opts.decimal()
	hasComma := false
	for _, row := range t.Sample {
		if mark != 0 {
			break
		}
		mark = decimalMarkOf(row.Field(column))
		hasComma = hasComma || strings.Contains(row.Field(column), ",")
	}
	if hasComma && t.Delimiter == ';' {
		mark = cmp.Or(mark, ',')
	}
	return Numbers{Mark: mark}
}

// DelimiterName names the delimiter for a message.
func (d Dialect) DelimiterName() string {
	switch d.Delimiter {
	case Blanks:
		return "blanks"
	case '\t':
		return "tabs"
	}
	return "'" + cmp.Or(d.long, string(d.Delimiter)) + "'"
}

// WidthError explains a row that has too many fields or too few.
func (t *Table) WidthError(s *Scanner) error {
	other := "the header"
	if len(t.Header.Fields) == 0 && len(t.Sample) > 0 {
		other = fmt.Sprint("line ", t.Sample[0].Line)
	}
	return s.Errorf("the row has %s separated by %s, but %s has %d; quote names that hold the delimiter, or pass --delimiter or --columns",
		Count(len(s.Fields), "field"), t.DelimiterName(), other, t.Width)
}
