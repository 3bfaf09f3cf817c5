package graphio_test

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ssbig/ssbig/sparsemat/graphio"
)

// npy makes an array. descr is its NumPy type, followed by F for Fortran order.
func npy[T uint8 | int8 | int16 | int32 | int64 | float32 | float64](descr, shape string, elements ...T) string {
	order := "False"
	if trimmed, ok := strings.CutSuffix(descr, "F"); ok {
		descr, order = trimmed, "True"
	}
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, order, shape)
	b := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...)
	var endian binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		endian = binary.BigEndian
	}
	b, _ = binary.Append(b, endian, elements)
	return string(b)
}

func npyInts(elements ...int32) string {
	return npy("<i4", fmt.Sprint(len(elements), ","), elements...)
}

// npz makes an archive, of arrays given as a name and then its content.
func npz(layout string, rows, columns int64, arrays ...string) string {
	files := map[string]string{"format": npy("|S3", "", []byte(layout)...), "shape": npy("<i8", "2,", rows, columns)}
	for pair := range slices.Chunk(arrays, 2) {
		files[pair[0]] = pair[1]
	}
	var buf strings.Builder
	z := zip.NewWriter(&buf)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		w, _ := z.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: zip.Store})
		_, _ = w.Write([]byte(files[name]))
	}
	z.Close()
	return buf.String()
}

// npzPair is the matrix with entries (0, 1) and (1, 0).
func npzPair(data string) string {
	return npz("coo", 2, 2, "row", npyInts(0, 1), "col", npyInts(1, 0), "data", data)
}

var npzCases = []formatCase{
	{"csr", npz("csr", 3, 3, "indptr", npyInts(0, 2, 2, 3), "indices", npyInts(2, 1, 0), "data", npyInts(5, -6, 7)), "0,1,2: 0>1=-6 0>2=5 2>0=7", ""},
	{"csc", npz("csc", 2, 3, "indptr", npyInts(0, 1, 1, 2), "indices", npyInts(1, 0), "data", npyInts(5, 6)), "0,1|2,3,4: 0-4=6 1-2=5", ""},
	{"coo repeats", npz("coo", 2, 2, "row", npyInts(0, 0), "col", npyInts(1, 1), "data", npyInts(1, 1)), "0,1: 0>1=2", "adding"},
	{"repeats cancel", npz("coo", 2, 2, "row", npyInts(0, 0), "col", npyInts(1, 1), "data", npyInts(1, -1)), "0,1:", "adding"},
	{"coords", npz("coo", 3, 3, "coords", npy[int32]("<i4", "2, 2", 0, 1, 1, 2), "data", npyInts(1, 1)), "0,1,2: 0>1 1>2", ""},
	{"coords in Fortran order", npz("coo", 3, 3, "coords", npy[int32]("<i4F", "2, 2", 0, 2, 1, 0), "data", npyInts(1, 1)), "0,1,2: 0>2 1>0", ""},
	{"coords outside", npz("coo", 1, 3, "coords", npy[int32]("<i4", "2, 1", 2, 0), "data", npyInts(1)), "error: coords.npy in the archive: entry (2, 0)", ""},
	{"bsr", npz("bsr", 2, 4, "indptr", npyInts(0, 1), "indices", npyInts(1), "data", npy[int8]("|i1", "1, 2, 2", 0, 2, -3, 0)), "0,1|2,3,4,5: 0-5=2 1-4=-3", ""},
	{"dia", npz("dia", 3, 3, "offsets", npyInts(1, -2), "data", npy("<f8", "2, 3", math.NaN(), 2, 3, 4, 9, 9)), "0,1,2: 0>1=2 1>2=3 2>0=4", ""},
	{"Fortran order", npz("dia", 3, 3, "offsets", npyInts(1, -2), "data", npy[int16]("<i2F", "2, 3", 9, 4, 2, 9, 3, 9)), "0,1,2: 0>1=2 1>2=3 2>0=4", ""},
	{"big-endian", npzPair(npy[float32](">f4", "2,", 1.5, 1.5)), "0,1: 0-1=1.5", ""},
	{"unsigned", npzPair(npy[uint8]("|u1", "2L,", 200, 200)), "0,1: 0-1=200", ""},
	{"boolean", npzPair(npy[uint8]("|b1", "2,", 1, 0)), "0,1: 0>1", "1 stored zero"},
	{"NaN", npzPair(npy("<f8", "2,", 1, math.NaN())), "error: data.npy in the archive: element 1: the weight NaN is not finite", ""},
	{"complex", npzPair(npy[float32]("<c8", "2,", 1, 0, 1, 0)), "error: data.npy in the archive: it holds complex", ""},
	{"pickle", npzPair(npy[uint8]("|O", "2,")), "error: data.npy in the archive: it holds pickled", ""},
	{"false shape", npzPair(npy[int8]("|i1", "99999999999,", 1, 1)), "error: data.npy in the archive: its shape needs", ""},
	{"lengths differ", npzPair(npyInts(1)), "error: row.npy in the archive: it has 2 elements, but the other arrays call for 1", ""},
	{"out of range", npz("coo", 2, 2, "row", npyInts(0), "col", npyInts(-1), "data", npyInts(1)), "error: col.npy in the archive: element 0: -1 lies outside", ""},
	{"falling", npz("csr", 3, 3, "indptr", npyInts(0, 1, 0, 1), "indices", npyInts(0), "data", npyInts(1)), "error: indptr.npy in the archive does not rise", ""},
	{"huge", npz("coo", 2e9, 2e9, "row", npyInts(), "col", npyInts(), "data", npyInts()), "error: 2000000000 nodes are declared", ""},
	{"not sparse", npz("csr", 1, 1), "error: the archive has no data.npy", ""},
	{"truncated", npzPair(npyInts(1, 1))[:300], "error: the .npz archive is cut short", ""},
	{"flipped", strings.Replace(npzPair(npy[uint8]("|u1", "2,", 'A', 'A')), "\nAA", "\nAB", 1), "error: data.npy in the archive: zip: checksum", ""},
}

func TestNPZ(t *testing.T) {
	for _, c := range npzCases {
		c.check(t, "-", graphio.Options{})
	}
	formatCase{"two sides", npzPair(npyInts(1, 1)), "0,1|2,3: 0-3 1-2", ""}.check(t, "-", graphio.Options{Bipartite: true})
}

func FuzzNPZ(f *testing.F) { fuzzFormat(f, graphio.NPZ, npzCases) }

// FuzzNPZArrays gets past the archive's checksums by changing the arrays within.
func FuzzNPZArrays(f *testing.F) {
	f.Add("csr", uint8(2), uint8(2), npyInts(0, 1, 2), npyInts(1, 0), npyInts(3, 4))
	f.Add("coo", uint8(2), uint8(3), npyInts(0, 1), npyInts(1, 0), npy(">f8", "2,", 1.5, 2))
	f.Add("bsr", uint8(2), uint8(2), npyInts(0, 1), npyInts(0), npy[int8]("|i1", "1, 2, 2", 1, 2, 3, 4))
	f.Add("dia", uint8(2), uint8(2), npyInts(-1), npyInts(), npy[int8]("|i1F", "1, 2", 1, 2))
	f.Fuzz(func(t *testing.T, layout string, rows, columns uint8, major, minor, data string) {
		validOrRefused(t, npz(layout, int64(rows), int64(columns), "indptr", major, "row", major, "offsets", major,
			"indices", minor, "col", minor, "data", data), graphio.Options{Format: graphio.NPZ})
	})
}
