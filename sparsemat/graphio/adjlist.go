package graphio

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// listSyntax splits a line into a node and its neighbours. These may be fields of
// their own, or a list within one field: "a b c", "a: b, c" or `a,"['b', 'c']"`.
type listSyntax struct {
	outer textio.Dialect
	inner byte // 0 if each field is one name
	colon bool // the node is followed by one
}

// split returns no names for a comment or an empty line.
func (l listSyntax) split(names [][]byte, line []byte, number int64) ([][]byte, error) {
	s := l.outer.Scanner(textio.Chunk{Text: line, Line: number})
	if !s.Scan() {
		return names[:0], s.Err
	}
	names = append(names[:0], s.Fields[0])
	if l.colon {
		names[0] = bytes.TrimSuffix(names[0], []byte(":"))
	}
	for i, field := range s.Fields[1:] {
		if i == 0 && slices.Contains([]string{":", "->", "=>", "--"}, string(field)) {
			continue
		}
		if l.inner == 0 {
			names = append(names, field)
			continue
		}
		for item := range bytes.SplitSeq(field, []byte{l.inner}) {
			names = append(names, bytes.Trim(item, " \t[](){}'\""))
		}
	}
	if len(names[0]) == 0 {
		return nil, s.Errorf("the node, in column 1, is empty")
	}
	return slices.DeleteFunc(names, func(name []byte) bool { return len(name) == 0 }), nil
}

// sample splits the first lines of text.
func (l listSyntax) sample(text []byte) (rows [][][]byte) {
	for len(text) > 0 && len(rows) < recordSample/4 {
		var line []byte
		line, text = textio.CutLine(text)
		if names, _ := l.split(nil, line[:min(len(line), 1<<10)], 0); len(names) > 0 { // reading the line reports a fault
			rows = append(rows, names)
		}
	}
	return rows
}

// hasHeader reports whether two words that name no node stand above a column of lists.
func (l listSyntax) hasHeader(text []byte) bool {
	rows := l.sample(text)
	if l.inner == 0 || len(rows) < 4 || len(rows[0]) != 2 || textio.IsDigits(rows[0][0]) {
		return false
	}
	return !slices.ContainsFunc(slices.Concat(rows[1:]...), func(name []byte) bool { return bytes.Equal(name, rows[0][0]) || bytes.Equal(name, rows[0][1]) })
}

// splitNode matches a first field that is clearly more than one name.
var splitNode = regexp.MustCompile(`\t|^\d+[ ,;|]+\d`)

// score rewards the neighbours that are numbers or start lines, and penalises those that
// hold separators. It also returns the most neighbours that a line has, and sets l.colon.
func (l *listSyntax) score(text []byte) (score, longest int) {
	rows := l.sample(text)
	l.colon = !slices.ContainsFunc(rows, func(names [][]byte) bool { return !bytes.HasSuffix(names[0], []byte(":")) })
	heads := map[string]bool{}
	for _, names := range rows {
		heads[string(bytes.TrimSuffix(names[0], []byte(":")))] = true
	}
	for _, names := range rows {
		longest = max(longest, len(names)-1)
		if splitNode.Match(names[0]) {
			score -= len(names)
		}
		for _, name := range names[1:] {
			switch {
			case heads[string(name)] || textio.IsDigits(name):
				score++
			case bytes.ContainsAny(name, ",;|[]\t"):
				score--
			}
		}
	}
	return score, longest
}

// findListSyntax takes the syntax under which the lines make the most sense as
// lists, and among equals the simplest.
func findListSyntax(head []byte, stated textio.Dialect) listSyntax {
	best, bestScore, bestLongest := listSyntax{outer: stated}, 0, -1
	for _, inner := range []byte{0, ',', ';', '|', ' '} {
		for _, outer := range []byte{'\t', ',', ';', '|', textio.Blanks, ':'} {
			l := listSyntax{outer: stated, inner: inner}
			l.outer.Delimiter = cmp.Or(stated.Delimiter, outer)
			score, longest := l.score(head)
			if bestLongest <= 0 && longest > bestLongest || longest > 0 && score > bestScore {
				best, bestScore, bestLongest = l, score, longest
			}
		}
	}
	return best
}

// weightedNeighbour matches the ways in which programs attach weights to neighbours.
var weightedNeighbour = regexp.MustCompile(`^(\{.*|\d+:[\d.]+|\(.*,.*)$`)

// readAdjList reads a node and its neighbours a line.
func readAdjList(in *input) (*sparsemat.Graph, error) {
	head := in.peek(64 << 10)
	syntax := findListSyntax(head, in.opts.text().Dialect())
	c := in.newCollector(false, konectHeader{})
	c.bothWays = true
	skip, isStated := textio.StatedHeader(in.opts.Header)
	if !isStated && syntax.hasHeader(head) {
		in.notef("the first row was taken for a header; --header no reads it as a node")
		skip = true
	}
	var names [][]byte
	lines := in.lines()
	for lines.Scan() {
		var err error
		if names, err = syntax.split(names, lines.Bytes(), lines.Line()); err != nil {
			return nil, err
		}
		if len(names) == 0 || skip {
			skip = skip && len(names) == 0
			continue
		}
		if len(names) > 1 && c.rows < recordSample && weightedNeighbour.Match(names[1]) && !weightedNeighbour.Match(names[0]) {
			return nil, lines.Errorf("the neighbour %s has a weight or attributes, which an adjacency list cannot hold; write an edge a line", textio.Show(names[1]))
		}
		c.addStar(names[0], names[1:])
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	return c.finish()
}

// addStar adds a node and an edge to each of its neighbours.
func (c *collector) addStar(node []byte, neighbours [][]byte) {
	if len(neighbours) == 0 {
		c.addNode(node)
	}
	for _, neighbour := range neighbours {
		c.addEdge(namedEdge{source: node, target: neighbour})
	}
}
