package graphio

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// nodeLinkReader reads a JSON document with a list of nodes and one of links, as
// networkx, D3, Cytoscape.js and the JSON Graph Format write it.
type nodeLinkReader struct {
	*jsonScanner
	in *input
	// found says that the document has such a list.
	found, hasLinks bool
	directed        bool
	statesDirection bool

	ids, labels *labelSet
	nodes       uint32
	// references holds what the links call their ends, which is settled at the end.
	references textio.Interner
	ends       [2]string // the keys of a link's source and target
	weights    *weightChoice
	links      *edgeStore
	count      int64
}

func newNodeLinkReader(in *input, s *jsonScanner) *nodeLinkReader {
	r := &nodeLinkReader{
		jsonScanner: s, in: in, ids: in.newLabelSet(), labels: in.newLabelSet(),
		weights: in.newWeightChoice(), links: in.newEdgeStore(!in.opts.Unweighted, false),
	}
	in.memory.watchNames(&r.references)
	in.memory.watch(func() int64 { return namesBytes(int64(r.nodes), 0) })
	return r
}

// member reads a member of the document, if it is one of those that hold the graph.
func (r *nodeLinkReader) member(key string) (read bool, err error) {
	kind := r.d.PeekKind()
	switch key = strings.ToLower(key); {
	case key == "directed" && (kind == 't' || kind == 'f'):
		r.directed, r.statesDirection = kind == 't', true
		return true, r.skip()
	case kind == '{' && (key == "graph" || key == "elements"):
		_, err = r.record(r.member)
		return true, err
	case kind == '{' && key == "nodes":
		r.found = true
		return true, r.enter(r.keyedNode)
	case kind != '[':
	case key == "nodes" || key == "vertices":
		return true, r.list(r.node)
	case key == "links" || key == "edges":
		r.hasLinks = true
		return true, r.list(r.link)
	case key == "elements":
		r.hasLinks = true
		return true, r.list(r.element)
	}
	if r.found {
		return true, r.skip()
	}
	return false, nil
}

func (r *nodeLinkReader) list(add func(rec *record, line int64) error) error {
	r.found = true
	return r.enter(func() error { return r.next(add) })
}

// keyedNode reads a node that is a member of an object, under its id.
func (r *nodeLinkReader) keyedNode() error {
	id, err := r.d.ReadToken()
	if err != nil {
		return err
	}
	r.ids.add(r.nodes, []byte(id.String()))
	r.nodes++
	return r.skip()
}

func (r *nodeLinkReader) element(rec *record, line int64) error {
	if rec.find("source") != nil {
		return r.link(rec, line)
	}
	return r.node(rec, line)
}

func (r *nodeLinkReader) node(rec *record, _ int64) error {
	if r.nodes == sparsemat.MaxNodes {
		return errManyNodes
	}
	if id := cmp.Or(rec.find("id"), rec.find("key")); id != nil {
		r.ids.add(r.nodes, id.text)
	}
	if label := cmp.Or(rec.find("name"), rec.find("label")); label != nil {
		r.labels.add(r.nodes, label.text)
	}
	r.nodes++
	return nil
}

// findEnds takes the keys of the ends from --columns, or from the first link.
func (r *nodeLinkReader) findEnds(rec *record) error {
	keys := rec.keys()
	source, target := findEnds(textio.Keys(keys))
	if stated := r.in.opts.Columns; len(stated) > 0 && slices.Contains(keys, stated[0]) && slices.Contains(keys, stated[1]) {
		source, target = slices.Index(keys, stated[0]), slices.Index(keys, stated[1])
	}
	if source < 0 {
		return fmt.Errorf("a link has %s, and no source and target; name them with --columns", textio.Show(strings.Join(keys, ", ")))
	}
	r.ends = [2]string{keys[source], keys[target]}
	return nil
}

func (r *nodeLinkReader) link(rec *record, _ int64) error {
	if r.count == 0 {
		if err := r.findEnds(rec); err != nil {
			return err
		}
	}
	r.count++
	var nodes [2]uint32
	for i, key := range r.ends {
		end := rec.find(key)
		switch {
		case end == nil:
			return fmt.Errorf("the link's %s is null or missing", textio.Show(key))
		case end.kind == '{':
			return errNotName(*end)
		}
		nodes[i] = r.references.Add(end.text)
	}
	for _, m := range rec.members {
		if key := string(m.key); key != r.ends[0] && key != r.ends[1] {
			r.weights.offer(key, m.text, m.kind == '0')
		}
	}
	weight, given, err := r.weights.take(nil)
	if given {
		r.links.addWeighted(nodes[0], nodes[1], weight)
	} else {
		r.links.add(nodes[0], nodes[1])
	}
	return err
}

func (r *nodeLinkReader) finish() (*sparsemat.Graph, error) {
	in := r.in
	if !r.hasLinks {
		return nil, errors.New(`the JSON document has "nodes" but no "links" or "edges"; networkx writes them with node_link_data`)
	}
	if err := r.weights.conclude(in, r.count); err != nil {
		return nil, err
	}
	if weighed := r.weights.weighed; weighed > 0 && weighed < r.count {
		in.notef("gave the weight 1 to %s without one", textio.Count(r.count-weighed, "edge"))
	}
	names, nodeOf, err := r.resolve()
	if err != nil {
		return nil, err
	}
	s := shape{nodes: len(names), names: compactNames(names), directed: r.directed || in.opts.Directed && !r.statesDirection}
	set := r.links.take(s.directed)
	for _, e := range set.batches {
		rewrite([][]uint32{e.From, e.To}, 1, func(reference uint32) uint32 { return nodeOf[reference] })
	}
	return in.finish(s, set)
}

// resolve returns the names of the nodes, and the node of each reference. Links refer
// to nodes by id or else, as in D3, all by position or all by name.
func (r *nodeLinkReader) resolve() (names []string, nodeOf []uint32, err error) {
	positions := side{count: int(r.nodes)}.list()
	ids, labels := r.ids.over(positions), r.labels.over(positions)
	names = ids
	if len(r.ids.nodes) == 0 {
		packed := r.labels.names(r.in, len(ids), sparsemat.Names{})
		names = make([]string, len(ids))
		for u := range names {
			names[u] = packed.At(u)
		}
	}
	if name, found := sharedName(sparsemat.NamesOf(ids), len(ids)); found {
		return nil, nil, fmt.Errorf("a second node has the id %s", textio.Show(name))
	}
	for _, keys := range [][]string{ids, positions, labels} {
		if nodeOf = r.lookUp(keys); !slices.Contains(nodeOf, textio.Absent) {
			return names, nodeOf, nil
		}
	}
	if len(r.ids.nodes) == 0 {
		ids = names
	}
	nodeOf = r.lookUp(ids)
	for reference, u := range nodeOf {
		if u == textio.Absent {
			nodeOf[reference], names = uint32(len(names)), append(names, string(r.references.Name(reference)))
		}
	}
	if r.nodes > 0 {
		r.in.noteAdded(len(names)-int(r.nodes), []byte(names[r.nodes]))
	}
	return names, nodeOf, nil
}

// lookUp returns the node that has each reference for its key, or textio.Absent.
func (r *nodeLinkReader) lookUp(keys []string) []uint32 {
	nodeOf := slices.Repeat([]uint32{textio.Absent}, r.references.Len())
	for u, key := range slices.Backward(keys) {
		if reference, ok := r.references.Find([]byte(key)); ok {
			nodeOf[reference] = uint32(u)
		}
	}
	return nodeOf
}
