package textio

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
)

// Dialect says how text splits into rows and fields.
type Dialect struct {
	Delimiter byte
	// long is the whole delimiter, if Delimiter is only its first byte.
	long string
	// Marks lists the characters that start a comment line.
	Marks string
	// Unquoted makes the double quote an ordinary character.
	Unquoted bool
	// tagged says what to do with a line such as "#go,alice", whose mark has no
	// space after it and which has width fields. It may be a row of hashtags.
	tagged tagRule
	width  int
	// wary has the comments counted that split into full fields, as a row does.
	wary bool
	full int
}

type tagRule int8

const (
	tagsAreComments tagRule = iota
	tagsAreNames
	tagsAreUnclear
)

var errOpenQuote = errors.New("a double quote opens a field and is not closed")

// Scanner splits a piece of text into rows, in the manner of bufio.Scanner. It
// skips comments and empty rows, trims unquoted fields and drops the empty
// fields at the end of a row. Fields stay valid as long as the text does.
type Scanner struct {
	Dialect
	// Text is what remains, and Next the number of its first line. A caller that
	// reads some lines by itself advances both.
	Text []byte
	Next int64
	// Fields is the current row, and Line the line on which it starts.
	Fields [][]byte
	Line   int64
	// Tagged counts the rows that start with a comment mark.
	Tagged int64
	// RowLike counts the comments that could be rows.
	RowLike int64
	Err     error
	written int    // the fields of the current row, with the empty ones at its end
	start   []byte // the text from the start of the current row
}

// Scanner returns a scanner of the rows in c.
func (d Dialect) Scanner(c Chunk) *Scanner { return &Scanner{Dialect: d, Text: c.Text, Next: c.Line} }

// Errorf returns an error at the current row.
func (s *Scanner) Errorf(format string, args ...any) error { return Errorf(s.Line, format, args...) }

// Field returns field i of the current row, or nil if it has none.
func (s *Scanner) Field(i int) []byte {
	if i < 0 || i >= len(s.Fields) {
		return nil
	}
	return s.Fields[i]
}

// HasFields reports whether the current row has at least n fields, counting the
// empty ones at its end.
func (s *Scanner) HasFields(n int) bool { return s.written >= n }

// Scan advances to the next row, and reports false at the end or on an error.
func (s *Scanner) Scan() bool {
	for len(s.Text) > 0 && s.Err == nil {
		if s.step() {
			return true
		}
	}
	return false
}

// step consumes one row, comment or empty line, and reports whether it was a row.
func (s *Scanner) step() bool {
	s.start, s.Line = s.Text, s.Next
	line, rest := CutLine(s.Text)
	s.Next++
	if text := trimField(line); len(text) > 0 && !plainByte[text[0]] && s.startsComment(text) {
		s.Text = rest
		if s.isTaggedRow(text) {
			return true
		}
		s.countRowLike(text)
		return false
	}
	s.Text, s.Err = s.split(line, rest)
	s.Err = AtLine(s.Line, s.Err)
	return s.Err == nil && len(s.Fields) > 0
}

// failedCell matches what a spreadsheet writes for a formula that failed.
var failedCell = regexp.MustCompile(`^#(N/A|NAME\?|(DIV/0|REF|VALUE|NUM|NULL|SPILL)!)`)

func (d Dialect) startsComment(text []byte) bool {
	return strings.IndexByte(d.Marks, text[0]) >= 0 && (len(text) < 4 || text[1] < 'D' || text[1] > 'V' || !failedCell.Match(text))
}

// isTaggedRow reports whether a line that starts with a mark is a row after all.
func (s *Scanner) isTaggedRow(line []byte) bool {
	if s.tagged == tagsAreComments || len(line) == 1 || line[1] == ' ' || line[1] == '\t' && s.Delimiter == Blanks {
		return false
	}
	if _, err := s.split(line, nil); err != nil || len(s.Fields) < 2 || s.width > 0 && len(s.Fields) != s.width {
		return false
	}
	if s.tagged == tagsAreUnclear {
		s.Err = s.Errorf("%s may be a comment or a name; pass --comment '%c' or --comment none", Show(s.Fields[0]), line[0])
		return false
	}
	s.Tagged++
	return true
}

func (s *Scanner) countRowLike(comment []byte) {
	if !s.wary || s.Delimiter == Blanks || s.full < 2 {
		return
	}
	if _, err := s.split(comment, nil); err == nil && len(s.Fields) == s.full {
		s.RowLike++
	}
}

// isDictionary reports whether the rest of a line, from a brace, is the attributes
// of an edge as networkx writes them. Elsewhere a brace is an ordinary character.
func (s *Scanner) isDictionary(line []byte) bool {
	if len(s.Fields) != 2 {
		return false
	}
	line = trimField(line)
	if line[len(line)-1] != '}' || s.Delimiter == Blanks {
		return line[len(line)-1] == '}'
	}
	closesEarly := bytes.Contains(line, []byte{'}', s.Delimiter, '{'})
	return (line[1] == '\'' || line[1] == '"') && !closesEarly
}

