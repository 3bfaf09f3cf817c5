package partio

import (
	"bytes"
	"cmp"
	"io"
	"regexp"
	"strconv"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

var firstWord = regexp.MustCompile(`^[#%][^ \t,;|]*`)

// splitList splits a line into members. Lines differ too much in length to show
// a delimiter, so it takes the one that yields the most nodes of the graph.
func (c *collector) splitList(line []byte, number int64, stated textio.Dialect) (members [][]byte, known int, err error) {
	if first := firstWord.Find(line); len(first) > 1 && c.areNodes([]string{string(first)}) {
		stated.Marks = "" // a line that starts with a hashtag of the graph is no comment
	}
	known = -1
	for _, delimiter := range []byte{textio.Blanks, '\t', ',', ';', '|'} {
		dialect := stated
		if dialect.Delimiter = cmp.Or(stated.Delimiter, delimiter); known >= 0 && bytes.IndexByte(line, delimiter) < 0 && delimiter != '\t' {
			continue
		}
		s := dialect.Scanner(textio.Chunk{Text: line, Line: number})
		if !s.Scan() {
			if s.Err == nil {
				return nil, 0, nil
			}
			err = s.Err
			continue
		}
		found := 0
		for _, name := range s.Fields {
			if _, ok := c.find(name); ok {
				found++
			}
		}
		if found > known || found == known && found > 0 && len(s.Fields) < len(members) {
			members, known = s.Fields, found
		}
		if found == len(s.Fields) && bytes.IndexByte(line, '\t') < 0 {
			break
		}
	}
	if known < 0 {
		return nil, 0, err
	}
	return members, known, nil
}

// looksLikeLists reports whether the lines differ in length, and hold only nodes.
func (c *collector) looksLikeLists(head []byte) bool {
	widths := map[int]bool{}
	long := false
	for len(head) > 0 {
		var line []byte
		line, head = textio.CutLine(head)
		members, known, err := c.splitList(line, 0, textio.Options{}.Dialect())
		// The last name may be cut short.
		if err != nil || known < len(members) && len(head) > 0 {
			return false
		}
		if len(members) > 0 {
			widths[len(members)], long = true, long || len(members) > 3
		}
	}
	// One stray field in a table of two columns is a fault, not another format.
	return long && len(widths) > 1 && (len(widths) > 2 || !widths[2])
}

// readLists names each community by its place in the file, counting from 0.
func (c *collector) readLists(r io.Reader, opts Options) error {
	lines := textio.NewLines(r)
	dialect := opts.text().Dialect()
	for count := int64(0); lines.Scan(); {
		members, _, err := c.splitList(lines.Bytes(), lines.Line(), dialect)
		if err != nil {
			return err
		}
		label := strconv.AppendInt(nil, count, 10)
		for _, name := range members {
			if len(name) == 0 {
				continue
			}
			if err := c.add(membership{node: name, label: label}); err != nil {
				return textio.AtLine(lines.Line(), err)
			}
		}
		if len(members) > 0 {
			count++
		}
	}
	return lines.Err()
}
