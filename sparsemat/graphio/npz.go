package graphio

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/storage/textio"
	"github.com/ssbig/ssbig/sparsemat"
)

// sniffNPZ looks for a zip archive whose first file is a NumPy array.
func sniffNPZ(head []byte) bool {
	const nameLength, name = 26, 30
	if len(head) < name || !bytes.HasPrefix(head, []byte("PK\x03\x04")) {
		return false
	}
	end := name + int(binary.LittleEndian.Uint16(head[nameLength:]))
	return end <= len(head) && bytes.HasSuffix(head[name:end], []byte(".npy"))
}

// npzReader reads what scipy.sparse.save_npz writes: a zip archive of arrays.
type npzReader struct {
	in         *input
	archive    *zip.Reader
	rows, cols int64
	data       *npyArray
	values     []float64
}

func readNPZ(in *input) (*sparsemat.Graph, error) {
	archive, err := zip.NewReader(in.file, in.file.Size())
	if err != nil {
		return nil, fmt.Errorf("the .npz archive is cut short or damaged: %w", err)
	}
	r := &npzReader{in: in, archive: archive}
	layout, err := r.start()
	if err != nil {
		return nil, err
	}
	var e sparsemat.Edges
	switch layout {
	case "csr":
		e.From, e.To, err = r.compressed(r.rows, r.cols, 1)
		e.Weights = r.values
	case "csc":
		e.To, e.From, err = r.compressed(r.cols, r.rows, 1)
		e.Weights = r.values
	case "coo":
		e, err = r.coordinates()
	case "bsr":
		e, err = r.blocks()
	case "dia":
		e, err = r.diagonals()
	default:
		err = fmt.Errorf("the sparse format %s is not csr, csc, coo, bsr or dia", textio.Show(layout))
	}
	if err != nil {
		return nil, err
	}
	r.values = nil
	return r.finish(e)
}

// start reads the parts that every layout has, and returns the layout's name.
func (r *npzReader) start() (string, error) {
	a, err := r.open("format", -1)
	if err != nil {
		return "", err
	}
	layout, err := a.text()
	if err != nil {
		return "", err
	}
	if a, err = r.open("shape", 1); err != nil {
		return "", err
	}
	if a.count != 2 {
		return "", fmt.Errorf("the array has %s, and a matrix has 2", textio.Count(a.count, "dimension"))
	}
	dims, err := readIntegers[int64](a, 0, sparsemat.MaxNodes)
	if err != nil {
		return "", err
	}
	r.rows, r.cols = dims[0], dims[1]
	r.data, err = r.open("data", -1)
	return layout, err
}

// readValues reads the data. Each layout calls it once the headers of its other
// arrays agree with that of the data, and before it reads them.
func (r *npzReader) readValues(others int64, lax bool) (err error) {
	// An element is read as a float, and then becomes a weighted edge.
	if err := r.in.memory.check(24*min(r.data.count, 1<<56) + 12*others); err != nil {
		return err
	}
	r.values, err = r.data.floats(lax || r.in.opts.Unweighted)
	return err
}

func (r *npzReader) find(name string) *zip.File {
	if i := slices.IndexFunc(r.archive.File, func(f *zip.File) bool { return f.Name == name+".npy" }); i >= 0 {
		return r.archive.File[i]
	}
	return nil
}

// open finds an array, which must have that many dimensions unless that is negative.
func (r *npzReader) open(name string, dimensions int) (*npyArray, error) {
	file := r.find(name)
	if file == nil {
		return nil, fmt.Errorf("the archive has no %s.npy; save a sparse matrix with scipy.sparse.save_npz", name)
	}
	a, err := openNPY(r.in.ctx, file, r.in.file.Size())
	if err == nil && dimensions >= 0 && len(a.shape) != dimensions {
		err = a.errorf("it has %s, not %d", textio.Count(len(a.shape), "dimension"), dimensions)
	}
	return a, err
}

// vector finds an array of count elements.
func (r *npzReader) vector(name string, count int64) (*npyArray, error) {
	a, err := r.open(name, 1)
	if err == nil && a.count != count {
		err = a.errorf("it has %s, but the other arrays call for %d", textio.Count(a.count, "element"), count)
	}
	return a, err
}

// stored returns the first dimension of the data, which must have that many.
func (r *npzReader) stored(dimensions int) (int64, error) {
	if len(r.data.shape) != dimensions {
		return 0, r.data.errorf("it has %s, not %d", textio.Count(len(r.data.shape), "dimension"), dimensions)
	}
	return r.data.shape[0], nil
}

// compressed expands indptr and indices into two indices for each stored item.
func (r *npzReader) compressed(majors, minors int64, dimensions int) (major, minor []uint32, err error) {
	count, err := r.stored(dimensions)
	if err = cmp.Or(err, checkNodes(majors, r.data.count)); err != nil {
		return nil, nil, err
	}
	indptr, errIndptr := r.vector("indptr", majors+1)
	indices, errIndices := r.vector("indices", count)
	if err := cmp.Or(errIndptr, errIndices); err != nil {
		return nil, nil, err
	}
	if err := r.readValues(majors, false); err != nil {
		return nil, nil, err
	}
	offsets, err := readIntegers[int64](indptr, 0, count)
	if err != nil {
		return nil, nil, err
	}
	if offsets[0] != 0 || offsets[majors] != count || !slices.IsSorted(offsets) {
		return nil, nil, fmt.Errorf("indptr.npy in the archive does not rise from 0 to %d", count)
	}
	if minor, err = readIntegers[uint32](indices, 0, minors-1); err != nil {
		return nil, nil, err
	}
	return rowOfEach(offsets), minor, nil
}

