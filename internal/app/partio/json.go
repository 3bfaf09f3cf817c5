package partio

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// scalar is a JSON string, or the text of a number or boolean; null is empty.
type scalar []byte

func (s *scalar) UnmarshalJSON(text []byte) error {
	switch text[0] {
	case '{', '[':
		return fmt.Errorf("%s is not a name or a number", textio.Show(text))
	case '"':
		var unquoted string
		err := json.Unmarshal(text, &unquoted)
		*s = scalar(unquoted)
		return err
	case 'n':
		*s = nil
	default:
		*s = bytes.Clone(text)
	}
	return nil
}

// jsonReader reads the elements of the outer array or object one at a time.
type jsonReader struct {
	*collector
	dec     *json.Decoder
	columns []string
}

func (c *collector) readJSON(r io.Reader, opts Options) error {
	text, err := io.ReadAll(r)
	if err != nil {
		return textio.AtLine(1+textio.CountLines(text), err)
	}
	j := jsonReader{c, json.NewDecoder(bytes.NewReader(text)), opts.Columns}
	if err = j.read(); err == nil {
		return nil
	}
	at := j.dec.InputOffset()
	// A decoder's offsets of syntax errors skip what it read as tokens.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		at, err = max(0, syntax.Offset-1), fmt.Errorf("the JSON is not valid: %w", syntax)
	}
	return textio.AtLine(1+textio.CountLines(text[:at]), err)
}

func (j jsonReader) read() error {
	open, err := j.dec.Token()
	if err != nil || open != json.Delim('[') && open != json.Delim('{') {
		return errors.New("the JSON is neither an array nor an object")
	}
	for i := 0; j.dec.More(); i++ {
		var key json.Token
		if open == json.Delim('{') {
			if key, err = j.dec.Token(); err != nil {
				return err
			}
		}
		var value json.RawMessage
		if err := j.dec.Decode(&value); err != nil {
			return err
		}
		switch node, keyed := key.(string); {
		case keyed:
			err = eachScalar(value, func(label scalar) error { return j.add(membership{node: []byte(node), label: label}) })
		case value[0] == '{':
			err = j.addRow(value)
		case value[0] == '[':
			label := []byte(strconv.Itoa(i))
			err = eachScalar(value, func(node scalar) error { return j.add(membership{node: node, label: label}) })
		default:
			err = fmt.Errorf("%s is neither a row such as {\"node\": \"a\", \"community\": 0} nor an array of nodes", textio.Show([]byte(value)))
		}
		if err != nil {
			return err
		}
	}
	if _, err := j.dec.Token(); err != nil {
		return err
	}
	if _, err := j.dec.Token(); !errors.Is(err, io.EOF) {
		return errors.New("more follows the JSON value")
	}
	return nil
}

// eachScalar calls fn for a scalar, or for each element of an array of them.
func eachScalar(value json.RawMessage, fn func(scalar) error) error {
	if value[0] != '[' {
		value = slices.Concat([]byte("["), value, []byte("]"))
	}
	var list []scalar
	if err := json.Unmarshal(value, &list); err != nil {
		return err
	}
	for _, s := range list {
		if err := fn(s); err != nil {
			return err
		}
	}
	return nil
}

func (j jsonReader) addRow(value json.RawMessage) error {
	var row map[string]json.RawMessage
	if err := json.Unmarshal(value, &row); err != nil {
		return err
	}
	names := slices.Sorted(maps.Keys(row))
	keys := textio.Keys(names)
	col := findColumns(keys)
	for i, column := range []*int{&col.node, &col.label, &col.strength}[:len(j.columns)] {
		*column = slices.Index(keys, textio.Key(j.columns[i]))
	}
	if col.node == none || col.label == none {
		return fmt.Errorf("the row %s lacks a node or a community; --columns names their keys", textio.Show([]byte(value)))
	}
	var cells [4]scalar
	for i, column := range []int{col.node, col.label, col.strength, col.role} {
		if column == none {
			continue
		}
		if err := cells[i].UnmarshalJSON(row[names[column]]); err != nil {
			return err
		}
	}
	m := membership{node: cells[0], label: cells[1], role: cells[3]}
	if len(cells[2]) > 0 {
		var err error
		if m.strength, err = (textio.Numbers{}).Parse(cells[2]); err != nil {
			return fmt.Errorf("the strength %w", err)
		}
	}
	return j.add(m)
}