// split sets Fields from line, which rest follows in s.start, and returns the
// text after the row. A quoted field may run on into rest.
func (s *Scanner) split(line, rest []byte) ([]byte, error) {
	s.Fields = s.Fields[:0]
	more := true
	for more {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && s.Delimiter != '\t') {
			line = line[1:]
		}
		if len(line) == 0 || s.startsRemark(line) {
			break
		}
		if line[0] == '{' && s.isDictionary(line) {
			s.Fields = append(s.Fields, trimField(line))
			break
		}
		var field []byte
		if line[0] == '"' && !s.Unquoted {
			var err error
			if field, line, rest, err = s.quoted(line, rest); err != nil {
				return nil, err
			}
		}
		end := s.fieldEnd(line)
		if field == nil {
			field = trimField(line[:end])
		}
		if s.Delimiter == ',' || s.Delimiter == ';' {
			field = Unguard(field)
		}
		s.Fields = append(s.Fields, field)
		more = end < len(line)
		line = line[min(end+max(1, len(s.long)), len(line)):]
	}
	s.written = len(s.Fields)
	if more { // a delimiter ends the line
		s.written++
	}
	for n := len(s.Fields); n > 0 && len(s.Fields[n-1]) == 0; n-- {
		s.Fields = s.Fields[:n-1]
	}
	return rest, nil
}

// startsRemark reports whether a comment follows the fields read so far.
func (s *Scanner) startsRemark(line []byte) bool {
	return s.Delimiter == Blanks && len(s.Fields) >= 2 && s.startsComment(line)
}

func (s *Scanner) fieldEnd(line []byte) int {
	if s.long != "" {
		field, _, _ := bytes.Cut(line, []byte(s.long))
		return len(field)
	}
	for i, c := range line {
		if c == s.Delimiter || c == '\t' && s.Delimiter == Blanks {
			return i
		}
	}
	return len(line)
}

// quoted reads the field that opens with a quote at the start of line, and
// returns what follows it. If the quotes turn out to be part of a longer name,
// as in `"Weird Al" Yankovic`, it returns a nil field and consumes nothing.
func (s *Scanner) quoted(line, rest []byte) (field, newLine, newRest []byte, err error) {
	text := line
	if len(rest) > 0 {
		text = s.start[cap(s.start)-cap(line):]
	}
	end, doubled := 1, false
	for {
		i := bytes.IndexByte(text[end:], '"')
		if i < 0 {
			return nil, nil, nil, errOpenQuote
		}
		if end += i + 1; end == len(text) || text[end] != '"' {
			break
		}
		end, doubled = end+1, true
	}
	field, newRest = text[1:end-1], rest
	oneLine := end <= len(line)
	if oneLine {
		newLine = line[end:]
	} else {
		newLine, newRest = CutLine(text[end:])
		s.Next += CountLines(field)
	}
	if len(trimField(newLine[:s.fieldEnd(newLine)])) > 0 {
		if oneLine {
			return nil, line, rest, nil
		}
		return nil, nil, nil, errors.New("a double quote opens a field and is not closed at the end of one")
	}
	if doubled {
		field = bytes.ReplaceAll(field, []byte(`""`), []byte(`"`))
	}
	return field, newLine, newRest, nil
}

// plainByte holds the letters and digits of ASCII, which are neither padding
// nor marks.
var plainByte = func() (plain [256]bool) {
	for c := range plain {
		plain[c] = c >= '0' && c <= '9' || c|0x20 >= 'a' && c|0x20 <= 'z'
	}
	return plain
}()

func trimField(field []byte) []byte {
	if len(field) == 0 || plainByte[field[0]] && plainByte[field[len(field)-1]] {
		return field
	}
	return bytes.TrimFunc(field, isPadding)
}

// wholeRows returns the length of the complete rows at the start of text, which
// is followed by more.
func (d Dialect) wholeRows(text []byte) int {
	// A CR at the very end may be half of a CRLF.
	text = bytes.TrimSuffix(text, []byte("\r"))
	text = text[:bytes.LastIndexAny(text, "\r\n")+1]
	if d.Unquoted || bytes.IndexByte(text, '"') < 0 {
		return len(text)
	}
	s := d.Scanner(Chunk{Text: text})
	for s.Err == nil && len(s.Text) > 0 {
		if line, rest := CutLine(s.Text); d.long == "" && closesQuotes(line, d.Delimiter) {
			s.Text = rest
		} else {
			s.step()
		}
	}
	if errors.Is(s.Err, errOpenQuote) {
		return len(text) - len(s.start)
	}
	return len(text) // whoever scans the text meets any other fault again
}

// closesQuotes is a quick test that no field runs on past line. It holds when
// the last run of quotes is one quote that cannot open a field.
func closesQuotes(line []byte, delimiter byte) bool {
	i := bytes.LastIndexByte(line, '"')
	return i < 0 || i > 0 && line[i-1] > '"' && line[i-1] != delimiter
}
