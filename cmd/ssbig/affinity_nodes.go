package main

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// nodeIndex returns a function that finds a node by its name.
func (q *affinityQuery) nodeIndex() func(name []byte) (int, bool) {
	var index textio.Interner
	var nodes []int32 // of the distinct names
	for i := range q.g.Nodes() {
		if q.text = q.g.Names.Append(q.text[:0], i); int(index.Add(q.text)) == len(nodes) {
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

func (q *affinityQuery) findNodes(names []string) ([]int, error) {
	find, nodes := q.nodeIndex(), make([]int, len(names))
	for k, name := range names {
		var ok bool
		if nodes[k], ok = find([]byte(name)); !ok {
			return nil, fmt.Errorf("%s has no node %s", inputName(q.source), textio.Show(name))
		}
	}
	return nodes, nil
}

// findPairs finds the nodes of pairs that are written as rows of CSV.
func (q *affinityQuery) findPairs(pairs []string) ([]int, error) {
	var names []string
	for _, pair := range pairs {
		rows, err := csv.NewReader(strings.NewReader(pair)).ReadAll()
		if err != nil || len(rows) != 1 || len(rows[0]) != 2 {
			return nil, usagef(`--pair wants two nodes such as 1,34 or '"Smith, J",Jones', not %s`, textio.Show(pair))
		}
		names = append(names, rows[0]...)
	}
	return q.findNodes(names)
}

// readPairs reads the nodes in the first two columns of a table.
func (q *affinityQuery) readPairs(ctx context.Context, path string) ([]int, error) {
	r := q.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		r = file
	}
	nodes, err := abandonable(ctx, func() (*[]int, error) {
		nodes, err := q.scanPairs(r, path)
		return &nodes, err
	})
	if err != nil {
		line, cause := textio.Position(err)
		return nil, cmp.Or[error](ctx.Err(), &graphio.Error{File: inputName(path), Line: line, Err: cause})
	}
	return *nodes, nil
}

func (q *affinityQuery) scanPairs(r io.Reader, name string) (nodes []int, err error) {
	if r, _, err = textio.Decompress(r); err != nil {
		return nil, err
	}
	text, err := textio.NewDecoder(r, "")
	if err != nil {
		return nil, err
	}
	find := q.nodeIndex()
	headers := [][2]string{{"node", "other"}, {"source", "target"}, {"from", "to"}, {"node1", "node2"}}
	t, err := textio.OpenTable(text, name, textio.Options{}, func(keys []string) bool {
		return len(keys) > 1 && slices.Contains(headers, [2]string(keys))
	})
	if err != nil {
		return nil, err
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
		q.log.notice(inputName(name) + ": " + fact)
	}
	return nodes, err
}
