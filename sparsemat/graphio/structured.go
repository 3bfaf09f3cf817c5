package graphio

import (
	"bytes"
	"errors"
	"fmt"
	"html"
	"math"
	"regexp"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// This file holds what the readers of METIS, Pajek, GML, GraphML and GEXF share.

// maxNesting is the deepest nesting of GML lists or GraphML elements.
const maxNesting = 256

var errNesting = fmt.Errorf("the nesting is deeper than the limit of %d", maxNesting)

// cutWord splits the first run of characters that are not blank from text.
func cutWord(text []byte) (word, rest []byte) {
	start := 0
	for start < len(text) && text[start] <= ' ' {
		start++
	}
	end := start
	for end < len(text) && text[end] > ' ' {
		end++
	}
	return text[start:end], text[end:]
}

// wholeNumber parses up to 18 digits.
func wholeNumber(word []byte) (n int64, ok bool) {
	for _, c := range word {
		if c-'0' > 9 {
			return 0, false
		}
		n = 10*n + int64(c-'0')
	}
	return n, len(word) > 0 && len(word) <= 18
}

// nodeNumber parses a number from 1 to nodes, and returns it less one.
func nodeNumber(word []byte, nodes int64) (uint32, error) {
	n, ok := wholeNumber(word)
	if !ok || n < 1 || n > nodes {
		return 0, fmt.Errorf("%s is not a node number from 1 to %d", textio.Show(word), nodes)
	}
	return uint32(n - 1), nil
}

// finiteWeight parses a decimal number.
func finiteWeight(word []byte) (float64, error) {
	if n, ok := wholeNumber(word); ok {
		return float64(n), nil
	}
	w, err := strconv.ParseFloat(string(word), 64)
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange), bytes.ContainsAny(word, "xX_"):
		return 0, fmt.Errorf("the weight %s is not a number; --unweighted ignores weights", textio.Show(word))
	case math.IsNaN(w) || math.IsInf(w, 0):
		return 0, fmt.Errorf("the weight %s is not finite; --unweighted ignores weights", textio.Show(word))
	}
	return w, nil
}

var entityPattern = regexp.MustCompile(`&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,31});`)

// expandEntities replaces HTML's character references, such as &quot; and &#228;,
// and leaves every other ampersand alone.
func expandEntities(text []byte) []byte {
	if bytes.IndexByte(text, '&') < 0 {
		return text
	}
	return entityPattern.ReplaceAllFunc(text, func(entity []byte) []byte {
		// More than two characters means that only a prefix was known, as in "&notes;".
		if s := html.UnescapeString(string(entity)); utf8.RuneCountInString(s) <= 2 {
			return []byte(s)
		}
		return entity
	})
}

// mixedEdges collects a graph in which each edge says whether it is directed,
// and may or may not have a weight.
type mixedEdges struct {
	arcs, edges              *edgeStore
	directed, total, weighed int64
}

func (in *input) newMixedEdges() mixedEdges {
	return mixedEdges{arcs: in.newEdgeStore(!in.opts.Unweighted, true), edges: in.newEdgeStore(!in.opts.Unweighted, false)}
}

func (m *mixedEdges) add(u, v uint32, directed bool, weight float64, hasWeight bool) {
	b := m.edges
	if m.total++; directed {
		b = m.arcs
		m.directed++
	}
	if hasWeight {
		m.weighed++
		b.addWeighted(u, v, weight)
	} else {
		b.add(u, v)
	}
}

// finish builds the graph. s.directed counts only if there are no edges at all.
func (m *mixedEdges) finish(in *input, s shape) (*sparsemat.Graph, error) {
	if m.weighed > 0 && m.weighed < m.total && !in.opts.Unweighted {
		in.notef("gave the weight 1 to %s with none", textio.Count(m.total-m.weighed, "edge"))
	}
	s.directed = m.directed > 0 || m.total == 0 && s.directed
	switch m.directed {
	case 0:
		return in.finish(s, m.edges.take(false))
	case m.total:
		return in.finish(s, m.arcs.take(true))
	}
	in.notef("the file mixes arcs and edges, so the graph is directed and %s became arcs both ways", textio.Count(m.total-m.directed, "edge"))
	m.arcs.weighted = m.weighed > 0
	g, err := in.finish(shape{nodes: s.nodes}, m.edges.take(false))
	if err != nil {
		return nil, err
	}
	both := sparsemat.Edges{From: rowOfEach(g.Offsets), To: g.Columns, Weights: g.Values}
	if m.weighed > 0 && both.Weights == nil {
		both.Weights = slices.Repeat([]float64{1}, len(both.To))
	}
	set := m.arcs.take(true)
	set.batches = append(set.batches, both)
	return in.finish(s, set)
}

