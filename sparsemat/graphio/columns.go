package graphio

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// Column names, as textio.Key reduces them, the likelier first.
var (
	endNames = [][2]string{
		{"source", "target"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"src", "target"},
		{"source", "destination"}, {"source", "dest"}, {"origin", "destination"}, {"origin", "dest"}, {"from", "to"},
		{"sender", "receiver"}, {"sender", "recipient"}, {"start", "end"}, {"citing", "cited"}, {"subject", "object"},
	}
	endSuffixes = []string{"", "id", "node", "nodeid", "nid", "name", "vertex"}
	endStems    = []string{"node", "vertex", "id", "nodeid", "v", "n", "user", "name", "protein", "gene"}
	weightNames = []string{"weight", "weights", "edgeweight", "wt", "w", "value", "strength", "count"}
	// stackedNames are what pandas and R call the row and the column of a matrix
	// that they have stacked, and stackedValues its cell.
	stackedNames  = [][2]string{{"level0", "level1"}, {"indexlevel0", "indexlevel1"}, {"var1", "var2"}}
	stackedValues = []string{"0", "value", "freq"}
)

// findEnds returns the columns that a header calls source and target, or -1.
func findEnds(keys []string) (source, target int) {
	find := func(a, b string) bool {
		source, target = slices.Index(keys, a), slices.Index(keys, b)
		return source >= 0 && target >= 0
	}
	for _, suffix := range endSuffixes {
		for _, pair := range endNames {
			if find(pair[0]+suffix, pair[1]+suffix) {
				return source, target
			}
		}
	}
	if find("head", "tail") { // graph theory and knowledge graphs disagree on which is the source
		return min(source, target), max(source, target)
	}
	for _, stem := range endStems {
		if find(stem+"1", stem+"2") || len(stem) > 2 && find(stem+"a", stem+"b") {
			return source, target
		}
	}
	return -1, -1
}

// findStacked returns the columns of a stacked matrix, whose header is ",,0" or the like.
func findStacked(keys []string) (c columns, ok bool) {
	c = newColumns()
	c.stacked, c.weight = true, textio.FindKey(keys, stackedValues)
	if len(keys) == 3 && (keys[0] == "" && keys[1] == "" && !textio.IsDigits(strings.TrimPrefix(keys[2], "0")) || keys[2] == "0" && keys[0] != "" && !textio.IsDigits(keys[1])) {
		c.weight = 2
		return c, true
	}
	for _, pair := range stackedNames {
		c.source, c.target = slices.Index(keys, pair[0]), slices.Index(keys, pair[1])
		if min(c.source, c.target, c.weight) >= 0 {
			return c, true
		}
	}
	return c, false
}

// sample is the start of a table of edges in any format: text, JSON or Parquet.
type sample struct {
	names []string // nil if the columns have none
	rows  []textio.Row
	width int
	text  bool // the table is delimited text, which other formats can read too
}

// columns says what the columns of a table hold. An absent one is -1.
type columns struct {
	source, target, weight int
	kind                   int // Gephi's column of "Directed" and "Undirected"
	node                   int // names a node, in the rows that have no ends
	// stacked says that the rows are the cells of a matrix, so that a zero or an
	// empty one is no edge.
	stacked bool
	// guessed says that neither the header nor the user has named the ends.
	guessed bool
}

func newColumns() columns { return columns{source: 0, target: 1, weight: -1, kind: -1, node: -1} }

// show names a column for a message.
func (s sample) show(column int) string {
	if column < len(s.names) && s.names[column] != "" {
		return "column " + textio.Show(s.names[column])
	}
	return fmt.Sprint("column ", column+1)
}

// columnList writes the value of --columns that picks those of them that are present.
func columnList(picked ...int) string {
	var numbers []string
	for _, column := range picked {
		if column >= 0 {
			numbers = append(numbers, strconv.Itoa(column+1))
		}
	}
	return strings.Join(numbers, ",")
}

