package graphio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

var (
	jsonStart  = regexp.MustCompile(`^\s*[\[{]`)
	jsonObject = regexp.MustCompile(`^\s*(\[\s*)?\{\s*"([^"\\]|\\.)*"\s*:`)
)

// sniffJSON looks for an object, or for an array that is alone on its lines. In a
// list of edges between names such as [1,2], another name follows.
func sniffJSON(head []byte) bool {
	if !jsonStart.Match(head) || jsonObject.Match(head) {
		return jsonObject.Match(head)
	}
	d := jsontext.NewDecoder(bytes.NewReader(head))
	if err := d.SkipValue(); err != nil {
		return errors.Is(err, io.ErrUnexpectedEOF)
	}
	rest, _ := textio.CutLine(head[d.InputOffset():])
	return len(bytes.TrimSpace(rest)) == 0
}

// readJSON reads a node-link document, or edges that are objects or short arrays,
// one after another or within one array.
func readJSON(in *input) (*sparsemat.Graph, error) {
	s := newJSONScanner(in)
	document, edges := newNodeLinkReader(in, s), &jsonLinesReader{in: in}
	err := s.each(func() (err error) {
		if document.found {
			return errors.New("more follows the node-link document")
		}
		line := s.line()
		var r *record
		switch {
		case s.d.PeekKind() == '[':
			return s.topArray(edges.add)
		case edges.isEmpty():
			r, err = s.record(document.member)
		default:
			r, err = s.record(nil)
		}
		if err != nil || document.found {
			return err
		}
		return edges.add(r, line)
	})
	if err != nil {
		return nil, s.explain(err)
	}
	if document.found {
		in.format = NodeLink
		return document.finish()
	}
	in.format = JSONLines
	return edges.finish()
}

// record is the members of an object that are not null, in order.
type record struct {
	members []member
	text    []byte
}

// member holds a string without its quotes, and any other value as it is written.
type member struct {
	key, text []byte
	kind      jsontext.Kind
}

func (r *record) find(key string) *member {
	if i := slices.IndexFunc(r.members, func(m member) bool { return string(m.key) == key }); i >= 0 {
		return &r.members[i]
	}
	return nil
}

func (r *record) keys() []string {
	keys := make([]string, len(r.members))
	for i, m := range r.members {
		keys[i] = string(m.key)
	}
	return keys
}

// keep copies a value into the record's own storage.
func (r *record) keep(value jsontext.Value) []byte {
	start := len(r.text)
	switch {
	case value.Kind() == '"' && bytes.IndexByte(value, '\\') < 0:
		r.text = append(r.text, value[1:len(value)-1]...)
	case value.Kind() == '"':
		r.text, _ = jsontext.AppendUnquote(r.text, value) // the decoder has checked it
	case value.Kind() == '[':
		r.text, _ = jsontext.AppendFormat(r.text, value)
	default:
		r.text = append(r.text, value...)
	}
	return r.text[start:len(r.text):len(r.text)]
}

// jsonScanner walks JSON a record at a time, within the limit on the length of a value.
type jsonScanner struct {
	d     *jsontext.Decoder
	meter *meteredReader
	// lines counts the line ends before counted, an offset in the text. unseen holds
	// what has been read from there on.
	lines, counted int64
	unseen         []byte
	current        record
}

func newJSONScanner(in *input) *jsonScanner {
	s := &jsonScanner{meter: in.newMeteredReader()}
	s.d = jsontext.NewDecoder(s, jsontext.AllowDuplicateNames(true))
	in.memory.watch(func() int64 { return 128 * int64(len(s.current.members)) })
	return s
}

// Read feeds the decoder.
func (s *jsonScanner) Read(p []byte) (int, error) {
	s.countLines(s.d.InputOffset())
	n, err := s.meter.Read(p)
	s.unseen = append(s.unseen, p[:n]...)
	return n, err
}

func (s *jsonScanner) countLines(offset int64) {
	if n := min(offset-s.counted, int64(len(s.unseen))); n > 0 {
		s.lines += int64(bytes.Count(s.unseen[:n], []byte("\n")))
		s.unseen, s.counted = s.unseen[n:], s.counted+n
	}
}

// line returns the line on which the next value starts, once it has been peeked at.
func (s *jsonScanner) line() int64 {
	s.countLines(s.d.InputOffset())
	gap := len(s.unseen) - len(bytes.TrimLeft(s.unseen, " \t\r\n,:"))
	return 1 + s.lines + int64(bytes.Count(s.unseen[:gap], []byte("\n")))
}

