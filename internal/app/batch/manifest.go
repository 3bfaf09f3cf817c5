package batch

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// ReadManifest calls line with the words of each line of a manifest. Quotes,
// single or double, hold a word together, and a word that starts with # begins
// a comment. A backslash is an ordinary character, as paths on Windows need.
func ReadManifest(r io.Reader, name string, line func(words []string) error) error {
	text, err := textio.NewDecoder(r, "")
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	lines := textio.NewLines(text)
	for lines.Scan() {
		words, err := splitWords(string(lines.Bytes()))
		if err == nil && len(words) > 0 {
			err = line(words)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, textio.AtLine(lines.Line(), err))
		}
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func splitWords(line string) (words []string, err error) {
	var word strings.Builder
	var quote rune
	inWord := false
	for _, r := range line + " " {
		switch {
		case r == quote:
			quote = 0
		case quote != 0:
			word.WriteRune(r)
		case unicode.IsSpace(r):
			if inWord {
				words, inWord = append(words, word.String()), false
				word.Reset()
			}
		case r == '#' && !inWord:
			return words, nil
		case r == '"' || r == '\'':
			quote, inWord = r, true
		default:
			word.WriteRune(r)
			inWord = true
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("the quote %c is not closed", quote)
	}
	return words, nil
}

// Beside resolves a graph that a manifest lists: relative paths start from the
// manifest's folder.
func Beside(manifest, graph string) string {
	if isDataset(graph) || filepath.IsAbs(graph) {
		return graph
	}
	return filepath.Join(filepath.Dir(manifest), graph)
}