func (r *npzReader) coordinates() (e sparsemat.Edges, err error) {
	count, err := r.stored(1)
	if err != nil {
		return e, err
	}
	if r.find("coords") != nil {
		return r.stackedCoordinates(count)
	}
	rows, errRows := r.vector("row", count)
	cols, errCols := r.vector("col", count)
	if err := cmp.Or(errRows, errCols); err != nil {
		return e, err
	}
	if err := r.readValues(0, false); err != nil {
		return e, err
	}
	e.From, errRows = readIntegers[uint32](rows, 0, r.rows-1)
	e.To, errCols = readIntegers[uint32](cols, 0, r.cols-1)
	e.Weights = r.values
	return e, cmp.Or(errRows, errCols)
}

// stackedCoordinates reads the rows and the columns from one array of 2 × count.
func (r *npzReader) stackedCoordinates(count int64) (e sparsemat.Edges, err error) {
	a, err := r.open("coords", 2)
	if err != nil {
		return e, err
	}
	if a.shape[0] != 2 || a.shape[1] != count {
		return e, a.errorf("it is %d × %d, but the other arrays call for 2 × %d", a.shape[0], a.shape[1], count)
	}
	if err := r.readValues(0, false); err != nil {
		return e, err
	}
	coords, err := readIntegers[uint32](a, 0, max(r.rows, r.cols)-1)
	if err != nil {
		return e, err
	}
	e = sparsemat.Edges{From: make([]uint32, count), To: make([]uint32, count), Weights: r.values}
	for k := range count {
		e.From[k], e.To[k] = coords[a.index(0, k)], coords[a.index(1, k)]
		if int64(e.From[k]) >= r.rows || int64(e.To[k]) >= r.cols {
			return e, a.errorf("entry (%d, %d) lies outside the %d × %d matrix", e.From[k], e.To[k], r.rows, r.cols)
		}
	}
	return e, nil
}

// appendNonzero adds an entry of a layout that pads with zeros.
func appendNonzero(e *sparsemat.Edges, i, j int64, w float64) {
	if w != 0 {
		e.From, e.To, e.Weights = append(e.From, uint32(i)), append(e.To, uint32(j)), append(e.Weights, w)
	}
}

func (r *npzReader) blocks() (e sparsemat.Edges, err error) {
	if _, err := r.stored(3); err != nil {
		return e, err
	}
	height, width := r.data.shape[1], r.data.shape[2]
	if height == 0 || width == 0 || r.rows%height != 0 || r.cols%width != 0 {
		return e, fmt.Errorf("blocks of %d × %d do not tile a matrix of %d × %d", height, width, r.rows, r.cols)
	}
	rows, cols, err := r.compressed(r.rows/height, r.cols/width, 3)
	for b := range rows {
		for i := range height {
			for j := range width {
				appendNonzero(&e, int64(rows[b])*height+i, int64(cols[b])*width+j, r.values[r.data.index(int64(b), i, j)])
			}
		}
	}
	return e, err
}

// diagonals reads data[k, j] as the entry (j - offsets[k], j).
func (r *npzReader) diagonals() (e sparsemat.Edges, err error) {
	count, err := r.stored(2)
	if err != nil {
		return e, err
	}
	a, err := r.vector("offsets", count)
	if err != nil {
		return e, err
	}
	if err := r.readValues(count, true); err != nil { // diagonals are padded with anything at all
		return e, err
	}
	offsets, err := readIntegers[int64](a, math.MinInt32, math.MaxInt32)
	for k, offset := range offsets {
		for j := max(offset, 0); j < min(r.cols, r.rows+offset, r.data.shape[1]); j++ {
			appendNonzero(&e, j-offset, j, r.values[r.data.index(int64(k), j)])
		}
	}
	return e, err
}

// finish makes a graph of the entries: bipartite if the matrix is rectangular,
// and undirected if it is symmetric.
func (r *npzReader) finish(e sparsemat.Edges) (*sparsemat.Graph, error) {
	in, kept := r.in, 0
	for k, w := range e.Weights {
		if w != 0 {
			e.From[kept], e.To[kept], e.Weights[kept] = e.From[k], e.To[k], w
			kept++
		}
	}
	if zeros := len(e.Weights) - kept; zeros > 0 {
		in.notef("left out %s", textio.Count(zeros, "stored zero"))
	}
	e.From, e.To, e.Weights = e.From[:kept], e.To[:kept], e.Weights[:kept]
	if r.data.kind == 'b' {
		e.Weights = nil
	}
	s, set := in.matrixShape(r.rows, r.cols), edgeSet{batches: []sparsemat.Edges{e}}
	set.shiftTargets(s.left)
	return in.finish(s, set)
}
