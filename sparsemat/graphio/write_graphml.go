package graphio

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/ssbig/ssbig/internal/storage/rawcsr"
	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// sideAttribute holds a node's side, 0 or 1, as in networkx.
const sideAttribute = "bipartite"

func writeGraphML(o *output) error {
	g := o.g
	ids, attributes := o.graphMLNodes()
	types := make([]string, len(attributes))
	for i, a := range attributes {
		var err error
		if types[i], err = a.graphMLType(g.Nodes()); err != nil {
			return err
		}
		if slices.ContainsFunc(attributes[:i], func(b Attribute) bool { return b.Name == a.Name }) {
			return fmt.Errorf("two attributes are named %q", a.Name)
		}
		if k := slices.IndexFunc(a.Strings, func(s string) bool { return !isXMLText([]byte(s)) }); k >= 0 {
			o.notef("characters that XML cannot hold were replaced, as in the %s %s", a.Name, textio.Show(a.Strings[k]))
		}
	}

	o.printf("%s<graphml xmlns=%q>\n", xml.Header, graphMLNamespace)
	opens := make([]string, len(attributes))
	for i, a := range attributes {
		o.printf("  <key id=\"d%d\" for=\"node\" attr.name=\"%s\" attr.type=%q/>\n", i, appendXML(nil, []byte(a.Name)), types[i])
		opens[i] = fmt.Sprintf(`<data key="d%d">`, i)
	}
	s := edgeSyntax{source: ids, target: ids, open: `    <edge source="`, beforeTarget: `" target="`, close: "\"/>\n"}
	if g.Values != nil {
		o.printf("  <key id=\"weight\" for=\"edge\" attr.name=\"weight\" attr.type=\"double\"/>\n")
		s.beforeWeight, s.close = `"><data key="weight">`, "</data></edge>\n"
	}
	direction := "undirected"
	if g.Directed {
		direction = "directed"
	}
	o.printf("  <graph id=\"G\" edgedefault=%q>\n", direction)
	o.eachNode(func(dst []byte, u int) []byte {
		dst = ids.Append(append(dst, `    <node id="`...), u)
		if len(attributes) == 0 {
			return append(dst, "\"/>\n"...)
		}
		dst = append(dst, `">`...)
		for i, a := range attributes {
			dst = append(a.appendXML(append(dst, opens[i]...), u), "</data>"...)
		}
		return append(dst, "</node>\n"...)
	})
	o.edges(s)
	o.printf("  </graph>\n</graphml>\n")
	return nil
}

// graphMLNodes returns the escaped ids of the nodes, and all their attributes.
// The names serve as ids if they can, and are labels otherwise.
func (o *output) graphMLNodes() (sparsemat.Names, []Attribute) {
	g, attributes := o.g, slices.Clone(o.opts.Attributes)
	if g.Left > 0 {
		sides := make([]int32, g.Nodes())
		for u := g.Left; u < len(sides); u++ {
			sides[u] = 1
		}
		attributes = append(attributes, Attribute{Name: sideAttribute, Ints: sides})
	}
	name, unfit := sharedName(g.Names, g.Nodes())
	if !unfit {
		name, unfit = o.findName(isXMLText)
	}
	if !unfit {
		return o.escapedNames(appendXML), attributes
	}
	o.notef("names such as %s cannot be GraphML ids, so the nodes are n0, n1, ... and the names are their labels", textio.Show(name))
	ids, labels := make([]string, g.Nodes()), make([]string, g.Nodes())
	for u := range ids {
		ids[u], labels[u] = "n"+strconv.Itoa(u), g.Names.At(u)
	}
	return sparsemat.NamesOf(ids), append(attributes, Attribute{Name: "label", Strings: labels})
}

// graphMLType checks the attribute and returns its attr.type.
func (a Attribute) graphMLType(nodes int) (string, error) {
	set := rawcsr.Bit(a.Ints != nil) + rawcsr.Bit(a.Floats != nil) + rawcsr.Bit(a.Strings != nil)
	switch {
	case a.Name == "" || set > 1 || len(a.Ints)+len(a.Floats)+len(a.Strings) != nodes:
		return "", fmt.Errorf("the attribute %q needs a name and one slice of %d values", a.Name, nodes)
	case slices.ContainsFunc(a.Floats, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }):
		return "", fmt.Errorf("the attribute %q has a value that is not finite", a.Name)
	case a.Ints != nil:
		return "int", nil
	case a.Floats != nil:
		return "double", nil
	}
	return "string", nil
}

func (a Attribute) appendXML(dst []byte, u int) []byte {
	switch {
	case a.Ints != nil:
		return strconv.AppendInt(dst, int64(a.Ints[u]), 10)
	case a.Floats != nil:
		return appendWeight(dst, a.Floats[u])
	}
	return appendXML(dst, []byte(a.Strings[u]))
}

func appendXML(dst, text []byte) []byte {
	buf := bytes.NewBuffer(dst)
	_ = xml.EscapeText(buf, text) // a Buffer does not fail
	return buf.Bytes()
}

// isXMLText reports whether XML 1.0 can hold text.
func isXMLText(text []byte) bool {
	return utf8.Valid(text) && !bytes.ContainsFunc(text, func(r rune) bool {
		return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff
	})
}
