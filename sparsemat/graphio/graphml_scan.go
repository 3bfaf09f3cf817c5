package graphio

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"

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

func newXMLScanner(r io.Reader) *xmlScanner {
	s := &xmlScanner{meter: &meteredReader{r: r}}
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

// attribute returns the value of an attribute that has no namespace.
func attribute(e xml.StartElement, name string) (value string, ok bool) {
	for _, a := range e.Attr {
		if a.Name.Local == name && a.Name.Space == "" {
			return a.Value, true
		}
	}
	return "", false
}
