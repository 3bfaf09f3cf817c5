package rawcsr

import (
	"math/bits"

	"github.com/ssbig/ssbig/internal/system/par"
)

// Transpose returns the transpose of m.
func Transpose(m *Matrix, threads int) *Matrix {
	t := &Matrix{Cols: m.Rows(), Offsets: make([]int64, m.Cols+1), Columns: Make[uint32](len(m.Columns))}
	if m.Values != nil {
		t.Values = Make[float64](len(m.Values))
	}
	TransposeInto(t, m, threads)
	return t
}

// TransposeInto writes the transpose of m into t, whose arrays have the right
// lengths and whose offsets are zero.
//
// Scattering entries straight to their rows would miss the cache on each one.
// They go first to a few hundred buckets of neighbouring columns, and each
// bucket is then sorted where it lies. Both passes are stable.
func TransposeInto(t, m *Matrix, threads int) {
	shift := uint(min(max(bits.Len(uint(m.Cols))-9, 8), 16))
	buckets := par.Count(m.Cols, 1<<shift)
	bounds := Cut(m.Offsets, max(Grain, int64(len(m.Columns)+m.Rows())/128))
	runs := len(bounds) - 1

	next := make([]int64, runs*buckets)
	par.For(threads, runs, func(_, r int) {
		count := next[r*buckets : (r+1)*buckets]
		for _, v := range m.Columns[m.Offsets[bounds[r]]:m.Offsets[bounds[r+1]]] {
			count[v>>shift]++
		}
	})
	starts := make([]int64, buckets+1)
	for b := range buckets {
		at := starts[b]
		for r := range runs {
			at, next[r*buckets+b] = at+next[r*buckets+b], at
		}
		starts[b+1] = at
	}

	low := Make[uint16](len(m.Columns)) // each entry's column within its bucket
	par.For(threads, runs, func(_, r int) {
		next, mask := next[r*buckets:(r+1)*buckets], uint32(1)<<shift-1
		for u := bounds[r]; u < bounds[r+1]; u++ {
			columns, values := m.Row(u)
			for k, v := range columns {
				at := next[v>>shift]
				next[v>>shift]++
				t.Columns[at], low[at] = uint32(u), uint16(v&mask)
				if values != nil {
					t.Values[at] = values[k]
				}
			}
		}
	})

	scratch := make([]Matrix, par.Threads(threads))
	par.For(threads, buckets, func(worker, b int) {
		lo, hi, s := starts[b], starts[b+1], &scratch[worker]
		// Each element holds its row's length, then its start, and at last its end.
		ends := t.Offsets[1+b<<shift : 1+min((b+1)<<shift, m.Cols)]
		for _, v := range low[lo:hi] {
			ends[v]++
		}
		at := lo
		for v, length := range ends {
			ends[v] = at
			at += length
		}
		s.Columns = append(s.Columns[:0], t.Columns[lo:hi]...)
		if t.Values != nil {
			s.Values = append(s.Values[:0], t.Values[lo:hi]...)
		}
		for k, v := range low[lo:hi] {
			t.Columns[ends[v]] = s.Columns[k]
			if t.Values != nil {
				t.Values[ends[v]] = s.Values[k]
			}
			ends[v]++
		}
	})
}

// Symmetrize returns the union of the square matrix m and its transpose. Where
// both hold an entry, the larger value is kept.
func Symmetrize(m *Matrix, threads int) *Matrix { return Union(m, Transpose(m, threads), threads) }

// Union merges two matrices of one shape as Symmetrize does.
func Union(m, t *Matrix, threads int) *Matrix {
	s := &Matrix{Cols: m.Cols, Offsets: make([]int64, m.Rows()+1)}
	ForRows(m.Offsets, threads, func(lo, hi int) {
		for u := lo; u < hi; u++ {
			a, _ := m.Row(u)
			b, _ := t.Row(u)
			s.Offsets[u+1] = int64(unionSize(a, b))
		}
	})
	s.Columns = Make[uint32](int(Accumulate(s.Offsets)))
	if m.Values != nil {
		s.Values = Make[float64](len(s.Columns))
	}
	ForRows(s.Offsets, threads, func(lo, hi int) {
		for u := lo; u < hi; u++ {
			a, av := m.Row(u)
			b, bv := t.Row(u)
			out, values := s.Row(u)
			union(out, a, b)
			if values != nil {
				unionValues(values, out, a, b, av, bv)
			}
		}
	})
	return s
}

// Bit returns 1 for true and 0 for false. It compiles to no branch.
func Bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

func unionSize(a, b []uint32) int {
	i, j, k := 0, 0, 0
	for ; i < len(a) && j < len(b); k++ {
		x, y := a[i], b[j]
		i += Bit(x <= y)
		j += Bit(y <= x)
	}
	return k + len(a) - i + len(b) - j
}

func union(out, a, b []uint32) {
	i, j, k := 0, 0, 0
	for ; i < len(a) && j < len(b); k++ {
		x, y := a[i], b[j]
		out[k] = min(x, y)
		i += Bit(x <= y)
		j += Bit(y <= x)
	}
	k += copy(out[k:], a[i:])
	copy(out[k:], b[j:])
}

func unionValues(values []float64, columns, a, b []uint32, av, bv []float64) {
	i, j := 0, 0
	for k, v := range columns {
		inA, inB := i < len(a) && a[i] == v, j < len(b) && b[j] == v
		switch {
		case inA && inB:
			values[k] = max(av[i], bv[j])
		case inA:
			values[k] = av[i]
		default:
			values[k] = bv[j]
		}
		i += Bit(inA)
		j += Bit(inB)
	}
}
