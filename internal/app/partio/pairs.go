package partio

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// nodeIndex returns a function that finds a node by its name.
func nodeIndex(g *sparsemat.Graph) func(name []byte) (int, bool) {
	var index textio.Interner
	var nodes []int32 // of the distinct names
	var text []byte
	for i := range g.Nodes() {
		text = g.Names.Append(text[:0], i)
		if int(index.Add(text)) == len(nodes) {
			nodes = append(nodes, int32(i))
		}
	}
	return func(name []byte) (int, bool) {
		id, ok := index.Find(name)
		if !ok {
			id, ok = index.Find(textio.Unguard(name))
		}
		if !ok {
			return 0, false
		}
		return int(nodes[id]), true
	}
}

// FindNodes finds nodes by name in the graph that messages call source.
func FindNodes(g *sparsemat.Graph, source string, names []string) ([]int, error) {
	find, nodes := nodeIndex(g), make([]int, len(names))
	for k, name := range names {
		var ok bool
		if nodes[k], ok = find([]byte(name)); !ok {
			return nil, fmt.Errorf("%s has no node %s", source, textio.Show(name))
		}
	}
	return nodes, nil
}

// Pairs holds nodes two by two.
type Pairs struct {
	Nodes   []int
	Notices []string
}

// ReadPairs reads the nodes in the first two columns of a table. Its errors are of type
// *graphio.Error.
func ReadPairs(r io.Reader, name string, g *sparsemat.Graph) (*Pairs, error) {
	nodes, notices, err := scanPairs(r, name, g)
	if err != nil {
		return nil, Options{}.fileError(name, err)
	}
	return &Pairs{nodes, notices}, nil
}

func scanPairs(r io.Reader, name string, g *sparsemat.Graph) (nodes []int, notices []string, err error) {
	if r, _, err = textio.Decompress(r); err != nil {
		return nil, nil, err
	}
	text, err := textio.NewDecoder(r, "")
	if err != nil {
		return nil, nil, err
	}
	find := nodeIndex(g)
	headers := [][2]string{{"node", "other"}, {"source", "target"}, {"from", "to"}, {"node1", "node2"}}
	t, err := textio.OpenTable(text, name, textio.Options{}, func(keys []string) bool {
		return len(keys) > 1 && slices.Contains(headers, [2]string(keys))
	})
	if err != nil {
		return nil, nil, err
	}
	if header := t.Header.Fields; len(header) > 1 {
		// What looks like a header is a pair if it names two nodes.
		if i, ok := find([]byte(header[0])); ok {
			if j, ok := find([]byte(header[1])); ok {
				nodes, t.Notices = append(nodes, i, j), nil
			}
		}
	}
	err = t.Rows(func(s *textio.Scanner) error {
		if len(s.Fields) < 2 {
			return s.Errorf("the row has one field, and a pair needs two")
		}
		for _, field := range s.Fields[:2] {
			node, ok := find(field)
			if !ok {
				return s.Errorf("the graph has no node %s", textio.Show(field))
			}
			nodes = append(nodes, node)
		}
		return nil
	})
	for _, notice := range slices.Concat(text.Notices(), t.Notices) {
		// The advice that follows is about flags that apply only to the graph.
		fact, _, _ := strings.Cut(notice, "; ")
		notices = append(notices, name+": "+fact)
	}
	return nodes, notices, err
}
