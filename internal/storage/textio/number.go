package textio

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Numbers reads the numbers of one column.
type Numbers struct {
	// Mark is the decimal mark. When it is 0, each number must tell its own.
	Mark byte
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Parse reads a finite number. Its errors start with the quoted text.
func (n Numbers) Parse(text []byte) (float64, error) {
	if x, ok := n.parseShort(text); ok {
		return x, nil
	}
	if n.Mark != ',' && isScientific(text) {
		if x, err := strconv.ParseFloat(string(text), 64); err == nil && x != 0 {
			return x, nil
		}
	}
	x, err := n.parseAny(string(text))
	if err != nil {
		return 0, fmt.Errorf("%s %w", Show(text), err)
	}
	return x, nil
}

// parseShort reads up to 15 digits and a decimal mark. Both terms of the
// quotient are then exact, so it is correctly rounded.
func (n Numbers) parseShort(text []byte) (x float64, ok bool) {
	if len(text) == 0 || len(text) > 15 {
		return 0, false
	}
	mark := byte('.')
	if n.Mark != 0 {
		mark = n.Mark
	}
	var digits int64
	decimals := 0
	for i, c := range text {
		switch {
		case c-'0' <= 9:
			digits = 10*digits + int64(c-'0')
		case c == mark && decimals == 0 && i < len(text)-1:
			decimals = len(text) - 1 - i
		default:
			return 0, false
		}
	}
	return float64(digits) / powersOfTen[decimals], true
}

// isScientific screens out the words, underscores and hexadecimal forms that
// strconv also takes.
func isScientific(text []byte) bool {
	for _, c := range text {
		if c-'0' > 9 && c != '.' && c != '-' && c != '+' && c|0x20 != 'e' {
			return false
		}
	}
	return true
}

var (
	errNotNumber = errors.New("is not a number")
	errNotFinite = errors.New("is not a finite number")
	errRange     = errors.New("is outside the range of a 64-bit float")
	errOtherMark = errors.New("does not fit the decimal mark of this column; write all numbers one way, and name the mark with --decimal")
	errWhichMark = errors.New("may have a decimal comma or a thousands separator; pass --decimal comma or --decimal point")

	// Fortran writes exponents with D, and typesetters the minus as U+2212.
	respell = strings.NewReplacer("\u2212", "-", "D", "e", "d", "e", "\u00a0", " ", "\u202f", " ", "\u2019", " ", "'", " ")
	// grouped matches a number with thousands separators: its first group, its
	// other groups and its decimals.
	grouped = regexp.MustCompile(`^([-+]?[1-9]\d{0,2})((?:,\d{3})+|(?:\.\d{3})+|(?: \d{3})+)([.,]\d+)?$`)
)

func (n Numbers) parseAny(text string) (float64, error) {
	switch strings.ToLower(strings.TrimLeft(text, "+-")) {
	case "nan", "inf", "infinity":
		return 0, errNotFinite
	}
	text, err := n.withPoint(respell.Replace(text))
	if err != nil {
		return 0, err
	}
	x, err := strconv.ParseFloat(text, 64)
	mantissa, _, _ := strings.Cut(strings.ToLower(text), "e")
	switch {
	case !isScientific([]byte(text)) || errors.Is(err, strconv.ErrSyntax):
		return 0, errNotNumber
	case math.IsInf(x, 0) || x == 0 && strings.ContainsAny(mantissa, "123456789"):
		return 0, errRange
	}
	return x, nil
}

// withPoint rewrites text with a decimal point and no thousands separators.
func (n Numbers) withPoint(text string) (string, error) {
	mark := n.Mark
	if m := grouped.FindStringSubmatch(text); m != nil {
		separator, oneGroup := m[2][0], len(m[2]) == 4 && m[3] == ""
		switch {
		case oneGroup && separator == ',' && mark == 0:
			return "", errWhichMark
		case oneGroup && (separator == mark || separator == '.' && mark == 0): // a decimal mark after all
		case m[3] != "" && m[3][0] == separator:
			return "", errNotNumber
		case separator == mark:
			return "", errOtherMark
		default:
			text = m[1] + strings.ReplaceAll(m[2], string(separator), "") + m[3]
		}
	}
	pointed := strings.Replace(text, ",", ".", 1)
	if _, err := strconv.ParseFloat(pointed, 64); err == nil && (mark == ',' && strings.Contains(text, ".") || mark == '.' && pointed != text) {
		return "", errOtherMark
	}
	return pointed, nil
}

// IsNumber reports whether text is meant as a number, with either decimal mark.
// NaN and infinity are.
func IsNumber(text string) bool {
	if IsDigits(text) {
		return true
	}
	_, err := Numbers{}.Parse([]byte(text))
	return !errors.Is(err, errNotNumber)
}

// decimalMarkOf returns the decimal mark that text shows beyond doubt, or 0.
func decimalMarkOf(text string) byte {
	if IsDigits(text) {
		return 0
	}
	_, asPoint := Numbers{'.'}.Parse([]byte(text))
	_, asComma := Numbers{','}.Parse([]byte(text))
	switch {
	case asPoint == nil && asComma != nil:
		return '.'
	case asComma == nil && asPoint != nil:
		return ','
	}
	return 0
}
