package graphio

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

const graphMLNamespace = "http://graphml.graphdrawing.org/xmlns"

var xmlStart = regexp.MustCompile(`(?s)^\s*(<!--.*?-->\s*)*(<\?xml\s|<!DOCTYPE\s+graphml|<(\w+:)?graphml[\s>])`)

// sniffGraphML takes any XML, so that another kind gets a fitting refusal.
func sniffGraphML(head []byte) bool { return xmlStart.Match(head) }

type graphMLReader struct {
	*xmlScanner
	nodeKeys, edgeKeys xmlKeys
	weights            *weightChoice
	defaultWeight      []byte
	// nameMatch and labelMatch say how well the best keys for them fit.
	nameMatch, labelMatch match

	nodes          *declaredNodes
	names, labels  *labelSet
	sides          [2][]uint32
	edges          mixedEdges
	directed       bool
	graphs, nested int
	// madeUp says that a name or a label comes from a writer that makes up its ids.
	madeUp bool
	text   []byte
}

func readGraphML(in *input) (*sparsemat.Graph, error) {
	r := &graphMLReader{
		xmlScanner: newXMLScanner(in), nodeKeys: xmlKeys{}, edgeKeys: xmlKeys{}, weights: in.newWeightChoice(),
		nodes: in.newDeclaredNodes(), names: in.newLabelSet(), labels: in.newLabelSet(), edges: in.newMixedEdges(),
	}
	in.memory.watch(func() int64 { return int64(2*cap(r.text) + 8*len(r.sides[0]) + 8*len(r.sides[1])) })
	err := r.document("graphml", "GraphML", r.rootItem)
	switch {
	case err != nil:
		return nil, err
	case r.graphs == 0:
		return nil, errors.New("the file has no <graph> element, so it is not GraphML")
	case r.graphs > 1:
		in.notef("the file holds %d graphs, and only the first was read", r.graphs)
	}
	if r.nested > 0 {
		in.notef("flattened %s", textio.Count(r.nested, "nested graph"))
	}
	r.nodes.noteUndeclared(in)
	if err := r.weights.conclude(in, r.edges.total); err != nil {
		return nil, err
	}
	nodes := r.nodes.ids.Len()
	g, err := r.edges.finish(in, shape{nodes: nodes, names: r.nodeNames(in), directed: r.directed})
	if left := len(r.sides[0]); err == nil && left > 0 && left+len(r.sides[1]) == nodes && int(slices.Max(r.sides[0])) < left {
		declareSides(g, left)
	}
	return g, err
}

// numberedKey matches the ids that networkx gives to keys. It never makes up the
// ids of nodes, even if they look so.
var numberedKey = regexp.MustCompile(`^d\d+$`)

// nodeNames returns the ids, unless they are the n0, n1, ... that igraph and yEd
// make up.
func (r *graphMLReader) nodeNames(in *input) sparsemat.Names {
	list := r.nodes.ids.Strings()
	ids := compactNames(list)
	for u, id := range list {
		if !r.madeUp || id != "n"+strconv.Itoa(u) {
			return ids
		}
	}
	if len(r.names.nodes) > 0 {
		return r.names.names(in, len(list), ids)
	}
	return r.labels.names(in, len(list), ids)
}

func (r *graphMLReader) rootItem(e xml.StartElement) error {
	switch e.Name.Local {
	case "key":
		return r.key(e)
	case "graph":
		if r.graphs++; r.graphs == 1 {
			return r.graph(e)
		}
	}
	return nil
}

