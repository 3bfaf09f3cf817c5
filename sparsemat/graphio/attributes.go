package graphio

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// weightAttribute returns the text of the value under 'weight' in a Python
// dictionary, or nil if it has none.
func weightAttribute(dict []byte) ([]byte, error) {
	if len(dict) < 2 || dict[0] != '{' || dict[len(dict)-1] != '}' {
		return nil, fmt.Errorf("%s is not a dictionary of attributes, as the first row has", textio.Show(dict))
	}
	var key string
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
			key, start = string(bytes.Trim(dict[start:i], ` '"`)), i+1
		case c == ',' || c == '}':
			if strings.EqualFold(key, "weight") {
				return unwrapScalar(dict[start:i]), nil
			}
			if key, start = "", i+1; c == '}' {
				return nil, nil
			}
		}
	}
	return nil, errors.New("the dictionary of attributes is not closed")
}

// unwrapScalar turns "np.float64(2.5)" or "'2.5'" into "2.5".
func unwrapScalar(value []byte) []byte {
	value = bytes.TrimSpace(value)
	if _, inner, ok := bytes.Cut(value, []byte("(")); ok && bytes.HasPrefix(value, []byte("np.")) {
		value = bytes.TrimSuffix(inner, []byte(")"))
	}
	return bytes.Trim(value, `'"`)
}
