package graphio

import (
	"encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

var gexfStart = regexp.MustCompile(`(?s)^\s*(<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*)*<(\w+:)?gexf[\s>/]`)

func sniffGEXF(head []byte) bool { return gexfStart.Match(head) }

// gexfReader reads Gephi's format. A dynamic graph is the union of all its times.
type gexfReader struct {
	*xmlScanner
	keys          xmlKeys // of edges
	weights       *weightChoice
	defaultWeight []byte
	nodes         *declaredNodes
	labels        *labelSet
	edges         mixedEdges
	directed      bool
	graphs        int
}

func readGEXF(in *input) (*sparsemat.Graph, error) {
	r := &gexfReader{
		xmlScanner: newXMLScanner(in), keys: xmlKeys{}, weights: in.newWeightChoice(),
		nodes: in.newDeclaredNodes(), labels: in.newLabelSet(), edges: in.newMixedEdges(),
	}
	err := r.document("gexf", "GEXF", func(e xml.StartElement) error {
		if e.Name.Local != "graph" {
			return nil
		}
		if r.graphs++; r.graphs > 1 {
			return nil
		}
		return r.graph(in, e)
	})
	switch {
	case err != nil:
		return nil, err
	case r.graphs == 0:
		return nil, errors.New("the file has no <graph> element, so it is not GEXF")
	case r.graphs > 1:
		in.notef("the file holds %d graphs, and only the first was read", r.graphs)
	}
	r.nodes.noteUndeclared(in)
	if err := r.weights.conclude(in, r.edges.total); err != nil {
		return nil, err
	}
	nodes := r.nodes.ids.Len()
	names := r.labels.names(in, nodes, compactNames(r.nodes.ids.Strings()))
	return r.edges.finish(in, shape{nodes: nodes, names: names, directed: r.directed})
}

func (r *gexfReader) graph(in *input, e xml.StartElement) (err error) {
	if r.directed, err = gexfDirection(e, "defaultedgetype", false); err != nil {
		return err
	}
	if mode, _ := attribute(e, "mode"); mode == "dynamic" {
		in.notef("the graph changes over time; all its edges were read, each with its last weight")
	}
	return r.content(nil, r.section)
}

// gexfDirection reads an attribute that may state a direction.
func gexfDirection(e xml.StartElement, name string, otherwise bool) (directed bool, err error) {
	text, _ := attribute(e, name)
	switch edgeKindOf(text) {
	case unstatedKind:
		return otherwise, nil
	case unknownKind:
		return false, fmt.Errorf("%s is directed, undirected or mutual, not %s", name, textio.Show(text))
	}
	return strings.EqualFold(text, "directed"), nil
}

// section reads a child of the graph, or of a node that holds others.
func (r *gexfReader) section(e xml.StartElement) error {
	switch e.Name.Local {
	case "nodes":
		return r.children("node", r.node)
	case "edges":
		return r.children("edge", r.edge)
	case "attributes":
		if class, _ := attribute(e, "class"); class == "edge" {
			return r.children("attribute", r.key)
		}
	}
	return nil
}

func (r *gexfReader) key(e xml.StartElement) error {
	id, _ := attribute(e, "id")
	title, _ := attribute(e, "title")
	kind, _ := attribute(e, "type")
	key, err := r.keys.declare(id, title, kind)
	if err != nil || matchOf(key.name, r.weights.name) == noMatch {
		return err
	}
	return r.children("default", func(xml.StartElement) error {
		r.defaultWeight = nil
		return r.content(&r.defaultWeight, nil)
	})
}

func (r *gexfReader) node(e xml.StartElement) error {
	u, err := r.declare(e, r.nodes)
	if err != nil {
		return err
	}
	if label, _ := attribute(e, "label"); label != "" {
		r.labels.add(u, []byte(label))
	}
	return r.content(nil, r.section)
}

func (r *gexfReader) edge(e xml.StartElement) error {
	u, v, err := r.ends(e, r.nodes)
	if err != nil {
		return err
	}
	directed, err := gexfDirection(e, "type", r.directed)
	if err != nil {
		return err
	}
	if text, ok := attribute(e, "weight"); ok {
		r.weights.offer("weight", []byte(text), true)
	}
	err = r.children("attvalues", func(xml.StartElement) error { return r.children("attvalue", r.value) })
	if err != nil {
		return err
	}
	weight, given, err := r.weights.take(r.defaultWeight)
	r.edges.add(u, v, directed, weight, given)
	return err
}

func (r *gexfReader) value(e xml.StartElement) error {
	id, ok := attribute(e, "for")
	if !ok {
		id, _ = attribute(e, "id") // as version 1.0 has it
	}
	text, _ := attribute(e, "value")
	if key := r.keys.find(id); key.name != "networkx_key" {
		r.weights.offer(key.name, []byte(text), key.numeric)
	}
	return nil
}
