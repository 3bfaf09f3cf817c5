package batch

import (
	"reflect"
	"strings"
	"testing"
)

func wordsOf(manifest string) (lines [][]string, err error) {
	err = ReadManifest(strings.NewReader(manifest), "jobs.txt", func(words []string) error {
		lines = append(lines, words)
		return nil
	})
	return lines, err
}

// FuzzManifest writes what it has read again, with every word in quotes, and reads that.
func FuzzManifest(f *testing.F) {
	for _, manifest := range []string{"web.csr.zst --extremal 50 # a crawl\n", "\"survey 2020.csv\" --name 'a\"b'\r\nC:\\x#y ''", "'open", "\xff\xfea\x00"} {
		f.Add(manifest)
	}
	f.Fuzz(func(t *testing.T, manifest string) {
		lines, err := wordsOf(manifest)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "jobs.txt: ") || strings.ContainsAny(err.Error(), "\r\n") {
				t.Errorf("the error %q is not one line that names the file", err)
			}
			return
		}
		var quoted strings.Builder
		quoted.WriteString("\ufeff# the mark and this line settle the encoding\n")
		for _, words := range lines {
			for _, word := range words {
				quoted.WriteString(`"` + strings.ReplaceAll(word, `"`, `"'"'"`) + `" `)
			}
			quoted.WriteString("\n")
		}
		if again, err := wordsOf(quoted.String()); err != nil || !reflect.DeepEqual(again, lines) {
			t.Errorf("%q came back as %q (%v)", lines, again, err)
		}
	})
}
