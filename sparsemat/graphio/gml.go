package graphio

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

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

func isKey(key []byte, name string) bool {
	return len(key) == len(name) && strings.EqualFold(string(key), name)
}

type gmlReader struct {
	*gmlScanner
	in       *input
	nodes    declaredNodes
	labels   labelSet
	directed bool
	// edges holds those that state their direction, and unstated the others, as
	// the graph's own "directed" may come last.
	edges, unstated mixedEdges
	fromValue       int64 // edges weighed by "value"
	unused          unusedNumbers
	id, label       []byte
}

func readGML(in *input) (*sparsemat.Graph, error) {
	r := &gmlReader{gmlScanner: newGMLScanner(in.text), in: in}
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
	if r.fromValue > 0 {
		in.notef("took the weights of %s from \"value\"", textio.Count(r.fromValue, "edge"))
	}
	r.unused.note(in, &r.edges)
	nodes := r.nodes.ids.Len()
	names := r.labels.names(in, nodes, compactNames(r.nodes.ids.Strings()))
	return r.edges.finish(in, shape{nodes: nodes, names: names, directed: r.directed})
}

// adopt moves in the edges of other, which are all undirected so far.
func (m *mixedEdges) adopt(other *mixedEdges, directed bool) {
	to := &m.edges
	if directed {
		to = &m.arcs
		m.directed += other.total
	}
	to.batches = append(to.batches, other.edges.take()...)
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

// once checks that a key has a plain value and has not been seen in its list.
func once(seen *bool, key []byte, value gmlToken) error {
	switch {
	case value == gmlOpen:
		return fmt.Errorf("%s cannot be a list", key)
	case *seen:
		return fmt.Errorf("%s is given twice", key)
	}
	*seen = true
	return nil
}

func (r *gmlReader) node() error {
	start, hasID, hasLabel := r.line, false, false
	r.label = r.label[:0]
	err := r.list(2, func(key []byte, value gmlToken) (bool, error) {
		switch {
		case isKey(key, "id"):
			r.id = append(r.id[:0], expandEntities(r.text)...)
			return false, once(&hasID, key, value)
		case value == gmlOpen && isKey(key, "graph"):
			return false, errors.New("a node holds a graph of its own, which cannot be read")
		case isKey(key, "label") && len(r.text) > 0, isKey(key, "name") && !hasLabel: // igraph writes name
			r.label, hasLabel = append(r.label[:0], r.text...), isKey(key, "label")
		}
		return false, nil
	})
	if err != nil {
		return err
	}
	if !hasID {
		return textio.Errorf(start, "the node has no id")
	}
	u, err := r.nodes.declare(r.id, start)
	if err == nil && len(r.label) > 0 {
		r.labels.add(u, expandEntities(r.label))
	}
	return err
}

func (r *gmlReader) edge() error {
	var e struct {
		source, target                            uint32
		weight, value                             float64
		hasSource, hasTarget, hasWeight, hasValue bool
		directed, stated                          bool
		badValue                                  error
	}
	start, weighted := r.line, !r.in.opts.Unweighted
	err := r.list(2, func(key []byte, value gmlToken) (_ bool, err error) {
		switch {
		case isKey(key, "source"):
			e.source, err = r.nodes.mention(expandEntities(r.text), r.line), once(&e.hasSource, key, value)
		case isKey(key, "target"):
			e.target, err = r.nodes.mention(expandEntities(r.text), r.line), once(&e.hasTarget, key, value)
		case isKey(key, "directed"):
			e.stated = true
			e.directed, err = r.boolean()
		case !weighted:
		case isKey(key, "weight"):
			if err = once(&e.hasWeight, key, value); err == nil {
				e.weight, err = finiteWeight(bytes.TrimSpace(r.text))
			}
		case isKey(key, "value") && value == gmlWord:
			e.value, err = finiteWeight(r.text)
			e.hasValue, e.badValue, err = true, textio.AtLine(r.line, err), nil
		case value == gmlWord && !isKey(key, "id") && !isKey(key, "key"):
			r.unused.add(string(key))
		}
		return false, err
	})
	switch {
	case err != nil:
		return err
	case !e.hasSource || !e.hasTarget:
		return textio.Errorf(start, "an edge needs a source and a target")
	case e.hasValue && !e.hasWeight:
		if e.badValue != nil {
			return e.badValue
		}
		e.weight, e.hasWeight = e.value, true
		r.fromValue++
	}
	to := &r.unstated
	if e.stated {
		to = &r.edges
	}
	to.add(e.source, e.target, e.directed, e.weight, e.hasWeight)
	return nil
}
