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
	for _, field := range s.Fields[1:] {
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

// score counts the neighbours in the text that are numbers or start lines, less those
// that are neither. It also returns the most neighbours that a line has.
func (l *listSyntax) score(text []byte) (score, longest int) {
	var rows [][][]byte
	l.colon = false
	for len(text) > 0 && len(rows) < 200 {
		var line []byte
		line, text = textio.CutLine(text)
		if names, _ := l.split(nil, line, 0); len(names) > 0 { // reading the line reports a fault
			rows = append(rows, names)
		}
	}
	l.colon = !slices.ContainsFunc(rows, func(names [][]byte) bool { return !bytes.HasSuffix(names[0], []byte(":")) })
	heads := map[string]bool{}
	for _, names := range rows {
		heads[string(bytes.TrimSuffix(names[0], []byte(":")))] = true
	}
	for _, names := range rows {
		longest = max(longest, len(names)-1)
		for _, name := range names[1:] {
			switch {
			case heads[string(name)] || textio.IsDigits(name):
				score += 2
			case bytes.ContainsAny(name, ",;|[]\t"):
				score -= 2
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
			if bestLongest <= 0 && longest > bestLongest || longest > 0 && score > bestScore || score == bestScore && bestLongest == 1 && longest > 1 && inner != ' ' && outer != textio.Blanks {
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
	syntax := findListSyntax(in.peek(64<<10), in.opts.text().Dialect())
	c := in.newCollector(false, konectHeader{})
	c.bothWays = true
	skip, _ := textio.StatedHeader(in.opts.Header)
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
