package graphio

import (
	"bytes"
	"strconv"

	"github.com/ssbig/ssbig/internal/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// readEdgeList reads an edge a line. A first line of "% asym" states direction
// and "% bip" two sides, as in KONECT.
func readEdgeList(in *input) (*sparsemat.Graph, error) {
	var names textio.Interner
	var edges edgeBuffer
	lines := textio.NewLines(in.text)
	for lines.Scan() {
		f := bytes.Fields(lines.Bytes())
		switch {
		case len(f) == 0 || f[0][0] == '#' || f[0][0] == '%':
		case len(f) == 1:
			return nil, lines.Errorf("an edge needs two nodes")
		case len(f) == 2:
			edges.add(names.Add(f[0]), names.Add(f[1]))
		default:
			w, err := strconv.ParseFloat(string(f[2]), 64)
			if err != nil {
				return nil, lines.Errorf("the weight %s is not a number", textio.Show(f[2]))
			}
			edges.addWeighted(names.Add(f[0]), names.Add(f[1]), w)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	return in.finish(shape{nodes: names.Len(), names: sparsemat.NamesOf(names.Strings()), directed: in.opts.Directed}, edges.take())
}
