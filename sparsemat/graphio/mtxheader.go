package graphio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// mtxHeader is the banner and the size line of a Matrix Market file.
type mtxHeader struct {
	array         bool
	values        int  // numbers in an entry: 0 for a pattern, 2 for a complex one
	symmetric     bool // one triangle is stored
	skew          bool
	rows, columns int64
	entries       int64
	line          int64 // of the sizes
}

// mtxBanner returns the words after "%%MatrixMarket", in lower case. Network
// Repository writes one percent sign, and others another letter case.
func mtxBanner(line []byte) (words []string, ok bool) {
	line = bytes.TrimSpace(line)
	words = strings.Fields(strings.ToLower(string(bytes.TrimLeft(line[:min(len(line), 200)], "%"))))
	if len(words) == 0 || line[0] != '%' || words[0] != "matrixmarket" {
		return nil, false
	}
	return words[1:], true
}

func sniffMatrixMarket(head []byte) bool {
	for len(head) > 0 {
		var line []byte
		line, head = textio.CutLine(head)
		if _, ok := mtxBanner(line); ok {
			return true
		}
		if line = bytes.TrimSpace(line); len(line) > 0 && line[0] != '%' {
			break
		}
	}
	return false
}

// parseSizes returns the counts that make up text, or nil if it holds anything else.
func parseSizes(text string) []int64 {
	var sizes []int64
	for word := range strings.FieldsSeq(text) {
		n, err := strconv.ParseInt(word, 10, 64)
		if err != nil || n < 0 || len(sizes) == 3 {
			return nil
		}
		sizes = append(sizes, n)
	}
	return sizes
}

func readMtxHeader(lines *textio.Lines, opts Options) (h mtxHeader, err error) {
	hasBanner := false
	commentedSizes := int64(0)
	for lines.Scan() {
		line := bytes.TrimSpace(lines.Bytes())
		switch words, isBanner := mtxBanner(line); {
		case len(line) == 0:
		case isBanner && !hasBanner:
			if err := h.parseBanner(words, opts); err != nil {
				return h, textio.AtLine(lines.Line(), err)
			}
			hasBanner = true
		case line[0] == '%':
			if len(parseSizes(string(line[1:]))) == 3 {
				commentedSizes = lines.Line()
			}
		case !hasBanner:
			return h, lines.Errorf("there is no %%%%MatrixMarket banner above this line; for a list of edges, pass --format edgelist")
		default:
			h.line = lines.Line()
			sizes := parseSizes(string(line))
			if len(sizes) != 3 && !h.array && commentedSizes > 0 {
				return h, textio.Errorf(commentedSizes, "the size line is commented out; remove its %%, or pass --format edgelist")
			}
			return h, textio.AtLine(h.line, h.setSizes(sizes, line))
		}
	}
	return h, cmp.Or(lines.Err(), errors.New("the file ends before the size line of a Matrix Market file"))
}

func (h *mtxHeader) parseBanner(words []string, opts Options) error {
	if len(words) < 3 || words[0] != "matrix" {
		return errors.New("the banner must read %%MatrixMarket matrix FORMAT FIELD SYMMETRY")
	}
	layout, field, symmetry := words[1], words[2], append(words, "general")[3]
	if h.array = layout == "array"; !h.array && layout != "coordinate" {
		return fmt.Errorf("the format %s is neither coordinate nor array", textio.Show(layout))
	}
	switch {
	case slices.Contains([]string{"real", "double", "integer", "unsigned-integer"}, field):
		h.values = 1
	case field == "pattern" && !h.array:
	case field == "complex" && opts.Unweighted && !h.array:
		h.values = 2
	case field == "complex":
		return errors.New("complex entries cannot be weights; --unweighted reads the pattern of a coordinate file")
	default:
		return fmt.Errorf("the field %s is not real, integer or, in a coordinate file, pattern", textio.Show(field))
	}
	switch symmetry {
	case "general":
	case "symmetric", "hermitian":
		h.symmetric = true
	case "skew-symmetric":
		h.symmetric, h.skew = true, true
	default:
		return fmt.Errorf("the symmetry %s is not general, symmetric or skew-symmetric", textio.Show(symmetry))
	}
	return nil
}

func (h *mtxHeader) setSizes(sizes []int64, line []byte) error {
	switch {
	case h.array && len(sizes) != 2:
		return fmt.Errorf("the size line must hold the numbers of rows and columns, not %s", textio.Show(line))
	case !h.array && len(sizes) != 3:
		return fmt.Errorf("the size line must hold the numbers of rows, columns and entries, not %s", textio.Show(line))
	}
	h.rows, h.columns = sizes[0], sizes[1]
	switch {
	case max(h.rows, h.columns) > sparsemat.MaxNodes:
		return checkNodes(max(h.rows, h.columns), 0)
	case h.symmetric && h.rows != h.columns:
		return fmt.Errorf("a symmetric matrix cannot be %d by %d", h.rows, h.columns)
	case !h.array:
		h.entries = sizes[2]
	case h.skew:
		h.entries = h.rows * (h.rows - 1) / 2
	case h.symmetric:
		h.entries = h.rows * (h.rows + 1) / 2
	default:
		h.entries = h.rows * h.columns
	}
	return nil
}