func (r *graphMLReader) key(e xml.StartElement) error {
	id, _ := attribute(e, "id")
	name, _ := attribute(e, "attr.name")
	kind, _ := attribute(e, "attr.type")
	domain, _ := attribute(e, "for")
	all := domain == "" || domain == "all"
	if all || domain == "node" {
		key, err := r.nodeKeys.declare(id, name, kind)
		if err != nil {
			return err
		}
		r.nameMatch = max(r.nameMatch, matchOf(key.name, "name"))
		r.labelMatch = max(r.labelMatch, matchOf(key.name, "label"))
	}
	if !all && domain != "edge" {
		return nil
	}
	key, err := r.edgeKeys.declare(id, name, kind)
	m := r.weights.matchOf(key.name, key.numeric)
	if err != nil || m < r.weights.least {
		return err
	}
	if m > r.weights.least || m == fallbackMatch {
		if r.edges.total > 0 {
			return errors.New("the key of the weights is declared after edges; move it above <graph>")
		}
		r.weights.least, r.defaultWeight = m, nil
	}
	return r.children("default", func(xml.StartElement) error {
		r.defaultWeight = nil
		return r.content(&r.defaultWeight, nil)
	})
}

func (r *graphMLReader) graph(e xml.StartElement) error {
	direction, _ := attribute(e, "edgedefault")
	directed := strings.EqualFold(direction, "directed") || direction == "" && r.directed
	if !directed && direction != "" && !strings.EqualFold(direction, "undirected") {
		return fmt.Errorf("edgedefault is directed or undirected, not %s", textio.Show(direction))
	}
	if r.nested == 0 {
		r.directed = directed
	}
	return r.content(nil, func(e xml.StartElement) error {
		switch e.Name.Local {
		case "key":
			return r.key(e)
		case "node":
			return r.node(e)
		case "edge":
			return r.edge(e, directed)
		case "hyperedge":
			return errors.New("a hyperedge cannot be read; make it a node joined to its members")
		case "locator":
			return errors.New("the graph is kept in another file, which is not fetched")
		}
		return nil
	})
}

// items reads the children of a node or an edge, and calls data on each value.
func (r *graphMLReader) items(keys xmlKeys, visit func(xml.StartElement) error, data func(key xmlKey, value []byte)) error {
	return r.content(nil, func(e xml.StartElement) error {
		switch e.Name.Local {
		case "graph":
			r.nested++
			return r.graph(e)
		case "data":
			id, _ := attribute(e, "key")
			r.text = r.text[:0]
			if err := r.content(&r.text, visit); err != nil {
				return err
			}
			data(keys.find(id), r.text)
		}
		return nil
	})
}

func (r *graphMLReader) node(e xml.StartElement) error {
	u, err := r.declare(e, r.nodes)
	if err != nil {
		return err
	}
	// yEd keeps a node's label deep within its drawing.
	var drawing func(e xml.StartElement) error
	drawing = func(e xml.StartElement) error {
		if e.Name.Local != "NodeLabel" {
			return r.content(nil, drawing)
		}
		var label []byte
		err := r.content(&label, nil)
		if label = bytes.TrimSpace(label); len(label) > 0 {
			r.labels.add(u, label)
			r.madeUp = true
		}
		return err
	}
	return r.items(r.nodeKeys, drawing, func(key xmlKey, value []byte) {
		switch {
		case matchOf(key.name, "name") >= max(r.nameMatch, foldedMatch):
			r.names.add(u, value)
			r.madeUp = r.madeUp || !numberedKey.MatchString(key.id)
		case matchOf(key.name, "label") >= max(r.labelMatch, foldedMatch):
			r.labels.add(u, value)
			r.madeUp = r.madeUp || !numberedKey.MatchString(key.id)
		case matchOf(key.name, sideAttribute) != noMatch && (string(value) == "0" || string(value) == "1"):
			r.sides[value[0]-'0'] = append(r.sides[value[0]-'0'], u)
		}
	})
}

func (r *graphMLReader) edge(e xml.StartElement, directed bool) error {
	u, v, err := r.ends(e, r.nodes)
	if err != nil {
		return err
	}
	if text, stated := attribute(e, "directed"); stated {
		if directed, err = strconv.ParseBool(text); err != nil {
			return fmt.Errorf("directed is true or false, not %s", textio.Show(text))
		}
	}
	if err := r.items(r.edgeKeys, nil, func(key xmlKey, value []byte) { r.weights.offer(key.name, value, key.numeric) }); err != nil {
		return err
	}
	weight, given, err := r.weights.take(r.defaultWeight)
	r.edges.add(u, v, directed, weight, given)
	return err
}