// chooseStated resolves the value of --columns.
func (s sample) chooseStated(choices []string) (columns, error) {
	if choices = slices.Clone(choices); s.names == nil && choices[0] == "source" && choices[1] == "target" {
		choices[0], choices[1] = "1", "2"
	}
	picked, err := textio.FindColumns(choices, s.names, s.width)
	if err != nil {
		return columns{}, err
	}
	c := newColumns()
	c.source, c.target, c.weight = picked[0], picked[1], append(picked, -1)[2]
	s.findExtras(&c)
	return c, nil
}

// findExtras looks for Gephi's column of types, and for the ids of a table that
// lists nodes as well as edges, as Neo4j exports it.
func (s sample) findExtras(c *columns) {
	keys := textio.Keys(s.names)
	kind, id := slices.Index(keys, "type"), slices.Index(keys, "id")
	if kind >= 0 && !slices.ContainsFunc(s.rows, func(r textio.Row) bool { return edgeKindOf(r.Field(kind)) == unknownKind }) {
		c.kind = kind
	}
	isNode := func(r textio.Row) bool {
		return r.Field(id) != "" && r.Field(c.source) == "" && r.Field(c.target) == ""
	}
	if id >= 0 && len(s.rows) > 0 && isNode(s.rows[0]) {
		c.node = id
	}
}

// chooseByName goes by the header, and then checks what the columns hold.
func (in *input) chooseByName(s sample) (columns, error) {
	keys := textio.Keys(s.names)
	c := newColumns()
	c.weight = slices.Index(s.names, "weight")
	if c.weight < 0 {
		c.weight = textio.FindKey(keys, weightNames)
	}
	if c.source, c.target = findEnds(keys); c.source < 0 {
		if stacked, ok := findStacked(keys); ok {
			return stacked, nil
		}
		s.guessEnds(&c)
	}
	s.findExtras(&c)
	if err := in.checkEnds(s, c); err != nil {
		return c, err
	}
	if c.guessed && len(s.candidates(c.weight)) > 2 {
		in.notef("took columns %s and %s for the source and the target; --columns picks others", textio.Show(s.names[c.source]), textio.Show(s.names[c.target]))
	}
	if c.guessed && !in.opts.Bipartite && namesTwoThings(keys[c.source], keys[c.target]) {
		in.notef("columns %s and %s were read as one set of nodes; if they name different things, pass --bipartite",
			textio.Show(s.names[c.source]), textio.Show(s.names[c.target]))
	}
	if c.weight < 0 && !in.opts.Unweighted {
		in.noteUnusedColumn(s, c)
	}
	return c, nil
}

// candidates lists the columns that are neither an index nor the weight.
func (s sample) candidates(weight int) []int {
	hasIndex := textio.HasIndex(s.names, s.rows)
	return slices.DeleteFunc(indices(s.width), func(i int) bool { return i == 0 && hasIndex || i == weight && s.width > 2 })
}

// guessEnds takes the first two columns that may be ends.
func (s sample) guessEnds(c *columns) {
	others := s.candidates(c.weight)
	if len(others) < 2 {
		others = indices(2)
	}
	c.source, c.target, c.guessed = others[0], others[1], true
	if c.weight == c.source || c.weight == c.target {
		c.weight = -1
	}
}

// namesTwoThings reports whether two keys are different nouns, as "userid" and
// "movieid" are, and "payer" and "payee" or "firstgene" and "secondgene" are not.
func namesTwoThings(a, b string) bool {
	const shortest, common = 3, 4
	noun := func(key string) string {
		key = strings.TrimRight(key, "0123456789")
		return strings.TrimSuffix(strings.TrimSuffix(key, "id"), "name")
	}
	a, b = noun(a), noun(b)
	n := min(len(a), len(b), common)
	return n >= shortest && a[:n] != b[:n] && a[len(a)-n:] != b[len(b)-n:]
}

func (in *input) noteUnusedColumn(s sample, c columns) {
	var numeric []int
	var names []string
	for _, i := range s.candidates(-1) {
		if i != c.source && i != c.target && i != c.node && s.profile(i, c).isNumeric() {
			numeric, names = append(numeric, i), append(names, s.names[i])
		}
	}
	if k := likeliestWeight(names); k >= 0 {
		in.noteUnused(s.show(numeric[k]), columnList(c.source, c.target, numeric[k]))
	}
}

func indices(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}
