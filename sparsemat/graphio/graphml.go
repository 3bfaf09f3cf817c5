package graphio

import (
	"bytes"
	"cmp"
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

// graphMLKey is a declared attribute.
type graphMLKey struct {
	name    string // in lower case
	numeric bool
}

type graphMLReader struct {
	*xmlScanner
	in                 *input
	nodeKeys, edgeKeys map[string]graphMLKey
	// weightName is the attribute that holds weights: "weight", "value" or "".
	weightName    string
	defaultWeight []byte

	nodes          declaredNodes
	names, labels  labelSet
	sides          [2][]uint32
	edges          mixedEdges
	directed       bool
	graphs, nested int
	unused         unusedNumbers
	text           []byte
}

func readGraphML(in *input) (*sparsemat.Graph, error) {
	r := &graphMLReader{xmlScanner: newXMLScanner(in.text), in: in, nodeKeys: map[string]graphMLKey{}, edgeKeys: map[string]graphMLKey{}}
	err := r.content(nil, func(e xml.StartElement) error {
		if e.Name.Local != "graphml" {
			return fmt.Errorf("the XML document is a %s, not GraphML; export the graph as GraphML", textio.Show(e.Name.Local))
		}
		return r.content(nil, r.rootItem)
	})
	switch {
	case err != nil:
		return nil, textio.AtLine(r.line(), err)
	case r.graphs == 0:
		return nil, errors.New("the file has no <graph> element, so it is not GraphML")
	case r.graphs > 1:
		in.notef("the file holds %d graphs, and only the first was read", r.graphs)
	}
	if r.nested > 0 {
		in.notef("flattened %s", textio.Count(r.nested, "nested graph"))
	}
	if count, u := r.nodes.undeclared(); count > 0 {
		in.notef("added %s that edges name but the file does not declare, such as %s", textio.Count(count, "node"), textio.Show(r.nodes.ids.Name(u)))
	}
	if r.weightName == "value" && r.edges.weighed > 0 {
		in.notef("took the weights from \"value\"")
	}
	r.unused.note(in, &r.edges)
	nodes := r.nodes.ids.Len()
	g, err := r.edges.finish(in, shape{nodes: nodes, names: r.nodeNames(), directed: r.directed})
	if left := len(r.sides[0]); err == nil && left > 0 && left+len(r.sides[1]) == nodes && int(slices.Max(r.sides[0])) < left {
		declareSides(g, left)
	}
	return g, err
}

// nodeNames returns the ids, unless they are the n0, n1, ... that writers make up.
func (r *graphMLReader) nodeNames() sparsemat.Names {
	list := r.nodes.ids.Strings()
	ids := compactNames(list)
	for u, id := range list {
		if id != "n"+strconv.Itoa(u) {
			return ids
		}
	}
	if len(r.names.nodes) > 0 {
		return r.names.names(r.in, len(list), ids)
	}
	return r.labels.names(r.in, len(list), ids)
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
	key := graphMLKey{
		name:    strings.ToLower(cmp.Or(name, id)),
		numeric: slices.Contains([]string{"int", "integer", "long", "float", "double"}, kind),
	}
	all := domain == "" || domain == "all"
	if all || domain == "node" {
		r.nodeKeys[id] = key
	}
	if !all && domain != "edge" {
		return nil
	}
	r.edgeKeys[id] = key
	if key.name != "weight" && (key.name != "value" || !key.numeric || r.weightName == "weight") {
		return nil
	}
	if key.name != r.weightName {
		if r.edges.total > 0 {
			return errors.New("the key of the weights is declared after edges; move it above <graph>")
		}
		r.weightName, r.defaultWeight = key.name, nil
	}
	return r.content(nil, func(e xml.StartElement) error {
		if e.Name.Local != "default" {
			return nil
		}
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
func (r *graphMLReader) items(keys map[string]graphMLKey, visit func(xml.StartElement) error, data func(key graphMLKey, value []byte) error) error {
	return r.content(nil, func(e xml.StartElement) error {
		switch e.Name.Local {
		case "graph":
			r.nested++
			return r.graph(e)
		case "data":
			id, _ := attribute(e, "key")
			key, declared := keys[id]
			if !declared {
				key.name = strings.ToLower(id)
			}
			r.text = r.text[:0]
			if err := r.content(&r.text, visit); err != nil {
				return err
			}
			return data(key, r.text)
		}
		return nil
	})
}

func (r *graphMLReader) node(e xml.StartElement) error {
	id, ok := attribute(e, "id")
	if !ok {
		return errors.New("the node has no id")
	}
	u, err := r.nodes.declare([]byte(id), r.line())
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
		}
		return err
	}
	return r.items(r.nodeKeys, drawing, func(key graphMLKey, value []byte) error {
		switch {
		case key.name == "name":
			r.names.add(u, value)
		case key.name == "label":
			r.labels.add(u, value)
		case key.name == sideAttribute && (string(value) == "0" || string(value) == "1"):
			r.sides[value[0]-'0'] = append(r.sides[value[0]-'0'], u)
		}
		return nil
	})
}

func (r *graphMLReader) edge(e xml.StartElement, directed bool) error {
	source, hasSource := attribute(e, "source")
	target, hasTarget := attribute(e, "target")
	if !hasSource || !hasTarget {
		return errors.New("an edge needs a source and a target")
	}
	if text, stated := attribute(e, "directed"); stated {
		var err error
		if directed, err = strconv.ParseBool(text); err != nil {
			return fmt.Errorf("directed is true or false, not %s", textio.Show(text))
		}
	}
	u, v := r.nodes.mention([]byte(source), r.line()), r.nodes.mention([]byte(target), r.line())
	weight, hasWeight := 0.0, false
	weigh := func(text []byte) (err error) {
		if text = bytes.TrimSpace(text); len(text) > 0 && !r.in.opts.Unweighted {
			weight, err = finiteWeight(text)
			hasWeight = true
		}
		return err
	}
	err := r.items(r.edgeKeys, nil, func(key graphMLKey, value []byte) error {
		if key.name == cmp.Or(r.weightName, "weight") {
			return weigh(value)
		}
		if key.numeric {
			r.unused.add(key.name)
		}
		return nil
	})
	if err == nil && !hasWeight {
		err = weigh(r.defaultWeight)
	}
	r.edges.add(u, v, directed, weight, hasWeight)
	return err
}
