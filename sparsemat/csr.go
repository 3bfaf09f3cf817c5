package sparsemat

// CSR is a sparse matrix in compressed sparse row form. Within a row the
// columns rise strictly. An entry costs 4 bytes, or 12 with a value.
type CSR struct {
	// Cols is the number of columns.
	Cols int
	// Offsets has one element more than there are rows and starts at 0. Row i
	// holds the entries Offsets[i] to Offsets[i+1]-1.
	Offsets []int64
	// Columns holds the column of each entry.
	Columns []uint32
	// Values holds the value of each entry. It is nil when all are 1.
	Values []float64
}

// Rows returns the number of rows.
func (m *CSR) Rows() int { return max(len(m.Offsets)-1, 0) }

// Row returns the columns and values of row i, sharing the matrix's storage.
// values is nil when all entries of the matrix are 1.
func (m *CSR) Row(i int) (columns []uint32, values []float64) {
	lo, hi := m.Offsets[i], m.Offsets[i+1]
	if m.Values == nil {
		return m.Columns[lo:hi], nil
	}
	return m.Columns[lo:hi], m.Values[lo:hi]
}