func (s *jsonScanner) explain(err error) error {
	if e, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		s.countLines(e.ByteOffset)
		return textio.Errorf(1+s.lines, "the JSON is malformed: %.200v", e.Err)
	}
	if cause := errors.Unwrap(err); cause != nil && bytes.HasPrefix([]byte(err.Error()), []byte("jsontext:")) {
		err = cause // a failure to read
	}
	s.countLines(s.d.InputOffset())
	return textio.AtLine(1+s.lines, err)
}

// each calls read for each value up to the end of the current array or object, which
// it consumes, or of the text.
func (s *jsonScanner) each(read func() error) error {
	if s.d.StackDepth() > maxNesting {
		return errNesting
	}
	for {
		if kind := s.d.PeekKind(); kind == ']' || kind == '}' || kind == 0 {
			_, err := s.d.ReadToken()
			if err == io.EOF { //nolint:errorlint // a wrapped EOF is a truncation
				return nil
			}
			return err
		}
		if err := read(); err != nil {
			return err
		}
	}
}

// enter calls read for each value within the array or object that comes next.
func (s *jsonScanner) enter(read func() error) error {
	if _, err := s.d.ReadToken(); err != nil {
		return err
	}
	return s.each(read)
}

// topArray reads an array that is one edge, or a list of them.
func (s *jsonScanner) topArray(add func(r *record, line int64) error) error {
	line := s.line()
	if _, err := s.d.ReadToken(); err != nil {
		return err
	}
	if kind := s.d.PeekKind(); kind == '[' || kind == '{' || kind == ']' {
		return s.each(func() error { return s.next(add) })
	}
	s.reset()
	if err := s.each(s.item); err != nil {
		return err
	}
	return add(&s.current, line)
}

// next reads a record and hands it to add.
func (s *jsonScanner) next(add func(r *record, line int64) error) error {
	line := s.line()
	r, err := s.record(nil)
	if err != nil {
		return err
	}
	return textio.AtLine(line, add(r, line))
}

func (s *jsonScanner) reset() {
	s.current = record{members: s.current.members[:0], text: s.current.text[:0]}
	s.meter.count = 0
}

// record reads an object, an array of a source, a target and a weight, or a bare id.
// It is valid until the next call. own may read members of an object by itself.
func (s *jsonScanner) record(own func(key string) (read bool, err error)) (*record, error) {
	s.reset()
	switch s.d.PeekKind() {
	case '{':
		return &s.current, s.members(own)
	case '[':
		return &s.current, s.enter(s.item)
	}
	return &s.current, s.value([]byte("id"))
}

var itemKeys = [][]byte{[]byte("source"), []byte("target"), []byte("weight")}

func (s *jsonScanner) item() error {
	_, at := s.d.StackIndex(s.d.StackDepth())
	switch {
	case at >= int64(len(itemKeys)):
		return errors.New("an edge is [source, target] or [source, target, weight], but this array is longer; save a matrix as CSV")
	case at == 2 && s.d.PeekKind() == '{':
		return s.members(nil)
	}
	return s.value(itemKeys[at])
}

// wrappers are the members in which Cytoscape, Neo4j and others keep attributes.
var wrappers = []string{"data", "attributes", "properties", "metadata"}

func (s *jsonScanner) members(own func(key string) (read bool, err error)) error {
	return s.enter(func() error {
		name, err := s.d.ReadValue()
		if err != nil {
			return err
		}
		key := s.current.keep(name)
		if own != nil {
			if read, err := own(string(key)); read || err != nil {
				return err
			}
		}
		if s.d.PeekKind() == '{' && slices.Contains(wrappers, string(key)) {
			return s.members(nil)
		}
		return s.value(key)
	})
}

// value adds the next value to the current record. An object stands for its id.
func (s *jsonScanner) value(key []byte) error {
	r := &s.current
	if s.d.PeekKind() == '{' {
		outer := len(r.members)
		err := s.members(nil)
		inner := record{members: r.members[outer:]}
		if id := inner.find("id"); id != nil {
			r.members = append(r.members[:outer], member{key: key, text: id.text, kind: id.kind})
		} else {
			r.members = append(r.members[:outer], member{key: key, text: []byte("{...}"), kind: '{'})
		}
		return err
	}
	value, err := s.d.ReadValue()
	if err == nil && value.Kind() != 'n' {
		r.members = append(r.members, member{key: key, text: r.keep(value), kind: value.Kind()})
	}
	return err
}

// skip passes over the next value without holding it.
func (s *jsonScanner) skip() error {
	s.meter.count = 0
	if kind := s.d.PeekKind(); kind == '{' || kind == '[' {
		return s.enter(s.skip)
	}
	_, err := s.d.ReadValue()
	return err
}

func errNotName(m member) error {
	return fmt.Errorf("%s holds %s and not the name of one node; write a JSON object with a source and a target for each edge", textio.Show(m.key), textio.Show(m.text))
}
