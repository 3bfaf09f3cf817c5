package graphio

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// xmlScanner walks the elements of an XML document, within the limits on nesting
// and on the length of a value. It expands no entity that the document defines,
// and fetches nothing.
type xmlScanner struct {
	d     *xml.Decoder
	meter *meteredReader
	depth int
}

func newXMLScanner(in *input) *xmlScanner {
	s := &xmlScanner{meter: in.newMeteredReader()}
	s.d = xml.NewDecoder(bufio.NewReaderSize(s.meter, 64<<10))
	// The text is UTF-8 by now, whatever its declaration says.
	s.d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return s
}

// meteredReader fails if too much is read before count is reset.
type meteredReader struct {
	r     io.Reader
	count int
}

// newMeteredReader counts the memory of a value, which a parser copies a few times
// as its buffer grows.
func (in *input) newMeteredReader() *meteredReader {
	m := &meteredReader{r: in.text}
	in.memory.watch(func() int64 { return 4 * int64(m.count) })
	return m
}

func (m *meteredReader) Read(p []byte) (int, error) {
	if m.count > textio.MaxLine {
		return 0, errLongValue
	}
	n, err := m.r.Read(p)
	m.count += n
	return n, err
}

func (s *xmlScanner) line() int64 {
	line, _ := s.d.InputPos()
	return int64(line)
}

// content reads to the end of the current element, or of the document. It calls
// visit on each child, and skips whatever visit leaves unread of it. The element's
// own text is appended to text. Both may be nil.
func (s *xmlScanner) content(text *[]byte, visit func(e xml.StartElement) error) error {
	for depth := s.depth; ; {
		s.meter.count = 0
		token, err := s.d.Token()
		if e, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return fmt.Errorf("the XML is malformed: %.200s", e.Msg)
		} else if errors.Is(err, io.EOF) && depth == 0 {
			return nil
		} else if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.EndElement:
			s.depth--
			return nil
		case xml.CharData:
			if text != nil {
				if *text = append(*text, t...); len(*text) > textio.MaxLine {
					return errLongValue
				}
			}
		case xml.StartElement:
			if s.depth++; s.depth > maxNesting {
				return errNesting
			}
			if visit != nil {
				err = visit(t)
			}
			if err == nil && s.depth > depth {
				err = s.content(nil, nil)
			}
			if err != nil {
				return err
			}
		}
	}
}

// document reads a document whose root must have the given name.
func (s *xmlScanner) document(root, format string, visit func(e xml.StartElement) error) error {
	err := s.content(nil, func(e xml.StartElement) error {
		if e.Name.Local != root {
			return fmt.Errorf("the XML document is a %s, not %s; export the graph as GraphML or GEXF", textio.Show(e.Name.Local), format)
		}
		return s.content(nil, visit)
	})
	return textio.AtLine(s.line(), err)
}

// children calls visit on each child of the current element that has the name.
func (s *xmlScanner) children(name string, visit func(e xml.StartElement) error) error {
	return s.content(nil, func(e xml.StartElement) error {
		if e.Name.Local != name {
			return nil
		}
		return visit(e)
	})
}

// xmlKey is a declared attribute.
type xmlKey struct {
	id, name string
	numeric  bool
}

// xmlKeys holds the attributes that a document declares, by id.
type xmlKeys map[string]xmlKey

func (k xmlKeys) declare(id, name, kind string) (xmlKey, error) {
	const mostKeys, longestKey = 1 << 16, 1 << 10
	if len(k) == mostKeys || len(id)+len(name) > longestKey {
		return xmlKey{}, fmt.Errorf("the attributes are more than the limit of %d, or a name is longer than %d bytes", mostKeys, longestKey)
	}
	numeric := slices.Contains([]string{"int", "integer", "long", "short", "float", "double", "bigdecimal"}, kind)
	k[id] = xmlKey{id: id, name: cmp.Or(name, id), numeric: numeric}
	return k[id], nil
}

// find takes an id that is not declared for the attribute's name.
func (k xmlKeys) find(id string) xmlKey {
	if key, declared := k[id]; declared {
		return key
	}
	return xmlKey{id: id, name: id}
}

// ends returns the nodes of an edge.
func (s *xmlScanner) ends(e xml.StartElement, nodes *declaredNodes) (u, v uint32, err error) {
	source, hasSource := attribute(e, "source")
	target, hasTarget := attribute(e, "target")
	if !hasSource || !hasTarget {
		return 0, 0, errors.New("an edge needs a source and a target")
	}
	return nodes.mention([]byte(source), s.line()), nodes.mention([]byte(target), s.line()), nil
}

// declare returns the node that an element declares.
func (s *xmlScanner) declare(e xml.StartElement, nodes *declaredNodes) (uint32, error) {
	id, ok := attribute(e, "id")
	if !ok {
		return 0, errors.New("the node has no id")
	}
	return nodes.declare([]byte(id), s.line())
}

// attribute returns the value of an attribute that has no namespace.
func attribute(e xml.StartElement, name string) (value string, ok bool) {
	for _, a := range e.Attr {
		if a.Name.Local == name && a.Name.Space == "" {
			return a.Value, true
		}
	}
	return "", false
}
