package kernel

// The assembly reads up to overread entries past a row's end, and gatherAhead
// more when it prefetches. The rows for which that would leave the arrays go to
// the Go twin.
const (
	overread    = 4
	gatherAhead = 64
)

// Sparse is the matrix diag(Scale)·M, with M in compressed sparse row form. The
// assembly does not check that columns are in range: the caller must have.
type Sparse[T Float] struct {
	Offsets []int64
	Columns []uint32
	Values  []T // nil when all are 1
	Scale   []T // nil when all are 1
	// Scattered says that the columns miss the cache, so prefetching pays.
	Scattered bool
}

// Recurrence shapes a product into A·(matrix·x) + B·Self + C·Prev, which is one
// step of a three-term recurrence. Self and Prev are panels, or both nil.
type Recurrence[T Float] struct {
	A, B, C    float64
	Self, Prev []T
}

// Multiply sets dst to rows lo to hi-1 of the recurrence on the finite panel x.
// dst may be those rows of r.Prev.
func (m *Sparse[T]) Multiply(dst, x []T, r Recurrence[T], lo, hi int) {
	dst = dst[:(hi-lo)*Width]
	mid := lo
	if asm := routinesFor[T](); asm != nil {
		run, slack := m.routine(asm)
		for mid = hi; mid > lo && m.Offsets[mid]+slack > int64(len(m.Columns)); {
			mid--
		}
		if mid > lo {
			var self, prev, scale *byte
			if r.Self != nil {
				self, prev = address(Rows(r.Self, lo, hi)), address(Rows(r.Prev, lo, hi))
			}
			if m.Scale != nil {
				scale = address(m.Scale[lo:hi])
			}
			run(address(dst), address(x), self, prev, address(m.Values), scale,
				&m.Offsets[lo], &m.Columns[0], mid-lo, r.A, r.B, r.C)
		}
	}
	m.multiplyGo(dst[(mid-lo)*Width:], x, r, mid, hi)
}

// routine picks the assembly, and says how far past a row it reads.
func (m *Sparse[T]) routine(asm *routines) (run sparseFunc, slack int64) {
	switch {
	case m.Scattered && m.Values != nil:
		return asm.farWeighted, overread + gatherAhead
	case m.Scattered:
		return asm.far, overread + gatherAhead
	case m.Values != nil:
		return asm.nearWeighted, overread
	}
	return asm.near, overread
}

func (m *Sparse[T]) multiplyGo(dst, x []T, r Recurrence[T], lo, hi int) {
	const segment = 64 // entries summed before moving to float64
	for i := lo; i < hi; i++ {
		var total [Width]float64
		for k, end := m.Offsets[i], m.Offsets[i+1]; k < end; k += segment {
			for j, s := range m.gather(x, k, min(k+segment, end)) {
				total[j] += float64(s)
			}
		}
		a := r.A
		if m.Scale != nil {
			a *= float64(m.Scale[i])
		}
		d := (*[Width]T)(dst[(i-lo)*Width:])
		for j, s := range &total {
			s *= a
			if r.Self != nil {
				s += r.B*float64(r.Self[i*Width+j]) + r.C*float64(r.Prev[i*Width+j])
			}
			d[j] = T(s)
		}
	}
}

// gather sums the rows of x that entries lo to hi-1 name.
func (m *Sparse[T]) gather(x []T, lo, hi int64) [Width]T {
	var s0, s1, s2, s3, s4, s5, s6, s7 T
	if m.Values == nil {
		for _, c := range m.Columns[lo:hi] {
			y := (*[Width]T)(x[int(c)*Width:])
			s0, s1, s2, s3 = s0+y[0], s1+y[1], s2+y[2], s3+y[3]
			s4, s5, s6, s7 = s4+y[4], s5+y[5], s6+y[6], s7+y[7]
		}
		return [Width]T{s0, s1, s2, s3, s4, s5, s6, s7}
	}
	values := m.Values[lo:hi]
	for k, c := range m.Columns[lo:hi] {
		w, y := values[k], (*[Width]T)(x[int(c)*Width:])
		s0, s1, s2, s3 = s0+w*y[0], s1+w*y[1], s2+w*y[2], s3+w*y[3]
		s4, s5, s6, s7 = s4+w*y[4], s5+w*y[5], s6+w*y[6], s7+w*y[7]
	}
	return [Width]T{s0, s1, s2, s3, s4, s5, s6, s7}
}
