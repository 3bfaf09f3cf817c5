package graphio

import (
	"errors"
	"fmt"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// chooseRecordColumns chooses among the named columns of JSON lines or Parquet, as
// under the header of a CSV file.
func (in *input) chooseRecordColumns(s sample) (c columns, err error) {
	switch {
	case len(in.opts.Columns) > 0:
		c, err = s.chooseStated(in.opts.Columns)
	case s.width < 2:
		err = errors.New("an edge needs two nodes, but the table has fewer columns")
	default:
		c, err = in.chooseByName(s)
	}
	if in.opts.Unweighted && !c.stacked {
		c.weight = -1
	}
	return c, err
}

// addRecord adds a row whose fields are text, and empty where they are absent.
func (c *collector) addRecord(names []string, layout columns, field func(column int) []byte) (err error) {
	e := namedEdge{source: field(layout.source), target: field(layout.target)}
	if layout.node >= 0 && len(e.source)+len(e.target) == 0 && len(field(layout.node)) > 0 {
		c.addNode(field(layout.node))
		return nil
	}
	switch {
	case len(e.source) == 0:
		return fmt.Errorf("the source, %s, is null, missing or empty", textio.Show(names[layout.source]))
	case len(e.target) == 0:
		return fmt.Errorf("the target, %s, is null, missing or empty", textio.Show(names[layout.target]))
	}
	if layout.kind >= 0 {
		if e.kind, err = parseKind(field(layout.kind)); err != nil {
			return err
		}
	}
	if layout.weight >= 0 {
		text := field(layout.weight)
		e.hasWeight = len(text) > 0 && (!layout.stacked || !isMissing(text))
		if e.hasWeight {
			if e.weight, err = finiteWeight(text); err != nil {
				return err
			}
		}
	}
	c.addEdge(e)
	return nil
}
