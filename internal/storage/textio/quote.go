package textio

import (
	"bytes"
	"strconv"
	"unicode"
	"unicode/utf8"
)

// AppendTSV appends name as a field of a tab-separated row. A name that would
// not read back as it is goes in double quotes, with its own quotes doubled.
func AppendTSV(dst, name []byte) []byte { return appendField(dst, name, "\t\r\n\"", false) }

// AppendSpaced appends name as a field of a row that is split at any blank. Use
// it too for tab-separated rows without a header, whose delimiter a reader must
// guess.
func AppendSpaced(dst, name []byte) []byte { return appendField(dst, name, "\t\r\n\" ,;|{", false) }

// AppendCSV appends name as a field of a comma-separated row. A name that a
// spreadsheet would run as a formula gets a leading apostrophe, which
// Unguard takes off again.
func AppendCSV(dst, name []byte) []byte { return appendField(dst, name, "\t\r\n\",;", isFormula(name)) }

// Unguard undoes the apostrophe that AppendCSV puts before a formula.
func Unguard(field []byte) []byte {
	if len(field) > 1 && field[0] == '\'' && isFormula(field) {
		return field[1:]
	}
	return field
}

// isFormula looks past leading apostrophes, so that a name which already starts
// with one gets another and stays distinct.
func isFormula(name []byte) bool {
	name = bytes.TrimLeft(bytes.TrimLeft(name, "'"), " ")
	if len(name) == 0 {
		return false
	}
	switch name[0] {
	case '=', '@', '+', '\t', '\r', '\n':
		return true
	case '-':
		_, err := strconv.ParseFloat(string(name), 64)
		return err != nil || len(bytes.Trim(name, "-.0123456789")) > 0
	}
	return false
}

func appendField(dst, name []byte, special string, guard bool) []byte {
	if !guard && !needsQuotes(name, special) {
		return append(dst, name...)
	}
	dst = append(dst, '"')
	if guard {
		dst = append(dst, '\'')
	}
	for _, c := range name {
		if c == '"' {
			dst = append(dst, '"')
		}
		dst = append(dst, c)
	}
	return append(dst, '"')
}

func needsQuotes(name []byte, special string) bool {
	if len(name) == 0 {
		return true
	}
	if IsDigits(name) {
		return false
	}
	first, _ := utf8.DecodeRune(name)
	last, _ := utf8.DecodeLastRune(name)
	return first == '#' || first == '%' || isPadding(first) || isPadding(last) || bytes.ContainsAny(name, special)
}

// isPadding reports whether r is trimmed from the ends of an unquoted field.
// The end-of-file mark of DOS and stray byte-order marks count as such.
func isPadding(r rune) bool {
	return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\x1a'
}

// IsDigits reports whether text is one or more ASCII digits.
func IsDigits[T string | []byte](text T) bool {
	for i := range len(text) {
		if text[i]-'0' > 9 {
			return false
		}
	}
	return len(text) > 0
}
