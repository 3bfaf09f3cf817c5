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
	if r.data, err = r.open("data", -1); err != nil {
		return "", err
	}
	// Diagonals are padded with anything at all.
	r.values, err = r.data.floats(r.in.opts.Unweighted || layout == "dia")
	return layout, err
}

// open finds an array, which must have that many dimensions unless that is negative.
func (r *npzReader) open(name string, dimensions int) (*npyArray, error) {
	i := slices.IndexFunc(r.archive.File, func(f *zip.File) bool { return f.Name == name+".npy" })
	if i < 0 {
		return nil, fmt.Errorf("the archive has no %s.npy; save a sparse matrix with scipy.sparse.save_npz", name)
	}
	a, err := openNPY(r.in.ctx, r.archive.File[i], r.in.file.Size())
	if err == nil && dimensions >= 0 && len(a.shape) != dimensions {
		err = a.errorf("it has %s, not %d", textio.Count(len(a.shape), "dimension"), dimensions)
	}
	return a, err
}

// npzVector reads count integers from least to most.
func npzVector[T uint32 | int64](r *npzReader, name string, count, least, most int64) ([]T, error) {
	a, err := r.open(name, 1)
	if err != nil {
		return nil, err
	}
	if a.count != count {
		return nil, a.errorf("it has %s, not %d", textio.Count(a.count, "element"), count)
	}
	return readIntegers[T](a, least, most)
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
	offsets, err := npzVector[int64](r, "indptr", majors+1, 0, count)
	if err != nil {
		return nil, nil, err
	}
	if offsets[0] != 0 || offsets[majors] != count || !slices.IsSorted(offsets) {
		return nil, nil, fmt.Errorf("indptr.npy in the archive does not rise from 0 to %d", count)
	}
	if minor, err = npzVector[uint32](r, "indices", count, 0, minors-1); err != nil {
		return nil, nil, err
	}
	return rowOfEach(offsets), minor, nil
}

func (r *npzReader) coordinates() (e sparsemat.Edges, err error) {
	count, err := r.stored(1)
	if err != nil {
		return e, err
	}
	if e.From, err = npzVector[uint32](r, "row", count, 0, r.rows-1); err != nil {
		return e, err
	}
	e.To, err = npzVector[uint32](r, "col", count, 0, r.cols-1)
	e.Weights = r.values
	return e, err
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
	offsets, err := npzVector[int64](r, "offsets", count, math.MinInt32, math.MaxInt32)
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
	s := shape{nodes: int(r.rows), directed: true}
	if r.rows != r.cols || in.opts.Bipartite {
		if s = (shape{nodes: int(r.rows + r.cols)}); r.cols > 0 {
			s.left = int(r.rows)
		}
		for k := range e.To {
			e.To[k] += uint32(r.rows)
		}
	}
	g, err := in.finish(s, []sparsemat.Edges{e})
	if err == nil && g.Directed && isSymmetric(&g.CSR) {
		g.Directed = false
	}
	return g, err
}