// rowOfEach returns the row of each entry of a CSR matrix.
func rowOfEach(offsets []int64) []uint32 {
	rows := make([]uint32, offsets[len(offsets)-1])
	for u := range len(offsets) - 1 {
		for k := offsets[u]; k < offsets[u+1]; k++ {
			rows[k] = uint32(u)
		}
	}
	return rows
}

// declareSides sets g.Left if every edge crosses from below left to the rest.
func declareSides(g *sparsemat.Graph, left int) bool {
	if (&sparsemat.Graph{CSR: g.CSR, Directed: true, Left: left}).Validate() != nil {
		return false
	}
	g.Left = left
	return true
}

// declaredNodes holds nodes that a file declares by id, in any order with its edges.
type declaredNodes struct {
	ids textio.Interner
	// mentioned holds the line of a node's first mention, and 0 once it is declared.
	mentioned []int64
}

func (in *input) newDeclaredNodes() *declaredNodes {
	s := new(declaredNodes)
	in.memory.watchNames(&s.ids)
	return s
}

// noteUndeclared points out the nodes that only edges mention.
func (s *declaredNodes) noteUndeclared(in *input) {
	if count, u := s.undeclared(); count > 0 {
		in.noteAdded(count, s.ids.Name(u))
	}
}

func (in *input) noteAdded(count int, example []byte) {
	in.notef("added %s that edges name but the file does not declare, such as %s", textio.Count(count, "node"), textio.Show(example))
}

// mention returns the node with the id, adding it if it is new.
func (s *declaredNodes) mention(id []byte, line int64) uint32 {
	u := s.ids.Add(id)
	if int(u) == len(s.mentioned) {
		s.mentioned = append(s.mentioned, line)
	}
	return u
}

func (s *declaredNodes) declare(id []byte, line int64) (uint32, error) {
	u := s.mention(id, line)
	if s.mentioned[u] == 0 {
		return 0, textio.Errorf(line, "a second node has the id %s", textio.Show(id))
	}
	s.mentioned[u] = 0
	return u, nil
}

// undeclared counts the nodes that only edges mention, and returns the first.
func (s *declaredNodes) undeclared() (count, first int) {
	for u, line := range slices.Backward(s.mentioned) {
		if line != 0 {
			count, first = count+1, u
		}
	}
	return count, first
}

// labelSet holds the labels that some of the nodes have.
type labelSet struct {
	nodes []uint32
	texts []string
	size  int64 // of the texts
}

func (in *input) newLabelSet() *labelSet {
	l := new(labelSet)
	in.memory.watch(func() int64 { return namesBytes(int64(len(l.nodes)), l.size) })
	return l
}

func (l *labelSet) add(u uint32, text []byte) {
	l.nodes, l.texts = append(l.nodes, u), append(l.texts, string(text))
	l.size += int64(len(text))
}

// over returns a copy of names in which the nodes that have a label bear it.
func (l *labelSet) over(names []string) []string {
	names = slices.Clone(names)
	for i, u := range l.nodes {
		names[u] = l.texts[i]
	}
	return names
}

// names names each node by its label, or by its id if it has none. If that would
// give two nodes one name, it names them all by id.
func (l *labelSet) names(in *input, nodes int, ids sparsemat.Names) sparsemat.Names {
	if len(l.nodes) == 0 {
		return ids
	}
	if nodes > 1<<16+nodesPerEntry*len(l.nodes) {
		in.notef("nodes are named by id, because only %d of %d have a label", len(l.nodes), nodes)
		return ids
	}
	list := make([]string, nodes)
	for i, u := range l.nodes {
		list[u] = l.texts[i]
	}
	for u, name := range list {
		if name == "" {
			list[u] = ids.At(u)
		}
	}
	names := compactNames(list)
	if name, found := sharedName(names, nodes); found {
		in.notef("nodes are named by id, because more than one is labelled %s", textio.Show(name))
		return ids
	}
	return names
}

// compactNames is sparsemat.NamesOf, but recognises consecutive numbers.
func compactNames(list []string) sparsemat.Names {
	if len(list) == 0 {
		return sparsemat.Names{}
	}
	first, ok := wholeNumber([]byte(list[0]))
	var buf []byte
	for u := 0; ok && u < len(list); u++ {
		buf = strconv.AppendInt(buf[:0], first+int64(u), 10)
		ok = string(buf) == list[u]
	}
	if ok {
		return sparsemat.NumberedFrom(first)
	}
	return sparsemat.NamesOf(list)
}
