package partio

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

const none = -1

// collector gathers memberships, whatever the format.
type collector struct {
	g *sparsemat.Graph
	// index holds the graph's names unless they are numbered. nodeOf maps its
	// numbers to nodes, or to none for a name that two nodes share.
	index   textio.Interner
	nodeOf  []int32
	labels  textio.Interner
	unknown textio.Interner
	// departed holds the labels of the unknown names.
	departed textio.Interner

	cover    [][]int32
	listed   []bool
	best     []int32 // by role and node
	strength []float64
	overlaps bool
	hasRoles bool
	notices  []string
}

// membership is one row of a file.
type membership struct {
	node, label []byte
	strength    float64
	role        []byte
}

func newCollector(g *sparsemat.Graph) *collector {
	n := g.Nodes()
	c := &collector{g: g, listed: make([]bool, n), best: slices.Repeat([]int32{none}, n), strength: make([]float64, n)}
	if _, numbered := g.Names.Numbered(); numbered {
		return c
	}
	var name []byte
	for node := range n {
		name = g.Names.Append(name[:0], node)
		if id := c.index.Add(name); int(id) < len(c.nodeOf) {
			c.nodeOf[id] = none
		} else {
			c.nodeOf = append(c.nodeOf, int32(node))
		}
	}
	return c
}

func (c *collector) notef(format string, args ...any) {
	c.notices = append(c.notices, fmt.Sprintf(format, args...))
}

// find reports whether the graph has the name. node is none if it has it twice.
// A name that matches nothing exactly is tried with its accents composed and
// decomposed, and without the ".0" that a data frame gives whole numbers.
func (c *collector) find(name []byte) (node int32, ok bool) {
	if node, ok = c.findExact(name); ok {
		return node, true
	}
	spellings := [][]byte{norm.NFC.Bytes(name), norm.NFD.Bytes(name)}
	if whole, cut := bytes.CutSuffix(name, []byte(".0")); cut && textio.IsDigits(whole) {
		spellings = [][]byte{whole}
	}
	for _, spelling := range spellings {
		if node, ok = c.findExact(spelling); ok {
			break
		}
	}
	return node, ok
}

func (c *collector) findExact(name []byte) (node int32, ok bool) {
	if first, numbered := c.g.Names.Numbered(); numbered {
		x, ok := plainInteger(name)
		return int32(x - first), ok && x >= first && uint64(x-first) < uint64(len(c.listed))
	}
	id, ok := c.index.Find(name)
	if !ok {
		return none, false
	}
	return c.nodeOf[id], true
}

// plainInteger reads a number that is spelt just as strconv would write it.
func plainInteger(name []byte) (x int64, ok bool) {
	const safeDigits = 18
	if len(name) == 0 || len(name) > safeDigits || name[0] < '1' {
		x, err := strconv.ParseInt(string(name), 10, 64)
		return x, err == nil && strconv.FormatInt(x, 10) == string(name)
	}
	for _, digit := range name {
		if digit < '0' || digit > '9' {
			return 0, false
		}
		x = 10*x + int64(digit-'0')
	}
	return x, true
}

func (c *collector) add(m membership) error {
	receiver := len(m.role) > 0 && strings.EqualFold(string(m.role), "in")
	if len(m.role) > 0 && !receiver && !strings.EqualFold(string(m.role), "out") {
		return fmt.Errorf("the role %s is neither out nor in", textio.Show(m.role))
	}
	if len(m.role) > 0 && !c.hasRoles {
		c.hasRoles = true
		c.best = append(c.best, slices.Repeat([]int32{none}, len(c.listed))...)
		c.strength = append(c.strength, make([]float64, len(c.listed))...)
	}
	node, ok := c.find(m.node)
	switch {
	case !ok:
		c.unknown.Add(m.node)
		if !meansNone(m.label) {
			c.departed.Add(m.label)
		}
		return nil
	case node == none:
		return fmt.Errorf("the graph has several nodes named %s", textio.Show(m.node))
	}
	slot := int(node)
	if receiver {
		slot += len(c.listed)
	}
	return c.join(node, slot, m.label, m.strength)
}

// join puts a node, in the role that slot stands for, in a community.
func (c *collector) join(node int32, slot int, name []byte, strength float64) error {
	c.listed[node] = true
	if meansNone(name) {
		return nil
	}
	if c.labels.Len() == math.MaxInt32 {
		return fmt.Errorf("there are more communities than the limit of %d", math.MaxInt32)
	}
	label := int32(c.labels.Add(name))
	if int(label) == len(c.cover) {
		c.cover = append(c.cover, nil)
	}
	c.cover[label] = append(c.cover[label], node)
	c.overlaps = c.overlaps || c.best[slot] != none && c.best[slot] != label
	if c.best[slot] == none || strength > c.strength[slot] {
		c.best[slot], c.strength[slot] = label, strength
	}
	return nil
}

// meansNone reports whether a label is empty or some spelling of -1.
func meansNone(label []byte) bool {
	if !bytes.HasPrefix(label, []byte("-")) && !bytes.HasPrefix(label, []byte("\u2212")) {
		return len(label) == 0
	}
	x, err := textio.Numbers{}.Parse(label)
	return err == nil && x == none
}

func (c *collector) partition() (*Partition, error) {
	n := len(c.listed)
	p := &Partition{Labels: c.best, Cover: c.cover, Names: c.labels.Strings(), Overlapping: c.overlaps, Listed: c.listed, Unknown: c.unknown.Len()}
	p.Departed = c.departed.Strings()
	for label, nodes := range p.Cover {
		slices.Sort(nodes)
		p.Cover[label] = slices.Compact(nodes)
	}
	if c.hasRoles {
		p.Roles, p.Labels = c.best, slices.Clone(c.best[:n])
		for node, label := range p.Labels {
			if label == none {
				p.Labels[node] = c.best[n+node]
			}
		}
	}
	for _, listed := range c.listed {
		if !listed {
			p.Missing++
		}
	}
	switch {
	case p.Missing == n && p.Unknown > 0 && n > 0:
		return nil, fmt.Errorf("no name in the file, such as %s, is a node of the graph, such as %s; --columns picks the column of nodes",
			textio.Show(c.unknown.Name(0)), textio.Show(c.g.Names.At(0)))
	case p.Missing == n && n > 0:
		return nil, errors.New("the file lists no nodes")
	}
	if p.Unknown > 0 {
		c.notef("left out %s that the graph lacks, such as %s", textio.Count(p.Unknown, "name"), textio.Show(c.unknown.Name(0)))
	}
	if p.Missing > 0 {
		c.notef("the file leaves out %s of the graph, such as %s", textio.Count(p.Missing, "node"), textio.Show(c.g.Names.At(slices.Index(c.listed, false))))
	}
	p.Notices = c.notices
	return p, nil
}
