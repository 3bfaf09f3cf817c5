package graphio

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// readSIF reads Cytoscape's "NODE RELATION NODE...". If the file has tabs, only they
// separate, so that names may hold spaces.
func readSIF(in *input) (*sparsemat.Graph, error) {
	dialect := in.opts.text().Dialect()
	if dialect.Delimiter == 0 {
		dialect.Delimiter = textio.Blanks
		if bytes.IndexByte(in.peek(256<<10), '\t') >= 0 {
			dialect.Delimiter = '\t'
		}
	}
	c := in.newCollector(false, konectHeader{})
	var relations textio.Interner
	in.memory.watchNames(&relations)
	skip, isStated := textio.StatedHeader(in.opts.Header)
	lines := in.lines()
	for first := true; lines.Scan(); {
		s := dialect.Scanner(textio.Chunk{Text: lines.Bytes(), Line: lines.Line()})
		if !s.Scan() {
			if s.Err != nil {
				return nil, s.Err
			}
			continue
		}
		isHeader := first && (skip || !isStated && namesEnds(s.Field(0), s.Field(2)))
		first = false
		if isHeader {
			continue
		}
		if err := addSIFRow(c, &relations, s.Fields); err != nil {
			return nil, textio.AtLine(lines.Line(), err)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if relations.Len() > 1 {
		in.notef("merged %d relations into one graph", relations.Len())
	}
	return c.finish()
}

func namesEnds(a, b []byte) bool {
	keys := textio.Keys([]string{string(a), string(b)})
	source, _ := findEnds(keys)
	return source == 0 && len(keys[0]) > 2 && !textio.IsDigits(keys[0][len(keys[0])-1:]) || keys[0] == "participanta"
}

func addSIFRow(c *collector, relations *textio.Interner, fields [][]byte) error {
	switch {
	case len(fields) == 2:
		return fmt.Errorf("the relation %s has no target; for a list of edges, pass --format edgelist", textio.Show(fields[1]))
	case len(fields[0]) == 0:
		return errors.New("the source, in column 1, is empty")
	case len(fields) == 1:
		c.addNode(fields[0])
		return nil
	}
	relations.Add(fields[1])
	c.addStar(fields[0], slices.DeleteFunc(fields[2:], func(name []byte) bool { return len(name) == 0 }))
	return nil
}
