package graphio

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ssbig/ssbig/internal/storage/textio"
)

// npyArray is a NumPy array in a zip archive, ready for its elements to be read.
type npyArray struct {
	name string
	r    io.Reader
	// kind is NumPy's letter for the type, and size the bytes of an element.
	kind      byte
	size      int
	bigEndian bool
	fortran   bool
	shape     []int64
	count     int64
}

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 16
	// maxDeflate is the most that deflate can expand.
	maxDeflate = 1032
)

var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([a-zA-Z])(\d{0,3})['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
)

// openNPY reads the header of an array in an archive of the given size.
func openNPY(ctx context.Context, f *zip.File, archiveSize int64) (*npyArray, error) {
	a := &npyArray{name: f.Name}
	if f.CompressedSize64 > uint64(archiveSize) || f.UncompressedSize64/maxDeflate > f.CompressedSize64 {
		return nil, a.errorf("it claims more bytes than the file can hold")
	}
	r, err := f.Open() // closing it would only return a decompressor to its pool
	if err != nil {
		return nil, a.errorf("%w", err)
	}
	a.r = textio.WithContext(ctx, r)
	start := make([]byte, len(npyMagic)+2)
	if _, err := io.ReadFull(a.r, start); err != nil || !bytes.HasPrefix(start, []byte(npyMagic)) {
		return nil, a.errorf("it is not a NumPy array")
	}
	version, lengthSize := start[len(npyMagic)], 4
	if version == 1 {
		lengthSize = 2
	} else if version != 2 && version != 3 {
		return nil, a.errorf("its .npy version %d is not known", version)
	}
	var length [4]byte
	if err := a.fill(length[:lengthSize]); err != nil {
		return nil, err
	}
	size := binary.LittleEndian.Uint32(length[:])
	if size > maxNPYHeader {
		return nil, a.errorf("its header is longer than the limit of %d KiB", maxNPYHeader>>10)
	}
	header := make([]byte, size)
	if err := a.fill(header); err != nil {
		return nil, err
	}
	return a, a.parseHeader(string(header), int64(f.UncompressedSize64)-int64(len(start)+lengthSize+len(header)))
}

func (a *npyArray) errorf(format string, args ...any) error {
	return fmt.Errorf("%s in the archive: %w", a.name, fmt.Errorf(format, args...))
}

func (a *npyArray) fill(buf []byte) error {
	if _, err := io.ReadFull(a.r, buf); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return a.errorf("it is cut short")
	} else if err != nil {
		return a.errorf("%w", err)
	}
	return nil
}

// parseHeader reads the Python dictionary that describes the remaining bytes.
func (a *npyArray) parseHeader(header string, remaining int64) error {
	descr, order, shape := npyType.FindStringSubmatch(header), npyOrder.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if descr == nil || order == nil || shape == nil {
		return a.errorf("its header %s is not that of a plain array", textio.Show(strings.TrimSpace(header)))
	}
	a.bigEndian, a.kind, a.fortran = descr[1] == ">", descr[2][0], order[1] == "True"
	a.size, _ = strconv.Atoi(descr[3])
	if a.kind == 'U' {
		a.size *= 4
	}
	numeric := slices.Contains([]string{"b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8"}, descr[2]+descr[3])
	switch {
	case a.kind == 'O':
		return a.errorf("it holds pickled Python objects, which are not read")
	case a.kind == 'c':
		return a.errorf("it holds complex numbers, which cannot be weights")
	case !numeric && (a.kind != 'S' && a.kind != 'U' || a.size == 0):
		return a.errorf("its type %s%s is not read; convert the matrix to float64", descr[2], descr[3])
	}
	a.count = 1
	for _, word := range strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, ok := wholeNumber([]byte(word))
		if !ok || n > 0 && a.count > math.MaxInt64/int64(a.size)/n {
			return a.errorf("its shape is too large")
		}
		a.shape, a.count = append(a.shape, n), a.count*n
	}
	if a.count*int64(a.size) != remaining {
		return a.errorf("its shape needs %d bytes, but it has %d", a.count*int64(a.size), remaining)
	}
	return nil
}

// end reads past the last element, which makes the archive verify its checksum.
func (a *npyArray) end() error {
	if _, err := io.Copy(io.Discard, a.r); err != nil {
		return a.errorf("%w", err)
	}
	return nil
}

// text returns an array that is one short ASCII string.
func (a *npyArray) text() (string, error) {
	if a.count != 1 || a.kind != 'S' && a.kind != 'U' {
		return "", a.errorf("it is not a string")
	}
	buf := make([]byte, a.size)
	if err := a.fill(buf); err != nil {
		return "", err
	}
	return string(bytes.ReplaceAll(buf, []byte{0}, nil)), a.end()
}

// bits returns the element at the start of b, with the sign of an integer extended.
func (a *npyArray) bits(b []byte) uint64 {
	if a.bigEndian {
		slices.Reverse(b[:a.size])
	}
	// The buffer has room for a whole word after its last element.
	unused := 64 - 8*a.size
	word := binary.LittleEndian.Uint64(b[:8]) << unused
	if a.kind == 'i' {
		return uint64(int64(word) >> unused)
	}
	return word >> unused
}

// readNPY converts every element. Memory grows with the bytes that really arrive.
func readNPY[T uint32 | int64 | float64](a *npyArray, convert func(bits uint64) (T, error)) ([]T, error) {
	const batch = 1 << 14
	var out []T
	buf := make([]byte, int(min(a.count, batch))*a.size+8)
	for left := a.count; left > 0; left -= batch {
		n := int(min(left, batch))
		if err := a.fill(buf[:n*a.size]); err != nil {
			return nil, err
		}
		if len(out)+n > cap(out) {
			out = append(make([]T, 0, min(a.count, int64(4*len(out)+n))), out...)
		}
		for i := range n {
			x, err := convert(a.bits(buf[i*a.size:]))
			if err != nil {
				return nil, a.errorf("element %d: %w", len(out), err)
			}
			out = append(out, x)
		}
	}
	return out, a.end()
}

// readIntegers reads integers from least to most.
func readIntegers[T uint32 | int64](a *npyArray, least, most int64) ([]T, error) {
	if a.kind != 'i' && a.kind != 'u' {
		return nil, a.errorf("it does not hold integers")
	}
	return readNPY(a, func(bits uint64) (T, error) {
		if n := int64(bits); n < least || n > most || n < 0 && a.kind == 'u' {
			return 0, fmt.Errorf("%d lies outside %d to %d", n, least, most)
		}
		return T(bits), nil
	})
}

// floats reads numbers of any type. They must be finite unless lax is set.
func (a *npyArray) floats(lax bool) ([]float64, error) {
	if a.kind == 'S' || a.kind == 'U' {
		return nil, a.errorf("it does not hold numbers")
	}
	return readNPY(a, func(bits uint64) (w float64, err error) {
		switch {
		case a.kind == 'i':
			return float64(int64(bits)), nil
		case a.kind != 'f':
			return float64(bits), nil
		case a.size == 4:
			w = float64(math.Float32frombits(uint32(bits)))
		default:
			w = math.Float64frombits(bits)
		}
		if !lax && (math.IsNaN(w) || math.IsInf(w, 0)) {
			err = fmt.Errorf("the weight %v is not finite; --unweighted ignores weights", w)
		}
		return w, err
	})
}

// index returns the position among the elements of the one with these indices.
func (a *npyArray) index(indices ...int64) (at int64) {
	for k := range indices {
		if a.fortran {
			k = len(indices) - 1 - k
		}
		at = at*a.shape[k] + indices[k]
	}
	return at
}
