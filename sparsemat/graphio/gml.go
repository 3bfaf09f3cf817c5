package graphio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// sniffGML looks for "graph [" after nothing but a few keys, such as Creator.
func sniffGML(head []byte) bool {
	found, keys := false, 0
	_ = newGMLScanner(bytes.NewReader(head)).list(0, func(key []byte, value gmlToken) (bool, error) {
		found = value == gmlOpen && isKey(key, "graph")
		if keys++; value == gmlOpen || keys > 8 {
			return false, errors.ErrUnsupported // stops the scan
		}
		return false, nil
	})
	return found
}

func isKey(key []byte, name string) bool { return matchOf(key, name) != noMatch }

type gmlReader struct {
	*gmlScanner
	nodes    *declaredNodes
	labels   *labelSet
	weights  *weightChoice
	directed bool
	// edges holds those that state their direction, and unstated the others, as
	// the graph's own "directed" may come last.
	edges, unstated mixedEdges

	id, label, name, source, target gmlField
}

// gmlField is the value of a key in the current list. networkx writes attributes
// such as ID and Label beside id and label, so a key in the exact case wins.
type gmlField struct {
	match match
	text  []byte
	line  int64
	err   error // counts only if no better key follows
}

func (r *gmlReader) offer(f *gmlField, key []byte, name string, value gmlToken) {
	switch m := matchOf(key, name); {
	case m == noMatch || m < f.match:
	case m == f.match:
		f.err = textio.Errorf(r.line, "%s is given twice", key)
	case value == gmlOpen:
		f.match, f.err = m, textio.Errorf(r.line, "%s cannot be a list", key)
	default:
		*f = gmlField{match: m, text: append(f.text[:0], expandEntities(r.text)...), line: r.line}
	}
}

func (f *gmlField) reset() { *f = gmlField{text: f.text[:0]} }

func readGML(in *input) (*sparsemat.Graph, error) {
	r := &gmlReader{
		gmlScanner: newGMLScanner(in.text), nodes: in.newDeclaredNodes(), labels: in.newLabelSet(),
		weights: in.newWeightChoice(), edges: in.newMixedEdges(), unstated: in.newMixedEdges(),
	}
	in.memory.watch(r.memory)
	graphs := 0
	err := r.list(0, func(key []byte, value gmlToken) (bool, error) {
		if value != gmlOpen || !isKey(key, "graph") {
			return false, nil
		}
		if graphs++; graphs > 1 {
			return false, nil
		}
		return true, r.list(1, r.graphItem)
	})
	switch {
	case err != nil:
		return nil, textio.AtLine(r.line, err)
	case graphs == 0:
		return nil, errors.New("the file has no \"graph [\", so it is not GML")
	case graphs > 1:
		in.notef("the file holds %d graphs, and only the first was read", graphs)
	}
	if count, u := r.nodes.undeclared(); count > 0 {
		return nil, textio.Errorf(r.nodes.mentioned[u], "no node has the id %s", textio.Show(r.nodes.ids.Name(u)))
	}
	r.edges.adopt(&r.unstated, r.directed)
	if err := r.weights.conclude(in, r.edges.total); err != nil {
		return nil, err
	}
	nodes := r.nodes.ids.Len()
	names := r.labels.names(in, nodes, compactNames(r.nodes.ids.Strings()))
	return r.edges.finish(in, shape{nodes: nodes, names: names, directed: r.directed})
}

// adopt moves in the edges of other, which are all undirected so far.
func (m *mixedEdges) adopt(other *mixedEdges, directed bool) {
	to := m.edges
	if directed {
		to = m.arcs
		m.directed += other.total
	}
	to.absorb(other.edges, nil)
	m.total, m.weighed = m.total+other.total, m.weighed+other.weighed
}

func (r *gmlReader) graphItem(key []byte, value gmlToken) (read bool, err error) {
	switch isNode := isKey(key, "node"); {
	case isKey(key, "directed"):
		r.directed, err = r.boolean()
		return false, err
	case !isNode && !isKey(key, "edge"):
		return false, nil
	case value != gmlOpen:
		return false, fmt.Errorf("%s must be followed by [", key)
	case isNode:
		return true, r.node()
	}
	return true, r.edge()
}

func (r *gmlReader) boolean() (bool, error) {
	switch {
	case isKey(r.text, "1"), isKey(r.text, "true"):
		return true, nil
	case isKey(r.text, "0"), isKey(r.text, "false"):
		return false, nil
	}
	return false, fmt.Errorf("directed is 0 or 1, not %s", textio.Show(r.text))
}

func (r *gmlReader) node() error {
	start := r.line
	r.id.reset()
	r.label.reset()
	r.name.reset()
	err := r.list(2, func(key []byte, value gmlToken) (bool, error) {
		if value == gmlOpen && isKey(key, "graph") {
			return false, errors.New("a node holds a graph of its own, which cannot be read")
		}
		r.offer(&r.id, key, "id", value)
		r.offer(&r.label, key, "label", value)
		r.offer(&r.name, key, "name", value) // igraph's label
		return false, nil
	})
	if err := cmp.Or(err, r.id.err); err != nil {
		return err
	}
	if r.id.match == noMatch {
		return textio.Errorf(start, "the node has no id")
	}
	u, err := r.nodes.declare(r.id.text, start)
	label := r.label.text
	if len(label) == 0 || r.name.match > r.label.match && len(r.name.text) > 0 {
		label = r.name.text
	}
	if len(label) > 0 {
		r.labels.add(u, label)
	}
	return err
}

func (r *gmlReader) edge() error {
	start, to, directed := r.line, &r.unstated, false
	r.source.reset()
	r.target.reset()
	var weight gmlField
	err := r.list(2, func(key []byte, value gmlToken) (_ bool, err error) {
		switch {
		case isKey(key, "source"):
			r.offer(&r.source, key, "source", value)
		case isKey(key, "target"):
			r.offer(&r.target, key, "target", value)
		case isKey(key, "directed"):
			to = &r.edges
			directed, err = r.boolean()
		case !r.weights.off:
			r.offer(&weight, key, r.weights.name, value)
			r.weights.offer(string(key), r.text, value == gmlWord)
		}
		return false, err
	})
	if err := cmp.Or(err, r.source.err, r.target.err, weight.err); err != nil {
		return err
	}
	if r.source.match == noMatch || r.target.match == noMatch {
		return textio.Errorf(start, "an edge needs a source and a target")
	}
	w, given, err := r.weights.take(nil)
	to.add(r.nodes.mention(r.source.text, r.source.line), r.nodes.mention(r.target.text, r.target.line), directed, w, given)
	return textio.AtLine(cmp.Or(weight.line, start), err)
}
