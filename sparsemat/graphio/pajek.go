package graphio

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

var pajekStart = regexp.MustCompile(`(?i)^\s*\*vertices\s+\d+(\s+\d+)?\s*$`)

// sniffPajek looks for *Vertices after at most a few lines of title.
func sniffPajek(head []byte) bool {
	for titles := 0; len(head) > 0 && titles < 5; {
		var line []byte
		line, head = textio.CutLine(head)
		if pajekStart.Match(line) {
			return true
		}
		if word, _ := cutWord(line); len(word) > 0 && word[0] != '%' && word[0] != '#' {
			titles++
		}
	}
	return false
}

// pajekReader reads a .net file, or the first network of a .paj project.
type pajekReader struct {
	in *input
	// section reads a line of the current section.
	section func(line []byte) error
	// inNetwork is false within a project's partitions and vectors, which have
	// *Vertices lines of their own.
	inNetwork, hasVertices, done bool

	nodes, left int64
	described   map[uint32]struct{}
	labels      *labelSet
	edges       mixedEdges

	directed          bool // of the current section
	sawArcs, sawEdges bool
	relations         map[string]struct{}
	// cell counts the numbers read of a matrix that has cells of them.
	cell, cells int64
	skipped     int64
}

func readPajek(in *input) (*sparsemat.Graph, error) {
	r := &pajekReader{in: in, inNetwork: true, described: map[uint32]struct{}{}, relations: map[string]struct{}{}}
	r.section, r.labels, r.edges = r.skip, in.newLabelSet(), in.newMixedEdges()
	in.memory.watch(func() int64 { return 24*int64(len(r.described)) + 64*int64(len(r.relations)) })
	lines := in.lines()
	for lines.Scan() {
		var err error
		switch line := bytes.Trim(lines.Bytes(), " \t\x1a"); {
		case r.done, len(line) == 0, line[0] == '%', line[0] == '#', bytes.HasPrefix(line, []byte("/*")):
		case line[0] == '*':
			err = r.startSection(line)
		default:
			err = r.section(line)
		}
		if err != nil {
			return nil, textio.AtLine(lines.Line(), err)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if err := r.endSection(); err != nil {
		return nil, textio.AtLine(lines.Line(), err)
	}
	return r.finish()
}

func (r *pajekReader) finish() (*sparsemat.Graph, error) {
	in := r.in
	if !r.hasVertices {
		return nil, errors.New("a Pajek file needs a *Vertices line; if this is an edge list, say --format edgelist")
	}
	if err := checkNodes(r.nodes, r.edges.total+int64(len(r.described))); err != nil {
		return nil, err
	}
	if r.skipped > 0 {
		in.notef("skipped %s outside the network", textio.Count(r.skipped, "line"))
	}
	if len(r.relations) > 1 {
		in.notef("merged %d relations into one graph", len(r.relations))
	}
	names := r.labels.names(in, int(r.nodes), sparsemat.NumberedFrom(1))
	g, err := r.edges.finish(in, shape{nodes: int(r.nodes), names: names, directed: r.sawArcs && !r.sawEdges})
	if err == nil && r.left > 0 && !declareSides(g, int(r.left)) {
		in.notef("the network is declared two-mode but has edges within a mode, so it was read as one-mode")
	}
	return g, err
}

func (r *pajekReader) skip([]byte) error {
	r.skipped++
	return nil
}

func (r *pajekReader) endSection() error {
	if r.cell < r.cells {
		return fmt.Errorf("the matrix ends after %d of %d numbers", r.cell, r.cells)
	}
	return nil
}

func (r *pajekReader) startSection(line []byte) error {
	if err := r.endSection(); err != nil {
		return err
	}
	word, rest := cutWord(line)
	keyword, _, _ := strings.Cut(strings.ToLower(string(word[1:])), ":")
	r.section = r.skip
	switch keyword {
	case "network":
		if r.inNetwork, r.done = true, r.hasVertices; r.done {
			r.in.notef("the file holds more than one network, and only the first was read")
		}
	case "partition", "vector", "permutation", "cluster", "hierarchy":
		r.inNetwork = false
	case "description":
	case "vertices":
		if r.inNetwork {
			return r.startVertices(rest)
		}
	case "arcs", "edges", "links", "arcslist", "edgeslist", "matrix":
		if !r.hasVertices {
			return fmt.Errorf("%s comes before *Vertices", word)
		}
		if _, relation, ok := bytes.Cut(line, []byte(":")); ok {
			number, _ := cutWord(relation)
			r.relations[string(number)] = struct{}{}
		}
		r.startEdges(keyword)
	default:
		return fmt.Errorf("%s is not a section of a Pajek network", textio.Show(word))
	}
	return nil
}

func (r *pajekReader) startVertices(text []byte) error {
	if r.hasVertices {
		return errors.New("the network has a second *Vertices line")
	}
	total, rest := cutWord(text)
	var ok bool
	if r.nodes, ok = wholeNumber(total); !ok {
		return fmt.Errorf("*Vertices is followed by %s, not by their number", textio.Show(total))
	}
	if first, _ := cutWord(rest); len(first) > 0 && first[0] != '%' {
		if r.left, ok = wholeNumber(first); !ok || r.left > r.nodes {
			return fmt.Errorf("the first mode cannot have %s of %d vertices", textio.Show(first), r.nodes)
		}
	}
	r.hasVertices, r.section = true, r.vertex
	return checkNodes(r.nodes, sparsemat.MaxNodes)
}

func (r *pajekReader) startEdges(keyword string) {
	r.directed = strings.HasPrefix(keyword, "arcs") || keyword == "matrix" && r.left == 0
	if keyword == "links" { // Infomap's word for either, as a flag of its own decides
		r.directed = r.in.opts.Directed
	}
	r.sawArcs, r.sawEdges = r.sawArcs || r.directed, r.sawEdges || !r.directed
	switch keyword {
	case "arcs", "edges", "links":
		r.section = r.pair
	case "arcslist", "edgeslist":
		r.section = r.list
	default:
		r.section, r.cell, r.cells = r.matrixRow, 0, r.nodes*r.nodes
		if r.left > 0 {
			r.cells = r.left * (r.nodes - r.left)
		}
	}
}

// vertex reads "NUMBER [LABEL]" and ignores how the vertex is drawn.
func (r *pajekReader) vertex(line []byte) error {
	word, rest := cutWord(line)
	u, err := nodeNumber(word, r.nodes)
	if err != nil {
		return err
	}
	if _, again := r.described[u]; again {
		return fmt.Errorf("vertex %d is described twice", u+1)
	}
	r.described[u] = struct{}{}
	label, _ := cutWord(rest)
	if len(label) > 0 && label[0] == '"' {
		_, label, _ = bytes.Cut(rest, []byte(`"`))
		end := closingQuote(label)
		if end < 0 {
			return fmt.Errorf("the label of vertex %d has no closing quote", u+1)
		}
		label = bytes.ReplaceAll(label[:end], []byte(`\"`), []byte(`"`))
	}
	if len(label) > 0 {
		r.labels.add(u, expandEntities(label))
	}
	return nil
}

// closingQuote returns where a label ends, or -1. Pajek allows no quote within
// one, but igraph writes them after a backslash and networkx writes them bare. So
// the end is a quote before a blank, if possible a bare one that is not paired.
func closingQuote(text []byte) int {
	first, paired := -1, false
	for i, c := range text {
		if c != '"' {
			continue
		}
		bare, last := i == 0 || text[i-1] != '\\', i+1 == len(text) || text[i+1] <= ' '
		if last && bare && !paired {
			return i
		}
		if last && (first < 0 || bare && text[first-1] == '\\') {
			first = i
		}
		paired = paired != bare
	}
	return first
}

// source reads the node that starts a line, after the "RELATION:" that may precede it.
func (r *pajekReader) source(line []byte) (u uint32, rest []byte, err error) {
	word, rest := cutWord(line)
	if relation, ok := bytes.CutSuffix(word, []byte(":")); ok && textio.IsDigits(relation) {
		r.relations[string(relation)] = struct{}{}
		word, rest = cutWord(rest)
	}
	u, err = nodeNumber(word, r.nodes)
	return u, rest, err
}

var pajekParameter = regexp.MustCompile(`^(?i:[\[%].*|[wcpsal]|ap|l[prac]|lphi|fos|font|[hak][12])$`)

// pair reads "FROM TO [WEIGHT]" and ignores how and when the edge is drawn.
func (r *pajekReader) pair(line []byte) error {
	u, rest, err := r.source(line)
	if err != nil {
		return err
	}
	word, rest := cutWord(rest)
	if len(word) == 0 {
		return errors.New("an edge needs two vertices")
	}
	v, err := nodeNumber(word, r.nodes)
	if err != nil {
		return err
	}
	word, _ = cutWord(rest)
	var w float64
	hasWeight := len(word) > 0 && !r.in.opts.Unweighted
	if hasWeight {
		if w, err = finiteWeight(word); err != nil && !pajekParameter.Match(word) {
			return err
		}
	}
	r.edges.add(u, v, r.directed, w, hasWeight && err == nil)
	return nil
}

// list reads "FROM TO TO ...".
func (r *pajekReader) list(line []byte) error {
	u, rest, err := r.source(line)
	if err != nil {
		return err
	}
	for word, rest := cutWord(rest); len(word) > 0; word, rest = cutWord(rest) {
		v, err := nodeNumber(word, r.nodes)
		if err != nil {
			return err
		}
		r.edges.add(u, v, r.directed, 0, false)
	}
	return nil
}

// matrixRow reads numbers of the matrix, whose rows may be wrapped. In a two-mode
// network its rows are the first mode and its columns the second.
func (r *pajekReader) matrixRow(line []byte) error {
	width := r.nodes - r.left
	for word, rest := cutWord(line); len(word) > 0; word, rest = cutWord(rest) {
		if r.cell == r.cells {
			return fmt.Errorf("the matrix has more than %d numbers", r.cells)
		}
		w, err := finiteWeight(word)
		if err != nil {
			return fmt.Errorf("%s in the matrix is not a finite number", textio.Show(word))
		}
		if w != 0 {
			r.edges.add(uint32(r.cell/width), uint32(r.left+r.cell%width), r.directed, w, true)
		}
		r.cell++
	}
	return nil
}
