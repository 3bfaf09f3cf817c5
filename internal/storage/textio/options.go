package textio

import (
	"fmt"
	"strings"
)

// Options settles what a table's text leaves open. Each field is the value of
// the flag of its name; empty or "auto" leaves it to be detected.
type Options struct {
	Encoding  string
	Delimiter string // punctuation such as ":" or "::", or tab, space, comma, semicolon or pipe
	Header    string // yes or no
	Decimal   string // point or comma
	Comment   string // the characters that start a comment line, or none
}

// Validate reports the first value that is not understood.
func (o Options) Validate() error {
	if _, err := lookupEncoding(o.Encoding); err != nil {
		return err
	}
	if _, ok := o.delimiter(); !ok {
		return fmt.Errorf("--delimiter %q is not tab, space, comma, semicolon, pipe or punctuation", o.Delimiter)
	}
	if _, ok := o.header(); !ok {
		return fmt.Errorf("--header %q is not auto, yes or no", o.Header)
	}
	if _, ok := o.decimal(); !ok {
		return fmt.Errorf("--decimal %q is not auto, point or comma", o.Decimal)
	}
	if marks, _ := o.comment(); !isPunctuation(marks) {
		return fmt.Errorf("--comment %q is not none or a list of punctuation marks", o.Comment)
	}
	return nil
}

// Dialect returns the stated dialect. Its Delimiter is 0 if none is stated.
func (o Options) Dialect() Dialect {
	delimiter, _ := o.delimiter()
	marks, _ := o.comment()
	d := Dialect{Delimiter: delimiter, Marks: marks}
	if len(o.Delimiter) > 1 && isPunctuation(o.Delimiter) {
		d.long = o.Delimiter
	}
	return d
}

const punctuation = "!#$%&'()*+,-./:;<=>?@[\\]^_`{|}~"

func isPunctuation(text string) bool { return strings.Trim(text, punctuation) == "" }

// delimiter returns the first byte of the delimiter, or 0 when it is to be detected.
func (o Options) delimiter() (c byte, ok bool) {
	switch strings.ToLower(o.Delimiter) {
	case "", "auto":
		return 0, true
	case "tab", `\t`, "\t":
		return '\t', true
	case "space", "whitespace", " ":
		return Blanks, true
	case "comma":
		return ',', true
	case "semicolon":
		return ';', true
	case "pipe":
		return '|', true
	}
	return o.Delimiter[0], isPunctuation(o.Delimiter)
}

// Blanks is the delimiter of fields that are separated by runs of spaces and tabs.
const Blanks = ' '

type choice int8

const (
	auto choice = iota
	yes
	no
)

func (o Options) header() (c choice, ok bool) {
	switch strings.ToLower(o.Header) {
	case "", "auto":
		return auto, true
	case "yes", "true":
		return yes, true
	case "no", "false", "none":
		return no, true
	}
	return auto, false
}

// StatedHeader reads the value of --header.
func StatedHeader(value string) (hasHeader, isStated bool) {
	c, _ := Options{Header: value}.header()
	return c == yes, c != auto
}

// decimal returns 0 when the mark is to be detected.
func (o Options) decimal() (mark byte, ok bool) {
	switch strings.ToLower(o.Decimal) {
	case "", "auto":
		return 0, true
	case "point", "dot", ".":
		return '.', true
	case "comma", ",":
		return ',', true
	}
	return 0, false
}

// comment returns the marks that start a comment, and whether they were stated.
func (o Options) comment() (marks string, stated bool) {
	switch strings.ToLower(o.Comment) {
	case "", "auto":
		return "#%", false
	case "none":
		return "", true
	}
	return o.Comment, true
}
