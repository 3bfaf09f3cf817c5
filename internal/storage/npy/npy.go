// Package npy writes matrices in version 1.0 of NumPy's array format. Write errors
// stay in the bufio.Writer.
package npy

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// WriteHeader starts a row-major matrix of float64.
func WriteHeader(w *bufio.Writer, rows, columns int) {
	const (
		magic      = "\x93NUMPY\x01\x00"
		headerSize = 128 - len(magic) - 2 // the data starts at a multiple of 64
	)
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, columns)
	buf := binary.LittleEndian.AppendUint16([]byte(magic), uint16(headerSize))
	_, _ = w.Write(fmt.Appendf(buf, "%-*s\n", headerSize-1, header))
}

// WriteFloats writes some of the matrix's elements.
func WriteFloats(w *bufio.Writer, values []float64) {
	var buf []byte
	for chunk := range slices.Chunk(values, w.Size()/4) { // large enough to pass w's buffer by
		buf = buf[:0]
		for _, x := range chunk {
			buf = binary.LittleEndian.AppendUint64(buf, math.Float64bits(x))
		}
		if _, err := w.Write(buf); err != nil {
			return
		}
	}
}
