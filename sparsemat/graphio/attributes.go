package graphio

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// attributeOf returns the text of the value under name in a Python dictionary, or
// nil if it has none.
func attributeOf(dict []byte, name string) (text []byte, err error) {
	best := foldedMatch
	err = eachAttribute(dict, func(key, value []byte) {
		if m := matchOf(key, name); m >= best {
			text, best = unwrapScalar(value), m
		}
	})
	return text, err
}

// numericAttributes lists the keys that hold numbers in a column of dictionaries.
func numericAttributes(rows []textio.Row, column int) (keys []string) {
	for _, row := range rows {
		_ = eachAttribute([]byte(row.Field(column)), func(key, value []byte) { // reading the row reports a fault
			if len(keys) < 16 && !slices.Contains(keys, string(key)) && textio.IsNumber(string(unwrapScalar(value))) {
				keys = append(keys, string(key))
			}
		})
	}
	return keys
}

// eachAttribute visits the items of a Python dictionary.
func eachAttribute(dict []byte, visit func(key, value []byte)) error {
	if len(dict) < 2 || dict[0] != '{' || dict[len(dict)-1] != '}' {
		return fmt.Errorf("%s is not a dictionary of attributes, as the first row has", textio.Show(dict))
	}
	var key []byte
	var quote byte
	depth, start := 0, 1
	for i := 1; i < len(dict); i++ {
		switch c := dict[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '\'' || c == '"':
			quote = c
		case c == '{' || c == '[' || c == '(':
			depth++
		case depth > 0:
			if c == '}' || c == ']' || c == ')' {
				depth--
			}
		case c == ':':
			key, start = bytes.Trim(dict[start:i], ` '"`), i+1
		case c == ',' || c == '}':
			if key != nil {
				visit(key, dict[start:i])
			}
			if c == '}' {
				return nil
			}
			key, start = nil, i+1
		}
	}
	return errors.New("the dictionary of attributes is not closed")
}

// unwrapScalar turns "np.float64(2.5)" or "'2.5'" into "2.5".
func unwrapScalar(value []byte) []byte {
	value = bytes.TrimSpace(value)
	if _, inner, ok := bytes.Cut(value, []byte("(")); ok && bytes.HasPrefix(value, []byte("np.")) {
		value = bytes.TrimSuffix(inner, []byte(")"))
	}
	return bytes.Trim(value, `'"`)
}
