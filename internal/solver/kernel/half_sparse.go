package kernel

const (
	// Broad is the number of 16-bit values that fill a cache line.
	Broad = 4 * Width
	// window is the number of entries whose running sums the assembly holds.
	window = 256
	// HalfScratch is the length of the scratch space that HalfSparse.Multiply takes.
	HalfScratch = (window + 1) * Width
)

// HalfSparse is the matrix diag(Scale)²·M, which acts on 16-bit panels. Its fields
// are those of Sparse; the values are read as they are, with no copy in float32.
type HalfSparse struct {
	Offsets   []int64
	Columns   []uint32
	Values    []float64
	Scale     []float32
	Scattered bool
	// Stride is the number of values in a row of a panel: Width or Broad.
	Stride int
}

// HalfRecurrence is Recurrence for 16-bit panels.
type HalfRecurrence struct {
	A, B, C    float64
	Self, Prev []Half
}

// Multiply sets rows lo to hi-1 of dst to those of the recurrence on the finite
// panel x. dst may be r.Prev.
//
// The assembly may take a row's sum as the difference of two running sums, so its
// error is float32's rounding of the sum of up to window entries around the row.
func (m *HalfSparse) Multiply(dst, x []Half, r HalfRecurrence, lo, hi int, scratch []float32) {
	mid := lo
	if asm := active.half; asm != nil {
		for mid = hi; mid > lo && m.Offsets[mid]+overread+gatherAhead > int64(len(m.Columns)); {
			mid--
		}
		if from, to := lo*m.Stride, mid*m.Stride; from < to {
			m.routine(asm)(firstOf(dst, from, to), &x[0], firstOf(r.Self, from, to), firstOf(r.Prev, from, to),
				firstOf(m.Values, 0, len(m.Columns)), firstOf(m.Scale, lo, mid), firstOf(scratch, 0, HalfScratch),
				&m.Offsets[lo], &m.Columns[0], mid-lo, r.A, r.B, r.C)
		}
	}
	m.multiplyGo(dst, x, r, mid, hi)
}

func (m *HalfSparse) routine(asm *halfRoutines) halfSparseFunc {
	plain, weighted := asm.near, asm.nearWeighted
	if m.Stride == Broad {
		plain, weighted = asm.broad, asm.broadWeighted
	} else if m.Scattered {
		plain, weighted = asm.far, asm.farWeighted
	}
	if m.Values != nil {
		return weighted
	}
	return plain
}

func (m *HalfSparse) multiplyGo(dst, x []Half, r HalfRecurrence, lo, hi int) {
	table, b, c := halfValues(), float32(r.B), float32(r.C)
	cold := m.Offsets[lo]
	for i := lo; i < hi; i++ {
		if end := m.Offsets[i+1]; m.Scattered && cold < end {
			cold = warmFrom(x, m.Stride, m.Columns, cold, end, m.Offsets[hi])
		}
		a := float32(r.A) * scaleAt(m.Scale, i) * scaleAt(m.Scale, i)
		for first := 0; first < m.Stride; first += Width {
			at := i*m.Stride + first
			for j, s := range m.gather(x[first:], table, m.Offsets[i], m.Offsets[i+1]) {
				s *= a
				if r.Self != nil {
					s += b*table[r.Self[at+j]] + c*table[r.Prev[at+j]]
				}
				dst[at+j] = ToHalf(s)
			}
		}
	}
}

// gather sums the first Width values of the rows of x that entries lo to hi-1 name.
func (m *HalfSparse) gather(x []Half, table *[1 << 16]float32, lo, hi int64) [Width]float32 {
	var s0, s1, s2, s3, s4, s5, s6, s7 float32
	w := float32(1)
	for k, c := range m.Columns[lo:hi] {
		if m.Values != nil {
			w = float32(m.Values[lo+int64(k)])
		}
		y := (*[Width]Half)(x[int(c)*m.Stride:])
		s0, s1, s2, s3 = s0+w*table[y[0]], s1+w*table[y[1]], s2+w*table[y[2]], s3+w*table[y[3]]
		s4, s5, s6, s7 = s4+w*table[y[4]], s5+w*table[y[5]], s6+w*table[y[6]], s7+w*table[y[7]]
	}
	return [Width]float32{s0, s1, s2, s3, s4, s5, s6, s7}
}
