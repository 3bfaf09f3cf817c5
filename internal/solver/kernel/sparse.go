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
